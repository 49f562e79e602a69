"""Ordinary random cases, with voll, zero and negative prices and short periods, end verified or rightly refused."""

import numpy as np
import pytest
from pytest import approx

from cases import rows
from tieline import CannotClearError, Case, clear

pytestmark = pytest.mark.filterwarnings("ignore::tieline.UnverifiedWarning")


def random_network(random):
    """Two grid buses and a feeder of three. One grid offer is free or negative in half the cases."""
    loads = [("City", "South", random.uniform(3, 9), 0)]
    loads += [
        (f"Homes {bus}", bus, mw, 0.3 * mw) for bus, mw in zip(("D1", "D2"), random.uniform(0.3, 1.5, 2), strict=True)
    ]
    tables = {
        "buses": rows(
            "bus feeder v_min_pu v_max_pu",
            ("North",),
            ("South",),
            ("D0", "D"),
            ("D1", "D", 0.95, 1.1),
            ("D2", "D", 0.95, 1.1),
        ),
        "feeders": rows("feeder root_bus grid_bus", ("D", "D0", "South")),
        "lines": rows(
            "line from_bus to_bus r_pu x_pu limit_mw",
            ("Tie", "North", "South", 0, 0.1, random.uniform(4, 12)),
            ("Upper", "D0", "D1", *random.uniform(0.1, 1, 2)),
            ("Lower", "D1", "D2", *random.uniform(0.1, 1, 2)),
        ),
        "loads": rows("load bus p_mw q_mvar", *loads),
        "resources": rows(
            "resource bus kind p_max_mw price quadratic_price",
            ("Wind", "North", "renewable", random.uniform(3, 14), random.choice([0, -5, 4, 9])),
            ("Gas", "South", "generator", random.uniform(1, 8), random.uniform(25, 45), random.choice([0, 0.8])),
            ("Engine", "D1", "generator", random.uniform(0.3, 2), random.uniform(10, 40)),
            ("Sun", "D2", "renewable", random.uniform(0.3, 2), 0),
        ),
    }
    settings = {"period_hours": random.choice([1, 0.25, 1 / 12]), "voll": random.choice([None, 500, 3000, 10_000])}
    return Case(tables, settings)


def random_retail(seed):
    random = np.random.default_rng(seed)
    case = random_network(random)
    hours = 2 * case.setting("period_hours")
    offers = []
    for name, mw in zip(("Engine", "Sun"), case.resources["p_max_mw"][2:], strict=True):
        low = random.choice([0, random.uniform(5, 30)])
        offers.append((name, low, low + random.uniform(0, 20), hours * mw * random.choice([0, random.uniform(5, 40)])))
    case = case.replace(
        retail_offers=rows("resource price_low price_high min_revenue", *offers),
        loads=case.loads.assign(profile="shape"),
        profiles={"period": [1, 2], "shape": random.uniform(0.6, 1.2, 2)},
        settings={"periods": 2},
    )
    if seed % 3:
        return case
    return case.replace(
        buses=case.buses[2:],
        lines=case.lines[1:],
        loads=case.loads[1:],
        resources=case.resources[2:],
        feeders=case.feeders.assign(grid_bus="", price=random.choice([0, -5, 20, 40])),
    )


def random_interface(seed):
    random = np.random.default_rng(seed)
    case = random_network(random)
    wind, _, _, sun = case.resources["p_max_mw"]
    scenarios = {"scenario": list("abc"), "probability": [0.2, 0.5, 0.3]}
    scenarios |= {"Wind": random.uniform(0, wind, 3), "Sun": random.uniform(0, sun, 3)}
    regulation = [(name, *random.uniform(0, 6, 2)) for name in ("Gas", "Engine")]
    resources = case.resources.copy()
    resources.loc[2, "quadratic_price"] = random.choice([0, 3])
    return case.replace(
        resources=resources, scenarios=scenarios, regulation=rows("resource up_premium down_premium", *regulation)
    )


def is_sound(result):
    """Verified, unless a negative price pays for phantom loss."""
    if result.verified:
        return True
    prices = [table["price"].min() for name, table in result.tables.items() if name.endswith("prices")]
    return min(prices) < -1e-4 and any("not physical" in check.fault for check in result.checks)


def faults(result):
    return [check.fault for check in result.checks if not check.passed]


@pytest.mark.parametrize("seed", range(8))
def test_retail(seed):
    case = random_retail(seed)
    try:
        result = clear(case, "retail")
    except CannotClearError as error:
        # Without the retailers that the refusal names, one operator cannot clear it either.
        named = {
            obstacle.element for each in error.shortfalls for obstacle in each.obstacles if obstacle.kind == "unit"
        }
        rest = case.resources[~case.resources["resource"].isin(named)]
        with pytest.raises(CannotClearError):
            clear(case.replace(resources=rest, retail_offers=()), "integrated", losses=True)
        return
    assert is_sound(result), faults(result)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_interface(seed):
    case = random_interface(seed)
    try:
        results = [
            clear(case, "interface", method=method, gap=1e-6, fresh_scenarios=0)
            for method in ("benders", "enumeration")
        ]
    except CannotClearError as error:
        # One operator cannot clear the scenario that the refusal names either.
        available = case.scenarios.iloc[error.shortfalls[0].period - 1]
        resources = case.resources.copy()
        resources.loc[[0, 3], "p_max_mw"] = [available["Wind"], available["Sun"]]
        with pytest.raises(CannotClearError):
            clear(case.replace(resources=resources, scenarios=(), regulation=()), "integrated", losses=True)
        return
    for result in results:
        assert is_sound(result), faults(result)
    benders, enumeration = (result.outcomes["expected_cost"][:3].tolist() for result in results)
    assert benders == approx(enumeration, rel=1e-5, abs=1e-3)
