"""The samples of format version 2, which use every table that it added. They are never rewritten."""

import pytest

import tieline
from cases import SAMPLES
from tieline.case.schema import TABLES
from tieline.formats.migration import READ_BY_VERSION_1

FOLDER = SAMPLES / "version-2"
# The hub puts 20 MW of load in the north and 80 in the south. The north exports 60 MW of wind at 10, and 70 in period
# 4; all but the line's 45 MW pay 1 on the link. Gas at 50, or 40 in period 3, serves the rest. In period 2 it is also
# paid 2 for each MW of the wind's output that it covers.
COSTS = [800 + 15 + 1000, 800 + 15 + 1000 + 160, 800 + 15 + 800, 900 + 25 + 500]
# The cyclic battery then displaces 5 MWh of wind at 10 + 2, and charges at 10 with an efficiency of 0.9.
COSTS.append(5 / 0.9 * 10 - 5 * 12)


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case"])
def test_a_case_opens_whole(name):
    case = tieline.read_case(FOLDER / name)
    assert case == tieline.read_case(FOLDER / "case.tieline")
    assert tieline.check_case(case) == []
    assert all(len(case.tables[table]) for table in TABLES.keys() - READ_BY_VERSION_1.keys())
    result = tieline.clear(case)
    assert result.options["time_limit"] == 600
    assert result.summary["total_cost"] == pytest.approx(sum(COSTS))


def test_a_run_opens_whole():
    result = tieline.read_result(FOLDER / "run.tielinerun")
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(sum(COSTS))
    assert result.hub_prices["time"][2] == "2026-11-01 01:00-05:00"
