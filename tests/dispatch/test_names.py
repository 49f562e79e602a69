"""Every row and column of a dispatch problem is named after its element and its period."""

import pytest

from cases import desk, edited, sagging_feeder
from tieline.case.columns import Columns
from tieline.dispatch.integrated import IntegratedModel
from tieline.dispatch.problem import DispatchProblem
from tieline.network.expansion import expand
from tieline.results.outcome import Outcome
from tieline.solvers.names import Period, made_unique, name_of


def solved(case, conic_solver=""):
    system = expand(Columns(case)).under({"security": "n-1"})
    span = range(system.periods)
    problem = IntegratedModel(system, conic_solver, span)
    problem.compile()
    problem.clear(span, Outcome(system, bool(conic_solver)))
    return problem.program


@pytest.mark.parametrize("conic_solver", ["", "clarabel"])
def test_no_name_is_missing_or_repeated(conic_solver):
    program = solved(edited(desk(), "resources", "Gas", quadratic_price=0.01), conic_solver)
    for name in program.row_names() + program.column_names():
        assert "unnamed" not in name and "#" not in name
        assert name.endswith(("t1)", "t2)"))


def test_lazy_rows_and_chords_are_named():
    program = solved(edited(desk(), "resources", "Gas", quadratic_price=0.01))
    assert {
        "power_balance(North,t2)",
        "energy_balance(Battery,t1)",
        "reserve_balance(Spinning,t2)",
        "flow_limit(North_City,t2)",
        "contingency_limit(North_City,South_City,t2)",
        "voltage_limit(F,End,t1)",
        "chords_of_p(Gas,t2)",
    } <= set(program.row_names())
    assert {"p(F,Diesel,t1)", "link_flow(Cable,t2)", "shed(Town,t1)", "chord1_of_p(Gas,t1)"} <= set(
        program.column_names()
    )


def test_names_follow_the_period_that_the_program_is_set_to():
    system = expand(Columns(sagging_feeder(periods=5)))
    problem = DispatchProblem(system, with_grid=False, feeders=[system.feeder(0)])
    program = problem.compile(copies=2)
    problem.set_periods([[2, 4]])
    assert program.row_names() == ["power_balance(F,t3)", "power_balance(F,t5)"]


def test_any_id_gives_a_name_that_solvers_read():
    names = [name_of("p", Period(0), resource) for resource in ("Coal 1", "Coal-1")]
    assert made_unique(names) == ["p(Coal_1,t1)", "p(Coal_1,t1)#2"]
