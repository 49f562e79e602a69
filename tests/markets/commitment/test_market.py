"""The commitment market, against hand calculation."""

import pytest
from pytest import approx

from cases import column, dispatch, edited, extended, one_bus, prices, rows, sagging_feeder
from enumeration import random_units
from tieline import (
    CannotClearError,
    Case,
    CaseError,
    SolverError,
    clear,
    explain_price,
    read_result,
    reprice,
    write_result,
)
from tieline.markets.commitment import auction, scheduling
from tieline.solvers import search


def two_units(load=150, settings=None, **rules):
    """A is always there. B's start of 1,000 is 10 $/MWh at full output, so its hull price is 50."""
    case = one_bus(
        load, ("A", 100, 20), ("B", 100, 40, 20), header="resource p_max_mw price p_min_mw", **settings or {}
    )
    return case.replace(commitment=[{"resource": "B", "startup_cost": 1000, **rules}])


def over_time(case, *loads):
    case = edited(case, "loads", "L", p_mw=1, profile="day")
    return case.replace(profiles={"period": range(1, len(loads) + 1), "day": loads}, settings={"periods": len(loads)})


def figures(result, *names):
    return tuple(result.summary[name] for name in names)


def commit(case, pricing="lmp", **options):
    return clear(case, "commitment", pricing=pricing, **options)


def test_lmp_leaves_the_start_to_be_made_whole_and_the_hull_halves_it():
    lmp = commit(two_units())
    assert prices(lmp) == approx({"B": 40})
    assert figures(lmp, "total_cost", "make_whole", "uplift") == approx((5000, 1000, 1000))
    hull = reprice(lmp, "convex-hull")
    assert prices(hull) == approx({"B": 50})
    assert figures(hull, "uplift", "dual_value", "dual_lower_bound", "dual_upper_bound") == approx(
        (500, 4500, 4500, 4500)
    )
    assert column(hull.settlement, "participant", "lost_opportunity_cost") == approx(
        {"A": 0, "B": 500, "L": 0, "ISO": 0}
    )
    assert "convex-hull rule" in str(explain_price(hull, "B"))


def test_pricing_again_does_not_search_again(monkeypatch, tmp_path):
    write_result(commit(two_units()), tmp_path / "a.tielinerun")
    monkeypatch.setattr(auction, "Scheduler", None)
    for rule, price in (("lmp", 40), ("relaxed", 50), ("convex-hull", 50)):
        assert prices(reprice(read_result(tmp_path / "a.tielinerun"), rule)) == approx({"B": price})
    with pytest.raises(CaseError, match="Only a schedule"):
        reprice(clear(two_units()), "lmp")


@pytest.mark.parametrize(
    ("limits", "price", "uplift"), [({"price_cap": 45}, 45, 750), ({"price_floor": 60}, 60, 1000), ({}, 50, 500)]
)
def test_a_cap_or_a_floor_costs_uplift(limits, price, uplift):
    """At 45, B loses 750 and would stay off. At 60 it breaks even, and would make 1,000 at full output."""
    result = commit(two_units(), "constrained", **limits)
    assert (prices(result)["B"], result.summary["uplift"]) == approx((price, uplift))


def test_a_line_with_room_has_a_hull_price_unless_shortfall_is_forbidden():
    """Far runs at 50 MW or not at all, so it stays off behind a 10 MW line. The hull sends 10 MW of it."""
    case = extended(
        one_bus(35, ("Near", 50, 50)),
        buses=[{"bus": "Hill"}],
        lines=rows("line from_bus to_bus x_pu limit_mw", ("Link", "Hill", "B", 1, 10)),
        resources=rows("resource bus p_min_mw p_max_mw price", ("Far", "Hill", 50, 50, 10)),
        commitment=[{"resource": "Far"}],
    )
    hull = commit(case, "convex-hull")
    assert prices(hull) == approx({"B": 50, "Hill": 10})
    assert figures(hull, "revenue_shortfall", "lost_opportunity_cost") == approx((400, 0))
    assert reprice(hull, "constrained", revenue_shortfall="allowed").summary["uplift"] == approx(400)
    # One price p for both: Far forgoes 50 (p - 10), and Near 35 (50 - p). The least is at 10.
    constrained = reprice(hull, "constrained")
    assert prices(constrained) == approx({"B": 10, "Hill": 10})
    assert figures(constrained, "revenue_shortfall", "uplift") == approx((0, 1400))


@pytest.mark.parametrize("hours", [0.25, 3])
def test_a_start_is_paid_once_whatever_the_period_length(hours):
    result = commit(two_units(settings={"period_hours": hours}), "convex-hull")
    assert result.summary["total_cost"] == approx(4000 * hours + 1000)
    assert prices(result) == approx({"B": 40 + 10 / hours})


def test_an_on_state_of_nearly_one_is_rounded(monkeypatch):
    def inexact(task, *rest):
        found = search.search(task, *rest)
        found.values[task.integers] *= 0.9999996
        return found

    monkeypatch.setattr(scheduling, "search", inexact)
    assert figures(commit(two_units()), "total_cost", "make_whole") == approx((5000, 1000), abs=1e-9)


def test_a_start_up_ramp_can_keep_the_market_from_clearing():
    with pytest.raises(CannotClearError, match=r"Period 1: 20 MW short at bus B.*unit B held at 30 of 100 MW"):
        commit(two_units(startup_ramp_mw=30))


def test_a_gap_between_least_outputs_cannot_clear_although_its_hull_could():
    with pytest.raises(CannotClearError, match="5 MW short"):
        commit(edited(two_units(5), "resources", "A", p_max_mw=0))


def test_a_minimum_time_counts_from_before_the_horizon():
    case = over_time(two_units(min_up_h=3, initial_on=True, initial_p_mw=20, initial_hours=1), 50, 50, 50)
    assert commit(case).commitment["on"].tolist() == [1, 1, 0]


def test_a_start_costs_more_once_the_unit_has_cooled():
    case = two_units(startup_cost=100, initial_on=True, initial_p_mw=20).replace(
        startup_costs=rows("resource hours_off cost", ("B", 3, 5000))
    )
    # Each hour on at 20 MW wastes 400, so of three idle hours it stays on for one, and starts warm.
    result = commit(over_time(case, 50, 50, 50, 150))
    assert result.commitment["on"].sum() == 2
    assert result.summary["total_cost"] == approx(3000 + 400 + 4000 + 100)


def test_reserve_is_paid_what_holding_it_forgoes():
    """B holds 30 MW back, which the 70 $/MWh peaker must make up: 30 $/MWh over B's own cost."""
    case = extended(two_units(190), resources=rows("resource bus p_max_mw price", ("Peaker", "B", 99, 70)))
    case = case.replace(reserve_offers=rows("resource reserve", ("B", "Spin")))
    result = commit(case.replace(reserves=rows("reserve requirement_mw", ("Spin", 30))))
    assert dispatch(result) == approx({"A": 100, "B": 70, "Peaker": 20})
    assert result.reserve_prices["price"].tolist() == approx([30])
    assert column(result.settlement, "participant", "reserve_payment") == approx(
        {"A": 0, "B": 900, "Peaker": 0, "L": 0, "ISO": 0, "Spin": -900}
    )
    with pytest.raises(CannotClearError, match="20 MW of reserve short"):
        commit(case.replace(reserves=rows("reserve requirement_mw", ("Spin", 100))))


def test_a_dsos_lost_opportunity_counts_and_its_prices_follow_the_rule():
    """With Grid on, Diesel runs only as voltage needs. At the hull price of 70 it would sell 1.75 MW more at 10."""
    case = edited(sagging_feeder(), "resources", "Grid", p_max_mw=10).replace(
        commitment=rows("resource startup_cost", ("Grid", 500))
    )
    lmp = commit(case)
    assert prices(lmp) == approx({"T": 20, "Root": 20, "Middle": 30, "End": 60})
    hull = reprice(lmp, "convex-hull")
    assert prices(hull) == approx(dict.fromkeys(("T", "Root", "Middle", "End"), 70))
    lost = column(hull.settlement, "participant", "lost_opportunity_cost")
    assert (lost["Diesel"], lost["Grid"], hull.summary["uplift"]) == approx((17.5, 262.5, 280))


def test_a_demand_can_be_committed():
    case = extended(
        one_bus(0, ("A", 100, 20)),
        resources=rows("resource bus kind p_min_mw p_max_mw price", ("Smelter", "B", "demand", 60, 80, 50)),
    )
    for start, consumed in ((2000, 80), (2500, 0)):
        result = commit(case.replace(commitment=rows("resource startup_cost", ("Smelter", start))), "convex-hull")
        assert dispatch(result)["Smelter"] == approx(consumed)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (edited(two_units(), "resources", "B", p_max_mw=None), "'B' has no p_max_mw"),
        (two_units(must_run=True, min_down_h=5, initial_hours=1), "row B: no schedule meets all its rules"),
        (sagging_feeder().replace(commitment=[{"resource": "Diesel"}]), "'Diesel' is in a feeder"),
        (two_units().replace(startup_costs=rows("resource hours_off cost", ("B", 2, 5))), "Costs must rise"),
        (
            two_units().replace(startup_costs=rows("resource hours_off cost", ("A", 2, 5))),
            "no row in the table commitment",
        ),
    ],
)
def test_what_cannot_be_committed_says_why(case, words):
    with pytest.raises(CaseError, match=words):
        commit(case)


STUCK_SOLVER = """
import time
from tieline.solvers import search
branch = search._branch
def overrun(task, tell):
    branch(task._replace(options={**task.options, "mip_max_improving_sols": 1}), tell)
    time.sleep(600)
search._branch = overrun
search.serve()
"""


@pytest.mark.slow
def test_at_the_time_limit_the_best_schedule_is_taken_even_from_a_solver_that_overruns(monkeypatch):
    case = random_units(3, count=6, periods=8)
    exact, heard = commit(case).summary["total_cost"], []
    monkeypatch.setattr(search, "SERVE", STUCK_SOLVER)
    result = commit(case, time_limit=6, on_bounds=lambda *bounds: heard.append(bounds))
    assert result.verified and result.summary["status"] == "time limit"
    assert result.summary["cost_lower_bound"] <= exact <= result.summary["total_cost"] + 1e-6
    assert f"at most {result.summary['gap']:.3%} more" in " ".join(result.notes)
    assert [stage for stage, *_ in heard] == result.convergence["stage"].tolist()


def test_no_schedule_in_time_is_an_error_and_ample_time_changes_nothing():
    with pytest.raises(SolverError, match="No schedule was found within the time limit"):
        commit(two_units(), time_limit=0)
    assert figures(commit(two_units(), time_limit=120), "status", "total_cost") == ("optimal", approx(5000))


def test_the_cost_of_a_schedule_that_overloads_a_line_is_no_upper_bound():
    """Mixed, the block sends 35 MW down the line. Whole, it would send 50, so the dear unit serves the load."""
    case = Case(
        {
            "buses": rows("bus", ("1",), ("2",)),
            "lines": rows("line from_bus to_bus x_pu limit_mw", ("L", "1", "2", 0.1, 40)),
            "loads": rows("load bus p_mw", ("Town", "2", 35)),
            "resources": rows(
                "resource bus kind p_min_mw p_max_mw price",
                ("Block", "1", "generator", 50, 50, 10),
                ("Dear", "2", "generator", 0, 50, 50),
                ("Sink", "2", "demand", 0, 50, 0),
            ),
            "commitment": rows("resource", ("Block",)),
        }
    )
    history = commit(case).convergence
    assert history.loc[history["stage"] == "Committing units", "upper"].min() == approx(35 * 50)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"initial_on": True, "ramp_up_mw": 10}, "of B is blank or below p_min_mw"),
        ({"initial_p_mw": 50}, "of B is ignored"),
        ({"initial_on": True, "ramp_up_mw": 10, "initial_p_mw": 20}, None),
        ({"initial_on": True}, None),
    ],
)
def test_an_initial_output_that_contradicts_the_state_is_noted(rules, words):
    notes = [note for note in commit(two_units(80, **rules)).notes if "initial_p_mw" in note]
    assert [words in note for note in notes] == [True] * bool(words)
