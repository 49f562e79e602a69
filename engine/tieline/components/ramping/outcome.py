"""The shadow prices of ramps, and what they charge each resource."""

from collections.abc import Iterator

import numpy as np

from tieline.components.ramping.data import enforced_ramps
from tieline.network.system import System
from tieline.results.outcome import Outcome, OutcomePart
from tieline.results.records import Share

NOTICEABLE_PRICE = 1e-6  # $/MWh


class RampOutcome(OutcomePart):
    """Arrays are by period and ramped resource. A period's ramp is the one that leads into it.

    Attributes:
        ramps: The ramps that can bind.
        up_price: The shadow price of the limit on its rise, in $/MWh. It is never negative.
        down_price: Likewise, of the limit on its fall.
    """

    def __init__(self, system: System) -> None:
        self.ramps = enforced_ramps(system)
        self.up_price = np.zeros(self.ramps.up.shape)
        self.down_price = np.zeros(self.ramps.up.shape)

    @property
    def charge(self) -> np.ndarray:
        """The opportunity cost of 1 MW more, in $/MWh. It adds to one period's rise, and takes from the next one's.

        charge[t] = (up_price - down_price)[t] - (up_price - down_price)[t + 1]
        """
        shadow = self.up_price - self.down_price
        charge = shadow.copy()
        charge[:-1] -= shadow[1:]
        return charge


def binding_ramps(outcome: Outcome, period: int) -> Iterator[tuple[int, Share]]:
    """Each priced ramp into or out of a period, after its resource's position. The amount is its part of `charge`."""
    own = outcome.get(RampOutcome)
    ramps = own.ramps
    names = outcome.system.resources.name
    for into in range(period, min(period + 2, outcome.system.periods)):
        side = 1 if into == period else -1
        for direction, sign, limit, price in (
            ("up", 1, ramps.up[into], own.up_price[into]),
            ("down", -1, ramps.down[into], own.down_price[into]),
        ):
            for place in np.flatnonzero(price > NOTICEABLE_PRICE).tolist():
                resource = int(ramps.position[place])
                words = f"its ramp-{direction} limit of {limit[place]:,.6g} MW into period {into + 1}"
                yield resource, Share("resources", names[resource], words, side * sign * float(price[place]))
