"""Does the mix of schedules meet the constraints that the hull's prices relax: the balances, and every shared limit?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.markets.commitment.mix import MixedOutcome
from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.registry import parts
from tieline.results.limit_records import Limits
from tieline.results.limits import has_soft_limits, limit_penalties, network_limits
from tieline.results.outcome import Outcome
from tieline.results.tolerance import ANGLE, POWER, REACHED, within, worst
from tieline.results.verification.part import CheckPart


def solve_power_flow(mixed: MixedOutcome, outside: np.ndarray) -> None:
    """Fill in the grid's flows and angles, which the certificate leaves out. `outside` is as in `Mix`."""
    system = mixed.system
    if not len(system.grid.nodes):
        return
    injection = _surplus(mixed, outside)
    for period in range(system.periods):
        grid = system.at(period).transmission
        nodes = grid.network.nodes.position
        flow, angle = grid.flow.solve(injection[period, nodes])
        mixed.flow[period, grid.network.lines.position] = flow
        mixed.angle[period, nodes] = angle


def power_flow_holds(mixed: MixedOutcome, outside: np.ndarray) -> Iterator[str]:
    """Each bus of the grid is in balance, and each line's flow follows from its angles."""
    system = mixed.system
    on_grid = system.nodes.feeder == GRID
    imbalance = np.abs(_surplus(mixed, outside)) * on_grid
    tolerance = POWER + 1e-9 * np.abs(mixed.p).sum(axis=1, keepdims=True)
    yield from worst(imbalance, tolerance, system.nodes.bus, "bus {name} is out of balance by {error} MW")

    lines = system.lines
    radians_per_mw = lines.x * lines.tap / system.base_mva
    across = mixed.angle[:, lines.start] - mixed.angle[:, lines.end] - lines.shift
    error = np.abs(across - radians_per_mw * mixed.flow) * (on_grid[lines.start] & system.live)
    message = "the flow on line {name} disagrees with its angles by {error} rad"
    yield from worst(error, ANGLE + np.abs(radians_per_mw) * POWER, lines.name, message)


def _surplus(mixed: MixedOutcome, outside: np.ndarray) -> np.ndarray:
    """The MW left over by period and node, with the feeders' exports and the trades at the cap and floor."""
    feeders = mixed.system.feeders
    grid_connected = feeders.grid_node >= 0
    exports = sum_by(feeders.grid_node[grid_connected], mixed.export[:, grid_connected], len(mixed.system.nodes))
    active, _ = mixed.surplus
    return active + exports + outside


def limits_hold(mixed: MixedOutcome, reached_in: Outcome | None) -> Iterator[str]:
    """Every hard limit of the ISO. With `reached_in`, only those that this dispatch reaches: no other has a price."""
    for limits in _limits_that_count(mixed, reached_in):
        yield from within(limits.value, *limits.hard_range, limits.names, limits.kind, limits.unit)
    for part in parts(CheckPart):
        yield from part.undeclared_limits(mixed, reached_in)


def waived_penalties(mixed: MixedOutcome, reached_in: Outcome | None) -> float:
    """In $: the mix's penalties on the soft limits that may have no price, and that it may therefore pass for free."""
    if reached_in is None or not has_soft_limits(mixed.system):
        return 0.0
    charged = sum(limits.penalty_cost.sum() for limits in _limits_that_count(mixed, reached_in))
    return float(mixed.system.hours * (limit_penalties(mixed).sum() - charged))


def _limits_that_count(mixed: MixedOutcome, reached_in: Outcome | None) -> Iterator[Limits]:
    """The mix's limits, with those of the feeders made infinite, and those that `reached_in` does not reach."""
    instructed = {}
    if reached_in is not None:
        instructed = {_key(limits): limits.value for limits in network_limits(reached_in)}
    for limits in network_limits(mixed):
        keeps_lower = limits.feeder == GRID
        keeps_upper = limits.feeder == GRID
        if reached_in is not None:
            if limits.outages is not None and limits.flow_terms is not None:  # each outcome lists its own pairs
                value = limits.flow_terms.evaluate(reached_in.flow, len(limits.names))
            else:
                value = instructed[_key(limits)]
            keeps_lower = keeps_lower & (value <= limits.lower + REACHED)
            keeps_upper = keeps_upper & (value >= limits.upper - REACHED)
        lower = np.where(keeps_lower, limits.lower, -np.inf)
        upper = np.where(keeps_upper, limits.upper, np.inf)
        yield replace(limits, lower=lower, upper=upper)


def _key(limits: Limits) -> tuple[str, int, str]:
    return limits.kind, limits.face, limits.end
