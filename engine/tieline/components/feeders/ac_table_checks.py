"""Do the AC tables and figures follow from the dispatch?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.components.feeders.ac_check import ac_check
from tieline.results.outcome import Outcome
from tieline.results.reading import plain
from tieline.results.result import Result

CLOSE = 1e-6  # in each column's own unit, and as a share of the figure


def follow_from_dispatch(outcome: Outcome, result: Result) -> Iterator[str]:
    """Solve the AC power flow again, and compare each of its tables and figures with the result's."""
    figures, tables = ac_check(outcome)
    for name, due in tables.items():
        if name not in result.tables:
            yield f"the table {name} is missing"
        elif len(result.tables[name]) != len(due):
            yield f"the table {name} has {len(result.tables[name]):,} rows, but an AC power flow gives {len(due):,}"
        else:
            yield from _columns_follow(name, result.tables[name], due)
    for name, figure in figures.items():
        stated = result.summary.get(name)
        if not isinstance(stated, int | float) or not np.isclose(stated, figure, CLOSE, CLOSE):
            yield f"the summary gives {name} as {stated}, but an AC power flow gives {figure:.6g}"


def _columns_follow(name: str, stated_table: pd.DataFrame, due_table: pd.DataFrame) -> Iterator[str]:
    if name == "ac_violations" and len(due_table):
        # They are listed by excess, so rounding may swap two that are equal.
        keys = ["period", "kind", "element", "phase"]
        stated_table = stated_table.sort_values(keys)
        due_table = due_table.sort_values(keys)
    stated = plain(stated_table)
    for column, due in plain(due_table).items():
        if column not in stated:
            follows = False
        elif due.dtype == float:
            follows = np.allclose(stated[column], due, CLOSE, CLOSE, equal_nan=True)
        else:
            follows = stated[column].tolist() == due.tolist()
        if not follows:
            yield f"{column} in the table {name} is not what an AC power flow gives"
