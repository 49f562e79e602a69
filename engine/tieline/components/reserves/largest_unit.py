"""Reserve that covers the loss of the largest generator, as limits in a result.

A generator that trips takes its own reserve with it, so its *risk* is its output plus that reserve. The requirement
rises from `requirement_mw` to the largest risk, and the others then hold at least each generator's output:

    output + own reserve - requirement <= 0        for each risk

The reserve's price is the same for all. The shadow price of a risk is an opportunity cost to that generator.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.network.topology import sum_by
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Limits, Quantity, Terms, linear_limits
from tieline.results.outcome import Outcome
from tieline.results.records import Candidate, Sensitivity
from tieline.results.tolerance import POWER, PRICE, allowed

POSITION = 60


def _words(row: Any, name: str, _: str) -> str:
    return f"reserve {name} just covers the loss of {row.outage}"


LARGEST_UNIT = LimitKind("largest unit", unit="MW", table="reserves", noun="reserve", words=_words, alerts=False)
AWARD = Quantity("reserve_offers", lambda outcome: outcome.get(ReserveOutcome).reserve_mw)
REQUIREMENT = Quantity("reserves", lambda outcome: outcome.get(ReserveOutcome).required_mw)


def risk_limits(outcome: Outcome) -> Limits:
    """One for each risk. Its element is the reserve, and its outage the generator."""
    reserve = outcome.get(ReserveOutcome)
    risks = reserve.risks
    ones = np.ones(len(risks))
    limits = linear_limits(
        outcome,
        LARGEST_UNIT,
        reserve.requirements.name[risks.reserve],
        lower=np.full(len(risks), -np.inf),
        upper=np.zeros(len(risks)),
        output_terms=Terms(risks.position, risks.resource, ones),
        other_terms={AWARD: _own_reserve(reserve), REQUIREMENT: Terms(risks.position, risks.reserve, -ones)},
    )
    return replace(limits, outages=outcome.system.resources.name[risks.resource])


def _own_reserve(reserve: ReserveOutcome) -> Terms:
    offer, risk = np.nonzero(reserve.risks.has_offer)
    return Terms(risk, offer, np.ones(len(risk)))


def risk_mw(outcome: Outcome) -> np.ndarray:
    """By period and risk: the generator's output plus its own reserve."""
    reserve = outcome.get(ReserveOutcome)
    own_reserve_mw = _own_reserve(reserve).evaluate(reserve.reserve_mw, len(reserve.risks))
    return outcome.p[:, reserve.risks.resource] + own_reserve_mw


def raise_to_largest_risk(outcome: Outcome) -> None:
    """Set each requirement from the dispatch. Where reserve is free, a solver may have left it higher."""
    reserve = outcome.get(ReserveOutcome)
    if not len(reserve.risks):
        return
    risk = risk_mw(outcome)
    for number in np.unique(reserve.risks.reserve):
        largest = risk[:, reserve.risks.reserve == number].max(axis=1)
        reserve.extra_mw[:, number] = np.maximum(largest - reserve.requirements.requirement[:, number], 0)


def award_charges(outcome: Outcome) -> np.ndarray:
    """What a holder's own risks charge for 1 MW more of an award, in $/MWh by period and offer."""
    reserve = outcome.get(ReserveOutcome)
    if not len(reserve.risks):
        return np.zeros(reserve.reserve_mw.shape)
    return _own_reserve(reserve).charges(_shadow_prices(outcome), len(reserve.offers))


def price_of_risks(outcome: Outcome) -> np.ndarray:
    """The sum of the shadow prices of a requirement's risks, in $/MWh by period and requirement."""
    reserve = outcome.get(ReserveOutcome)
    if not len(reserve.risks):
        return np.zeros(reserve.shadow_price.shape)
    return sum_by(reserve.risks.reserve, _shadow_prices(outcome), len(reserve.requirements))


def _shadow_prices(outcome: Outcome) -> np.ndarray:
    return outcome.shadow(LARGEST_UNIT.name, count=len(outcome.get(ReserveOutcome).risks))


def marginal_requirements(outcome: Outcome, period: int, rows: Sensitivity) -> Iterator[Candidate]:
    """For "Why this price?": each requirement that would rise with its largest risk, at the reserve's price."""
    reserve = outcome.get(ReserveOutcome)
    price = reserve.shadow_price[period]
    of_risks = price_of_risks(outcome)[period]
    for number in np.flatnonzero((of_risks > 0) & (price - of_risks <= allowed(PRICE, price))).tolist():
        yield Candidate(
            table="reserves",
            element=reserve.requirements.name[number],
            price=price[number],
            relief=np.zeros(len(rows.active)),
            own_terms=rows.own_terms(REQUIREMENT, number),
            prefix="reserve ",
            both_ways=reserve.extra_mw[period, number] > POWER,
            position=POSITION,
        )


def marginal_awards(outcome: Outcome, period: int, rows: Sensitivity) -> Iterator[Candidate]:
    """Likewise, each award that is part of a binding risk and could be swapped for the reserve of others."""
    reserve = outcome.get(ReserveOutcome)
    offers = reserve.offers
    charge = award_charges(outcome)[period]
    swap_price = (offers.price - reserve.offer_price)[period]
    can_move = (reserve.reserve_mw > POWER) & (reserve.reserve_mw < offers.mw - POWER)
    is_indifferent = np.abs(swap_price + charge) <= allowed(PRICE, charge)
    for offer in np.flatnonzero((charge > 0) & can_move[period] & is_indifferent).tolist():
        yield Candidate(
            table="resources",
            element=outcome.system.resources.name[offers.resource[offer]],
            price=swap_price[offer],
            relief=np.zeros(len(rows.active)),
            own_terms=rows.own_terms(AWARD, offer),
            prefix="in place of others' reserve, that of ",
            position=POSITION,
        )
