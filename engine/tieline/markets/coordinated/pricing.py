"""Solve so that each price is the cost of one MWh more."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from tieline.models.grid import GridModel
from tieline.models.linear_feeder import FeederModel
from tieline.solvers.program import InfeasibleError, Program, Solution

NUDGE_MW = 1e-6


def solve_for_prices(
    program: Program,
    networks: Sequence[GridModel | FeederModel],
    period: int,
    add_broken_limits: Callable[[Solution], bool] | None = None,
) -> Solution:
    """Solve with a touch more load at every bus, then from that basis with the true load.

    Where load ends exactly at the end of an offer, every price between that offer and the next is a valid
    dual. The first solve steers the second to the next offer's price. It changes nothing else.
    """

    def solve(extra: float) -> Solution:
        for network in networks:
            network.set_demand(period, extra)
        return program.solve(add_broken_limits)

    with suppress(InfeasibleError):
        solve(NUDGE_MW)
    return solve(0)
