"""Reserve, held in the room that a resource's output leaves."""

import numpy as np

from tieline.network.elements import CEILING_MW
from tieline.network.grid import Grid
from tieline.network.topology import members
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares


def add_reserves(block: pyomo.Block, grid: Grid) -> None:
    """Output if called = p ± what is held; and what counts + what units supply + shortage >= the requirement."""
    offers, each = grid.reserve_offers, range(len(grid.reserves))
    rooms = {(key // 2, 1 if key % 2 else -1): own for key, own in members(2 * offers.resource + offers.raises).items()}
    block.held, block.called = pyomo.Var(range(len(offers))), pyomo.Var(list(rooms))
    block.requirement, block.supplied, block.shortage = pyomo.Var(each), pyomo.Var(each), pyomo.Var(each)
    block.room = pyomo.Constraint(
        list(rooms),
        rule=lambda _, resource, way: (
            block.called[resource, way] == block.p[resource] + way * sum(block.held[at] for at in rooms[resource, way])
        ),
    )
    counted = [sum(block.held[at] for at in np.flatnonzero(counts).tolist()) for counts in offers.counts]
    block.reserve = pyomo.Constraint(
        each, rule=lambda _, at: counted[at] + block.supplied[at] + block.shortage[at] >= block.requirement[at]
    )


class ReserveModel:
    def __init__(self, program: BaseProgram, block: pyomo.Block, grid: Grid) -> None:
        self._program, self._grid, price = program, grid, grid.reserves.shortage_price
        self._held, self._called = program.columns(block.held), program.columns(block.called)
        self._requirement, shortage = program.columns(block.requirement), program.columns(block.shortage)
        self._holders = [resource for resource, _ in block.called]
        program.set_bounds(self._held, 0, grid.reserve_offers.mw)
        program.set_costs(self._held, grid.reserve_offers.price)
        program.fix(program.columns(block.supplied), 0)
        program.set_bounds(shortage, 0, np.where(np.isfinite(price), np.inf, 0))
        program.set_costs(shortage, np.nan_to_num(price, posinf=0))

    def set_period(self, period: int) -> None:
        resources = self._grid.network.resources
        limits = resources.p_min[period, self._holders], resources.p_max[period, self._holders]
        self._program.set_bounds(self._called, *np.clip(limits, -CEILING_MW, CEILING_MW))

    def set_requirement(self, period: int, extra: float) -> None:
        requirement = self._grid.reserves.requirement[period]
        self._program.fix(self._requirement, requirement + extra * (requirement > 0))

    def shares(self, period: int) -> Shares:
        """In a tie, an offer counts for its MW, or for its resource's range of output if that is less."""
        offers = self._grid.reserve_offers
        resources = self._grid.network.resources
        output_range = np.minimum(resources.p_max[period] - resources.p_min[period], CEILING_MW)
        return Shares.from_zero(self._held, np.minimum(offers.mw, output_range[offers.resource]))

    def record_dispatch(self, solution: Solution, outcome: Outcome, period: int) -> None:
        outcome.held[period, self._grid.reserve_offers.position] = solution.values[self._held]

    def record_prices(self, solution: Solution, outcome: Outcome, period: int) -> None:
        outcome.reserve_shadow[period] = self.shadow_prices(solution)

    def shadow_prices(self, solution: Solution) -> np.ndarray:
        return np.maximum(solution.reduced_costs[self._requirement], 0)
