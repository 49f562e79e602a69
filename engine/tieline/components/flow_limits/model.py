"""The grid's line limits, in the base case and under N-1. Each becomes a row only once it has been found violated."""

from dataclasses import replace

import numpy as np

from tieline.components.flow_limits.outcome import ContingencyOutcome
from tieline.components.flow_limits.screening import AT_LIMIT_MW, INTACT, most_overloaded
from tieline.components.flow_limits.soft_model import SoftRatings, charged_lines
from tieline.dispatch.grid import GridModel
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.dispatch.submodel import Submodel
from tieline.network.grid import Grid
from tieline.results.outcome import SMALLEST_SHADOW_PRICE, Outcome
from tieline.solvers.base import Solution
from tieline.solvers.names import name_of


class LineLimits(Submodel):
    """Two families of lazy rows, in MW, where flow = PTDF @ injections + the flow of the firm load:

    flow_limit:         least <= flow[line] <= most, from its rating and its angle limits
    contingency_limit:  |flow[line] + LODF[line, outage] * flow[outage]| <= its emergency rating in that direction

    Ratings that have a penalty price are left to `SoftRatings`.
    """

    def __init__(self, model: GridModel) -> None:
        self._model = model
        self._grid = model.grid  # with the ratings of the current period
        self._least, self._most = model.network.lines.flow_range(model.network.base_mva)  # by line
        self._is_hard = ~model.network.lines.is_soft
        self._screens_contingencies = model.grid.secure and bool(self._is_hard.any())
        # By row that has been added.
        self._rows = np.empty(0, dtype=np.int32)
        self._line = np.empty(0, dtype=int)
        self._outage = np.empty(0, dtype=int)
        self._lodf = np.empty(0)
        self._lower = np.empty(0)
        self._upper = np.empty(0)

    def demand_changed(self) -> None:
        grid = self._model.system.at(self._model.period).transmission
        if grid is not self._grid:
            self._rerate(grid)
        self._model.program.set_row_bounds(self._rows, *self._row_bounds())

    def _rerate(self, grid: Grid) -> None:
        """Take the ratings of another period. The same lines are in service, so only the rows' bounds change."""
        self._grid = grid
        lines = grid.network.lines
        self._least, self._most = lines.flow_range(grid.network.base_mva)
        intact = self._outage == INTACT
        self._lower = np.where(intact, self._least[self._line], -lines.reverse_emergency_rating[self._line])
        self._upper = np.where(intact, self._most[self._line], lines.emergency_rating[self._line])

    def add_broken_limits(self, solution: Solution) -> bool:
        """Contingencies are screened only once the base case holds."""
        flow = self._model.flows(solution)
        if self._add_base_case_limits(flow):
            return True
        return self._screens_contingencies and self._add_contingency_limits(flow)

    def _add_base_case_limits(self, flow: np.ndarray) -> bool:
        overload = np.maximum(flow - self._most, self._least - flow)
        overload[self._line[self._outage == INTACT]] = 0  # these have rows already
        lines = most_overloaded(overload, flow)
        self._add_rows(lines, np.full(len(lines), INTACT), self._least[lines], self._most[lines])
        return len(lines) > 0

    def _add_contingency_limits(self, flow: np.ndarray) -> bool:
        worst_outage, flow_after = self._grid.contingencies.worst(flow)
        rating = self._grid.contingencies.rating
        reverse_rating = self._grid.contingencies.reverse_rating
        overload = np.where(self._is_hard, np.maximum(flow_after - rating, -flow_after - reverse_rating), 0)
        overload[self._line[self._outage == worst_outage[self._line]]] = 0  # these have rows already
        lines = most_overloaded(overload, flow_after)
        self._add_rows(lines, worst_outage[lines], -reverse_rating[lines], rating[lines])
        return len(lines) > 0

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        flow = outcome.flow[self._model.period, self._model.network.lines.position]
        self._least = np.where(flow <= self._least + AT_LIMIT_MW, self._least, -np.inf)
        self._most = np.where(flow >= self._most - AT_LIMIT_MW, self._most, np.inf)
        if self._screens_contingencies:
            self._screens_contingencies = False
            contingencies = self._grid.contingencies
            pairs = contingencies.reaching(flow, AT_LIMIT_MW, np.flatnonzero(self._is_hard))
            lower = np.where(pairs.side < 0, -contingencies.reverse_rating[pairs.line], -np.inf)
            upper = np.where(pairs.side > 0, contingencies.rating[pairs.line], np.inf)
            self._add_rows(pairs.line, pairs.outage, lower, upper)

    def watch_like(self, other: "LineLimits") -> None:
        """Add the limits that another model of the same grid and period has needed."""
        known = set(zip(self._line, self._outage, strict=True))
        pairs = zip(other._line, other._outage, strict=True)
        new = [row for row, pair in enumerate(pairs) if pair not in known]
        self._add_rows(other._line[new], other._outage[new], other._lower[new], other._upper[new])

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray:
        shadow = -solution.duals_of(self._rows)
        count = len(self._least)
        on_monitored_lines = np.bincount(self._line, shadow, count)
        on_lost_lines = np.bincount(np.maximum(self._outage, 0), shadow * self._lodf, count)
        return on_monitored_lines + on_lost_lines

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        lines = self._grid.network.lines
        period = self._model.period
        shadow = -solution.duals_of(self._rows)
        intact = self._outage == INTACT
        base_case = np.bincount(self._line[intact], shadow[intact], len(lines))
        by_angle = np.where(base_case > 0, self._most < lines.rating, self._least > -lines.reverse_rating)
        by_angle |= lines.is_soft
        outcome.shadow("angle")[period, lines.position] = np.where(by_angle, base_case, 0)
        outcome.shadow("flow")[period, lines.position] = np.where(by_angle, 0, base_case)
        by_pair: dict[tuple[int, int], float] = {}
        for row in np.flatnonzero(~intact & (np.abs(shadow) > SMALLEST_SHADOW_PRICE)):
            monitored = int(lines.position[self._line[row]])
            lost = int(lines.position[self._outage[row]])
            by_pair[monitored, lost] = by_pair.get((monitored, lost), 0) + float(shadow[row])
        outcome.get(ContingencyOutcome).shadow_prices[period] = by_pair

    def _add_rows(self, lines: np.ndarray, outages: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        if not len(lines):
            return
        ptdf = self._model.ptdf(lines)
        lodf = np.zeros(len(lines))
        contingent = outages != INTACT
        if contingent.any():
            lodf[contingent] = self._grid.contingencies.between(lines[contingent], outages[contingent])
            ptdf[contingent] += lodf[contingent, None] * self._model.ptdf(outages[contingent])
        self._line = np.append(self._line, lines)
        self._outage = np.append(self._outage, outages)
        self._lodf = np.append(self._lodf, lodf)
        self._lower = np.append(self._lower, lower)
        self._upper = np.append(self._upper, upper)

        row_lower, row_upper = self._row_bounds()
        first = len(self._rows)
        program = self._model.program
        rows = program.add_rows(self._model.rows_of(ptdf), row_lower[first:], row_upper[first:])
        program.name_rows(rows, lambda: list(map(self._name, lines, outages)))
        self._rows = np.append(self._rows, rows)

    def _row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The limits less the flow of the firm load, by row."""
        load_flow = self._model.load_flow
        from_load = load_flow[self._line] + self._lodf * load_flow[self._outage]
        return self._lower - from_load, self._upper - from_load

    def _name(self, line: int, outage: int) -> str:
        names = self._model.network.lines.name
        if outage == INTACT:
            return name_of("flow_limit", names[line], self._model.period_label())
        return name_of("contingency_limit", names[line], names[outage], self._model.period_label())


class FlowLimitsPart(ModelPart):
    """A feeder's limits are in its own model."""

    def add_to_grid(self, grid: GridModel) -> None:
        grid.add(LineLimits(grid))
        if not grid.network.lines.is_soft.any():
            return
        if len(charged_lines(grid, after_outages=False)):
            grid.add(SoftRatings(grid, after_outages=False))
        if grid.grid.secure and len(charged_lines(grid, after_outages=True)):
            grid.add(SoftRatings(grid, after_outages=True))

    def without_costs(self, system: AnySystem) -> AnySystem:
        """A soft rating is passed for free, so that it is never in the way."""
        free = np.where(system.lines.is_soft, 0.0, np.inf)
        return replace(system, lines=replace(system.lines, penalty_price=free))


PART = FlowLimitsPart()
