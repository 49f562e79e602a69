"""Find every fault in a case at once."""

import numpy as np

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import cells, network, participants, phases, unused, wholesale
from tieline.errors import CaseError, Problem


def check_case(case: Case) -> list[Problem]:
    """Every fault and then every warning. A case without faults can be cleared."""
    return problems(Columns(own_copy(case)))


def problems(columns: Columns) -> list[Problem]:
    with np.errstate(all="ignore"):  # later rules do arithmetic on cells that earlier ones refuse
        found = [
            problem
            for rules in (cells, network, phases, participants, wholesale)
            for problem in rules.problems(columns)
        ]
    if all(problem.warning for problem in found):
        found += unused.warnings(columns)
    return sorted(found, key=lambda problem: problem.warning)


def require_valid(columns: Columns) -> list[Problem]:
    """Raise on faults; return the warnings."""
    found = problems(columns)
    if faults := [problem for problem in found if not problem.warning]:
        raise CaseError(faults, columns.case.source)
    return found
