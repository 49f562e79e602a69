"""Limits on linear expressions, hard or soft, with their shadow prices."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tieline.dispatch.submodel import Section, Submodel, When
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution

AT_LIMIT_MW = 1e-6
PenaltyPrice = np.ndarray | float | Callable[[When], np.ndarray]  # in $/MWh: constant, or a function of the period


class LimitRows:
    """lower <= total - above + below <= upper, for each member of a family. The slacks cost the penalty price.

    It serves one period of the grid, or the horizon. For instance, in a submodel's constructor:

        flow = grid.weighted_flow("interface_flow", names, weights)
        self._rows = LimitRows(
            grid,
            "interface",
            range(len(names)),
            names,
            total=lambda k: flow[k] + grid.output(resource[k]),
            bounds=lambda period: (-np.inf, limit[period]),
        )

    The arrays that it takes and returns are by member.
    """

    def __init__(
        self,
        section: Section,
        family: str,
        index: Sequence,
        *ids: Any,
        total: Callable[..., Any],
        bounds: Callable[[When], tuple[Any, Any]],
        penalty_price: PenaltyPrice = np.inf,
    ) -> None:
        """Declare the rows. `family`, `index` and `ids` are as in `Section.constraint`.

        Args:
            total: From a member of the index to its MW, as a Pyomo expression.
            bounds: From the section's period to the lower and the upper limits, in MW.
            penalty_price: In $/MWh past a limit. Where it is infinite, the limit is hard.
        """
        self._section = section
        self._limits = bounds
        self._keeps_lower = np.ones(len(index), dtype=bool)
        self._keeps_upper = np.ones(len(index), dtype=bool)
        self._penalty_price = penalty_price
        slack_bounds = self._slack_bounds
        slack_cost = self._slack_cost
        self._within = section.variable(f"{family}_within_limits", index, *ids, bounds=self._bounds)
        self._above = section.variable(f"{family}_above_limit", index, *ids, bounds=slack_bounds, cost=slack_cost)
        self._below = section.variable(f"{family}_below_limit", index, *ids, bounds=slack_bounds, cost=slack_cost)

        def equation(*member: Any) -> Any:
            return self._within[member] == total(*member) - self._above[member] + self._below[member]

        section.constraint(family, index, *ids, rule=equation)

    def totals(self, solution: Solution) -> np.ndarray:
        """In MW, with whatever lies past a limit."""
        return self._values(solution, self._within) + self.violations(solution)

    def violations(self, solution: Solution) -> np.ndarray:
        """The MW past a limit: positive above the upper one, negative below the lower one."""
        return self._values(solution, self._above) - self._values(solution, self._below)

    def shadow_prices(self, solution: Solution) -> np.ndarray:
        """In $/MWh: positive at an upper limit, negative at a lower one."""
        return -solution.reduced_costs[self._section.program.columns(self._within)]

    def keep_only_reached(self, totals: np.ndarray) -> None:
        """Drop the limits that these totals do not reach. This serves `Submodel.keep_only_binding_limits`."""
        lower, upper = self._limits(self._section.period)
        self._keeps_lower = totals <= lower + AT_LIMIT_MW
        self._keeps_upper = totals >= upper - AT_LIMIT_MW
        program = self._section.program
        program.set_bounds(program.columns(self._within), *self._bounds(self._section.period))

    def _bounds(self, period: When) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._limits(period)
        return np.where(self._keeps_lower, lower, -np.inf), np.where(self._keeps_upper, upper, np.inf)

    def penalty_columns(self) -> list[np.ndarray]:
        """The slacks. This serves `Submodel.penalty_columns`."""
        return [self._section.program.columns(slack) for slack in (self._above, self._below)]

    def _penalty_price_in(self, period: When) -> np.ndarray | float:
        return self._penalty_price(period) if callable(self._penalty_price) else self._penalty_price

    def _slack_bounds(self, period: When) -> tuple[float, np.ndarray]:
        return 0, np.where(np.isfinite(self._penalty_price_in(period)), np.inf, 0)

    def _slack_cost(self, period: When) -> np.ndarray:
        return np.nan_to_num(np.asarray(self._penalty_price_in(period)), posinf=0)

    def _values(self, solution: Solution, variable: Any) -> np.ndarray:
        return solution.values[self._section.program.columns(variable)]


class DeclaredLimitRows(Submodel):
    """The rows, in one period of the grid, of limits that a component declares with `linear_limits`.

    It records their shadow prices where the result looks for them, and serves every pricing rule.
    """

    def __init__(
        self,
        section: Section,
        kind: LimitKind,
        names: np.ndarray,
        *,
        total: Callable[[int], Any],
        bounds: Callable[[When], tuple[Any, Any]],
        declared: Callable[[Outcome], Limits],
        penalty_price: PenaltyPrice = np.inf,
    ) -> None:
        """`declared` gives the same limits, in the same order, for an outcome. The rest is as in `LimitRows`."""
        self._section = section
        self._kind = kind
        self._count = len(names)
        self._declared = declared
        family = f"{kind.name.replace(' ', '_')}_limit"
        index = range(len(names))
        self._rows = LimitRows(section, family, index, names, total=total, bounds=bounds, penalty_price=penalty_price)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        recorded = outcome.shadow(self._kind.name, count=self._count)
        recorded[self._section.period] = self._rows.shadow_prices(solution)

    def penalty_columns(self) -> list[np.ndarray]:
        return self._rows.penalty_columns()

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        self._rows.keep_only_reached(self._declared(outcome).value[self._section.period])
