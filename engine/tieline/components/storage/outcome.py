"""What the market decided for storage. Its output is among those of the resources."""

import numpy as np

from tieline.components.storage.data import Storage
from tieline.network.system import System
from tieline.results.outcome import OutcomePart


class StorageOutcome(OutcomePart):
    """The shadow prices of the limits on the state of charge, in $/MWh.

    Attributes:
        floor_price: Of the least state of charge, by period and store.
        ceiling_price: Of the most, by period and store.
        final_price: Of the least at the end of the horizon, by store.
        forecast: The price that a store's DSO expected, by period and store. NaN where the market scheduled it.
    """

    def __init__(self, system: System) -> None:
        self.storage = system.get(Storage)
        shape = (system.periods, len(self.storage))
        self.floor_price = np.zeros(shape)
        self.ceiling_price = np.zeros(shape)
        self.final_price = np.zeros(len(self.storage))
        self.forecast = np.full(shape, np.nan)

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
