"""Every row and column of the SCUC and of the hull's master problem is named after its element and its period."""

import pytest

from cases import edited, extended, one_bus, rows
from tieline.case.columns import Columns
from tieline.components.units.data import expand_committed
from tieline.dispatch.progress import Reporter
from tieline.markets.commitment.auction import Auction


@pytest.fixture(scope="module")
def auction():
    case = one_bus(90, ("Coal", 100, 10, 20), ("Gas", 50, 40, 0), header="resource p_max_mw price p_min_mw", periods=3)
    case = extended(
        edited(case, "resources", "Coal", quadratic_price=0.01),
        commitment=rows("resource startup_cost ramp_up_mw ramp_down_mw min_up_h", ("Coal", 100, 30, 30, 2)),
        startup_costs=rows("resource hours_off cost", ("Coal", 2, 500)),
        reserves=rows("reserve requirement_mw", ("Spinning", 5)),
    )
    return Auction(expand_committed(Columns(case)), Reporter())


def names_in(program):
    names = program.row_names() + program.column_names()
    assert not [name for name in names if "unnamed" in name or "#" in name]
    return set(names)


def test_the_scuc(auction):
    assert {
        "on(Coal,t1)",
        "reserve(Coal,Spinning,t2)",
        "min_up_time(Coal,t3)",
        "ramp_up(Coal,t2)",
        "warm_start_window(Coal,1,t3)",
        "supply(energy,B,t1)",
        "supply(reserve,Spinning,t1)",
        "quadratic_cost(Coal,t2)",
        "tangent(Coal,7,t2)",
    } <= names_in(auction.problem.program)


def test_the_master_problem(auction):
    hull = auction.hull
    hull.converge(1e-7, Reporter(), "")
    assert {
        "convexity(Coal)",
        "schedule_weight(Coal,1)",
        "schedule_weight(Coal,2)",
        "bought_at_box(energy,B,t3)",
    } <= names_in(hull.horizon.program)
