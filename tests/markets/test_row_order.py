"""No result depends on the order of the case's rows."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cases import column, edited, one_bus, prices, random_case, rows, triangle
from enumeration import random_units, with_reserves_and_storage
from reference import least_cost
from tieline import (
    CannotClearError,
    Case,
    CaseError,
    bid,
    clear,
    prequalify,
    read_result,
    reprice,
    settle,
    write_result,
)
from wholesale import least_cost as least_wholesale_cost
from wholesale import random_wholesale

TIMED = ("cleared_at", "seconds")


def shuffled(case, seed):
    """Every table in another order, but for the scenarios and each resource's own blocks."""
    random = np.random.default_rng(seed)
    tables = {name: table.take(random.permutation(len(table))) for name, table in case.tables.items()}
    offers = case.offers
    slots = np.argsort(tables["offers"]["resource"].to_numpy(), kind="stable")
    tables["offers"] = offers.sort_values("resource", kind="stable").take(np.argsort(slots))
    return case.replace(**tables | {"scenarios": case.scenarios})


def by_content(table):
    keys = [name for name in table if table[name].dtype != float]
    return table.sort_values(keys + [name for name in table if name not in keys], ignore_index=True)


def assert_same(one, other):
    """To the last bit, but for what is counted from an island's first listed bus."""
    assert one.verified and other.verified
    assert one.tables.keys() == other.tables.keys()
    for name in one.summary.keys() - set(TIMED):
        assert one.summary[name] == other.summary[name], name
    for name in one.tables.keys() - {"alerts"}:
        dropped = ["energy", "congestion", "angle_deg", "seconds", "number"]
        if name in ("reserve_awards", "hull_reserves", "hull_dispatch") and one.case.reserve_offers.empty:
            dropped += ["reserve", "element"]  # an implied offer is named after the first listed reserve of its rank
        left, right = (by_content(each.tables[name].drop(columns=dropped, errors="ignore")) for each in (one, other))
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=name)
    assert sorted(one.alerts["kind"]) == sorted(other.alerts["kind"])


def cleared_in_two_orders(case, seed, market, **options):
    """The result, or None if both orders are refused in the same words."""
    try:
        result = clear(case, market, **options)
    except CannotClearError as error:
        with pytest.raises(CannotClearError) as other:
            clear(shuffled(case, seed), market, **options)
        assert str(other.value) == str(error)
        return None
    assert_same(result, clear(shuffled(case, seed), market, **options))
    return result


def ordinary(case, seed):
    return case.replace(settings={"voll": (500, 10_000, None)[seed % 3], "period_hours": (1 / 12, 0.25)[seed % 2]})


@pytest.mark.parametrize("market", ["coordinated", "integrated"])
@pytest.mark.parametrize("seed", range(6))
def test_grids_with_feeders(seed, market):
    case = ordinary(random_case(seed), seed)
    result = cleared_in_two_orders(case, seed, market)
    assert (result and result.summary["total_cost"]) == approx(least_cost(case), abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_reserves_storage_links_and_outages(seed):
    case = ordinary(random_wholesale(seed), seed)
    secure = seed % 2 == 1
    result = cleared_in_two_orders(case, seed, "integrated", security="n-1" if secure else "none")
    assert (result and result.summary["total_cost"]) == approx(least_wholesale_cost(case, secure), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_commitment_and_its_repricing(seed):
    case = random_units(seed, count=3)
    offers = np.random.default_rng(seed).choice([-5, 0, 20, 20], len(case.resources))
    case = case.replace(resources=case.resources.assign(price=offers), settings={"voll": 1000, "period_hours": 0.5})
    case = with_reserves_and_storage(case, seed)
    result = cleared_in_two_orders(case, seed, "commitment")
    if result is None:
        assert seed in (0, 2)  # too little reserve, and too much least output
        return
    other = clear(shuffled(case, seed + 1), "commitment")
    assert_same(reprice(result, "convex-hull"), reprice(other, "convex-hull"))


def two_feeders(seed):
    """Equal and zero prices, and a negative one that never sets the price: that would invent losses."""
    random = np.random.default_rng(seed)
    resources = [
        ("Hydro", "North", "generator", 20, -5),
        ("Gas", "City", "generator", 60, 30),
        ("Oil", "City", "generator", 30, 30),
        ("Wind", "North", "renewable", 40, 0),
    ]
    for feeder in "ED":
        resources += [
            (f"{feeder} engine", f"{feeder}1", "generator", 3, random.choice([20, 30])),
            (f"{feeder} turbine", f"{feeder}1", "generator", 2, random.choice([0, 20, 30])),
        ]
    tables = {
        "buses": rows("bus feeder", ("North",), ("City",), *((f"{a}{b}", a) for a in "ED" for b in "01")),
        "feeders": rows("feeder root_bus grid_bus", ("E", "E0", "City"), ("D", "D0", "City")),
        "lines": rows(
            "line from_bus to_bus r_pu x_pu limit_mw",
            ("Tie", "North", "City", 0, 0.1, 70),
            *((name, f"{name}0", f"{name}1", 0.2, 0.3) for name in "ED"),
        ),
        "loads": rows(
            "load bus p_mw", ("Town", "City", random.choice([90, 120])), ("Farm", "E1", 4), ("Mill", "D1", 2)
        ),
        "resources": rows("resource bus kind p_max_mw price", *resources),
    }
    return Case(tables, {"voll": (500, 10_000)[seed % 2], "period_hours": (1 / 12, 0.25)[seed % 2]})


@pytest.mark.parametrize(("seed", "market"), [(0, "coordinated"), (1, "integrated"), (2, "integrated")])
def test_feeders_with_losses(seed, market):
    assert cleared_in_two_orders(two_feeders(seed), seed, market, losses=True)


@pytest.mark.parametrize("seed", range(2))
def test_retail(seed):
    offers = rows(
        "resource price_low price_high min_revenue",
        ("E turbine", 20, 35, 1),
        ("E engine", 20, 35, 0),
        ("D engine", 0, 40, 2),
    )
    assert cleared_in_two_orders(two_feeders(seed).replace(retail_offers=offers), seed, "retail")


@pytest.mark.parametrize("seed", range(2))
def test_interface_and_prequalification(seed):
    case = two_feeders(seed).replace(
        regulation=rows("resource up_premium down_premium", ("Oil", 4, 2), ("Gas", 4, 2), ("E engine", 1, 1)),
        scenarios=rows("scenario probability Wind", ("Gale", 0.5, 40), ("Calm", 0.5, 5)),
    )
    result = cleared_in_two_orders(case, seed, "interface", fresh_scenarios=2)
    assert result.scenarios["scenario"].tolist() == ["Gale", "Calm"]
    backward = case.replace(resources=case.resources[::-1])
    caps, other = (prequalify(each, "E", price=30, up_premium=2) for each in (case, backward))
    assert caps["resource"].tolist() == ["E engine", "E turbine"]
    assert caps.to_numpy().tolist() == other.to_numpy().tolist()[::-1]


@pytest.mark.parametrize("seed", range(2))
def test_bids_and_settlements(seed):
    case = two_feeders(seed)
    other = shuffled(case, seed)
    pd.testing.assert_frame_equal(bid(case, "E"), bid(other, "E"), check_exact=True)
    awards = clear(case).awards
    assert_same(settle(case, awards), settle(other, awards[::-1]))


def test_tables_keep_the_order_of_the_case_and_a_saved_run_verifies(tmp_path):
    result = clear(triangle())
    assert result.prices["bus"].tolist() == ["North", "South", "City"]
    assert result.settlement["participant"].tolist() == ["Hydro", "Gas", "Town", "ISO"]
    write_result(result, tmp_path / "saved.tielinerun")
    assert read_result(tmp_path / "saved.tielinerun").verified


@pytest.mark.parametrize(("reference", "first", "energy"), [(None, 0, 10), (None, 1, 30), ("City", 1, 50)])
def test_energy_and_angles_count_from_the_reference_bus_or_else_the_first_listed(reference, first, energy):
    case = triangle(reference_bus=reference)
    case = case.replace(buses=case.buses.take(np.roll(range(3), -first)))
    result = clear(case)
    assert result.prices["energy"].tolist() == approx([energy] * 3)
    assert prices(result, part="congestion")["City"] == approx(50 - energy)
    assert column(result.voltages, "bus", "angle_deg")[reference or case.buses["bus"].iat[0]] == 0


def test_a_fault_found_while_clearing_names_the_users_row():
    case = one_bus(10, ("Z", None, 5, "generator"), ("A", 5, 1, "generator"), header="resource p_max_mw price kind")
    case = edited(case, "resources", "A", kind="demand", p_max_mw=None, price=50)
    with pytest.raises(CaseError) as caught:
        clear(case)
    assert [(each.label, each.row) for each in caught.value.problems] == [("Z", 0)]


def just_full(plant, village, town, reactance=0.1):
    """The town's 60 MW exactly fill the line from the village, and more load in the village would relieve it."""
    share = 0.1 / (0.2 + reactance)
    tables = {
        "buses": {"bus": sorted([plant, village, town])},
        "lines": rows(
            "line from_bus to_bus x_pu limit_mw",
            ("1", plant, village, reactance),
            ("2", plant, town, 0.1),
            ("3", village, town, 0.1, 60 * share),
        ),
        "loads": rows("load bus p_mw", ("Town", town, 60)),
        "resources": rows("resource bus p_max_mw price", ("Plant", plant, 200, 30), ("Peaker", town, 200, 50)),
    }
    return Case(tables)


@pytest.mark.parametrize(("reactance", "bill"), [(0.09, 3000), (0.1, 3000), (0.11, 1800)])
def test_a_bill_at_a_degenerate_point_depends_on_neither_order_nor_names(reactance, bill):
    """The town's price may be 30 or 50.

    An equal extra load everywhere changes the full line's flow in proportion to 0.1 - reactance. Where that is 0,
    more of the load that there is decides.
    """
    for names in permutations("ABC"):
        result = clear(just_full(*names, reactance))
        assert column(result.settlement, "participant", "payment")["Town"] == approx(-bill)
