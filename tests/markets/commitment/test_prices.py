"""Commitment prices under every rule, by hand: quadratic costs, a huge voll, no grid, and what proves the rule."""

from itertools import permutations
from math import sqrt

import pytest
from pytest import approx

from cases import dispatch, edited, extended, one_bus, prices, rows, sagging_feeder
from tieline import Case, clear, read_result, reprice, write_result
from tieline.case.columns import Columns
from tieline.components.units import response_checks
from tieline.components.units.data import expand_committed
from tieline.markets import RULES
from tieline.markets.commitment import market
from tieline.markets.commitment.mix import MIX_TABLES
from tieline.markets.commitment.schedule import HULL_RULES
from tieline.results.verification import verify


def under_every_rule(case, **options):
    first = clear(case, "commitment", **options)
    results = {rule: reprice(first, rule) for rule in RULES}
    assert first.verified and all(result.verified for result in results.values())
    return results


def quadratic_offer(load):
    return one_bus(load, ("G", 1000, 10, 0.1), header="resource p_max_mw price quadratic_price")


@pytest.mark.parametrize("units", [(), [{"resource": "G"}]])
def test_a_quadratic_offer_is_priced_at_its_marginal_cost(units):
    for result in under_every_rule(quadratic_offer(101).replace(commitment=units)).values():
        assert prices(result) == approx({"B": 30.2}, abs=2e-3)
        assert result.summary["total_cost"] == approx(1010 + 0.1 * 101**2, abs=1e-6)
        assert result.summary["cost_lower_bound"] == approx(result.summary["total_cost"], abs=1e-3)


def test_the_hull_price_of_a_quadratic_unit_is_its_least_average_cost():
    """500 / p + 10 + 0.1 p is least at p = sqrt(5000), which is more than the load."""
    case = quadratic_offer(30).replace(commitment=rows("resource startup_cost", ("G", 500)))
    results = under_every_rule(case)
    assert prices(results.pop("lmp")) == approx({"B": 16}, abs=1e-5)
    for result in results.values():
        assert prices(result) == approx({"B": 10 + 2 * sqrt(50)}, abs=2e-3)


@pytest.mark.parametrize(("startup_cost", "output"), [(19.99, 10), (20.01, 0)])
def test_a_start_is_judged_by_the_true_quadratic_cost(startup_cost, output):
    """Against 14 $/MWh, a cost of 10 p + 0.2 p² saves at most 20 $, at 10 MW."""
    case = one_bus(50, ("A", 100, 14, 0), ("G", 1000, 10, 0.2), header="resource p_max_mw price quadratic_price")
    result = clear(case.replace(commitment=rows("resource startup_cost", ("G", startup_cost))), "commitment")
    assert dispatch(result)["G"] == approx(output, abs=1e-5)
    assert result.summary["cost_lower_bound"] <= min(700, 680 + startup_cost) + 1e-9


def test_a_quadratic_offer_in_a_feeder_has_the_prices_of_the_integrated_market():
    case = edited(sagging_feeder(), "resources", "Diesel", price=5, quadratic_price=3)
    case = edited(case, "resources", "Grid", p_max_mw=10, price=5, quadratic_price=2)
    truth = clear(case, "integrated")
    for result in under_every_rule(case).values():
        assert prices(result) == approx(prices(truth), abs=2e-3)
        assert result.summary["total_cost"] == approx(truth.summary["total_cost"], abs=1e-5)
        assert result.summary["cost_lower_bound"] <= truth.summary["total_cost"] + 1e-6


@pytest.mark.parametrize(("quadratic_price", "cost"), [(0, 0), (20, 20 * 0.75**2 + 30 * 0.25)])
def test_a_feeder_with_no_grid_clears(quadratic_price, cost):
    case = Case(
        {
            "buses": rows("bus feeder", ("Root", "F"), ("End", "F")),
            "feeders": rows("feeder root_bus max_export_mw price", ("F", "Root", 0, 30)),
            "lines": rows("line from_bus to_bus r_pu x_pu", ("L", "Root", "End", 0.2, 0.2)),
            "loads": rows("load bus p_mw", ("Farm", "End", 1)),
            "resources": rows("resource bus p_max_mw quadratic_price", ("DER", "End", 2, quadratic_price)),
        }
    )
    for result in under_every_rule(case).values():
        assert result.summary["total_cost"] == approx(cost, abs=1e-5)


@pytest.mark.parametrize("voll", [1e8, 1e9, 1e12])
def test_a_huge_voll_leaves_the_other_periods_exact(voll):
    """Period 2 is 10.3 MW short."""
    header = "resource p_max_mw price p_min_mw"
    case = edited(
        one_bus(1, ("Slow", 100, 20.13, 50), ("Fast", 40, 60.7, 10), header=header), "loads", "L", profile="mw"
    )
    case = case.replace(
        profiles={"period": [1, 2, 3], "mw": [30, 150.3, 70]},
        settings={"periods": 3, "voll": voll},
        commitment=rows("resource startup_cost min_up_h", ("Slow", 900, 2), ("Fast", 100, None)),
    )
    modest = under_every_rule(case.replace(settings={"periods": 3, "voll": 1e4}))
    for rule, result in under_every_rule(case).items():
        assert result.summary["total_cost"] == approx(10.3 * voll + 8671.1, rel=1e-13)
        first, _, last = modest[rule].prices["price"]
        assert result.prices["price"].tolist() == approx([first, voll, last], abs=5e-3, rel=1e-12)


def three_prices():
    """B's start of 1,000 makes the LMP 40, the hull price 50, and the capped price 45."""
    case = one_bus(150, ("A", 100, 20), ("B", 100, 40, 20), header="resource p_max_mw price p_min_mw")
    return clear(case.replace(commitment=rows("resource startup_cost", ("B", 1000))), "commitment", price_cap=45)


@pytest.mark.parametrize(("true_rule", "label"), list(permutations(RULES, 2)))
def test_prices_under_the_name_of_another_rule_are_not_proved(true_rule, label):
    """The forger changes all that names the rule, and borrows the certificate of a true run."""
    first = three_prices()
    result = reprice(first, true_rule)
    honest = reprice(first, label)
    result.summary["pricing"] = result.options["pricing"] = label
    bound = result.summary["dual_value"] if label in HULL_RULES else None
    result.summary.update(dual_lower_bound=bound, dual_upper_bound=bound)
    for name in MIX_TABLES:
        result.tables.pop(name, None)
        if name in honest.tables:
            result.tables[name] = honest.tables[name]
    verify(result)
    if label == "relaxed":
        assert "no check can tell" in result.summary["rests_on_solver"]
        assert "prices" not in result.summary["proved"]
    else:
        assert result.verified == (prices(result) == approx(prices(honest)))


def test_a_capped_mix_does_not_prove_hull_prices():
    result = reprice(three_prices(), "constrained")
    result.summary["pricing"] = result.options["pricing"] = "convex-hull"
    verify(result)
    assert "at a cap or floor that the rule lacks" in " ".join(check.fault for check in result.checks)


@pytest.mark.parametrize(
    ("limit_mw", "security", "words"),
    [
        (5, "none", "One is past its flow limit by 12.5 MW"),
        (99, "n-1", "overloaded by 25 MW after an outage"),
    ],
)
def test_a_mix_that_passes_a_line_limit_does_not_prove_hull_prices(limit_mw, security, words):
    """Far stays off, so no line may have a price. The constrained mix then sends all 35 MW over the two lines."""
    case = extended(
        one_bus(35, ("Near", 50, 50)),
        buses=[{"bus": "Hill"}],
        lines=rows(
            "line from_bus to_bus x_pu limit_mw emergency_mw",
            ("One", "Hill", "B", 1, limit_mw, 10),
            ("Two", "Hill", "B", 1, limit_mw, 10),
        ),
        resources=rows("resource bus p_min_mw p_max_mw price", ("Far", "Hill", 50, 50, 10)),
        commitment=[{"resource": "Far"}],
    )
    result = under_every_rule(case, security=security)["constrained"]
    result.summary["pricing"] = result.options["pricing"] = "convex-hull"
    verify(result)
    assert words in " ".join(check.fault for check in result.checks)


def test_a_saved_run_is_proved_only_with_its_certificate(tmp_path):
    path = tmp_path / "hull.tielinerun"
    result = reprice(three_prices(), "convex-hull")
    write_result(result, path)
    assert "convex hull prices" in read_result(path).summary["proved"]
    for name in MIX_TABLES:
        del result.tables[name]
    write_result(result, path)
    assert not read_result(path).verified


def test_a_large_case_says_that_best_profits_rest_on_the_solver(monkeypatch):
    monkeypatch.setattr(response_checks, "MOST_BEST_RESPONSE_WORK", 0)
    summary = reprice(three_prices(), "convex-hull").summary
    assert "best profit" in summary["rests_on_solver"]
    assert "given the best profits" in summary["proved"]


def cold_start():
    """Version 1 took 1.5 h off for one period, and so for a warm start."""
    return one_bus(50, ("G", 100, 10)).replace(
        commitment=rows("resource startup_cost initial_hours", ("G", 100, 1.5)),
        startup_costs=rows("resource hours_off cost", ("G", 1.5, 900)),
    )


@pytest.mark.parametrize(
    ("case", "price", "words"),
    [(quadratic_offer(101).replace(commitment=[{"resource": "G"}]), 40, "equal blocks"), (cold_start(), 11, "rounded")],
)
def test_a_run_saved_by_version_1_verifies_and_says_what_has_changed(case, price, words, monkeypatch, tmp_path):
    older = expand_committed(Columns(case), model_version=1)
    clear_commitment = market.clear_commitment
    monkeypatch.setattr(market, "clear_commitment", lambda _, *rest, **own: clear_commitment(older, *rest, **own))
    result = clear(case, "commitment", pricing="convex-hull")
    del result.summary["model_version"]
    result.notes.clear()
    for name in MIX_TABLES:
        del result.tables[name]
    write_result(result, tmp_path / "old.tielinerun")

    old = read_result(tmp_path / "old.tielinerun")
    assert old.verified and prices(old) == approx({"B": price})
    assert "no certificate" in old.summary["rests_on_solver"]
    assert words in old.notes[-1]
    write_result(reprice(old, "lmp"), tmp_path / "again.tielinerun")
    assert "older model" in read_result(tmp_path / "again.tielinerun").summary["proved"]
