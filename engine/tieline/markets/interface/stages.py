"""A day-ahead position with real time in each scenario, and the other outcomes beside it."""

import numpy as np

from tieline.markets.interface.data import RESOURCES, SHED, UncertainSystem
from tieline.results import settlement
from tieline.results.certificate import Certificate
from tieline.results.outcome import Outcome


class Stages(Outcome):
    """The interface market's outcome. Its arrays by period are those of real time, by scenario."""

    system: UncertainSystem  # at the position on show

    def __init__(self, offers: UncertainSystem, position: np.ndarray, day_ahead_price: float) -> None:
        """`offers` is the system before any position is taken. Positions and caps end with the firm load shed."""
        system = offers.at_position(position[RESOURCES], float(position[SHED]))
        super().__init__(system, conic_feeders=len(offers.feeders) > 0)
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
        system = self.system
        resources = system.resources
        loads = system.loads
        assert system.position is not None
        accounts = settlement.settle(self)
        # The accounts start with those of the resources, and then those of the loads.
        traders = slice(len(resources) + len(loads))
        load_accounts = slice(len(resources), traders.stop)

        shed = system.day_ahead_shed * loads.sheddable[0] / max(loads.sheddable[0].sum(), 1e-300)
        accounts["cost"][load_accounts] += system.hours * system.day_ahead_shed_charge * shed

        # `settle` paid all output at real-time prices. The part that was sold day-ahead is handed back.
        day_ahead = np.zeros(len(accounts["role"]))
        handed_back = np.zeros(len(accounts["role"]))
        if not np.isnan(self.day_ahead_price):
            sold_mwh = system.hours * np.concatenate([resources.sign * system.position, shed - loads.p[0]])
            pnodes = np.concatenate([resources.pnode, loads.pnode])
            expected_price = system.probability @ np.nan_to_num(self.pnode_price[:, pnodes])
            day_ahead[traders] = sold_mwh * self.day_ahead_price
            handed_back[traders] = sold_mwh * expected_price
            handed_back[accounts["role"] == "iso"] = -handed_back.sum()  # the ISO pays for the redispatch
        return accounts | {
            "energy_payment": accounts["energy_payment"] + day_ahead - handed_back,
            "payment": accounts["payment"] + day_ahead - handed_back,
            "day_ahead_payment": day_ahead,
            "real_time_payment": accounts["payment"] - handed_back,
        }

    def totals(self, accounts: dict[str, np.ndarray]) -> dict[str, float]:
        """The summary's sums. The congestion rent is that of real time, before the ISO pays for the redispatch."""
        resources = self.system.resources
        rent = settlement.totals(self, settlement.settle(self))["congestion_rent"]
        spilled_mw = (resources.p_max - self.p)[:, resources.kind == "renewable"]
        spilled_mw = np.where(np.isfinite(spilled_mw), spilled_mw, 0)
        spill_mwh = float(self.system.weights @ spilled_mw.sum(axis=1))
        return settlement.totals(self, accounts) | {"congestion_rent": rent, "spill_mwh": spill_mwh}


def scenario_costs(real_time: Outcome) -> np.ndarray:
    """By scenario, in $: the offers at their real-time output, the premiums, and voll on the load shed there."""
    system = real_time.system
    assert isinstance(system, UncertainSystem)
    shedding = system.voll * real_time.shed.sum(axis=1) + system.day_ahead_shed_charge * system.day_ahead_shed
    return system.hours * (real_time.cost.sum(axis=1) + shedding)


def expected_cost(real_time: Outcome) -> float:
    """`scenario_costs`, weighted by probability, in $."""
    system = real_time.system
    assert isinstance(system, UncertainSystem)
    return float(system.probability @ scenario_costs(real_time))
