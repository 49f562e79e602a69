"""A lossy link entered as two rows runs one way at a time."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from cases import edited, extended, prices, rows
from tieline import CannotClearError, Case, clear, read_result, reprice, write_result
from tieline.results.verification import verify
from wholesale import least_cost

LINKS = "link from_bus to_bus p_max_mw efficiency"


def windy():
    """By hand: 50 MW arrive, so 50 / 0.95 are sent, and a MWh at B is worth -20 / 0.95."""
    tables = {
        "buses": {"bus": ["A", "B"]},
        "links": rows(LINKS, ("AB", "A", "B", 500, 0.95), ("BA", "B", "A", 500, 0.95)),
        "loads": rows("load bus p_mw", ("L", "B", 50)),
        "resources": rows("resource bus kind p_max_mw price", ("W", "A", "renewable", 200, -20)),
    }
    return Case(tables)


@pytest.mark.parametrize("market", ["coordinated", "integrated", "commitment", "interface"])
def test_a_negative_price_does_not_run_a_link_both_ways(market, tmp_path):
    result = clear(windy(), market)
    assert result.summary["total_cost"] == approx(-20 * 50 / 0.95)
    assert prices(result) == approx({"A": -20, "B": -20 / 0.95})
    assert result.link_flows["p_mw"].tolist() == approx([50 / 0.95, 0], abs=1e-6)
    write_result(result, tmp_path / "run.tielinerun")
    assert read_result(tmp_path / "run.tielinerun").verified


def test_another_pricing_rule_keeps_the_directions():
    again = reprice(clear(windy(), "commitment"), "convex-hull")
    assert prices(again) == approx({"A": -20, "B": -20 / 0.95})


def test_a_surplus_cannot_be_burnt_in_a_link():
    with pytest.raises(CannotClearError, match="in surplus"):
        clear(edited(windy(), "resources", "W", p_min_mw=60))


def test_a_least_flow_settles_the_direction():
    case = extended(windy(), resources=rows("resource bus p_max_mw price", ("G", "B", 100, -30)))
    result = clear(edited(case, "links", "AB", p_min_mw=10))
    assert result.summary["total_cost"] == approx(-20 * 10 - 30 * 40.5)


def test_verification_fails_a_link_that_runs_both_ways_or_is_closed_both_ways():
    result = clear(windy())
    result.link_flows["p_mw"] += 5
    verify(result)
    assert "sends 5 MW both ways" in " ".join(check.fault for check in result.checks)

    result = clear(windy())
    result.link_flows["closed"] = 1
    del vars(result)["_system"]
    verify(result)
    assert "closed for no reason" in " ".join(check.fault for check in result.checks)


@pytest.mark.parametrize("seed", range(6))
def test_directions_match_brute_force(seed):
    """Three islands in a row, each with negative offers. Periods are independent, so each is enumerated alone."""
    random = np.random.default_rng(seed)
    links = rows(
        LINKS,
        ("AB", "A", "B", 80, 0.9),
        ("BA", "B", "A", 60, 0.8),
        ("BC", "B", "C", 70, 0.85),
        ("CB", "C", "B", 90, 0.95),
    )
    profiles = [{"period": period} | dict(zip("ABC", random.uniform(0, 1, 3), strict=True)) for period in (1, 2, 3)]
    tables = {
        "buses": {"bus": list("ABC")},
        "links": links,
        "loads": rows("load bus p_mw profile", *((bus, bus, 60, bus) for bus in "ABC")),
        "resources": rows("resource bus p_max_mw price", *((bus, bus, 200, random.uniform(-24, -20)) for bus in "ABC")),
        "profiles": profiles,
    }
    case = Case(tables, {"periods": 3, "period_hours": 0.25})

    cheapest = 0
    for profile in profiles:
        alone = case.replace(profiles=[profile | {"period": 1}], settings={"periods": 1})
        cheapest += min(least_cost(alone.replace(links=list(open_))) for open_ in product(links[:2], links[2:]))
    assert clear(case).summary["total_cost"] == approx(cheapest, abs=1e-4)


def test_conflicting_limits_name_the_rating_of_a_link():
    tables = {
        "buses": {"bus": ["A", "B"]},
        "lines": rows(
            "line from_bus to_bus x_pu limit_mw shift_deg",
            ("plain", "A", "B", 0.1, 20),
            ("shifter", "A", "B", 0.1, 500, 20),
        ),
        "links": rows("link from_bus to_bus p_min_mw p_max_mw", ("cable", "A", "B", -30, 30)),
        "loads": rows("load bus p_mw", ("town", "A", 10)),
        "resources": rows("resource bus p_max_mw price", ("G", "A", 100, 10)),
    }
    with pytest.raises(CannotClearError, match="link cable at its limit of 30 MW"):
        clear(Case(tables))
