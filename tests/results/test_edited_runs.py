"""No figure of a saved run can be changed without failing verification."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

from cases import desk, edited, extended, rows, sagging_feeder
from tieline import clear, read_case, read_result, settle, write_result
from tieline.results.verification import verify

# These are written afresh by verification, or describe the run and not its result.
NOT_FIGURES = {"verified", "seconds"}
REWRITTEN_TABLES = {"alerts"}
# Raising a curve's far end leaves it convex and the award optimal. A result says that this rests on the solver.
RESTS_ON_SOLVER = {"bid_curves.cost_per_h (largest)"}


def with_feeder_battery():
    case = extended(
        desk(),
        resources=rows("resource bus kind p_max_mw", ("Home", "Middle", "storage", 0.2)),
        storage=rows("resource energy_mwh", ("Home", 0.2)),
    )
    return edited(case, "feeders", "F", price=25)


def settlement():
    case = sagging_feeder()
    return settle(case, clear(case).awards)


RUNS = {
    "coordinated": lambda: clear(desk(), security="n-1"),
    "integrated": lambda: clear(desk(), "integrated"),
    "feeder storage": lambda: clear(with_feeder_battery()),
    "losses": lambda: clear(sagging_feeder(), losses=True),
    "phases": lambda: clear(read_case("three-phase"), "integrated"),
    "settlement": settlement,
}


def edits(result):
    """Each as its name and a function that makes it. A column is changed in its largest cell, and in a blank one."""
    for name, value in result.summary.items():
        if isinstance(value, int | float) and name not in NOT_FIGURES:
            yield name, lambda run, name=name: run.summary.update({name: 2 * run.summary[name] + 1})
    for table, frame in result.tables.items():
        if table in REWRITTEN_TABLES:
            continue
        for column in frame.select_dtypes("number"):
            cells = frame[column]
            chosen = {"largest": cells.dropna().abs().sort_values().index[-1:], "blank": cells.index[cells.isna()][:1]}
            for which, row in chosen.items():
                if len(row):
                    yield f"{table}.{column} ({which})", changed_cell(table, column, row[0])


def changed_cell(table, column, row):
    def change(run):
        cell = run.tables[table].loc[row, column]
        run.tables[table].loc[row, column] = 1 if pd.isna(cell) else 2 * cell + np.copysign(1, cell)

    return change


def unnoticed_edits(result):
    unnoticed = []
    for name, edit in edits(result):
        run = deepcopy(result)
        edit(run)
        verify(run)
        if run.verified:
            unnoticed.append(name)
    return unnoticed


@pytest.mark.parametrize(
    "name", [name if name == "losses" else pytest.param(name, marks=pytest.mark.slow) for name in RUNS]
)
def test_every_figure_is_checked(name, tmp_path):
    write_result(RUNS[name](), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    assert result.verified
    assert set(unnoticed_edits(result)) <= RESTS_ON_SOLVER


@pytest.mark.parametrize("market", ["coordinated", "integrated"])
def test_a_run_with_its_ac_violations_erased_fails(market, tmp_path):
    result = clear(sagging_feeder(), market)
    assert result.summary["ac_violations"] == 1
    result.tables["ac_violations"] = result.ac_violations[:0]
    result.summary["ac_violations"] = 0
    write_result(result, tmp_path / "run.tielinerun")
    faults = [check.fault for check in read_result(tmp_path / "run.tielinerun").checks]
    assert any("ac_violations has 0 rows" in fault for fault in faults)
