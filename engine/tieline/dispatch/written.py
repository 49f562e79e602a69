"""The last step from a market's dispatch problem to the problem in its model file."""

import numpy as np

from tieline.errors import SolverError
from tieline.results.outcome import Outcome
from tieline.results.settlement import settle
from tieline.solvers.named_problem import NamedProblem

SAME_COST = 1e-3  # $
SAME_COST_SHARE = 1e-7


def in_dollars(problem: NamedProblem, outcome: Outcome, cost_per_hour: float) -> NamedProblem:
    """The problem with its costs in $, where a dispatch problem has them in $/h summed over the periods.

    `cost_per_hour` is what the problem finds that the outcome should cost. If the outcome's accounts say otherwise,
    the file would mislead, and a SolverError is raised.
    """
    hours = outcome.system.hours
    cost = hours * cost_per_hour
    total_cost = float(settle(outcome)["cost"].sum())
    if not np.isclose(cost, total_cost, rtol=SAME_COST_SHARE, atol=SAME_COST):
        raise SolverError(f"The model was not written: it costs {cost:,.3f} $, but the run costs {total_cost:,.3f} $.")
    return problem.with_costs_times(hours)
