"""A day-ahead position with real time in each scenario, and the other outcomes beside it."""

import numpy as np

from tieline.case.merit_order import MeritOrder
from tieline.case.uncertainty import UncertainSystem
from tieline.results import settlement
from tieline.results.outcome import Outcome

TERMS = ("price", "up_premium", "down_premium", "min_export_mw", "max_export_mw")


class Stages(Outcome):
    system: UncertainSystem  # at the position on show

    def __init__(self, system: UncertainSystem, day_ahead_price: float) -> None:
        super().__init__(system, lossy=len(system.feeders) > 0)
        self.day_ahead_price = day_ahead_price
        # By outcome. Costs and bounds are in $; positions and caps end with the firm load that is shed.
        self.prices, self.costs, self.bounds = dict[str, float](), dict[str, float](), dict[str, float]()
        self.positions, self.fresh_costs = dict[str, np.ndarray](), dict[str, np.ndarray]()
        self.offered, self.caps, self.own_caps = np.full((3, len(system.resources) + 1), np.inf)
        self.terms = np.full((len(system.feeders), len(TERMS)), np.nan)
        self.method, self.iterations, self.timed_out = "", 0, False

    def record(self, outcomes: dict[str, tuple[float, np.ndarray, float, float]], order: MeritOrder) -> None:
        for name, (price, position, cost, bound) in outcomes.items():
            self.prices[name], self.positions[name] = float(price), position
            self.costs[name], self.bounds[name] = float(self.system.hours * cost), float(self.system.hours * bound)
        self.offered, self.caps = order.most, order.caps(self.prices["optimised"], self.positions["optimised"])

    def settle(self) -> dict[str, np.ndarray]:
        """Expected payments: the position at the day-ahead price, and each move from it at the real-time price.

        The ideal outcome has no day-ahead price, and is settled in real time alone.
        """
        system, loads, accounts = self.system, self.system.loads, settlement.settle(self)
        assert system.position is not None
        shed = system.day_ahead_shed * loads.sheddable[0] / max(loads.sheddable[0].sum(), 1e-300)
        sold = system.hours * np.r_[system.resources.sign * system.position, shed - loads.p[0]]
        expected = system.probability @ np.nan_to_num(self.price[:, np.r_[system.resources.node, loads.node]])
        ahead, returned = np.zeros((2, len(accounts["role"])))
        if not np.isnan(self.day_ahead_price):
            ahead[: len(sold)], returned[: len(sold)] = sold * self.day_ahead_price, sold * expected
            returned[accounts["role"] == "iso"] = -returned.sum()  # the ISO pays for the redispatch
        accounts["cost"][len(system.resources) : len(sold)] += system.hours * system.voll * shed
        moved = {name: accounts[name] + ahead - returned for name in ("energy_payment", "payment")}
        return accounts | moved | {"day_ahead_payment": ahead, "real_time_payment": accounts["payment"] - returned}

    def totals(self, accounts: dict[str, np.ndarray]) -> dict[str, float]:
        """The congestion rent is that of real time, before the ISO pays for the redispatch."""
        system, rent = self.system, settlement.totals(self, settlement.settle(self))["congestion_rent"]
        spilled = (system.resources.p_max - self.p)[:, system.resources.kind == "renewable"]
        spill = float(system.weights @ np.where(np.isfinite(spilled), spilled, 0).sum(axis=1))
        return settlement.totals(self, accounts) | {"congestion_rent": rent, "spill_mwh": spill}
