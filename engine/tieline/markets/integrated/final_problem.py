"""The integrated market as one linear program over all periods, for a model file."""

from tieline.dispatch.integrated import IntegratedModel
from tieline.dispatch.written import in_dollars
from tieline.results.outcome import Outcome
from tieline.solvers.named_problem import NamedProblem


def final_problem(outcome: Outcome) -> NamedProblem:
    """The SCED of the outcome's system, whose HVDC links have the directions that were chosen.

    The market may have solved its periods apart, so the whole is solved here until it has every lazy row it needs.
    """
    system = outcome.system
    periods = range(system.periods)
    model = IntegratedModel(system, span=periods)
    program = model.compile()
    model.set_periods(periods)
    model.set_demand()
    solution = model.share_ties(model.solve())

    problem = program.named_problem()
    optimum = solution.values[: len(problem.costs)]
    constant = float(system.resources.fixed_cost.sum())
    least_cost = problem.costs @ optimum + program.curvature @ optimum**2 + constant
    problem = problem.with_tangents(program.curvature, optimum).with_constant(constant)
    return in_dollars(problem, outcome, least_cost).with_remarks("That is the optimum of this problem.")
