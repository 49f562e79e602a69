"""Tied offers and shed load share pro rata: by hand, and against a quadratic program of another form."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, linprog, minimize

from cases import column, dispatch, edited, extended, one_bus, prices, rows, triangle
from tieline import Case, clear, settle

MARKETS = ("coordinated", "integrated", "commitment")


def exactly(expected):
    return approx(expected, abs=1e-8)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("price", [20, 0, -5])
def test_offers_share_in_proportion_to_their_mw(market, price):
    result = clear(one_bus(110, ("A", 100, price), ("B", 300, price), ("Base", 10, -9), ("Peak", 50, 21)), market)
    assert dispatch(result) == exactly({"A": 25, "B": 75, "Base": 10, "Peak": 0})
    assert prices(result) == approx({"B": price})


def test_a_cent_is_no_tie():
    assert dispatch(clear(one_bus(100, ("A", 100, 20.01), ("B", 100, 20)))) == exactly({"A": 0, "B": 100})


@pytest.mark.parametrize("market", MARKETS)
def test_a_block_counts_for_its_part_between_the_least_and_the_most_output(market):
    """At 20 $/MWh, A has 30 MW above its cheap block, B 40 MW above its least, and C 10 and 20 MW below its most."""
    offers = [("A", 10, 5), ("A", 30, 20), ("A", 60, 40), ("C", 10, 20), ("C", 50, 20), ("C", 50, 20)]
    resources = ("A", 100, None, 0), ("B", 60, 20, 20), ("C", 30, None, 0)
    case = one_bus(80, *resources, header="resource p_max_mw price p_min_mw", offers=offers)
    assert dispatch(clear(case, market)) == exactly({"A": 25, "B": 40, "C": 15})


def test_an_offer_without_a_limit_counts_for_a_million_mw():
    result = clear(one_bus(101, ("A", None, 20), ("B", None, 20), ("C", 20_000, 20)))
    assert dispatch(result) == approx({"A": 50, "B": 50, "C": 1})


@pytest.mark.parametrize("market", MARKETS)
def test_ties_without_limits_start_no_trade(market):
    resources = ("Grid", None, 20, -np.inf), ("Plant", None, 20, 0)
    result = clear(one_bus(90, *resources, header="resource p_max_mw price p_min_mw"), market)
    assert dispatch(result) == approx({"Grid": 60, "Plant": 30})


@pytest.mark.parametrize("market", MARKETS)
def test_shed_load_and_demand_bids_share(market):
    case = extended(one_bus(30, ("G", 60, 20), voll=1000), loads=rows("load bus p_mw", ("M", "B", 90)))
    assert column(clear(case, market).demand, "load", "shed_mw") == exactly({"L": 15, "M": 45})
    resources = ("G", 60, 20, "generator"), ("D", 20, 50, "demand"), ("E", 60, 50, "demand")
    case = one_bus(20, *resources, header="resource p_max_mw price kind")
    assert dispatch(clear(case, market)) == exactly({"G": 60, "D": 10, "E": 30})


@pytest.mark.parametrize("market", MARKETS)
def test_a_line_limits_the_sharing(market):
    """Equal shares would put 75 MW on North-City, which carries 50 + Hydro / 3."""
    case = edited(triangle(), "lines", "North-City", limit_mw=70)
    case = case.replace(resources=case.resources.assign(price=10))
    result = clear(case, market)
    assert dispatch(result) == exactly({"Hydro": 60, "Gas": 90})
    assert result.limits.empty


def with_feeder(load=52, r_pu=0.0):
    tables = {
        "buses": rows("bus feeder", ("T",), ("Root", "F"), ("End", "F")),
        "feeders": rows("feeder root_bus grid_bus", ("F", "Root", "T")),
        "lines": rows("line from_bus to_bus r_pu x_pu", ("Spur", "Root", "End", r_pu, r_pu)),
        "loads": rows("load bus p_mw", ("Town", "T", load), ("Farm", "End", 1), ("Mill", "End", 3)),
        "resources": rows("resource bus p_max_mw price", ("G", "T", 104, 20), ("A", "End", 2, 20), ("B", "End", 6, 20)),
    }
    return Case(tables, {"voll": 1000})


@pytest.mark.parametrize("market", MARKETS)
def test_feeders_share_with_the_grid(market):
    assert dispatch(clear(with_feeder(), market)) == exactly({"G": 52, "A": 1, "B": 3})
    shed = column(clear(with_feeder(load=220), market).demand, "load", "shed_mw")
    assert shed == exactly({"Town": 110, "Farm": 0.5, "Mill": 1.5})


def test_a_dso_shares_its_award():
    case = with_feeder()
    assert dispatch(settle(case, clear(case).awards)) == exactly({"A": 1, "B": 3})


@pytest.mark.parametrize("market", ["coordinated", "integrated"])
def test_a_feeder_that_stands_alone_buys_where_its_offer_ties(market):
    case = edited(with_feeder(), "feeders", "F", grid_bus="", price=20)
    assert dispatch(clear(case, market)) == exactly({"G": 52, "A": 0, "B": 0})


@pytest.mark.parametrize(
    ("market", "options"),
    [("coordinated", {"losses": True}), ("integrated", {"losses": True}), ("retail", {}), ("interface", {})],
)
def test_offers_at_one_bus_share_in_a_feeder_with_losses(market, options):
    """Any flow on the spur would only add losses, so its end supplies itself."""
    result = clear(with_feeder(r_pu=0.5), market, **options)
    output = dispatch(result)
    assert output["A"] + output["B"] == approx(4, abs=1e-2)
    assert output["B"] == approx(3 * output["A"], abs=1e-7)


@pytest.mark.parametrize("market", MARKETS)
def test_free_reserve_is_shared_and_none_is_spare(market):
    case = one_bus(50, ("A", 100, 10), ("B", 100, 30), ("C", 100, 40)).replace(
        reserves=rows("reserve requirement_mw", ("Spin", 30)),
        reserve_offers=rows(
            "resource reserve mw price", ("A", "Spin", 10, 0), ("B", "Spin", 20, 0), ("C", "Spin", 30, 0)
        ),
    )
    assert column(clear(case, market).reserve_awards, "resource", "mw") == exactly({"A": 5, "B": 10, "C": 15})


def test_committed_units_share_above_their_least_output_within_their_ramps():
    resources = ("A", 110, 20, 10), ("B", 320, 20, 20)
    case = one_bus(130, *resources, header="resource p_max_mw price p_min_mw").replace(
        commitment=rows("resource must_run initial_on initial_p_mw", ("A", True, True, 10), ("B", True, True, 100))
    )
    assert dispatch(clear(case, "commitment")) == exactly({"A": 35, "B": 95})
    slow = edited(case, "commitment", "A", ramp_up_mw=15)
    assert dispatch(clear(slow, "commitment")) == exactly({"A": 25, "B": 105})


@pytest.mark.parametrize("market", MARKETS)
def test_curtailed_wind_shares_beside_a_store(market):
    """The store must end with 20 MWh, and takes 10 MW in each period."""
    resources = ("W1", 100, 0, "renewable"), ("W2", 300, 0, "renewable"), ("Store", 50, 0, "storage")
    case = one_bus(70, *resources, header="resource p_max_mw price kind", periods=2).replace(
        storage=rows(
            "resource energy_mwh initial_mwh final_mwh charge_efficiency discharge_efficiency",
            ("Store", 50, 0, 20, 1, 1),
        )
    )
    result = clear(case, market)
    for period in (1, 2):
        assert dispatch(result, period) == exactly({"W1": 20, "W2": 60, "Store": -10})


@pytest.mark.parametrize("seed", range(12))
def test_a_ring_agrees_with_a_quadratic_program_in_angles(seed):
    """SciPy finds the least cost, and then the least sum of p² / MW that costs no more."""
    random = np.random.default_rng(seed)
    count = 5
    ring = np.eye(count) - np.roll(np.eye(count), 1, axis=1)
    to_flows = ring / random.choice([0.1, 0.2], count)[:, None]
    rating = random.choice([5, 10, 40], count)
    load = random.choice([10, 30, 50], count)
    offer_bus = random.integers(count, size=8)
    offer_mw = random.choice([10, 20, 50], 8)
    offer_price = random.choice([-5, 0, 0, 20, 20, 20], 8)
    tables = {
        "buses": {"bus": range(count)},
        "lines": {
            "line": range(count),
            "from_bus": range(count),
            "to_bus": np.roll(range(count), -1),
            "x_pu": 1 / to_flows.diagonal(),
            "limit_mw": rating,
        },
        "loads": {"load": range(count), "bus": range(count), "p_mw": load},
        "resources": {"resource": range(8), "bus": offer_bus, "p_max_mw": offer_mw, "price": offer_price},
    }
    result = clear(Case(tables, {"voll": 100, "period_hours": 1 / 12}), MARKETS[seed % 3])

    # The variables are the outputs, the shed loads, and the angles of all buses but the first.
    mw = np.r_[offer_mw, load]
    cost = np.r_[offer_price, np.full(count, 100), np.zeros(count - 1)]
    balance = np.hstack([np.eye(count)[:, offer_bus], np.eye(count), -(ring.T @ to_flows)[:, 1:]])
    flows = np.hstack([np.zeros((count, len(mw))), to_flows[:, 1:]])
    bounds = [(0, each) for each in mw] + [(None, None)] * (count - 1)
    cheapest = linprog(cost, np.vstack([flows, -flows]), np.r_[rating, rating], balance, load, bounds)
    weight = np.r_[1 / mw, np.zeros(count - 1)]
    constraints = [
        LinearConstraint(balance, load, load),
        LinearConstraint(flows, -rating, rating),
        LinearConstraint(cost, ub=cheapest.fun + 1e-7),
    ]
    shared = minimize(
        lambda x: weight @ x**2,
        cheapest.x,
        jac=lambda x: 2 * weight * x,
        method="SLSQP",
        bounds=bounds,
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert np.r_[result.dispatch["p_mw"], result.demand["shed_mw"]] == approx(shared.x[: len(mw)], abs=1e-3)
