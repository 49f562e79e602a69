import numpy as np
import pyomo.core as pyomo
import pytest
from pytest import approx

from tieline import SolverError
from tieline.solvers.base import InfeasibleError
from tieline.solvers.program import Program


@pytest.fixture
def two_units():
    model = pyomo.ConcreteModel()
    model.p, model.demand, model.unmentioned = pyomo.Var([0, 1]), pyomo.Var(), pyomo.Var()
    model.balance = pyomo.Constraint(expr=model.p[0] + model.p[1] == model.demand)
    model.lead = pyomo.Constraint(expr=(-50, model.p[0] - model.p[1], 20))
    model.floor = pyomo.Constraint(expr=model.p[1] >= 5)
    program = Program(model)
    program.set_bounds(program.columns(model.p), 0, 100)
    program.set_costs(program.columns(model.p), np.array([10, 30]))
    return program, model


def test_duals_are_the_rise_in_cost_for_a_rise_in_a_bound(two_units):
    program, model = two_units
    for demand, p, price, lead, floor in ((10, [5, 5], 10, 0, 20), (60, [40, 20], 20, -10, 0)):
        program.fix(program.columns(model.demand), demand)
        solution = program.solve()
        assert solution.values[program.columns(model.p)] == approx(p)
        assert solution.reduced_costs[program.columns(model.demand)] == approx([price])
        assert solution.duals[np.r_[program.rows(model.lead), program.rows(model.floor)]] == approx([lead, floor])


def test_it_recovers_from_an_infeasible_solve(two_units):
    program, model = two_units
    program.fix(program.columns(model.demand), 500)
    with pytest.raises(InfeasibleError):
        program.solve()
    program.fix(program.columns(model.demand), 200)
    assert program.solve().values[program.columns(model.p)] == approx([100, 100])


def test_a_solve_that_is_cut_short_is_an_error(two_units):
    program, model = two_units
    program.fix(program.columns(model.demand), 60)
    program._configure({"simplex_iteration_limit": 0, "ipm_iteration_limit": 0})
    with pytest.raises(SolverError, match="iteration limit"):
        program.solve()
