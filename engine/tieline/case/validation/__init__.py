"""Find every fault in a case at once."""

import numpy as np

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import cells, general, times, unused
from tieline.case.validation.part import ValidationPart
from tieline.errors import CaseError, Problem
from tieline.registry import parts


def check_case(case: Case) -> list[Problem]:
    """Find every fault in a case, and then every warning. A case without faults can be cleared.

    Args:
        case: The case to check. It is not changed.

    Example:
        >>> for problem in check_case(Case()):
        ...     print(problem.table, problem.warning, problem.message)
        buses False the case has no buses. Add at least one.
    """
    return problems(Columns(own_copy(case)))


def problems(columns: Columns) -> list[Problem]:
    """Every fault and then every warning. Inputs without effect are sought only if there is no fault."""
    with np.errstate(all="ignore"):  # later rules do arithmetic on cells that earlier ones refuse
        found = list(cells.problems(columns))
        for part in parts(ValidationPart):
            found.extend(part.problems(columns))
        found.extend(general.problems(columns))
    found = times.with_time_problems(columns.case, found)
    if all(problem.warning for problem in found):
        found.extend(unused.warnings(columns))
    return sorted(found, key=lambda problem: problem.warning)


def require_valid(columns: Columns) -> list[Problem]:
    """Raise on faults; return the warnings."""
    found = problems(columns)
    faults = [problem for problem in found if not problem.warning]
    if faults:
        raise CaseError(faults, columns.case.source)
    return found
