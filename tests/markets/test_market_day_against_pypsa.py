"""Ramps, cyclic storage, hourly offers and limits, and a priced link on the IEEE RTS-24, beside PyPSA."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cases import extended, rows
from market_day_model import Model
from pypsa_peer import day_on, network_of, solve
from tieline import clear

pytestmark = pytest.mark.slow

PERIODS = 8


def case_and_network(seed, hours):
    """The same inputs, given to each in its own terms. PyPSA's generators are of 1 MW, so its per unit is MW."""
    random, case = np.random.default_rng(seed), day_on("case24_ieee_rts", PERIODS)
    case = extended(
        case.replace(
            lines=case.lines.assign(limit_mva=0.6 * case.lines["limit_mva"]), settings={"period_hours": hours}
        ),
        resources=rows("resource bus kind p_max_mw price", ("Store", "6", "storage", 80, 1)),
        storage=rows("resource energy_mwh charge_efficiency self_discharge cyclic", ("Store", 150, 0.9, 0.002, True)),
        links=rows("link from_bus to_bus p_max_mw efficiency price", ("Cable", "18", "6", 70, 0.97, 1.5)),
    )
    network = network_of(case)
    units = case.filled("resources").query("kind == 'generator'").set_index("resource")
    network.storage_units["cyclic_state_of_charge"] = True
    network.links["marginal_cost"] = 1.5

    step = units["p_max_mw"] * random.uniform(0.1, 0.3, len(units))
    network.generators.loc[units.index, "ramp_limit_up"] = step
    network.generators.loc[units.index, "ramp_limit_down"] = 1.5 * step
    ramp = case.resources["resource"].map(step / hours)

    shape = PERIODS, len(units)
    price = pd.DataFrame(random.uniform(0.8, 1.5, shape), columns=units.index) * (units["price"] + 5)
    most = pd.DataFrame(random.choice([0.9, 1], shape), columns=units.index) * units["p_max_mw"]
    least = pd.DataFrame(random.choice([0, 0, 0.1], shape), columns=units.index) * units["p_max_mw"]
    offers, overrides = [], []
    for name in units.index[units["p_max_mw"] > 0]:
        for column, values in (("marginal_cost", price), ("p_max_pu", most), ("p_min_pu", least)):
            network.generators_t[column][name] = values[name].to_numpy()
        for t in range(PERIODS):
            offers.append((name, t + 1, units.at[name, "p_max_mw"], price.at[t, name]))
            overrides.append(("resources", name, "p_max_mw", t + 1, t + 1, str(most.at[t, name])))
            overrides.append(("resources", name, "p_min_mw", t + 1, t + 1, str(least.at[t, name])))
    case = case.replace(
        resources=case.resources.assign(ramp_up_mw=ramp, ramp_down_mw=1.5 * ramp),
        offers=rows("resource period mw price", *offers),
        overrides=rows("table element column first_period last_period value", *overrides),
    )
    return case, network


@pytest.mark.parametrize(("seed", "hours"), [(0, 1), (1, 0.25)])
def test_cost_and_prices_are_those_of_pypsa(seed, hours):
    case, network = case_and_network(seed, hours)
    cost = solve(network)
    theirs = network.buses_t.marginal_price[case.buses["bus"]].to_numpy().ravel()
    assert Model(case).least_cost() == approx(cost, rel=1e-8)
    for market in ("coordinated", "integrated", "commitment"):
        result = clear(case, market)
        assert result.verified and result.summary["total_cost"] == approx(cost, rel=1e-8)
        assert result.prices["price"].to_numpy() == approx(theirs, abs=1e-4)


def test_each_feature_changes_the_cost():
    case, _ = case_and_network(0, 1)
    cost = Model(case).least_cost()
    for without in (
        {"resources": case.resources.drop(columns=["ramp_up_mw", "ramp_down_mw"])},
        {"storage": case.storage.drop(columns="cyclic")},
        {"links": case.links.drop(columns="price")},
        {"offers": []},
        {"overrides": []},
    ):
        assert abs(Model(case.replace(**without)).least_cost() - cost) > 1, list(without)
