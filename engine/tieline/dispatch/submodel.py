"""What a component adds to a dispatch problem, and how it declares its variables and constraints."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from tieline.network.elements import CEILING_MW
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import label
from tieline.solvers.ties import Shares

When = Any  # a period counted from 0, or an array with one for each copy of a stacked program
UNLIMITED_BLOCK_MW = CEILING_MW / 2  # a block this wide ends at the ceiling that stands in for no limit


class Submodel:
    """One component's share of a problem. Its constructor declares variables and constraints on a `Section`.

    The problem calls these hooks, which do nothing unless they are overridden. Every problem costs one hour, so
    costs are in $/h and duals in $/MWh, whatever the length of a period.
    """

    def bind(self, program: BaseProgram) -> None:
        """The problem has been compiled. Look up columns and rows with `program.columns` and `program.rows`."""

    def demand_changed(self) -> None:
        """The network's firm load has been set. Move the bounds of any rows that were added after compiling."""

    def add_broken_limits(self, solution: Solution) -> bool:
        """Add the lazy rows that this solution violates, and say whether there were any."""
        return False

    def watch_like(self, other: Any) -> None:
        """Add the lazy rows that its counterpart in another problem has needed. This only saves finding them again."""

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        """Drop its limits that have room left in this outcome. The constrained hull rule gives those no price."""

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray | float:
        """What its rows charge for 1 MW more on each line of the grid, in $/MWh. The LMPs include this."""
        return 0.0

    def shares(self) -> list[Shares]:
        """The offer blocks that share a tie pro rata."""
        return []

    def penalty_columns(self) -> list[np.ndarray]:
        """The columns that hold violations of soft limits. The sharing of ties leaves them as they are."""
        return []

    def cost(self, solution: Solution) -> np.ndarray | float:
        """In a feeder, its true cost in $/h by stacked copy. The DSO's bid curve is made of these."""
        return 0.0

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        """Write its quantities into the outcome."""

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        """Write its shadow prices into the outcome. The solution may have duals only."""

    def record_degeneracy(self, less: Solution, more: Solution, outcome: Outcome) -> bool:
        """From solves with a little less and more demand, record which of its prices are not unique. True if any."""
        return False


AnySubmodel = TypeVar("AnySubmodel", bound=Submodel)


@dataclass
class _Declaration:
    variable: pyomo.Var
    bounds: Any
    cost: Any
    quadratic_cost: Any
    follows_demand: bool
    columns: Any = None


class Section(Submodel):
    """A Pyomo block with the submodels that fill it: one network in one period, or what joins the periods.

    It applies the declared bounds and costs to the program, and passes each hook on to its submodels.
    """

    program: BaseProgram  # once it is compiled

    def __init__(self, block: pyomo.Block, period: When) -> None:
        self.block = block
        self.period = period
        self.submodels: list[Submodel] = []
        self._declarations: list[_Declaration] = []

    def add(self, submodel: Submodel) -> None:
        """Have the hooks of this submodel called."""
        self.submodels.append(submodel)

    def submodel(self, kind: type[AnySubmodel]) -> AnySubmodel:
        """The submodel of this class."""
        return next(each for each in self.submodels if isinstance(each, kind))

    def variable(
        self,
        family: str,
        index: Iterable | None = None,
        *ids: Any,
        bounds: Any = None,
        cost: Any = None,
        quadratic_cost: Any = None,
        follows_demand: bool = False,
    ) -> pyomo.Var:
        """Declare a family of variables. Bounds and costs are constant, or functions of the period.

        Constants are applied once, on compiling. Functions are applied by every `set_period`, and so undo any change.

        Args:
            family: Its name, in the block and in a written model.
            index: Its members. None gives a single variable.
            ids: For each axis of the index, the user's ids, as `tieline.solvers.names.label` takes them.
            bounds: A pair, lower and upper, each a number or an array by member. None leaves it free.
            cost: In $/h for each unit, a number or an array by member.
            quadratic_cost: In $/h for each unit squared. It needs a `cost` and finite bounds.
            follows_demand: Whether the bounds are to be set again whenever the network's load is.
        """
        variable = pyomo.Var() if index is None else pyomo.Var(_as_set(index))
        self.block.add_component(family, variable)
        label(variable, *ids)
        if len(variable) and (bounds is not None or cost is not None):
            self._declarations.append(_Declaration(variable, bounds, cost, quadratic_cost, follows_demand))
        return variable

    def constraint(self, family: str, index: Iterable | None, *ids: Any, rule: Callable[..., Any]) -> pyomo.Constraint:
        """Declare a family of linear constraints. `rule` takes a member of the index, and returns its equation.

        One compiled problem serves many periods, so a number that changes by period belongs in a variable's bounds.
        """
        if index is None:
            constraint = pyomo.Constraint(expr=rule())
        else:
            constraint = pyomo.Constraint(_as_set(index), rule=lambda _, *member: rule(*member))
        self.block.add_component(family, constraint)
        label(constraint, *ids)
        return constraint

    def bind(self, program: BaseProgram) -> None:
        self.program = program
        for declared in self._declarations:
            declared.columns = program.columns(declared.variable)
            if declared.bounds is not None and not callable(declared.bounds):
                program.set_bounds(declared.columns, *declared.bounds)
            if declared.cost is not None and not _cost_varies(declared):
                self._apply_cost(declared)
        for submodel in self.submodels:
            submodel.bind(program)

    def set_period(self, period: When) -> None:
        """Give the program this period's bounds and costs."""
        self.period = period
        self._apply_bounds(follows_demand=False)
        for declared in self._declarations:
            if _cost_varies(declared):
                self._apply_cost(declared)

    def scale_costs(self, weight: float) -> None:
        """Set every cost to its declared value times this weight."""
        for declared in self._declarations:
            if declared.cost is not None:
                self._apply_cost(declared, weight)

    def demand_changed(self) -> None:
        self._apply_bounds(follows_demand=True)
        for submodel in self.submodels:
            submodel.demand_changed()

    def add_broken_limits(self, solution: Solution) -> bool:
        added = [submodel.add_broken_limits(solution) for submodel in self.submodels]
        return any(added)

    def watch_like(self, other: "Section") -> None:
        for submodel, counterpart in zip(self.submodels, other.submodels, strict=True):
            submodel.watch_like(counterpart)

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        for submodel in self.submodels:
            submodel.keep_only_binding_limits(outcome)

    def flow_shadow_prices(self, solution: Solution) -> np.ndarray | float:
        return sum(submodel.flow_shadow_prices(solution) for submodel in self.submodels)

    def shares(self) -> list[Shares]:
        return [blocks for submodel in self.submodels for blocks in submodel.shares()]

    def penalty_columns(self) -> list[np.ndarray]:
        return [columns for submodel in self.submodels for columns in submodel.penalty_columns()]

    def cost(self, solution: Solution) -> np.ndarray | float:
        return sum(submodel.cost(solution) for submodel in self.submodels)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        for submodel in self.submodels:
            submodel.record_dispatch(solution, outcome)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        for submodel in self.submodels:
            submodel.record_prices(solution, outcome)

    def record_degeneracy(self, less: Solution, more: Solution, outcome: Outcome) -> bool:
        found = [submodel.record_degeneracy(less, more, outcome) for submodel in self.submodels]
        return any(found)

    def _apply_bounds(self, follows_demand: bool) -> None:
        for declared in self._declarations:
            if callable(declared.bounds) and declared.follows_demand == follows_demand:
                self.program.set_bounds(declared.columns, *declared.bounds(self.period))

    def _apply_cost(self, declared: _Declaration, weight: float = 1) -> None:
        quadratic = None
        if declared.quadratic_cost is not None:
            quadratic = weight * self._in_this_period(declared.quadratic_cost)
        self.program.set_costs(declared.columns, weight * self._in_this_period(declared.cost), quadratic)

    def _in_this_period(self, value: Any) -> Any:
        return value(self.period) if callable(value) else value


def fixed_at(value: Any) -> tuple[Any, Any]:
    """Bounds that fix a variable. Its reduced cost is then the price of that value."""
    return value, value


def constant_unless_varying(of_period: Callable[[When], Any], *by_period: np.ndarray) -> Any:
    """Bounds or a cost for `Section.variable`: the function, or its one value if these arrays never change.

    A constant is applied once, and not again in every period.
    """
    if any((values != values[0]).any() for values in by_period):
        return of_period
    return of_period(0)


def within_ceiling(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bounds in MW with "no limit" made finite, so that a problem has an optimum before its lazy rows are added."""
    return np.clip(lower, -CEILING_MW, CEILING_MW), np.clip(upper, -CEILING_MW, CEILING_MW)


def _cost_varies(declared: _Declaration) -> bool:
    return callable(declared.cost) or callable(declared.quadratic_cost)


def _as_set(index: Iterable) -> Iterable:
    return index.tolist() if isinstance(index, np.ndarray) else index
