"""Ratings that may be passed at a penalty price, in the base case and under N-1.

Each limit is charged for on its own, so a line pays once for every outage that overloads it. A slack for each pair of
a line and an outage would be too many columns. Each line therefore has one variable for all its outages:

    overload[line] >= the sum over a set S of limits of (side * flow under that limit's outage - rating)

This holds for every set S, and is tight for the set of violated limits. So at the optimum, the variable is the sum of
the violations. The rows are added lazily, as cutting planes. A limit's shadow price is the sum of the duals of the
cuts that contain it, and the duals of a line's cuts sum to at most its penalty price.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.components.flow_limits.outcome import ContingencyOutcome
from tieline.components.flow_limits.screening import AT_LIMIT_MW, INTACT, OVERLOAD_MW, most_overloaded
from tieline.dispatch.grid import GridModel
from tieline.dispatch.submodel import Submodel
from tieline.network.elements import Lines
from tieline.network.topology import members
from tieline.results.outcome import SMALLEST_SHADOW_PRICE, Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import name_of


class _Limits(NamedTuple):
    """One-sided limits, side * (flow[line] + lodf * flow[outage]) <= rating. The arrays are by limit."""

    line: np.ndarray
    outage: np.ndarray  # INTACT in the base case
    side: np.ndarray  # 1 from the line's start to its end, and -1 the other way
    lodf: np.ndarray

    def take(self, chosen: np.ndarray) -> "_Limits":
        return _Limits(*(values[chosen] for values in self))

    @property
    def ids(self) -> tuple[tuple[int, int, int], ...]:
        """The line, the outage and the side of each."""
        return tuple(zip(self.line.tolist(), self.outage.tolist(), self.side.tolist(), strict=True))

    def ratings(self, lines: Lines) -> np.ndarray:
        """In MW. They are not kept, because one cut serves periods with different ratings."""
        normal = np.where(self.side > 0, lines.rating[self.line], lines.reverse_rating[self.line])
        return np.where(self.outage == INTACT, normal, lines.emergency_rating_towards(self.line, self.side))

    def excess(self, flow: np.ndarray, lines: Lines) -> np.ndarray:
        """The MW past each limit, from the flows by line."""
        return self.side * (flow[self.line] + self.lodf * flow[self.outage]) - self.ratings(lines)

    def weights(self, line_count: int) -> np.ndarray:
        """By line, its coefficient in the sum of these limits' left-hand sides."""
        on_monitored_lines = np.bincount(self.line, self.side, line_count)
        on_lost_lines = np.bincount(np.maximum(self.outage, 0), self.side * self.lodf, line_count)
        return on_monitored_lines + on_lost_lines


class SoftRatings(Submodel):
    """The variables and cuts of either the normal ratings, or the emergency ratings after an outage."""

    def __init__(self, model: GridModel, after_outages: bool) -> None:
        self._model = model
        self._after_outages = after_outages
        self._family = "contingency_overload" if after_outages else "overload"
        lines = model.network.lines
        self._lines = charged_lines(model, after_outages)
        self._grid = model.grid  # with the ratings of the current period
        self._variable = model.variable(
            self._family,
            range(len(self._lines)),
            lines.name[self._lines],
            bounds=(0, np.inf),
            cost=lines.penalty_price[self._lines],
        )
        self._only: _Limits | None = None  # if given, no other limit counts
        # By cut.
        self._cuts: list[_Limits] = []
        self._rows = np.empty(0, dtype=np.int32)
        self._weights = sparse.csr_array((0, len(lines)))
        self._total_rating = np.empty(0)
        self._known: set[tuple] = set()

    def bind(self, program: BaseProgram) -> None:
        self._columns = program.columns(self._variable)

    def penalty_columns(self) -> list[np.ndarray]:
        return [self._columns]

    def demand_changed(self) -> None:
        grid = self._model.system.at(self._model.period).transmission
        if grid is not self._grid:
            self._grid = grid
            self._total_rating = self._total_ratings(self._cuts)
        self._model.program.set_row_bounds(self._rows, *self._row_bounds())

    def add_broken_limits(self, solution: Solution) -> bool:
        """Add a cut for each line whose variable falls short of its violations."""
        flow = self._model.flows(solution)
        violated = self._reaching(flow, -OVERLOAD_MW) if self._only is None else self._only
        lines = self._grid.network.lines
        violated = violated.take(violated.excess(flow, lines) > OVERLOAD_MW)
        uncharged = np.zeros(len(flow))
        np.add.at(uncharged, violated.line, violated.excess(flow, lines))
        uncharged[self._lines] -= solution.values[self._columns]

        cuts = {line: violated.take(np.array(places)) for line, places in members(violated.line).items()}
        for line, cut in cuts.items():
            if cut.ids in self._known:  # what is left is the solver's rounding
                uncharged[line] = 0
        return self._add_cuts([cuts[line] for line in most_overloaded(uncharged, flow).tolist()])

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        flow = outcome.flow[self._model.period, self._model.network.lines.position]
        self._only = self._reaching(flow, AT_LIMIT_MW)

    def watch_like(self, other: "SoftRatings") -> None:
        self._add_cuts([cut for cut in other._cuts if cut.ids not in self._known])

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray:
        return -solution.duals_of(self._rows) @ self._weights

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        """Beside those of the hard limits, which `LineLimits` has recorded."""
        position = self._model.network.lines.position
        period = self._model.period
        for line, outage, shadow in self._shadow_prices(solution):
            if self._after_outages:
                pair = (int(position[line]), int(position[outage]))
                outcome.get(ContingencyOutcome).shadow_prices[period][pair] = shadow
            else:
                outcome.shadow("flow")[period, position[line]] = shadow

    def _shadow_prices(self, solution: Solution) -> Iterator[tuple[int, int, float]]:
        """The line, the outage and the signed shadow price of each limit that has one."""
        duals = -solution.duals_of(self._rows)
        total: dict[tuple[int, int], float] = defaultdict(float)
        for cut in np.flatnonzero(duals):
            for line, outage, side in self._cuts[cut].ids:
                total[line, outage] += side * float(duals[cut])
        for (line, outage), shadow in total.items():
            if abs(shadow) > SMALLEST_SHADOW_PRICE:
                yield line, outage, shadow

    def _reaching(self, flow: np.ndarray, margin: float) -> _Limits:
        """The limits that these flows come within `margin` MW of, or pass."""
        if self._after_outages:
            return _Limits(*self._grid.contingencies.reaching(flow, margin, self._lines))
        line = np.tile(self._lines, 2)
        side = np.repeat([1, -1], len(self._lines))
        limits = _Limits(line, np.full(len(line), INTACT), side, np.zeros(len(line)))
        return limits.take(limits.excess(flow, self._grid.network.lines) >= -margin)

    def _add_cuts(self, cuts: list[_Limits]) -> bool:
        """Each is some limits of one line. True if there are any."""
        if not cuts:
            return False
        model = self._model
        first = len(self._cuts)
        weights = np.array([cut.weights(len(model.load_flow)) for cut in cuts])
        self._cuts += cuts
        self._known.update(cut.ids for cut in cuts)
        self._weights = sparse.vstack([self._weights, sparse.csr_array(weights)], format="csr")
        self._total_rating = np.append(self._total_rating, self._total_ratings(cuts))

        lines = np.array([cut.line[0] for cut in cuts])
        flows = model.rows_of(np.array([model.weighted_ptdf(row) for row in weights]))
        entries = (np.ones(len(cuts)), self._columns[np.searchsorted(self._lines, lines)], np.arange(len(cuts) + 1))
        overloads = sparse.csr_array(entries, shape=flows.shape)
        lower, upper = self._row_bounds()
        rows = model.program.add_rows(flows - overloads, lower[first:], upper[first:])
        model.program.name_rows(rows, lambda: [self._name(line, first + place) for place, line in enumerate(lines)])
        self._rows = np.append(self._rows, rows)
        return True

    def _total_ratings(self, cuts: list[_Limits]) -> np.ndarray:
        return np.array([cut.ratings(self._grid.network.lines).sum() for cut in cuts])

    def _row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The ratings less the flow of the firm load, by cut."""
        upper = self._total_rating - self._weights @ self._model.load_flow
        return np.full(len(upper), -np.inf), upper

    def _name(self, line: int, cut: int) -> str:
        name = self._model.network.lines.name[line]
        return name_of(f"{self._family}_cut", name, cut + 1, self._model.period_label())


def charged_lines(model: GridModel, after_outages: bool) -> np.ndarray:
    """The numbers of the grid's lines that have a rating in some period, and a penalty price above 0."""
    lines = model.system.lines.take(model.network.lines.position)
    if after_outages:
        tighter_rating = np.minimum(lines.emergency_rating, lines.reverse_emergency_rating)
    else:
        tighter_rating = np.minimum(lines.rating, lines.reverse_rating)
    return np.flatnonzero(lines.is_soft & (lines.penalty_price > 0) & np.isfinite(tighter_rating))
