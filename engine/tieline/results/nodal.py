"""The result of a dispatch at marginal prices, which every market's result builds on."""

from typing import Any

from tieline.case.columns import Columns
from tieline.components.feeders import loss_checks as losses
from tieline.components.feeders.ac_check import ac_check
from tieline.components.feeders.ac_table_checks import follow_from_dispatch
from tieline.errors import listing
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.results import settlement
from tieline.results.outcome import Outcome
from tieline.results.reading import fill_outcome
from tieline.results.result import Checks, Figures, MarketResults, Proof, Result, Tables, system_of
from tieline.results.tables import tabulate
from tieline.results.verification import best_response as answers
from tieline.results.verification import money, physics, prices, wholesale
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
    "The AC tables follow from the dispatch": follow_from_dispatch,
    "The other figures are consistent": are_consistent,
}
BEST_ANSWERS, AWARDS, MONEY = (
    "Each dispatch is the best answer to its price",
    "Awards lie on the bid curves",
    "The money sums to zero",
)
LOSSES: Checks = {"Losses are physical": losses.physical, "An AC power flow agrees": losses.ac_agrees}


class NodalResults(MarketResults):
    def system(self, result: Result) -> System:
        return expand(Columns(result.case)).under(result.options)

    def build_tables(self, outcome: Any, history: list) -> tuple[Figures, Tables]:
        accounts = settlement.settle(outcome)
        figures = settlement.totals(outcome, accounts) | {"curve_error_per_h": outcome.curve_error}
        figures |= {} if outcome.integrated_cost is None else {"integrated_cost": outcome.integrated_cost}
        ac_figures, ac_tables = ac_check(outcome)
        return figures | ac_figures, tabulate(outcome, accounts) | ac_tables

    def read(self, result: Result) -> Outcome:
        fill_outcome(result, outcome := Outcome(system_of(result), conic_feeders="loss_mwh" in result.summary))
        return outcome

    def checks(self, outcome: Any, result: Result) -> Checks:
        bid = result.summary["market"] == "coordinated" and len(outcome.system.feeders) > 0
        return {
            **PHYSICS,
            **wholesale.checks(outcome),
            BEST_ANSWERS: answers.best_answers,
            "Prices agree with the binding limits": prices.agree_with_limits,
            **({AWARDS: answers.awards} if bid else {}),
            MONEY: money.adds_up,
            **(LOSSES if outcome.conic_feeders else {}),
            **RECORD,
        }

    def proof(self, result: Result) -> Proof:
        proved = "The dispatch is feasible and least-cost, its prices are marginal costs, and the money adds up."
        trusted = []
        if result.summary["market"] == "coordinated" and len(result.tables["bid_curves"]):
            trusted.append("the bid curves away from the awards")
        if "storage" in result.tables and result.tables["storage"]["forecast_price"].notna().any():
            proved = (
                "With the feeders' storage as scheduled, the dispatch is feasible and least-cost, "
                "its prices are marginal costs, and the money adds up."
            )
            trusted.append("the schedules of the feeders' storage")
        if "integrated_cost" in result.summary:
            trusted.append("the integrated cost")
        if not trusted:
            return Proof(proved, "Nothing.")
        return Proof(proved, f"Only {listing(trusted)}.")
