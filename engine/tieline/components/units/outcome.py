"""What the market decided for the units, and what each would rather do."""

import numpy as np

from tieline.components.reserves.data import ReserveOffers
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.data import CommittedSystem
from tieline.results.outcome import Outcome


class CommittedOutcome(Outcome):
    """An outcome with on and off states, which change the resources' limits and costs.

    A unit's own schedule is the most profitable one at the outcome's prices.

    Attributes:
        on: The instructed states, by period and unit.
        own_on: The states of the own schedules, by period and unit.
        own_p: Their output, in MW by period and unit.
        own_reserve_mw: Their reserve, by period and reserve offer.
    """

    system: CommittedSystem

    def __init__(self, system: CommittedSystem) -> None:
        super().__init__(system)
        shape = (system.periods, len(system.units))
        self.on = np.zeros(shape, dtype=bool)
        self.own_on = np.zeros(shape, dtype=bool)
        self.own_p = np.zeros(shape)
        self.own_reserve_mw = np.zeros((system.periods, len(system.get(ReserveOffers))))

    @property
    def unit_p(self) -> np.ndarray:
        """The instructed output, in MW by period and unit."""
        return self.p[:, self.system.units.position]

    @property
    def p_min(self) -> np.ndarray:
        """In MW by period and resource: 0 for a unit that is off."""
        return np.where(self._available, self.system.resources.p_min, 0)

    @property
    def p_max(self) -> np.ndarray:
        """In MW by period and resource: 0 for a unit that is off."""
        return np.where(self._available, self.system.resources.p_max, 0)

    @property
    def cost(self) -> np.ndarray:
        """Of the instructed schedule, in $/h by period and resource."""
        return self.cost_of(self.p, self.on, self.get(ReserveOutcome).reserve_mw)

    def cost_of(self, p: np.ndarray, on: np.ndarray, reserve_mw: np.ndarray) -> np.ndarray:
        """Of any schedule, in $/h by period and resource. A start or stop is spread over its period.

        The arguments are by period and, in turn, by resource, unit and reserve offer.
        """
        system = self.system
        reserves = self.get(ReserveOutcome)
        commitment_cost = on * system.units.no_load_cost + system.switching_cost(on) / system.hours
        reserve_cost = reserves.by_resource(reserves.offers.price * reserve_mw)
        return system.cost(p) + system.by_resource(commitment_cost) + reserve_cost

    @property
    def _available(self) -> np.ndarray:
        return self.system.by_resource(self.on, others=1) > 0
