"""A day-ahead position with real time in each scenario, and the other outcomes beside it."""

import numpy as np

from tieline.markets.interface.data import UncertainSystem
from tieline.results import settlement
from tieline.results.certificate import Certificate
from tieline.results.outcome import Outcome


class Stages(Outcome):
    system: UncertainSystem  # at the position on show

    def __init__(self, offers: UncertainSystem, position: np.ndarray, day_ahead_price: float) -> None:
        """`offers` is the system before any position is taken. Positions and caps end with the firm load shed."""
        super().__init__(offers.at_position(position[:-1], float(position[-1])), conic_feeders=len(offers.feeders) > 0)
        self.offers = offers
        self.day_ahead_price = day_ahead_price
        # By outcome. Costs and bounds are in $, and the cost is infinite if some scenario cannot follow the position.
        self.prices: dict[str, float] = {}
        self.positions: dict[str, np.ndarray] = {}
        self.costs: dict[str, float] = {}
        self.bounds: dict[str, float] = {}
        self.fresh_costs: dict[str, np.ndarray] = {}
        # Real time for the outcomes that are not on show, and that as read back from a result.
        self.others: dict[str, Outcome] = {}
        self.certificates: dict[str, Certificate] = {}
        self.caps = np.full(len(position), np.inf)  # as a result states them
        self.own_caps = np.full(len(position), np.inf)
        self.method = ""
        self.iterations = 0
        self.timed_out = False

    @property
    def optimum(self) -> Outcome | None:
        """Real time under the optimised outcome, if that can be followed."""
        if np.isinf(self.costs["optimised"]):
            return None
        return self.others.get("optimised", self)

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
        accounts["cost"][len(system.resources) : len(sold)] += system.hours * system.day_ahead_shed_charge * shed
        moved = {name: accounts[name] + ahead - returned for name in ("energy_payment", "payment")}
        return accounts | moved | {"day_ahead_payment": ahead, "real_time_payment": accounts["payment"] - returned}

    def totals(self, accounts: dict[str, np.ndarray]) -> dict[str, float]:
        """The congestion rent is that of real time, before the ISO pays for the redispatch."""
        system, rent = self.system, settlement.totals(self, settlement.settle(self))["congestion_rent"]
        spilled = (system.resources.p_max - self.p)[:, system.resources.kind == "renewable"]
        spill = float(system.weights @ np.where(np.isfinite(spilled), spilled, 0).sum(axis=1))
        return settlement.totals(self, accounts) | {"congestion_rent": rent, "spill_mwh": spill}


def scenario_costs(real_time: Outcome) -> np.ndarray:
    """By scenario, in $: the offers at their real-time output, the premiums, and voll on the load shed there."""
    system = real_time.system
    assert isinstance(system, UncertainSystem)
    shedding = system.voll * real_time.shed.sum(axis=1) + system.day_ahead_shed_charge * system.day_ahead_shed
    return system.hours * (real_time.cost.sum(axis=1) + shedding)


def expected_cost(real_time: Outcome) -> float:
    system = real_time.system
    assert isinstance(system, UncertainSystem)
    return float(system.probability @ scenario_costs(real_time))
