"""An outcome with the DSOs' choice of participation and bids."""

import numpy as np

from tieline.markets.retail.data import RetailSystem
from tieline.results import settlement
from tieline.results.certificate import Certificate
from tieline.results.outcome import Outcome


class Award(Outcome):
    """The retail market's outcome. Its own arrays are by retailer, and `bids` by period too."""

    system: RetailSystem  # at the final bids

    def __init__(self, system: RetailSystem) -> None:
        super().__init__(system, conic_feeders=True)
        self.bids = system.retailers.low.copy()
        self.takes_part = np.ones(len(system.retailers), dtype=bool)
        self.most_margin = np.zeros(len(system.retailers))  # the most beyond its unit floor that each was seen to earn
        self.bound = 0.0  # $, a lower bound on the objective
        self.timed_out = False
        self.price_error: float | None = None  # of the relaxation, as a share of the mean price
        # With a feeder on the grid: the whole system cleared at the final bids, and that as read back from a result.
        self.wholesale: Outcome | None = None
        self.certificate: Certificate | None = None
        self.moves_grid_price = False  # so that the bids are not the DSOs' best at the final substation prices

    @property
    def energy(self) -> np.ndarray:
        """By retailer, the MWh that it sells."""
        return self.system.hours * self.p[:, self.system.retailers.position].sum(axis=0)

    @property
    def revenue(self) -> np.ndarray:
        """By retailer, the $ for its energy, and for the Mvar that a power factor ties to it."""
        earned = self.effective_price(self.system.resources) * self.p
        return self.system.hours * earned[:, self.system.retailers.position].sum(axis=0)

    @property
    def floor(self) -> np.ndarray:
        """By retailer, the least $ that it must earn if it takes part: R + theta * energy, in the paper's (1)."""
        return self.system.retailers.floor + self.system.retailers.unit_floor * self.energy

    @property
    def objective(self) -> float:
        """The paper's (5), in $."""
        total_cost = float(settlement.settle(self)["cost"].sum())
        return self.figures(total_cost)["objective"]

    def figures(self, total_cost: float) -> dict[str, float]:
        """The summary's objective, its parts beyond `total_cost`, and its gap to the lower bound."""
        system = self.system
        carbon = float(system.carbon_cost * system.hours * np.maximum(-self.export, 0).sum())
        deviation = float(system.deviation_cost * (self.bids - system.retailers.low).sum())
        objective = total_cost + carbon + deviation
        gap = max(objective - self.bound, 0) / max(abs(objective), 1)
        return {"objective": objective, "carbon_cost": carbon, "bid_deviation_cost": deviation, "gap": gap}
