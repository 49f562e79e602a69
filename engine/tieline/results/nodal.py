"""The result of a dispatch at marginal prices, which every market's result builds on."""

from typing import Any

from tieline.case.columns import Columns
from tieline.errors import listing
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.registry import parts
from tieline.results import settlement
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import fill_outcome
from tieline.results.result import Checks, Figures, MarketResults, Proof, Result, Tables, system_of
from tieline.results.tables import appendix, tabulate
from tieline.results.verification import best_response, component_checks, money, physics, prices
from tieline.results.verification.figures import are_consistent
from tieline.results.verification.inputs import match_the_case

PHYSICS: Checks = {
    "Power balances at every bus": physics.balance,
    "Flows and voltages follow the network": physics.network_laws,
    "Every limit holds": physics.limits_hold,
}
# For a whole result of any market, where PHYSICS also suits the tables of a certificate.
RECORD: Checks = {
    "Limits and costs are those of the case": match_the_case,
    "The AC tables follow from the dispatch": component_checks.appendices_follow,
    "The other figures are consistent": are_consistent,
}
MONEY = "The money sums to zero"


class NodalResults(MarketResults):
    """A dispatch that is least-cost, with LMPs and DLMPs as its prices."""

    def system(self, result: Result) -> System:
        return expand(Columns(result.case)).under(result.options)

    def build_tables(self, outcome: Any, history: list) -> tuple[Figures, Tables]:
        accounts = settlement.settle(outcome)
        figures = settlement.totals(outcome, accounts)
        figures["curve_error_per_h"] = outcome.curve_error
        if outcome.integrated_cost is not None:
            figures["integrated_cost"] = outcome.integrated_cost
        further_figures, further_tables = appendix(outcome)
        return figures | further_figures, tabulate(outcome, accounts) | further_tables

    def read(self, result: Result) -> Outcome:
        outcome = Outcome(system_of(result), conic_feeders="loss_mwh" in result.summary)
        fill_outcome(result, outcome)
        return outcome

    def checks(self, outcome: Any, result: Result) -> Checks:
        return {
            **PHYSICS,
            **component_checks.feasibility(outcome),
            "Each dispatch is the best answer to its price": best_response.best_responses,
            "Prices agree with the binding limits": prices.agree_with_limits,
            **component_checks.bids(outcome, result),
            MONEY: money.adds_up,
            **component_checks.relaxations(outcome),
            **RECORD,
        }

    def proof(self, result: Result) -> Proof:
        conditions = []
        trusted = []
        if result.summary["market"] == "coordinated" and len(result.tables["bid_curves"]):
            trusted.append("the bid curves away from the awards")
        for part in parts(ResultPart):
            given = part.taken_as_given(result)
            if given is not None:
                condition, name = given
                conditions.append(condition)
                trusted.append(name)
        if "integrated_cost" in result.summary:
            trusted.append("the integrated cost")
        opening = f"With {listing(conditions)}, the" if conditions else "The"
        proved = f"{opening} dispatch is feasible and least-cost, its prices are marginal costs, and the money adds up."
        if not trusted:
            return Proof(proved, "Nothing.")
        return Proof(proved, f"Only {listing(trusted)}.")
