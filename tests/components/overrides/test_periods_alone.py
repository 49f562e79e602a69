"""A case with hourly data must clear as each of its periods does alone, with that period's values in the cells."""

import numpy as np
import pandas as pd
import pytest

import tieline
from tieline.case.schema import TABLES

PERIODS = 4


def base_case():
    """A meshed grid with a link, a reserve and a feeder. Load can be shed, so every variant of it clears."""
    tables = {
        "buses": [
            *({"bus": bus} for bus in "ABC"),
            *({"bus": bus, "feeder": "F", "v_min_pu": 0.97, "v_max_pu": 1.03, "kv": 12} for bus in ("r", "m", "e")),
        ],
        "feeders": [{"feeder": "F", "root_bus": "r", "grid_bus": "C", "max_import_mw": 9, "max_export_mw": 9}],
        "lines": [
            {"line": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": 70},
            {"line": "BC", "from_bus": "B", "to_bus": "C", "x_pu": 0.13},
            {"line": "AC", "from_bus": "A", "to_bus": "C", "x_pu": 0.17, "limit_mw": 61},
            {"line": "AC2", "from_bus": "A", "to_bus": "C", "x_pu": 0.3, "limit_mw": 33, "in_service": False},
            {"line": "rm", "from_bus": "r", "to_bus": "m", "r_pu": 0.2, "x_pu": 0.4, "limit_mw": 8, "limit_a": 500},
            {"line": "me", "from_bus": "m", "to_bus": "e", "r_pu": 0.3, "x_pu": 0.3, "limit_mva": 7, "limit_mvar": 5},
        ],
        "links": [{"link": "DC", "from_bus": "A", "to_bus": "C", "p_max_mw": 11}],
        "resources": [
            {"resource": "GA", "bus": "A", "p_max_mw": 200, "price": 11, "profile": "shape"},
            {"resource": "GB", "bus": "B", "p_max_mw": 90, "price": 33, "price_profile": "shape"},
            {"resource": "GC", "bus": "C", "p_max_mw": 80, "price": 71},
            {"resource": "DG", "bus": "e", "p_max_mw": 6, "price": 19, "q_min_mvar": -1, "q_max_mvar": 1},
            {"resource": "Flex", "bus": "m", "kind": "demand", "p_max_mw": 2, "price": 52},
        ],
        "loads": [
            {"load": "City", "bus": "C", "p_mw": 140, "profile": "shape"},
            {"load": "Farm", "bus": "e", "p_mw": 5, "q_mvar": 1},
        ],
        "reserves": [
            {"reserve": "spin", "requirement_mw": 21, "shortage_price": 300},
            {"reserve": "down", "requirement_mw": 7, "shortage_price": 200, "direction": "down"},
        ],
        "profiles": {"period": range(1, PERIODS + 1), "shape": [1, 0.7, 1.1, 0.9]},
    }
    return tieline.Case(tables, {"periods": PERIODS, "voll": 900})


# The table, the element, the column and the range of its values. A switch has no range.
TARGETS = [
    ("resources", "GA", "p_max_mw", (60, 150)),
    ("resources", "GB", "in_service", None),
    ("resources", "GB", "price", (20, 60)),
    ("resources", "GC", "p_min_mw", (0, 9)),
    ("resources", "GC", "quadratic_price", (0, 0.1)),
    ("resources", "GB", "fixed_cost", (0, 99)),
    ("resources", "DG", "in_service", None),
    ("resources", "DG", "q_max_mvar", (0, 2)),
    ("resources", "DG", "q_min_mvar", (-2, 0)),
    ("resources", "Flex", "price", (5, 90)),
    ("loads", "City", "p_mw", (70, 190)),
    ("loads", "Farm", "p_mw", (3, 11)),
    ("loads", "Farm", "q_mvar", (0, 4)),
    ("lines", "AC", "limit_mw", (20, 70)),
    ("lines", "AC", "emergency_mw", (50, 120)),
    ("lines", "BC", "limit_mva", (30, 90)),
    ("lines", "AC2", "in_service", None),
    ("lines", "AB", "in_service", None),
    ("lines", "rm", "limit_mw", (1, 6)),
    ("lines", "rm", "limit_a", (60, 300)),
    ("lines", "me", "limit_mva", (1, 5)),
    ("lines", "me", "limit_mvar", (0.2, 2)),
    ("links", "DC", "p_max_mw", (5, 30)),
    ("links", "DC", "p_min_mw", (-9, 4)),
    ("links", "DC", "in_service", None),
    ("reserves", "spin", "requirement_mw", (0, 60)),
    ("reserves", "spin", "shortage_price", (1, 50)),
    ("feeders", "F", "max_import_mw", (0, 4)),
    ("feeders", "F", "max_export_mw", (0, 1)),
]


def random_offers(rng):
    """Stacks of up to three blocks, some standing and some for one period, with their rows interleaved."""
    rows = []
    for resource, mw, order in (("GA", 70, 1), ("GB", 40, 1), ("DG", 3, 1), ("Flex", 1, -1)):
        for period in (None, *range(1, PERIODS + 1)):
            prices = np.sort(rng.uniform(5, 80, rng.integers(4)))[::order]
            for place, price in enumerate(prices):
                rows.append((place, resource, period, mw * rng.uniform(0.3, 1), price))
    return pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=["place", "resource", "period", "mw", "price"])


def random_reserve_offers(rng):
    rows = [("GC", "spin", None, 5, 9)]
    for resource in ("GB", "GA"):
        for period in (None, *range(1, PERIODS + 1)):
            for reserve in rng.choice(["spin", "down"], rng.integers(4)):
                rows.append((resource, str(reserve), period, rng.uniform(2, 20), rng.uniform(0.1, 8)))
    return pd.DataFrame(rows, columns=["resource", "reserve", "period", "mw", "price"])


def hourly_case(seed):
    rng = np.random.default_rng(seed)
    overrides = []
    for target in rng.integers(len(TARGETS), size=25):
        table, element, column, limits = TARGETS[target]
        first, last = np.sort(rng.integers(1, PERIODS + 1, 2)).tolist()
        value = bool(rng.integers(2)) if limits is None else rng.uniform(*limits)
        overrides.append((table, element, column, first, None if last == PERIODS else last, value))
    return base_case().replace(
        overrides=pd.DataFrame(overrides, columns=list(TABLES["overrides"].by_name), dtype=object),
        offers=random_offers(rng).drop(columns="place"),
        reserve_offers=random_reserve_offers(rng),
        outages=[{"line": "AC", "first_period": 2, "last_period": 3, "rating_share": 0.8}],
    )


def period_alone(case, period):
    """The case for one period, with no overrides and no offers by period."""
    tables = {name: rows.astype(object) for name, rows in case.tables.items()}
    for row in case.overrides.itertuples():
        if row.first_period <= period and not period > row.last_period:
            rows = tables[row.table]
            rows.loc[rows.iloc[:, 0] == row.element, row.column] = row.value
    for name in ("offers", "reserve_offers"):
        rows = case.tables[name]
        own = rows["period"] == period
        standing = rows["period"].isna() & ~rows["resource"].isin(rows["resource"][own])
        tables[name] = rows[own | standing].drop(columns="period")
    tables["overrides"] = ()
    tables["outages"] = [{"line": "AC", "rating_share": 0.8}] if period in (2, 3) else ()
    tables["profiles"] = case.profiles[case.profiles["period"] == period].assign(period=1)
    return tieline.Case(tables, {**case.settings, "periods": 1})


RUNS = [
    ("coordinated", {}),
    ("coordinated", {"security": "n-1"}),
    ("integrated", {}),
    ("integrated", {"security": "n-1"}),
    ("integrated", {"losses": True}),
    ("commitment", {}),
]


def check_against_periods_alone(seed):
    market, options = RUNS[seed % len(RUNS)]
    case = hourly_case(seed)
    result = tieline.clear(case, market, **options)
    assert result.verified, result.checks
    alone = [tieline.clear(period_alone(case, period + 1), "integrated", **options) for period in range(PERIODS)]
    assert result.summary["total_cost"] == pytest.approx(sum(each.summary["total_cost"] for each in alone), rel=1e-5)
    if market != "commitment":
        prices = np.concatenate([each.prices["price"] for each in alone])
        assert result.prices["price"].to_numpy() == pytest.approx(prices, rel=1e-3, abs=1e-2, nan_ok=True)


@pytest.mark.parametrize("seed", range(len(RUNS)))
@pytest.mark.slow
def test_each_period_clears_as_it_does_alone(seed):
    check_against_periods_alone(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(RUNS), 60))
def test_each_period_of_many_more_cases_clears_as_it_does_alone(seed):
    check_against_periods_alone(seed)


@pytest.mark.parametrize(("market", "options"), [("coordinated", {}), ("commitment", {"pricing": "convex-hull"})])
def test_the_order_of_rows_changes_nothing(market, options):
    case = hourly_case(7)
    reversed_tables = {name: case.tables[name][::-1] for name in ("resources", "lines", "reserves", "reserve_offers")}
    first = tieline.clear(case, market, **options)
    second = tieline.clear(case.replace(**reversed_tables), market, **options)
    assert first.verified and second.verified
    pd.testing.assert_frame_equal(first.reserve_awards, second.reserve_awards)
    by_id = ["period", "resource"]
    pd.testing.assert_frame_equal(first.dispatch.set_index(by_id), second.dispatch.set_index(by_id), check_like=True)
