"""The checks of firm loads and of their shedding."""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import POWER, PRICE, allowed, within, worst
from tieline.results.verification.best_response import gain_by_moving
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure


class LoadChecks(CheckPart):
    """Shedding is an offer of up to the whole load, at the value of lost load."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The table `loads`."""
        system = outcome.system
        used = system.loads
        load = tables.named("loads", used.name)
        profile = load.profile("profile")
        p = load.by_period("p_mw") * profile
        q = load.by_period("q_mvar") * profile
        sheddable = np.maximum(p, 0) if "voll" in tables.case.settings else 0.0
        in_feeder = system.nodes.feeder[used.node] != GRID
        yield Figure("bus", used.name, system.pnodes.name[used.pnode], load("bus"))
        yield Figure("demand", used.name, used.p, p)
        yield Figure("reactive demand", used.name, used.q, q)
        yield Figure("power factor", used.name, used.q_per_p * p, q, (p != 0) & in_feeder)
        yield Figure("sheddable demand", used.name, used.sheddable, sheddable)

    def balance(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """served + shed = demand."""
        stated = by_period(result, "demand")["p_mw"]
        error = np.abs(stated - outcome.served)
        message = "load {name} has {error} MW that is neither served nor shed"
        yield from worst(error, allowed(POWER, stated), outcome.system.loads.name, message)

    def bounds(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """0 <= shed <= sheddable."""
        loads = outcome.system.loads
        yield from within(outcome.shed, 0.0, loads.sheddable, loads.name, "shedding", "MW")

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The same bounds."""
        return self.bounds(outcome, result)

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """A load is shed only where price >= voll, and is wholly shed where price > voll."""
        loads = outcome.system.loads
        voll = outcome.system.voll
        price = outcome.effective_price(loads)
        gain = gain_by_moving(outcome.shed, (0.0, loads.sheddable), (voll, voll), price)
        message = "the shedding of load {name} is at odds with its price by {error} $/MWh"
        yield from worst(gain, allowed(PRICE, price), loads.name, message)


PART = LoadChecks()
