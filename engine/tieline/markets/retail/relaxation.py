"""The paper's single-level relaxation, for a given set of retailers: a lower bound on the objective, and bids to try.

Equation numbers are those of Huang, Zhang, Wang and Xie. The lower level, one period's dispatch, is the conic program

    minimise c'x + x'Qx   subject to   b - Ax in K

whose costs c hold the bids. The relaxation replaces "x is optimal" by conditions on x and the duals z:

    b - Ax in K,   z in K*,   c + 2Qx + A'z = 0      primal and dual feasibility (32)
    c'x + 2 x'Qx + b'z <= epsilon                    a duality gap of almost nothing (33)

The dual is derived from the compiled matrices, not from the paper's appendix. A retailer bids low + width * g and sells
the share s = p / available, with g and s from 0 to 1. The bid times the output is the only term that is not convex:

    bid * p = low * p + width * available * y,   where y stands for g * s

The product y is relaxed by its McCormick envelope (34) and a 3 by 3 semidefinite block (35). Revenue is then linear, by
(36), and so are the floors (1) and the objective (5).

The envelopes alone are solved first, on Clarabel, and SCS starts from there. From cold it needs a minute or more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tieline.markets.retail.dispatch import Dispatcher
from tieline.solvers.cones import Answer, Clarabel, Cones, End, Scs
from tieline.solvers.conic_form import Form
from tieline.solvers.rows import BLOCK_ROWS, ConicRows, Term

EPSILON = 1e-5  # the gap allowed in (33), as a share of the price of 1 MWh. With none, the relaxation has no interior
SCS_TOLERANCE = 1e-5
SCS_MOST_ITERATIONS = 500
OFF_DIAGONAL = np.sqrt(2)  # SCS takes a symmetric matrix as its lower triangle, with this factor off the diagonal


class Relaxed(NamedTuple):
    """What the relaxation found. The arrays are None if it has no solution."""

    bound: float  # $. It is infinite if no bids can meet the floors, and minus infinity if the solver failed
    bids: np.ndarray | None  # $/MWh by period and retailer
    prices: np.ndarray | None  # $/MWh by period and node


@dataclass(frozen=True)
class _Period:
    """One period's data and the numbers of its variables. Prices are scaled. "Sellers" have something to sell."""

    form: Form  # A and K
    constants: np.ndarray  # b
    costs: np.ndarray  # c, at the lowest bids
    curvature: np.ndarray  # the diagonal of Q
    sellers: np.ndarray  # their places among the retailers
    low: np.ndarray  # by seller, the lowest bid
    width: np.ndarray  # by seller, the highest bid less the lowest
    available: np.ndarray  # by seller, MW
    output_places: np.ndarray  # by seller, the place of its output in x

    x: np.ndarray
    z: np.ndarray
    g: np.ndarray
    y: np.ndarray
    quadratic_cost: np.ndarray  # one variable, at least x'Qx
    imported: np.ndarray  # one variable, in MW

    @property
    def p(self) -> np.ndarray:
        """By seller, the variable of its output."""
        return self.x[self.output_places]

    @property
    def dispatch_cost(self) -> list[Term]:
        """c'x + x'Qx at the raised bids, for one hour."""
        return [
            (self.costs, self.x),
            (self.width * self.available, self.y),
            (np.ones(1), self.quadratic_cost),
        ]


class _SellerTerm(NamedTuple):
    """A term of rows that every seller has: weights[row] * factor[seller] * variables[seller]."""

    weights: Sequence[float] | np.ndarray
    variables: np.ndarray
    factor: float | np.ndarray = 1


class Relaxation:
    """The relaxation of one feeder over all periods. `takes_part` is by retailer."""

    def __init__(self, dispatcher: Dispatcher, takes_part: np.ndarray) -> None:
        retailers = dispatcher.retailers
        self._dispatcher = dispatcher
        # Prices are in units of this many $/MWh, so that the duals are of the size of the dispatch.
        self._scale = max(np.abs(retailers.high).mean(), 1.0)
        self._rows = ConicRows()
        self._objective: list[Term] = []
        self._constant_cost = 0.0  # $
        self._periods: list[_Period] = []

        margins: list[Term] = []
        for number in range(len(retailers.low)):
            dispatcher.prepare(number, retailers.low[number], takes_part)
            period = self._new_period(number)
            self._add_feasibility(period)
            self._add_duality_gap(period)
            self._add_quadratic_cost(period)
            self._add_envelopes(period)
            self._add_import(period)
            self._add_to_objective(period, number)
            margins += self._margin(period)
            self._periods.append(period)
        self._add_floors(margins, takes_part)

    def solve(self) -> Relaxed:
        """The better of the bounds without and with the semidefinite blocks."""
        with_envelopes, start = self.with_envelopes()
        if not np.isfinite(with_envelopes.bound):
            return with_envelopes
        with_blocks = self.with_blocks(start)
        if with_blocks.bound >= with_envelopes.bound:
            return with_blocks
        return with_envelopes

    def with_envelopes(self) -> tuple[Relaxed, Answer]:
        """Solve it as an SOCP, without (35). The solver's own answer is a start for `with_blocks`."""
        matrix, constants, cones = self._rows.form()
        found = Clarabel(matrix, None, cones).solve(self._costs(), constants, 1e-8)
        return self._read(found, constants, 1e-7), found

    def with_blocks(self, start: Answer | None, most_iterations: int = SCS_MOST_ITERATIONS) -> Relaxed:
        """Add (35) and solve the SDP. Call it once, after `with_envelopes`: the blocks stay."""
        _, _, cones_before = self._rows.form()
        for period in self._periods:
            self._add_blocks(period)
        matrix, constants, cones = self._rows.form()
        solver = Scs(matrix, None, cones, most_iterations)
        if start is not None:
            primal = self._primal_start(start)
            dual = _dual_start(start, cones_before, cones)
            solver.start = {"x": primal, "y": dual, "s": constants - matrix @ primal}
        found = solver.solve(self._costs(), constants, SCS_TOLERANCE)
        return self._read(found, constants, SCS_TOLERANCE)

    def _new_period(self, number: int) -> _Period:
        """The dispatch problem as the dispatcher has just prepared it, and new variables for it."""
        dispatcher = self._dispatcher
        retailers = dispatcher.retailers
        form, constants = dispatcher.program.form()
        sellers = np.flatnonzero(form.free[dispatcher.output])
        return _Period(
            form=form,
            constants=constants,
            costs=dispatcher.program.costs[form.free] / self._scale,
            curvature=dispatcher.program.curvature[form.free] / self._scale,
            sellers=sellers,
            low=retailers.low[number, sellers] / self._scale,
            width=(retailers.high - retailers.low)[number, sellers] / self._scale,
            available=retailers.available[number, sellers],
            output_places=_places_in_x(form, dispatcher.output[sellers]),
            x=self._rows.variables(form.free.sum()),
            z=self._rows.variables(len(constants)),
            g=self._rows.variables(len(sellers)),
            y=self._rows.variables(len(sellers)),
            quadratic_cost=self._rows.variables(1),
            imported=self._rows.variables(1),
        )

    def _add_feasibility(self, period: _Period) -> None:
        """(32): b - Ax in K, z in K*, and c + 2Qx + A'z = 0, where a seller's cost is low + width * g."""
        form = period.form
        self._rows.add_cones(form.cones, period.constants, -form.matrix.tocsr(), period.x)

        # The cones are their own duals, except that an equation's dual is free.
        equation_count = form.cones.zero
        other_duals = sparse.eye_array(len(period.z), format="csr")[equation_count:]
        self._rows.add_cones(replace(form.cones, zero=0), np.zeros(other_duals.shape[0]), other_duals, period.z)

        seller_count = len(period.sellers)
        places = (period.output_places, np.arange(seller_count))
        raised_bids = sparse.csr_array((period.width, places), shape=(len(period.x), seller_count))
        self._rows.add(
            "zero",
            period.costs,
            (sparse.diags_array(2 * period.curvature), period.x),
            (form.matrix.T, period.z),
            (raised_bids, period.g),
        )

    def _add_duality_gap(self, period: _Period) -> None:
        """(33): epsilon - primal + dual >= 0, where primal = c'x + x'Qx and dual = -x'Qx - b'z."""
        less_primal = [(-coefficients, variables) for coefficients, variables in period.dispatch_cost]
        dual = [([-1], period.quadratic_cost), (-period.constants, period.z)]
        self._rows.add("positive", EPSILON, *less_primal, *dual)

    def _add_quadratic_cost(self, period: _Period) -> None:
        """quadratic_cost >= x'Qx, as the cone |(quadratic_cost - 1, 2 sqrt(Q) x)| <= quadratic_cost + 1."""
        curved = np.flatnonzero(period.curvature)
        if not len(curved):
            self._rows.add("zero", 0, ([1], period.quadratic_cost))
            return
        twice_root = np.diag(2 * np.sqrt(period.curvature[curved]))
        self._rows.add("second", [1, -1], ([[1], [1]], period.quadratic_cost))
        self._rows.add("second", np.zeros(len(curved)), (twice_root, period.x[curved]))
        self._rows.second_order.append(2 + len(curved))

    def _add_envelopes(self, period: _Period) -> None:
        """(34): y >= 0, g - y >= 0, s - y >= 0 and 1 + y - g - s >= 0. These also keep g and s from 0 to 1."""
        self._add_for_each_seller(
            "positive",
            [0, 0, 0, 1],
            _SellerTerm([1, -1, -1, 1], period.y),
            _SellerTerm([0, 1, 0, -1], period.g),
            _SellerTerm([0, 0, 1, -1], period.p, factor=1 / period.available),
        )

    def _add_blocks(self, period: _Period) -> None:
        """(35): this matrix is positive semidefinite, with g_squared <= g and s_squared <= s.

        | 1   g           s         |
        | g   g_squared   y         |
        | s   y           s_squared |
        """
        g_squared = self._rows.variables(len(period.sellers))
        s_squared = self._rows.variables(len(period.sellers))
        per_mw = 1 / period.available  # s = per_mw * p
        entry = np.eye(BLOCK_ROWS)  # of the lower triangle, column by column
        self._add_for_each_seller(
            "semidefinite",
            entry[0],
            _SellerTerm(OFF_DIAGONAL * entry[1], period.g),
            _SellerTerm(OFF_DIAGONAL * entry[2], period.p, factor=per_mw),
            _SellerTerm(entry[3], g_squared),
            _SellerTerm(OFF_DIAGONAL * entry[4], period.y),
            _SellerTerm(entry[5], s_squared),
        )
        self._add_for_each_seller(
            "positive",
            [0, 0],
            _SellerTerm([1, 0], period.g),
            _SellerTerm([-1, 0], g_squared),
            _SellerTerm([0, 1], period.p, factor=per_mw),
            _SellerTerm([0, -1], s_squared),
        )

    def _add_import(self, period: _Period) -> None:
        """imported >= 0 and imported + export >= 0. Only imports bear the carbon cost."""
        export = self._dispatcher.model.export[:1]
        imported = ([[1], [1]], period.imported)
        if period.form.free[export[0]]:
            exported = ([[0], [1]], period.x[_places_in_x(period.form, export)])
            self._rows.add("positive", [0, 0], imported, exported)
        else:
            fixed_export = self._dispatcher.program.lower[export[0]]
            self._rows.add("positive", [0, fixed_export], imported)

    def _add_to_objective(self, period: _Period, number: int) -> None:
        """(5): the dispatch cost at the bids, the carbon cost of imports, and the charge for raising bids."""
        system = self._dispatcher.system
        for coefficients, variables in period.dispatch_cost:
            self._objective.append((system.hours * coefficients, variables))
        self._objective.append(([system.hours * system.carbon_cost / self._scale], period.imported))
        self._objective.append((system.deviation_cost * period.width, period.g))

        program = self._dispatcher.program
        is_fixed = ~period.form.free
        values = program.lower[is_fixed]
        of_fixed_columns = program.costs[is_fixed] @ values + program.curvature[is_fixed] @ values**2
        self._constant_cost += system.hours * (of_fixed_columns + self._dispatcher.fixed_cost[number])

    def _margin(self, period: _Period) -> list[Term]:
        """By retailer, its revenue less unit_floor * p, for one hour.

        (36): revenue = DLMP * p = bid * p + available * the dual of p <= available.
        """
        retailers = self._dispatcher.retailers
        unit_floor = retailers.unit_floor[period.sellers] / self._scale
        capacity_duals = period.z[period.form.upper_rows(self._dispatcher.output[period.sellers])]
        to_retailer = np.eye(len(retailers))[:, period.sellers]
        return [
            (to_retailer * (period.low - unit_floor), period.p),
            (to_retailer * period.width * period.available, period.y),
            (to_retailer * period.available, capacity_duals),
        ]

    def _add_floors(self, margins: list[Term], takes_part: np.ndarray) -> None:
        """(1): over all periods, revenue - unit_floor * energy >= floor, for each retailer that takes part."""
        floor = self._dispatcher.retailers.floor * takes_part
        self._rows.add("positive", -floor / self._scale / self._dispatcher.system.hours, *margins)

    def _add_for_each_seller(self, kind: str, constants: Sequence[float] | np.ndarray, *terms: _SellerTerm) -> None:
        """The same few rows for each seller in turn."""
        seller_count = len(terms[0].variables)
        stacked = []
        for term in terms:
            weights = np.array(term.weights)[:, None]
            stacked.append((np.kron(np.eye(seller_count) * term.factor, weights), term.variables))
        self._rows.add(kind, np.tile(constants, seller_count), *stacked)

    def _costs(self) -> np.ndarray:
        return self._rows.matrix(self._objective, 1).toarray()[0]

    def _primal_start(self, start: Answer) -> np.ndarray:
        """The envelopes' solution, extended to the blocks' variables: g and s themselves will do for their squares."""
        values = [start.x]
        for period in self._periods:
            values.append(start.x[period.g])
            values.append(start.x[period.p] / period.available)
        return np.concatenate(values)

    def _read(self, found: Answer, constants: np.ndarray, tolerance: float) -> Relaxed:
        if found.end == End.INFEASIBLE:
            return Relaxed(np.inf, None, None)
        if not np.isfinite(found.x).all():
            return Relaxed(-np.inf, None, None)

        retailers = self._dispatcher.retailers
        width = retailers.high - retailers.low
        bids = retailers.low.copy()
        prices = []
        for number, period in enumerate(self._periods):
            bids[number, period.sellers] += np.clip(found.x[period.g], 0, 1) * width[number, period.sellers]
            duals_to_prices = period.form.whole[:, self._dispatcher.model.demand].T
            prices.append(self._scale * (duals_to_prices @ found.x[period.z]))
        if found.end != End.SOLVED:
            return Relaxed(-np.inf, bids, np.array(prices))

        # The lesser of the two values, less the solver's tolerance, so that rounding cannot lift the bound.
        primal = self._costs() @ found.x
        dual = -constants @ found.dual
        value = self._scale * min(primal, dual)
        bound = self._constant_cost + value - tolerance * abs(value)
        return Relaxed(bound, bids, np.array(prices))


def _places_in_x(form: Form, columns: np.ndarray) -> np.ndarray:
    """Where these free columns of the dispatch program are in x, which leaves out the fixed ones."""
    return np.cumsum(form.free)[columns] - 1


def _dual_start(start: Answer, before: Cones, after: Cones) -> np.ndarray:
    """The envelopes' duals, with 0 for the rows that the blocks added."""
    linear_count = before.zero + before.positive
    return np.concatenate(
        [
            start.dual[:linear_count],
            np.zeros(after.positive - before.positive),
            start.dual[linear_count:],
            np.zeros(BLOCK_ROWS * len(after.semidefinite)),
        ]
    )
