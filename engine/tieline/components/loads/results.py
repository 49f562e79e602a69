"""What firm loads contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tieline.case.names import with_noun
from tieline.components.loads.best_response import best_load_profits
from tieline.components.loads.explanation import marginal_shedding
from tieline.network.system import System
from tieline.results.alert_records import Alert, Evidence, in_periods, largest_first
from tieline.results.headlines import rounded
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import TableReader
from tieline.results.records import Accounts, Candidate, NamedArrays, PeriodTable, Sensitivity
from tieline.results.result import Headline, Result
from tieline.results.settlement import nodal_trade, over_horizon
from tieline.results.tolerance import POWER

NOTICEABLE_MWH = 1e-6


def _keys(system: System) -> NamedArrays:
    return {"load": system.loads.name, "bus": system.pnodes.name[system.loads.pnode]}


def _demand(outcome: Outcome) -> NamedArrays:
    return {"p_mw": outcome.served, "shed_mw": outcome.shed}


def _load_shed(evidence: Evidence) -> Iterator[Alert]:
    """One alert for each load, in its worst period."""
    system = evidence.outcome.system
    loads = system.loads
    shed = np.where(evidence.outcome.shed > POWER, evidence.outcome.shed, 0)
    energy = system.weights @ shed
    unit = "MWh expected" if system.step == "scenario" else "MWh"
    for load in largest_first(energy):
        name = loads.name[load]
        bus = system.pnodes.name[loads.pnode[load]]
        when = in_periods(system, shed[:, load] > 0)
        message = f"Firm load is shed at {bus}{when}: {energy[load]:,.6g} {unit} of {with_noun('load', name)}."
        yield Alert("load-shed", message, name, int(shed[:, load].argmax()) + 1)


class LoadResults(ResultPart):
    """Load served and shed, and what loads pay."""

    period_tables = (
        PeriodTable("demand", _keys, _demand, follows="loads", position=50, always=True, recomputed=False),
    )
    positions: ClassVar = {"served_mwh": 30, "shed_mwh": 40}
    roles: ClassVar = {"load": "loads"}
    alert_sources: ClassVar = {90: _load_shed}
    payment_groups: ClassVar = {"load": "Loads"}

    def read(self, result: Result, outcome: Outcome) -> None:
        outcome.shed = TableReader(result, "demand").numbers("shed_mw")

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        """A load pays for what is served. What is shed costs the value of lost load."""
        system = outcome.system
        trade = nodal_trade(outcome, system.loads, -outcome.served, -outcome.reactive_served)
        cost = over_horizon(outcome, system.voll * outcome.shed)
        yield Accounts(system.loads.name, "load", cost=cost, position=20, **trade)

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        return {
            "served_mwh": float(over_horizon(outcome, outcome.served).sum()),
            "shed_mwh": float(over_horizon(outcome, outcome.shed).sum()),
        }

    def best_profits(self, outcome: Outcome) -> NamedArrays:
        return {"load": best_load_profits(outcome)}

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
        return marginal_shedding(outcome, period, node, rows)

    def headlines(self, result: Result) -> dict[int, Headline]:
        served = result.summary["served_mwh"]
        shed = result.summary["shed_mwh"]
        decimals = 2 if served >= 1 else 5
        detail = f"{rounded(shed, 3)} MWh shed" if shed > NOTICEABLE_MWH else "none shed"
        return {60: Headline("Firm load served", f"{rounded(served, decimals)} MWh", detail)}


PART = LoadResults()
