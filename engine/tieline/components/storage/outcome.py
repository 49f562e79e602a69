"""What the market decided for storage. Its output is among those of the resources."""

import numpy as np

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.storage.data import Storage
from tieline.network.system import System
from tieline.results.outcome import Outcome, OutcomePart


class StorageOutcome(OutcomePart):
    """The levels of cyclic stores, and the shadow prices of the limits on the state of charge, in $/MWh.

    Attributes:
        level: The MWh with which a cyclic store begins and ends, by store. It is 0 for the others.
        floor_price: Of the least state of charge, by period and store.
        ceiling_price: Of the most, by period and store.
        final_price: Of the least at the end of the horizon, by store. For a cyclic store it may be negative.
        forecast: The price that a store's DSO expected, by period and store. NaN where the market scheduled it.
    """

    quantities = ("forecast", "level")

    def __init__(self, system: System) -> None:
        self.storage = system.get(Storage)
        shape = (system.periods, len(self.storage))
        self.level = np.zeros(len(self.storage))
        self.floor_price = np.zeros(shape)
        self.ceiling_price = np.zeros(shape)
        self.final_price = np.zeros(len(self.storage))
        self.forecast = np.full(shape, np.nan)

    @property
    def initial(self) -> np.ndarray:
        """The MWh before the first period, by store."""
        return np.where(self.storage.cyclic, self.level, self.storage.initial)

    @property
    def energy_value(self) -> np.ndarray:
        """What 1 MWh in store is worth, in $/MWh by period and store.

        value[t] = floor_price[t] - ceiling_price[t] + keep * value[t + 1], and the last adds final_price.
        """
        value = self.floor_price - self.ceiling_price
        if not value.size:
            return value
        value[-1] += self.final_price
        for period in reversed(range(len(value) - 1)):
            value[period] += self.storage.keep * value[period + 1]
        return value


def reserve_backing(outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """The MWh that a store would lose, and gain, if its reserve were called for a whole period. By period and store."""
    storage = outcome.system.get(Storage)
    hours = outcome.system.hours
    reserve = outcome.get(ReserveOutcome)
    lost = hours * reserve.headroom_held[:, storage.position] / storage.discharging
    gained = hours * reserve.footroom_held[:, storage.position] * storage.charging
    return lost, gained


def state_of_charge(outcome: Outcome) -> np.ndarray:
    """In MWh by period and store, at the end of the period. It follows from output and reserve."""
    storage = outcome.system.get(Storage)
    _, gained = reserve_backing(outcome)
    initial = outcome.get(StorageOutcome).initial
    return storage.energy(outcome.p[:, storage.position], initial, storage.ceiling - gained, outcome.system.hours)


def wasted_mw(outcome: Outcome, energy: np.ndarray) -> np.ndarray:
    """By period and store, the MW lost by charging and discharging at once. `energy` is the state of charge."""
    storage = outcome.system.get(Storage)
    drawn = storage.drawn(energy, outcome.get(StorageOutcome).initial, outcome.system.hours)
    return drawn - storage.least_drawn(outcome.p[:, storage.position])
