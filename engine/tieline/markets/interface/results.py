"""The result of the interface market, and its checks. In the usual tables, `period` counts the scenarios."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.frames import TEXT
from tieline.markets.interface import checks, first_rules
from tieline.markets.interface.data import RESOURCES, SHED, UncertainSystem, expand_uncertain
from tieline.markets.interface.input_checks import InterfaceInputs
from tieline.markets.interface.stages import Stages
from tieline.markets.interface.tables import OTHER_OUTCOMES, OUTCOMES, other_outcome_tables, stage_figures, stage_tables
from tieline.results.certificate import Certificate, tables_named
from tieline.results.headlines import rounded
from tieline.results.nodal import MONEY, NodalResults
from tieline.results.reading import IncompleteError, fill_outcome
from tieline.results.result import Checks, Figures, Headline, Proof, Result, Tables, system_of
from tieline.results.rule_versions import RULE_VERSION, has_first_rules
from tieline.results.tables import appendix, convergence_table, tabulate
from tieline.results.tolerance import POWER


class InterfaceResults(InterfaceInputs, NodalResults):
    """Real time for the outcome on show, with the day-ahead tables and certificates of the other outcomes."""

    def system(self, result: Result) -> UncertainSystem:
        offers = _offers(result)
        ahead = result.day_ahead
        if ahead["resource"].tolist() != offers.resources.name.tolist() or ahead["p_mw"].isna().any():
            raise IncompleteError("the table day_ahead does not give each resource its position")
        return offers.at_position(ahead["p_mw"].to_numpy(), result.summary["day_ahead_shed_mw"])

    def build_tables(self, outcome: Stages, history: list) -> tuple[Figures, Tables]:
        system = outcome.system
        accounts = outcome.settle()
        ac_figures, ac_tables = appendix(outcome)
        figures = {
            **outcome.totals(accounts),
            **stage_figures(outcome),
            "day_ahead_price": None if np.isnan(outcome.day_ahead_price) else float(outcome.day_ahead_price),
            "day_ahead_shed_mw": system.day_ahead_shed,
            "method": outcome.method,
            "iterations": outcome.iterations,
            "timed_out": outcome.timed_out,
            "rule_version": RULE_VERSION,
        }
        tables = tabulate(outcome, accounts) | ac_tables
        others = other_outcome_tables(outcome)
        names = dict(enumerate(system.names, 1))
        for table in (tables | others).values():
            if "period" in table:
                table.insert(list(table).index("period") + 1, "scenario", table["period"].map(names).astype(TEXT))
        own_tables = stage_tables(outcome) | {"convergence": convergence_table(history)}
        return figures | ac_figures, tables | own_tables | others

    def read(self, result: Result) -> Stages:
        system = system_of(result)
        assert isinstance(system, UncertainSystem)
        price = result.summary["day_ahead_price"]
        position = np.r_[system.position, system.day_ahead_shed]
        stages = Stages(_offers(result), position, np.nan if price is None else price)
        stages.system = system  # with the directions of its links
        fill_outcome(result, stages)
        _read_outcomes(result, stages)
        if not has_first_rules(result):
            _read_certificates(result, stages)
        return stages

    def checks(self, outcome: Stages, result: Result) -> Checks:
        own: Checks = {
            MONEY: checks.money_adds_up,
            "Day-ahead follows the merit order": checks.merit_order,
            "The outcomes are in order": checks.outcomes_in_order,
        }
        if not has_first_rules(result):
            own["Each outcome costs what its redispatch does"] = checks.other_outcomes
        return super().checks(outcome, result) | own

    def proof(self, result: Result) -> Proof:
        trusted = "The lower bounds, and so that no other position is cheaper; the DSOs' own caps; the fresh scenarios"
        if result.outcomes["expected_cost"].isna().any():
            trusted += "; that an outcome cannot be followed"
        if has_first_rules(result):
            return Proof(
                "Each position follows the merit order. For the outcome on show, real time is feasible and "
                "least-cost in every scenario, its prices are marginal costs, and the money adds up.",
                f"{trusted}; the costs of the other outcomes.",
            )
        return Proof(
            "Each position follows the merit order, and costs what its feasible, least-cost redispatch does in the "
            "scenarios. The prices are marginal costs, and the money adds up.",
            f"{trusted}.",
        )

    def outdated(self, result: Result) -> Iterator[str]:
        if has_first_rules(result):
            yield from first_rules.wrong_figures(result)

    def alerts(self, outcome: Stages) -> Iterator[tuple[str, str]]:
        shed = outcome.system.day_ahead_shed
        if shed > POWER:
            yield "load-shed", f"The day-ahead market leaves {shed:,.6g} MW of firm load unserved."

    def headlines(self, result: Result) -> Iterator[Headline]:
        summary = result.summary
        for name in OUTCOMES:
            yield _outcome_headline(result, name)
        if summary["prequalified_distance"] is not None:
            yield Headline(
                "DSOs' own caps",
                f"{rounded(summary['expected_cost_prequalified'])} $",
                f"{rounded(summary['prequalified_distance'])} $ over optimised",
            )
        if summary["day_ahead_price"] is not None:
            yield Headline("Day-ahead price", f"{rounded(summary['day_ahead_price'])} $/MWh")
        yield Headline("Expected spill", f"{rounded(summary['spill_mwh'])} MWh")


def _outcome_headline(result: Result, name: str) -> Headline:
    details = []
    if name == "optimised":
        details.append(f"{result.day_ahead['cap_mw'].notna().sum()} capped")
    if name == result.options["outcome"]:
        details.append("on show")
    cost = result.summary[f"expected_cost_{name}"]
    value = "cannot be followed" if cost is None else f"{rounded(cost)} $"
    return Headline(name.capitalize(), value, ", ".join(details))


def _offers(result: Result) -> UncertainSystem:
    expand = first_rules.expand_first if has_first_rules(result) else expand_uncertain
    return expand(Columns(result.case)).scaled(result.options["wind_scale"])


def _read_outcomes(result: Result, stages: Stages) -> None:
    ahead = result.day_ahead
    names = tuple(result.outcomes["outcome"])
    if names not in (OUTCOMES, (*OUTCOMES, "prequalified")) or any(f"{name}_mw" not in ahead for name in names):
        raise IncompleteError("the tables outcomes and day_ahead do not give each outcome its position")
    for row in result.outcomes.itertuples():
        position = np.r_[ahead[f"{row.outcome}_mw"], row.day_ahead_shed_mw]
        if not np.isfinite(position).all():
            raise IncompleteError(f"the {row.outcome} position lacks a number")
        stages.positions[row.outcome] = position
        stages.prices[row.outcome] = row.day_ahead_price
        stages.costs[row.outcome] = np.inf if np.isnan(row.expected_cost) else row.expected_cost
        stages.bounds[row.outcome] = -np.inf if np.isnan(row.lower_bound) else row.lower_bound
    stages.caps = np.r_[ahead["cap_mw"].fillna(np.inf), np.inf]
    stages.own_caps = np.r_[ahead["dso_cap_mw"].fillna(np.inf), np.inf]


def _read_certificates(result: Result, stages: Stages) -> None:
    """One for each other outcome that has a cost, or that has rows of real time although it is said to have none."""
    stacked = tables_named(result, OTHER_OUTCOMES)
    for name, position in stages.positions.items():
        tables = {table: rows[rows["outcome"] == name] for table, rows in stacked.items()}
        has_rows = any(len(rows) for rows in tables.values())
        if name != result.options["outcome"] and (np.isfinite(stages.costs[name]) or has_rows):
            system = stages.offers.at_position(position[RESOURCES], float(position[SHED]))
            stages.certificates[name] = Certificate(f"the {name} outcome", tables, system, result)
            stages.others[name] = stages.certificates[name].outcome
