"""An outcome with on and off states, and the schedule that each unit would choose for itself."""

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.markets.commitment.mix import Mix
from tieline.results.outcome import Outcome

_PHYSICAL = ("p", "q", "shed", "flow", "reactive_flow", "export", "reactive_export", "angle", "voltage", "curves")
_SCHEDULED = ("on", "held", "link_flow", "self_scheduled", "forecast", "gap", "bound", "timed_out")


class Schedule(Outcome):
    system: CommittedSystem

    def __init__(self, system: CommittedSystem) -> None:
        super().__init__(system)
        shape = system.periods, len(system.units)
        self.on, self.pricing = np.zeros(shape, dtype=bool), "lmp"
        self.gap, self.bound, self.timed_out = 0.0, 0.0, False
        self.own_on, self.own_p, self.own_held = np.zeros(shape, dtype=bool), np.zeros(shape), 0 * self.held
        self.dual_bounds: tuple[float, float] | None = None
        self.mix: Mix | None = None  # the certificate of hull prices. Verification reads it from the tables itself

    def without_prices(self) -> "Schedule":
        fresh = Schedule(self.system)
        for name in (*_PHYSICAL, *_SCHEDULED):
            setattr(fresh, name, getattr(self, name))
        return fresh

    def by_resource(self, of_units: np.ndarray, others: np.ndarray | float = 0.0) -> np.ndarray:
        values = np.array(np.broadcast_to(others, (*of_units.shape[:-1], len(self.system.resources))), dtype=float)
        values[..., self.system.units.position] = of_units
        return values

    @property
    def p_min(self) -> np.ndarray:
        return np.where(self.by_resource(self.on, 1), self.system.resources.p_min, 0)

    @property
    def p_max(self) -> np.ndarray:
        return np.where(self.by_resource(self.on, 1), self.system.resources.p_max, 0)

    @property
    def cost(self) -> np.ndarray:
        return self.cost_of(self.p, self.on, self.held)

    def cost_of(self, p: np.ndarray, on: np.ndarray, held: np.ndarray) -> np.ndarray:
        system = self.system
        states = on * system.units.no_load_cost + system.switching_cost(on) / system.hours
        return system.cost(p) + self.by_resource(states) + self.by_holder(system.reserve_offers.price * held)
