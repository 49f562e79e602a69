"""The result of the retail market."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.case.columns import Columns
from tieline.errors import listing
from tieline.markets.retail import checks
from tieline.markets.retail.award import Award
from tieline.markets.retail.data import RetailSystem, expand_retail
from tieline.markets.retail.tables import WHOLESALE, read_choice, retail_tables
from tieline.network.system import System
from tieline.results.certificate import Certificate, certificate_tables, tables_named
from tieline.results.headlines import rounded
from tieline.results.nodal import NodalResults
from tieline.results.reading import fill_outcome
from tieline.results.result import Checks, Figures, Headline, Proof, Result, Tables, system_of
from tieline.results.rule_versions import CLEAR_AGAIN, RULE_VERSION, has_first_rules
from tieline.results.tables import convergence_table


class RetailResults(checks.RetailInputs, NodalResults):
    """A dispatch of the feeders at the final bids, with the retailers' tables and any clearing of the grid."""

    def system(self, result: Result) -> RetailSystem:
        system = expand_retail(Columns(result.case)).under(result.options)
        if has_first_rules(result):
            system = replace(system, deviation_cost=result.case.setting("bid_deviation_weight"))
        if system.wholesale is not None:
            stated = result.exchanges["price"].to_numpy().reshape(system.periods, -1)
            on_grid = system.wholesale.feeders.grid_node >= 0
            system = system.at_prices(np.where(on_grid, stated, system.feeders.price))
        bids, takes_part = read_choice(result, system)
        return system.at_bids(bids, takes_part)

    def build_tables(self, outcome: Award, history: list) -> tuple[Figures, Tables]:
        figures, tables = super().build_tables(outcome, history)
        figures |= outcome.figures(figures["total_cost"])
        figures["objective_lower_bound"] = outcome.bound
        figures["timed_out"] = outcome.timed_out
        figures["relaxation_price_error"] = outcome.price_error
        figures["rule_version"] = RULE_VERSION
        if outcome.wholesale is not None:
            for name, table in certificate_tables(outcome.wholesale).items():
                tables[WHOLESALE + name] = table
        tables |= retail_tables(outcome)
        tables["convergence"] = convergence_table(history)
        return figures, tables

    def read(self, result: Result) -> Award:
        system = system_of(result)
        assert isinstance(system, RetailSystem)
        award = Award(system)
        fill_outcome(result, award)
        award.bids, award.takes_part = read_choice(result, system)
        award.bound = result.summary["objective_lower_bound"]
        if system.wholesale is not None and not has_first_rules(result):
            whole = system.wholesale_at(award.bids, award.takes_part)
            award.certificate = Certificate("the wholesale market", tables_named(result, WHOLESALE), whole, result)
        return award

    def checks(self, outcome: Award, result: Result) -> Checks:
        retail: Checks = {
            "Bids lie in their intervals": checks.bids_are_allowed,
            "Revenue floors hold": checks.floors_hold,
            "The objective adds up": checks.objective_adds_up,
        }
        if outcome.certificate is not None:
            retail["The grid delivers the exchanges at their prices"] = checks.grid_delivers
        return super().checks(outcome, result) | retail

    def proof(self, result: Result) -> Proof:
        proved = (
            "At the final bids, each feeder's dispatch is feasible and least-cost, its DLMPs are marginal costs, "
            "the revenue floors hold and the money adds up."
        )
        trusted = "The lower bound on the objective, and so the gap, the reasons for exclusion and the search's record."
        if _on_grid(result) and has_first_rules(result):
            trusted += " Also the substation prices, and that the grid can deliver the exchanges."
        elif _on_grid(result):
            proved += " The grid delivers the exchanges, and the substation prices are its LMPs."
        return Proof(proved, trusted)

    def outdated(self, result: Result) -> Iterator[str]:
        if not has_first_rules(result):
            return
        fixed = result.options["retail_bids"] != "intervals"
        can_deviate = result.case.setting("bid_deviation_weight") > 0 and len(result.retailers) > 0
        if can_deviate and result.options["retail_bids"] == "highest":
            yield (
                "An earlier version cleared this run. It charged bid deviation on fixed bids, so its objective "
                f"and its exclusions may be wrong. {CLEAR_AGAIN}"
            )
        if can_deviate and not fixed and result.case.setting("period_hours") != 1:
            yield (
                "An earlier version cleared this run. It charged bid deviation as if each period were an hour, "
                f"so its objective, bids and exclusions may be wrong. {CLEAR_AGAIN}"
            )
        if _on_grid(result):
            yield (
                "An earlier version cleared this run. It priced the substations without losses at the lowest bids, "
                f"and never checked that the grid can deliver the final exchanges. {CLEAR_AGAIN}"
            )

    def offered_system(self, outcome: Award) -> System:
        """With a feeder on the grid, the grid's offers set the prices too."""
        if outcome.system.wholesale is None:
            return outcome.system
        return outcome.system.wholesale_at(outcome.bids, outcome.takes_part)

    def headlines(self, result: Result) -> Iterator[Headline]:
        yield _objective_headline(result)
        yield _retailers_headline(result)


def _on_grid(result: Result) -> bool:
    return bool((result.case.feeders["grid_bus"] != "").any())


def _objective_headline(result: Result) -> Headline:
    summary = result.summary
    detail = f"{rounded(summary['carbon_cost'])} carbon, {rounded(summary['bid_deviation_cost'])} raised bids"
    if summary["gap"] > 5e-5:
        detail += f", within {summary['gap']:.2%} of the least"
    return Headline("Objective", f"{rounded(summary['objective'])} $", detail)


def _retailers_headline(result: Result) -> Headline:
    retailers = result.retailers
    excluded = retailers["resource"][retailers["takes_part"] == 0].tolist()
    at_floor = retailers["resource"][retailers["binds"] == 1].tolist()
    details = []
    if excluded:
        details.append(f"{listing(excluded, 4)} excluded")
    if at_floor:
        details.append(f"floor binds for {listing(at_floor, 4)}")
    return Headline("Retailers", f"{len(retailers) - len(excluded)} of {len(retailers)} take part", "; ".join(details))
