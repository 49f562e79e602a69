"""How a component checks a case: the base class of each `components/NAME/validation.py`."""

from collections.abc import Iterable

from tieline.case.columns import Columns
from tieline.case.validation.unused.rule import Finding, Rule, Scope
from tieline.errors import Problem
from tieline.registry import Part


class ValidationPart(Part):
    """A component's rules that go beyond its schema, and its inputs that can be without effect.

    Attributes:
        unused: In which rows a column has no effect, whatever the market. Doubts among them are warnings of
            `check_case`, and all are alerts of a result.
        unused_in_run: The same, where it depends on the market or its options. These are only alerts.
    """

    file = "validation"
    unused: tuple[Rule, ...] = ()
    unused_in_run: tuple[Rule, ...] = ()

    def problems(self, columns: Columns) -> Iterable[Problem]:
        """Faults and warnings, usually made with `report.flag`.

        The case may have any other fault too. A reference may be unknown, so read through it with `columns.referred`,
        and nothing may be laid out by period unless `cells.horizon_fault` is empty.
        """
        return ()

    def misread(self, columns: Columns) -> Iterable[Problem]:
        """In a case without faults, what would give a wrong result. The case still opens, but no market clears it."""
        return ()

    def findings(self, scope: Scope) -> Iterable[Finding]:
        """For a case that was cleared, alerts about its inputs that no `Rule` can express."""
        return ()
