"""Are the limits, costs and impedances that were used those of the case?

The market and the other checks read the same `System`, so a slip in building it, or in one of its methods, would
pass them all. Here each component works out each such figure again from the case's columns, and the two are compared.
"""

from collections.abc import Iterator

import numpy as np

from tieline.case.edits import without_unread_columns
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import Figure, input_rules

SAME = 1e-9  # in each figure's own unit, and as a share of the figure


def match_the_case(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test used = stated, for every input of every component."""
    tables = CaseTables(without_unread_columns(result.case, result.summary["market"]), outcome.system)
    figures = list(_settings(outcome.system, tables))
    for rules in input_rules(result):
        figures.extend(rules.inputs(outcome, result, tables))
    for figure in figures:
        same = _same(np.asarray(figure.used), np.asarray(figure.stated))
        wrong = np.atleast_1d(~same & figure.applies)
        if wrong.any():
            *_, elements = np.nonzero(wrong)
            yield f"the {figure.what} of {figure.names[elements[0]]} is not what the case gives"


def _same(used: np.ndarray, stated: np.ndarray) -> np.ndarray:
    equal = used == stated
    if equal.all() or not np.issubdtype(used.dtype, np.inexact):
        return equal
    return np.isclose(used, stated, rtol=SAME, atol=SAME, equal_nan=True)


def _settings(system: System, tables: CaseTables) -> Iterator[Figure]:
    names = np.array(["the settings"])
    yield Figure("base_mva", names, system.base_mva, tables.case.setting("base_mva"))
    yield Figure("period_hours", names, system.hours, tables.case.setting("period_hours"))
    yield Figure("voll", names, system.voll, tables.case.setting("voll") or 0)
