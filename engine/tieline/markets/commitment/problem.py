"""The security-constrained unit commitment (SCUC), as a linear program whose states can be fixed, relaxed or searched.

It is the `Horizon`, each unit's own model, and the constraints `supply`, which join the two.
"""

import numpy as np

from tieline.components.reserves.data import ReserveOffers
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.data import CommittedSystem
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.scuc_model import Expression, UnitModel
from tieline.components.units.unit_numbers import unit_of
from tieline.dispatch.dsos import Bids
from tieline.dispatch.progress import Reporter
from tieline.markets.commitment.horizon import Horizon
from tieline.markets.commitment.tangents import QuadraticCost
from tieline.network.topology import members
from tieline.solvers.algebra import PauseGC, pyomo
from tieline.solvers.base import Solution
from tieline.solvers.names import Period, label


def add_supply(horizon: Horizon, units: list[UnitModel]) -> None:
    """supplied[t, product] = a site's units' injection, the units' reserve that counts, or a unit's output or risk."""
    products = horizon.products
    units_at = members(products.site_of_unit)

    def from_units(t: int, product: int) -> Expression:
        if products.is_energy[product]:
            return sum(units[number].injection(t) for number in units_at[product])
        if product in products.reserves:
            requirement = product - products.reserves[0]
            return sum(unit.reserve_toward(t, requirement) for unit in units)
        if product in products.risks:
            risk = product - products.risks[0]
            unit = units[products.unit_of_risk[risk]]
            return unit.output(t) + unit.reserve_toward(t, products.unit_risks.reserve[risk])
        number = products.named_units[product - products.outputs[0]]
        return units[number].output(t)

    horizon.horizon.constraint(
        "supply",
        products.in_each_period,
        Period,
        products.ids,
        rule=lambda t, product: horizon.supplied[t][product] == from_units(t, product),
    )


def _quadratic_costs(model: UnitModel, coefficients: np.ndarray) -> list[QuadraticCost]:
    """`coefficients` is in $/MW²h by period."""
    unit = model.unit
    return [
        QuadraticCost(unit.name, t, model.output(t), model.block.on[t], coefficients[t], unit.p_min[t], unit.p_max[t])
        for t in np.flatnonzero(coefficients).tolist()
    ]


class CommitmentProblem:
    """The SCUC in HiGHS.

    Attributes:
        horizon: All but the units.
        program: The whole, compiled. It costs $/h, summed over the periods and without `horizon.offset`.
        on: The columns of the states, by period and unit. They are the only ones that must be whole.
    """

    def __init__(self, system: CommittedSystem, bids: Bids, report: Reporter) -> None:
        self._system = system
        self._units: list[UnitModel] = []
        count = len(system.units)
        with PauseGC():
            self.horizon = Horizon(system, bids)
            model = self.horizon.model
            model.unit = pyomo.Block(range(count))
            label(model.unit, system.unit_names)
            for number in range(count):
                report("Building the commitment model", number, count)
                unit = UnitModel(model.unit[number], unit_of(system, number))
                self._units.append(unit)
                coefficients = system.resources.quadratic_cost[:, system.units.position[number]]
                self.horizon.quadratic_costs += _quadratic_costs(unit, coefficients)
            add_supply(self.horizon, self._units)
            # With the states fixed, presolve removes nearly everything. HiGHS skips it once there is a basis.
            self.program = self.horizon.compile(presolve="choose")
        self.on = np.zeros((system.periods, count), dtype=np.int32)
        for number, unit in enumerate(self._units):
            unit.bind(self.program)
            self.on[:, number] = unit.on_columns
        self._must_be_on = self.program.lower[self.on]
        self._may_be_on = self.program.upper[self.on]

    def bound_states(self, least: np.ndarray | float, most: np.ndarray | float) -> None:
        """Bound the states, by period and unit, within what the initial state, outages and must_run leave open."""
        lower = np.clip(least, self._must_be_on, self._may_be_on)
        upper = np.clip(most, self._must_be_on, self._may_be_on)
        self.program.set_bounds(self.on.ravel(), lower.ravel(), upper.ravel())

    def fix_states(self, on: np.ndarray) -> None:
        """Make it the dispatch (SCED) of these states, which are by period and unit."""
        self.bound_states(on, on)

    def free_states(self) -> None:
        """Make it the linear relaxation."""
        self.bound_states(0, 1)

    def states(self, values: np.ndarray) -> np.ndarray:
        """By period and unit, from the values of the columns. A solver's 0.9999996 is 1."""
        return values[self.on] > 0.5

    def dispatch(self, on: np.ndarray) -> Solution:
        """The least-cost dispatch of these states, under every limit."""
        self.fix_states(on)
        self.program.forget_basis()
        return self.horizon.solve()

    def share_ties(self, solution: Solution) -> Solution:
        """Pro rata among the units that are on. The states stay as they are."""
        self.fix_states(self.states(solution.values))
        shares = [blocks for unit in self._units for blocks in unit.shares()]
        return self.horizon.share_ties(solution, shares)

    def record_dispatch(self, solution: Solution, outcome: CommittedOutcome) -> None:
        """Write the states and all the quantities on the grid."""
        self.horizon.record_dispatch(solution, outcome)
        outcome.on = self.states(solution.values)
        holder = self._system.get(ReserveOffers).resource
        reserve_mw = outcome.get(ReserveOutcome).reserve_mw
        for unit, resource in zip(self._units, self._system.units.position, strict=True):
            outcome.p[:, resource] = unit.output_mw(solution)
            reserve_mw[:, holder == resource] = unit.reserve_mw(solution)
