"""Tiny random cases against brute force, and the dynamic program against each unit's own MILP."""

import math

import numpy as np
import pyomo.core as pyomo
import pytest
from pytest import approx

from cases import random_case, rows
from enumeration import Enumeration, random_units, with_reserves_and_storage
from reference import least_cost
from tieline import CannotClearError, CaseError, clear, reprice
from tieline.case.columns import Columns
from tieline.case.units import expand_committed
from tieline.markets.commitment.responses import Responses
from tieline.models.units import Unit, UnitModel, add_unit, output
from tieline.solvers.program import Program
from tieline.solvers.search import Task, search

OTHER_RULES = ("lmp", "relaxed", "constrained")


def under_every_rule(case):
    hull = clear(case, "commitment", pricing="convex-hull", gap=0)
    others = [reprice(hull, rule) for rule in OTHER_RULES]
    for other in others:
        assert other.verified and other.dispatch.equals(hull.dispatch)
        assert other.summary["uplift"] >= hull.summary["uplift"] - 1e-4
    assert hull.verified
    return hull


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 48))])
def test_cost_and_dual_value_are_those_of_brute_force(seed):
    case = random_units(seed) if seed < 28 else with_reserves_and_storage(random_units(seed), seed)
    truth = Enumeration(case)
    if (cost := truth.least_cost()) == math.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    summary = under_every_rule(case).summary
    assert (summary["total_cost"], summary["dual_value"]) == approx((cost, truth.dual_value()), abs=1e-4)


@pytest.mark.parametrize("seed", range(14))
def test_feeders_take_part_under_every_rule(seed):
    """With no row in the table commitment the market is convex, and its cost is that of the independent model."""
    case = random_case(seed)
    if (cost := least_cost(case)) is None:
        with pytest.raises(CannotClearError):
            clear(case, "commitment")
        return
    convex = clear(case, "commitment", pricing="convex-hull").summary
    assert (convex["total_cost"], convex["uplift"]) == approx((cost, 0), abs=1e-4)
    unit = {"resource": "Unit", "bus": case.buses["bus"][0], "p_min_mw": 6, "p_max_mw": 30, "price": 8}
    case = case.replace(
        resources=[*case.resources.to_dict("records"), unit], commitment=rows("resource startup_cost", ("Unit", 60))
    )
    assert under_every_rule(case).summary["total_cost"] <= cost + 1e-4


def least_net_cost(system, number, price, reserve_price):
    unit, model = Unit(system, number), pyomo.ConcreteModel()
    add_unit(model, unit)
    model.p = pyomo.Var(range(unit.periods))
    model.output = pyomo.Constraint(range(unit.periods), rule=lambda _, t: model.p[t] == output(model, unit, t))
    program = Program(model)
    on, held = UnitModel(program, model, unit, system.hours).on, np.arange(unit.periods) < unit.held
    program.set_bounds(on, (held & unit.initial_on) | unit.must_run, ~held | unit.initial_on)
    program.set_costs(program.columns(model.p), -price)
    program.set_costs(program.columns(model.held), (unit.offers.price - reserve_price @ unit.offers.counts).ravel())
    return search(Task(program.problem(), on, 0, None, {"mip_rel_gap": 0}), np.inf, lambda _: None).cost


@pytest.mark.parametrize("seed", range(20))
def test_the_dynamic_program_agrees_with_the_units_milp(seed):
    case, random = random_units(seed, count=5, periods=10), np.random.default_rng(seed)
    system = expand_committed(Columns(with_reserves_and_storage(case, seed) if seed > 7 else case))
    price, reserve_price = random.uniform(-10, 90, 10), random.uniform(-10, 25, (10, len(system.reserves))).clip(0)
    truth = [least_net_cost(system, number, price, reserve_price) for number in range(5)]
    responses = Responses(system)
    assert responses.at(np.tile(price[:, None], len(responses.count)), reserve_price).net_cost[
        responses.kind
    ] == approx(truth)
