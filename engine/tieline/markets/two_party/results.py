"""A DSO's result at an award from another party.

The award need not be its best point at the price: the ISO may have seen fewer blocks, or have priced under another
rule. What that costs each participant is listed as its lost opportunity cost.
"""

from collections.abc import Iterator

import numpy as np

from tieline.case.bids import standing_alone
from tieline.case.columns import Columns
from tieline.components.feeders.bid_checks import AWARDS, awards
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.results import settlement
from tieline.results.best_response import BestResponse, uplift_totals, with_forgone
from tieline.results.headlines import rounded
from tieline.results.nodal import MONEY, PHYSICS, RECORD
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period, fill_outcome
from tieline.results.result import Checks, Figures, Headline, MarketResults, Proof, Result, Tables, system_of
from tieline.results.tables import appendix, tabulate
from tieline.results.tolerance import POWER, worst
from tieline.results.verification import component_checks, money, prices


class Awarded(Outcome):
    """An outcome with the ISO's `award`, in MW of export by period and feeder."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.award = np.zeros_like(self.export)


class SettlementResults(MarketResults):
    """The awarded feeders alone, each at the price of its award."""

    def system(self, result: Result) -> System:
        feeders = result.exchanges["feeder"].unique().tolist()
        system = expand(Columns(standing_alone(result.case, feeders)))
        return system.at_prices(result.exchanges["price"].to_numpy().reshape(system.periods, -1))

    def build_tables(self, outcome: Awarded, history: list) -> tuple[Figures, Tables]:
        accounts, figures = _settle(outcome)
        ac_figures, ac_tables = appendix(outcome)
        tables = tabulate(outcome, accounts) | ac_tables
        tables["exchanges"]["award_mw"] = outcome.award.ravel()
        return figures | {"curve_error_per_h": outcome.curve_error} | ac_figures, tables

    def read(self, result: Result) -> Awarded:
        outcome = Awarded(system_of(result))
        fill_outcome(result, outcome)
        outcome.award = by_period(result, "exchanges")["award_mw"]
        return outcome

    def checks(self, outcome: Awarded, result: Result) -> Checks:
        return {
            **PHYSICS,
            **component_checks.feasibility(outcome),
            "Each feeder delivers its award": _delivered,
            "Prices agree with the limits": prices.explained_by_limits,
            AWARDS: awards,
            MONEY: lambda outcome, result: money.follows_from_prices(outcome, result, *_settle(outcome)),
            **RECORD,
        }

    def proof(self, result: Result) -> Proof:
        return Proof(
            "Each feeder delivers its award within its limits, its prices agree with them, and the money adds up.",
            "Only the bid curves away from the awards, and any schedules that the DSOs fixed before they bid.",
        )

    def offered_system(self, outcome: Awarded) -> None:
        """Its price is the ISO's, which may well be 0."""

    def headlines(self, result: Result) -> Iterator[Headline]:
        uplift = result.summary["uplift"]
        if uplift >= 0.005:
            yield Headline("Uplift", f"{rounded(uplift)} $", "the award is not the feeder's best point at its price")


def _settle(outcome: Outcome) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    accounts = with_forgone(outcome, settlement.settle(outcome), BestResponse(outcome).best_profits())
    return accounts, settlement.totals(outcome, accounts) | uplift_totals(accounts)


def _delivered(outcome: Awarded, _: Result) -> Iterator[str]:
    error = np.abs(outcome.export - outcome.award)
    yield from worst(error, POWER, outcome.system.feeders.name, "feeder {name} misses its award by {error} MW")
