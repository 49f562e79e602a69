"""The paper's single-level relaxation, for a given set of retailers: a lower bound, and bids to try.

Each period has its dispatch x and that problem's duals z, both feasible, with a duality gap of at most epsilon. The
dual comes from the compiled matrices. A retailer bids low + width g and sells a share s of what it has, and the
product g s is relaxed to y by its McCormick envelope and a 3x3 semidefinite block.

The envelopes are solved first, on Clarabel, and SCS starts from there. From cold it needs a minute or more.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tieline.markets.retail.dispatch import Dispatcher
from tieline.solvers.cones import Answer, Clarabel, End, Scs
from tieline.solvers.conic_form import Form
from tieline.solvers.rows import ConicRows

EPSILON = 1e-5  # of the price of 1 MWh. With none, the relaxation has no interior
TOLERANCE, MOST_ITERATIONS = 1e-5, 500  # for SCS
ROOT_TWO = np.sqrt(2)


class Relaxed(NamedTuple):
    bound: float  # infinite if no bids can meet the floors, and minus that if the solver failed
    bids: np.ndarray | None
    prices: np.ndarray | None  # by period and node


class Relaxation:
    """Prices are in units of `scale`, so that the duals are of the size of the dispatch."""

    def __init__(self, dispatcher: Dispatcher, takes_part: np.ndarray) -> None:
        own = dispatcher.retailers
        self._dispatcher, self._takes_part = dispatcher, takes_part
        self._scale = max(np.abs(own.high).mean(), 1.0)
        self._rows, self._constant = ConicRows(), 0.0
        self._objective: list[tuple[Any, np.ndarray]] = []
        self._products: list[tuple[np.ndarray, ...]] = []
        self._margins: list[tuple[Any, np.ndarray]] = []
        self._periods = [self._add_period(period) for period in range(len(own.low))]
        self._rows.add("positive", -own.floor * takes_part / self._scale / dispatcher.system.hours, *self._margins)

    def solve(self) -> Relaxed:
        relaxed, start = self.with_envelopes()
        if not np.isfinite(relaxed.bound):
            return relaxed
        return max(self.with_blocks(start), relaxed, key=lambda each: each.bound)

    def with_envelopes(self) -> tuple[Relaxed, Answer]:
        matrix, bounds, cones = self._rows.form()
        found = Clarabel(matrix, None, cones).solve(self._costs(), bounds, 1e-8)
        return self._read(found, bounds, 1e-7), found

    def with_blocks(self, start: Answer | None, most_iterations: int = MOST_ITERATIONS) -> Relaxed:
        """Call it once, after `with_envelopes`: the blocks stay."""
        rows, before = self._rows, self._rows.form()[2]
        for product in self._products:
            self._add_blocks(*product)
        matrix, bounds, cones = rows.form()
        solver = Scs(matrix, None, cones, most_iterations)
        if start:  # g and s themselves will do for their squares
            x = np.concatenate([start.x, *(np.r_[start.x[g], start.x[p] / most] for g, p, _, most in self._products)])
            linear, second = np.split(start.dual, [before.zero + before.positive])
            dual = np.r_[
                linear, np.zeros(cones.positive - before.positive), second, np.zeros(6 * len(cones.semidefinite))
            ]
            solver.start = {"x": x, "y": dual, "s": bounds - matrix @ x}
        return self._read(solver.solve(self._costs(), bounds, TOLERANCE), bounds, TOLERANCE)

    def _costs(self) -> np.ndarray:
        return self._rows.matrix(tuple(self._objective), 1).toarray()[0]

    def _read(self, found: Answer, bounds: np.ndarray, tolerance: float) -> Relaxed:
        if found.end == End.INFEASIBLE or not np.isfinite(found.x).all():
            return Relaxed(np.inf if found.end == End.INFEASIBLE else -np.inf, None, None)
        own = self._dispatcher.retailers
        bids, prices = own.low.copy(), []
        for period, (live, raised, duals, to_prices) in enumerate(self._periods):
            bids[period, live] += np.clip(found.x[raised], 0, 1) * (own.high - own.low)[period, live]
            prices.append(self._scale * (to_prices @ found.x[duals]))
        value = self._scale * min(self._costs() @ found.x, -bounds @ found.dual)
        bound = self._constant + value - tolerance * abs(value)
        return Relaxed(bound if found.end == End.SOLVED else -np.inf, bids, np.array(prices))

    def _add_period(self, period: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, sparse.csr_array]:
        dispatcher, rows, scale = self._dispatcher, self._rows, self._scale
        own, program, system = dispatcher.retailers, dispatcher.program, dispatcher.system
        dispatcher.prepare(period, own.low[period], self._takes_part)
        form, bounds = program.form()
        free, place, live = form.free, np.cumsum(form.free) - 1, np.flatnonzero(form.free[dispatcher.output])
        costs, curvature, fixed = program.costs[free] / scale, program.curvature[free] / scale, program.lower[~free]
        x, z = rows.variables(free.sum()), rows.variables(len(bounds))
        raised, product, (squares, imported) = (
            rows.variables(len(live)),
            rows.variables(len(live)),
            rows.variables(2)[:, None],
        )
        sold, available = place[dispatcher.output[live]], own.available[period, live]
        width, low = (own.high - own.low)[period, live] / scale, own.low[period, live] / scale
        self._add_feasibility(form, bounds, x, z)
        lifted = sparse.csr_array((width, (sold, np.arange(len(live)))), (len(x), len(live)))
        rows.add("zero", costs, (sparse.diags_array(2 * curvature), x), (form.matrix.T, z), (lifted, raised))
        cost = [(costs, x), (width * available, product), ([1], squares)]
        rows.add("positive", EPSILON, *((-np.array(each), at) for each, at in cost), ([-1], squares), (-bounds, z))
        self._add_squares(curvature, x, squares)
        self._add_products(raised, x[sold], product, available)
        # (36): revenue = bid times output + the worth of capacity.
        ceilings = form.upper_rows(dispatcher.output[live])
        per_retailer = np.eye(len(own))[:, live]
        self._margins += [
            (per_retailer * (low - own.unit_floor[live] / scale), x[sold]),
            (per_retailer * width * available, product),
            (per_retailer * available, z[ceilings]),
        ]
        export = dispatcher.model.export[0]
        trade = [([[0], [1]], x[[place[export]]])] if free[export] else []
        rows.add("positive", [0, 0 if free[export] else program.lower[export]], ([[1], [1]], imported), *trade)
        self._objective += [(system.hours * np.array(each), at) for each, at in cost]
        self._objective += [
            ([system.hours * system.carbon_cost / scale], imported),
            (system.deviation_cost * width, raised),
        ]
        constant = program.costs[~free] @ fixed + program.curvature[~free] @ fixed**2 + dispatcher.fixed_cost[period]
        self._constant += system.hours * constant
        return live, raised, z, form.whole[:, dispatcher.model.demand].T

    def _add_feasibility(self, form: Form, bounds: np.ndarray, x: np.ndarray, z: np.ndarray) -> None:
        """b - A x and z lie in the cones, which are their own duals. An equation's dual is free."""
        cones, identity = form.cones, sparse.eye_array(len(z), format="csr")
        self._rows.add_cones(cones, bounds, -form.matrix.tocsr(), x)
        self._rows.add_cones(replace(cones, zero=0), np.zeros(len(z) - cones.zero), identity[cones.zero :], z)

    def _add_squares(self, curvature: np.ndarray, x: np.ndarray, squares: np.ndarray) -> None:
        """squares >= the quadratic cost, as |(squares - 1, 2 sqrt(q) x)| <= squares + 1."""
        if not len(curved := np.flatnonzero(curvature)):
            self._rows.add("zero", 0, ([1], squares))
            return
        self._rows.add("second", [1, -1], ([[1], [1]], squares))
        self._rows.add("second", np.zeros(len(curved)), (np.diag(2 * np.sqrt(curvature[curved])), x[curved]))
        self._rows.second_order.append(2 + len(curved))

    def _add_products(self, g: np.ndarray, p: np.ndarray, y: np.ndarray, available: np.ndarray) -> None:
        """y >= 0, y <= g, y <= s and y >= g + s - 1. These also keep g and s between 0 and 1."""
        self._products.append((g, p, y, available))
        terms = ([1, -1, -1, 1], 1, y), ([0, 1, 0, -1], 1, g), ([0, 0, 1, -1], 1 / available, p)
        self._add_for_each("positive", [0, 0, 0, 1], *terms)

    def _add_blocks(self, g: np.ndarray, p: np.ndarray, y: np.ndarray, available: np.ndarray) -> None:
        """The lower triangle of [1, g, s]' [1, g, s], with g² <= g and s² <= s."""
        gg, ss, unit, share = self._rows.variables(len(g)), self._rows.variables(len(g)), np.eye(6), 1 / available
        across = (ROOT_TWO * unit[1], 1, g), (ROOT_TWO * unit[2], share, p), (ROOT_TWO * unit[4], 1, y)
        self._add_for_each("semidefinite", unit[0], *across, (unit[3], 1, gg), (unit[5], 1, ss))
        self._add_for_each("positive", [0, 0], ([1, 0], 1, g), ([-1, 0], 1, gg), ([0, 1], share, p), ([0, -1], 1, ss))

    def _add_for_each(self, kind: str, constants: Any, *terms: tuple[Any, Any, np.ndarray]) -> None:
        """The same few rows for each retailer. A term has its weight in each row, a factor and its variables."""
        count = len(terms[0][2])
        lifted = ((np.kron(np.eye(count) * factor, np.array(weights)[:, None]), at) for weights, factor, at in terms)
        self._rows.add(kind, np.tile(constants, count), *lifted)
