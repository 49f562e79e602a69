"""A unit's best response in three independent ways: the dynamic program, its MILP, and verification's search."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyomo
import pytest
from pytest import approx

from cases import edited
from enumeration import random_units, with_hourly_data, with_reserves_and_storage
from tieline import CaseError
from tieline.case.columns import Columns
from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.units.best_profit_checks import UnitBestProfit
from tieline.components.units.best_response.responses import BestResponses
from tieline.components.units.data import expand_committed
from tieline.components.units.scuc_model import UnitModel
from tieline.components.units.unit_numbers import unit_of
from tieline.solvers.program import Program
from tieline.solvers.search import Task, search


def markets_net_costs(system, price, reserve_price):
    responses = BestResponses(system, site=np.zeros(len(system.units)))
    plans = responses.at(np.tile(price[:, None], len(responses)), reserve_price @ system.get(ReserveOffers).counts)
    return plans.net_cost[responses.group]


def least_net_cost(system, number, price, reserve_price):
    model = pyomo.ConcreteModel()
    unit = UnitModel(model, unit_of(system, number))
    periods = range(system.periods)
    p = unit.variable("p", periods, cost=-price)
    unit.constraint("output", periods, rule=lambda t: p[t] == unit.output(t))
    program = Program(model)
    unit.bind(program)
    offers = unit.unit.reserve_offers
    program.set_costs(program.columns(model.reserve), (offers.price - reserve_price @ offers.counts).ravel())
    task = Task(program.problem(), unit.on_columns, 0, None, {"mip_rel_gap": 0})
    return search(task, np.inf, lambda _: None).cost


@pytest.mark.parametrize("seed", range(20))
def test_the_dynamic_program_agrees_with_the_units_milp(seed):
    case, random = random_units(seed, count=5, periods=10), np.random.default_rng(seed)
    system = expand_committed(Columns(with_reserves_and_storage(case, seed) if seed > 7 else case))
    price, reserve_price = random.uniform(-10, 90, 10), random.uniform(-10, 25, (10, len(system.get(Reserves)))).clip(0)
    truth = [least_net_cost(system, number, price, reserve_price) for number in range(5)]
    assert markets_net_costs(system, price, reserve_price) == approx(truth)


@pytest.mark.parametrize("seed", [*range(20), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(20, 80))])
def test_all_three_agree_with_hourly_limits_and_costs(seed):
    random = np.random.default_rng(seed)
    case = random_units(seed, count=4, periods=9)
    case = with_hourly_data(with_reserves_and_storage(case, seed) if seed % 3 else case, seed)
    system = expand_committed(Columns(case))
    price = random.uniform(-10, 90, 9)
    reserve_price = random.uniform(-10, 25, (9, len(system.get(Reserves)))).clip(0)
    award_price = reserve_price @ system.get(ReserveOffers).counts
    for number in range(4):
        alone = replace(system, units=system.units.take(np.array([number])))
        truth = least_net_cost(alone, 0, price, reserve_price)
        assert UnitBestProfit(alone, 0, price, award_price).least_net_cost() == approx(truth, abs=1e-5)
        if truth == np.inf:
            with pytest.raises(CaseError, match="no schedule meets all its rules"):
                markets_net_costs(alone, price, reserve_price)
        else:
            assert markets_net_costs(alone, price, reserve_price) == approx([truth], abs=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_verification_finds_the_same_best_profits_as_the_market(seed):
    """The two dynamic programs share no code."""
    random = np.random.default_rng(seed)
    case = random_units(seed, count=5, periods=10)
    if seed % 2:
        case = with_reserves_and_storage(case, seed)
    for name in "UVW":
        case = edited(case, "resources", name, quadratic_price=random.choice([0.02, 0.5]))
        case = edited(case, "commitment", name, shutdown_capacity_mw=random.choice([None, 60]))
    system = expand_committed(Columns(case))
    price = random.uniform(-10, 90, 10)
    reserve_price = random.uniform(-10, 25, (10, len(system.get(Reserves)))).clip(0)
    award_price = reserve_price @ system.get(ReserveOffers).counts
    checked = [UnitBestProfit(system, unit, price, award_price).least_net_cost() for unit in range(5)]
    assert checked == approx(markets_net_costs(system, price, reserve_price))
