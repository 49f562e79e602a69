"""How a component checks a case: the base class of each `components/NAME/validation.py`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.case.validation.rules import Finding, Rule, Scope
from tieline.errors import Problem
from tieline.registry import Part, parts


class Coupling(NamedTuple):
    """Resources whose output in one period limits that in another."""

    noun: str  # follows "cannot clear"
    resources: np.ndarray  # by resource, whether it is one of them and in service
    column: str  # of the table `resources`, where a market that refuses them places its fault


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

    def unsupported(self, columns: Columns, market: str) -> Iterable[Problem]:
        """In a case without faults, what another market can clear but this one cannot."""
        return ()

    def findings(self, scope: Scope) -> Iterable[Finding]:
        """For a case that was cleared, alerts about its inputs that no `Rule` can express."""
        return ()

    def couplings(self, columns: Columns) -> Iterable[Coupling]:
        """In a case without faults, its resources that join the periods. Not every market can clear them."""
        return ()


def couplings(columns: Columns, market: str) -> list[Coupling]:
    """Every component's resources that join the periods, by a column that the market of this name reads."""
    found: list[Coupling] = []
    for part in parts(ValidationPart):
        found.extend(part.couplings(columns))
    return [coupling for coupling in found if TABLES["resources"].column(coupling.column).is_read_by(market)]
