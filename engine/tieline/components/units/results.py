"""The units in a result: the table `commitment`, their best profits, and the state that a day leaves them in."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from tieline.case.case import Case
from tieline.components.reserves.data import ReserveOffers
from tieline.components.reserves.largest_unit import award_charges
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.outcome import CommittedOutcome
from tieline.results.best_response import BestResponse, LinearCharge
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart, State
from tieline.results.reading import IncompleteError, by_period
from tieline.results.result import Result, Tables
from tieline.results.tables import period_table


class UnitResults(ResultPart):
    """Only the commitment market has units. In the others, every resource is always available."""

    other_tables_follow: ClassVar = {"commitment": "commitment"}

    def other_tables(self, outcome: Outcome) -> Tables:
        if not isinstance(outcome, CommittedOutcome):
            return {}
        return {"commitment": _commitment_table(outcome)}

    def read(self, result: Result, outcome: Outcome) -> None:
        if not isinstance(outcome, CommittedOutcome):
            return
        _read_commitment_table(by_period(result, "commitment"), outcome)
        if len(outcome.system.get(ReserveOffers)):
            outcome.own_reserve_mw = by_period(result, "reserve_awards")["own_mw"]

    def carries_state(self, case: Case, market: str) -> bool:
        return market == "commitment" and len(case.commitment) > 0

    def state_after(self, result: Result) -> State:
        """A unit that was out of service throughout has no rows in the result. It was off, and may be back tomorrow."""
        if not self.carries_state(result.case, result.summary["market"]):
            return {}
        hours = result.summary["period_hours"]
        scheduled = dict(list(result.commitment.groupby("resource"))) if "commitment" in result.tables else {}
        always_off = pd.DataFrame({"on": False, "p_mw": 0.0}, index=range(result.summary["periods"]))
        states = {}
        for name, initial in result.case.filled("commitment").set_index("resource").iterrows():
            states[str(name)] = _final_state(scheduled.get(name, always_off), initial, hours)
        return {"commitment": states}


def add_own_reserve(outcome: CommittedOutcome, tables: Tables) -> None:
    """Give the table `reserve_awards` the column `own_mw`: what each unit would hold in its own schedule."""
    if "reserve_awards" in tables:
        tables["reserve_awards"]["own_mw"] = outcome.own_reserve_mw.ravel()


class UnitPrices(NamedTuple):
    """What a unit faces, with every constraint that it shares with others relaxed at its shadow price.

    A limit that names a unit's output is an opportunity cost to it. The unit is still paid its LMP on its instruction,
    so its profit from any schedule p is: the sum of output * p and award * its reserve, less its cost, plus `rent`.
    """

    output: np.ndarray  # $/MWh by period and unit: the LMP, or minus that if it consumes, less those shadow prices
    award: np.ndarray  # $/MWh by period and reserve offer: the reserve's price, less those shadow prices
    rent: np.ndarray  # $ by unit: those shadow prices times its instructed output and reserve


def unit_prices(outcome: CommittedOutcome) -> UnitPrices:
    """At the outcome's LMPs and shadow prices."""
    system = outcome.system
    resources = system.resources
    position = system.units.position
    energy_price = resources.sign[position] * outcome.pnode_price[:, resources.pnode[position]]
    limit_charges = np.zeros(energy_price.shape)
    for term in BestResponse(outcome).terms:
        if isinstance(term, LinearCharge):  # of the declared limits, or of a component's rows that join periods
            limit_charges += term.opportunity_cost(outcome.p)[:, position]
    reserves = outcome.get(ReserveOutcome)
    reserve_charges = award_charges(outcome)
    reserve_rent = reserves.by_resource(reserve_charges * reserves.reserve_mw)[:, position]
    rent = system.hours * (limit_charges * outcome.unit_p + reserve_rent).sum(axis=0)
    return UnitPrices(energy_price - limit_charges, reserves.offer_price - reserve_charges, rent)


def own_profit(outcome: CommittedOutcome) -> np.ndarray:
    """What each unit would make by its own schedule, in $ by unit."""
    system = outcome.system
    position = system.units.position
    prices = unit_prices(outcome)
    energy_revenue = prices.output * outcome.own_p
    reserve_revenue = outcome.get(ReserveOutcome).by_resource(prices.award * outcome.own_reserve_mw)[:, position]
    cost = outcome.cost_of(system.by_resource(outcome.own_p), outcome.own_on, outcome.own_reserve_mw)[:, position]
    return system.hours * (energy_revenue + reserve_revenue - cost).sum(axis=0) + prices.rent


def _commitment_table(outcome: CommittedOutcome) -> pd.DataFrame:
    system = outcome.system
    values = {"on": outcome.on, **_derived_columns(outcome), "own_on": outcome.own_on, "own_p_mw": outcome.own_p}
    return period_table(system.periods, {"resource": system.unit_names}, values)


def _derived_columns(outcome: CommittedOutcome) -> dict[str, np.ndarray]:
    """Those that follow from the states and from the table `dispatch`, by period and unit."""
    switches = outcome.system.switches(outcome.on)
    return {"start": switches.starts, "stop": switches.stops, "p_mw": outcome.unit_p}


def _read_commitment_table(table: dict[str, np.ndarray], outcome: CommittedOutcome) -> None:
    """The columns are by period and unit."""
    system = outcome.system
    lists_every_unit = table["resource"].tolist() == [system.unit_names.tolist()] * system.periods
    if not lists_every_unit or not np.isin([table["on"], table["own_on"]], (0, 1)).all():
        raise IncompleteError("the table commitment does not give each unit a state of 0 or 1 in each period")
    outcome.on = table["on"].astype(bool)
    outcome.own_on = table["own_on"].astype(bool)
    outcome.own_p = table["own_p_mw"].astype(float)
    for column, values in _derived_columns(outcome).items():
        if not np.array_equal(table[column], values):
            raise IncompleteError("the table commitment disagrees with its own states or with the table dispatch")


def _final_state(rows: pd.DataFrame, initial: Any, hours: float) -> dict[str, Any]:
    """The initial state of the next day, from a unit's rows of the result and its row of the case."""
    on = rows["on"].to_numpy()
    from_before = np.concatenate([[initial["initial_on"]], on])
    in_other_state = np.flatnonzero(from_before != on[-1])
    if len(in_other_state):
        hours_in_state = hours * (len(on) - in_other_state[-1])
    else:
        hours_in_state = initial["initial_hours"] + hours * len(on)
    return {
        "initial_on": bool(on[-1]),
        "initial_p_mw": round(float(rows["p_mw"].iat[-1]), 9),
        "initial_hours": None if np.isnan(hours_in_state) else float(hours_in_state),
    }


PART = UnitResults()
