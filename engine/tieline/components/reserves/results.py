"""What reserves contribute to a result."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from tieline.components.reserves import alerts, largest_unit
from tieline.components.reserves.best_response import ReserveResponse, least_bills
from tieline.components.reserves.data import ReserveOffers, Reserves, Risks
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.network.system import System
from tieline.results.headlines import rounded
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import TableReader
from tieline.results.records import Accounts, Candidate, Decision, NamedArrays, PeriodTable, ResponseTerm, Sensitivity
from tieline.results.result import Headline, Result, Tables
from tieline.results.settlement import over_horizon, paid_to_role

NOTICEABLE_MWH = 1e-5


def _requirement_keys(system: System) -> NamedArrays:
    return {"reserve": system.get(Reserves).name}


def _reserve_prices(outcome: Outcome) -> NamedArrays:
    """A product's price is the sum of the shadow prices of all the requirements that it counts toward."""
    reserve = outcome.get(ReserveOutcome)
    return {
        "requirement_mw": reserve.required_mw,
        "held_mw": reserve.counted_mw,
        "shortage_mw": reserve.shortage_mw,
        "shadow_price": reserve.shadow_price,
        "price": reserve.shadow_price @ reserve.requirements.counts,
    }


def _offer_keys(system: System) -> NamedArrays:
    offers = system.get(ReserveOffers)
    return {"resource": system.resources.name[offers.resource], "reserve": system.get(Reserves).name[offers.reserve]}


def _reserve_awards(outcome: Outcome) -> NamedArrays:
    reserve = outcome.get(ReserveOutcome)
    return {"mw": reserve.reserve_mw, "price": reserve.offer_price}


class ReserveResults(ResultPart):
    """Reserve awards, prices and payments."""

    period_tables = (
        PeriodTable("reserve_prices", _requirement_keys, _reserve_prices, follows="reserves", position=130),
        PeriodTable("reserve_awards", _offer_keys, _reserve_awards, position=140),
    )
    roles: ClassVar = {"reserve": "reserves"}
    alert_sources: ClassVar = {130: alerts.reserve_short}
    solver_alert_sources: ClassVar = {30: alerts.degenerate_prices}
    payment_groups: ClassVar = {"reserve": "Reserve requirement"}
    service_groups: ClassVar = {"reserve_payment": "Holders of reserve"}
    opportunity_noun = "reserve"
    limit_kinds = (largest_unit.LARGEST_UNIT,)

    def limits(self, outcome: Outcome) -> Iterator[Limits]:
        if len(outcome.system.get(Risks)):
            yield largest_unit.risk_limits(outcome)

    def decisions(self, outcome: Outcome) -> Iterator[Decision]:
        reserve = outcome.get(ReserveOutcome)
        if len(reserve.risks):
            yield Decision("cover", reserve.extra_mw, reserve.requirements.name, np.unique(reserve.risks.reserve))

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
        if len(outcome.system.get(Risks)):
            yield from largest_unit.marginal_requirements(outcome, period, rows)
            yield from largest_unit.marginal_awards(outcome, period, rows)

    def reordered_tables(self, tables: Tables, system: System, orders: Mapping[str, np.ndarray]) -> Tables:
        """Awards follow the offers. Implied offers follow the resources, and name the first reserve of their rank."""
        if "reserve_awards" not in tables:
            return {}
        awards = tables["reserve_awards"]
        offers = system.get(ReserveOffers)
        if offers.listed_by_id.any() or not len(offers):
            return {}
        if offers.implied.any():
            row_of = {name: row for row, name in enumerate(system.resources.name.tolist())}
            order = np.argsort([row_of[name] for name in awards["resource"].head(len(offers))], kind="stable")
        else:
            order = orders.get("reserve_offers", np.arange(len(offers)))
        by_period_and_offer = np.arange(len(awards)).reshape(system.periods, len(offers))
        awards = awards.take(by_period_and_offer[:, order].ravel()).reset_index(drop=True)
        reserve_names = np.tile(_offer_keys(system)["reserve"], system.periods)
        awards["reserve"] = pd.array(reserve_names, dtype=awards["reserve"].dtype)
        return {"reserve_awards": awards}

    def read(self, result: Result, outcome: Outcome) -> None:
        reserve = outcome.get(ReserveOutcome)
        if len(reserve.requirements):
            reserve.shadow_price = TableReader(result, "reserve_prices").numbers("shadow_price")
        if len(reserve.offers):
            reserve.reserve_mw = TableReader(result, "reserve_awards").numbers("mw")
        largest_unit.raise_to_largest_risk(outcome)

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        """Each requirement pays its shadow price for all that counts toward it, and bears the cost of a shortage."""
        reserve = outcome.get(ReserveOutcome)
        requirements = reserve.requirements
        if not len(requirements):
            return
        shortage_price = np.nan_to_num(requirements.shortage_price, posinf=0)
        yield Accounts(
            participant=requirements.name,
            role="reserve",
            reserve_payment=-over_horizon(outcome, reserve.shadow_price * reserve.counted_mw),
            cost=over_horizon(outcome, shortage_price * reserve.shortage_mw),
            position=70,
        )

    def resource_payments(self, outcome: Outcome) -> NamedArrays:
        reserve = outcome.get(ReserveOutcome)
        if not len(reserve.offers):
            return {}
        return {"reserve_payment": reserve.revenue(reserve.reserve_mw)}

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        reserve = outcome.get(ReserveOutcome)
        if not len(reserve.requirements):
            return {}
        return {
            "reserve_payment": -paid_to_role(settlement, "reserve"),
            "reserve_shortage_mwh": float(over_horizon(outcome, reserve.shortage_mw).sum()),
        }

    def response_terms(self, outcome: Outcome, p_max: np.ndarray) -> Iterator[ResponseTerm]:
        if len(outcome.system.get(ReserveOffers)):
            yield ReserveResponse(outcome, p_max)

    def best_profits(self, outcome: Outcome) -> NamedArrays:
        return {"reserve": -least_bills(outcome)}

    def headlines(self, result: Result) -> dict[int, Headline]:
        if "reserve_prices" not in result.tables:
            return {}
        price = result.reserve_prices["price"]
        shortage = result.summary["reserve_shortage_mwh"]
        detail = f"{rounded(result.summary['reserve_payment'])} $ paid"
        if shortage > NOTICEABLE_MWH:
            detail += f", {rounded(shortage)} MWh short"
        return {20: Headline("Reserve prices", f"{rounded(price.min())} to {rounded(price.max())} $/MWh", detail)}


PART = ReserveResults()
