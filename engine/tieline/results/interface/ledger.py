"""The result of the interface market, and its checks. In the usual tables, `period` counts the scenarios."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.frames import TEXT
from tieline.case.merit_order import MeritOrder
from tieline.case.uncertainty import UncertainSystem, expand_uncertain
from tieline.results.ac_check import ac_check
from tieline.results.headlines import Headline, rounded
from tieline.results.interface.stages import Stages
from tieline.results.interface.tables import by_scenario, congestion, stage_tables
from tieline.results.ledger import Checks, Figures, Tables
from tieline.results.nodal import MONEY as MONEY_CHECK
from tieline.results.nodal import NodalLedger
from tieline.results.reading import IncompleteError, fill_outcome
from tieline.results.result import Result, system_of
from tieline.results.tables import convergence_table, tabulate
from tieline.results.verification import money
from tieline.results.verification.tolerance import MONEY, POWER, allowed

OUTCOMES = ("sequential", "optimised", "ideal")
SEARCHED = 1e-7  # of the money that changes hands: the search's costs come from rougher solves than the tables


def _offers(result: Result) -> UncertainSystem:
    return expand_uncertain(Columns(result.case)).scaled(result.options["wind_scale"])


class InterfaceLedger(NodalLedger):
    def system(self, result: Result) -> UncertainSystem:
        system, ahead = _offers(result), result.day_ahead
        if ahead["resource"].tolist() != system.resources.name.tolist() or ahead["p_mw"].isna().any():
            raise IncompleteError("the table day_ahead does not give each resource its position")
        return system.at_position(ahead["p_mw"].to_numpy(), result.summary["day_ahead_shed_mw"])

    def lay_out(self, outcome: Stages, history: list) -> tuple[Figures, Tables]:
        system, accounts, (ac_figures, ac_tables) = outcome.system, outcome.settle(), ac_check(outcome)
        costs = {name: cost if np.isfinite(cost) else None for name, cost in outcome.costs.items()}
        best, own = costs["optimised"], costs.get("prequalified")
        figures = {
            "periods": 1,
            "scenarios": system.periods,
            **outcome.totals(accounts),
            **{f"expected_cost_{name}": costs.get(name) for name in (*OUTCOMES, "prequalified")},
            "prequalified_distance": None if best is None or own is None else own - best,
            "day_ahead_price": None if np.isnan(outcome.day_ahead_price) else float(outcome.day_ahead_price),
            "day_ahead_shed_mw": system.day_ahead_shed,
            "gap": max(
                ((cost - outcome.bounds[name]) / max(abs(cost), 1) for name, cost in costs.items() if cost), default=0
            ),
            **{name: getattr(outcome, name) for name in ("method", "iterations", "timed_out")},
        }
        tables = tabulate(outcome, accounts) | ac_tables
        for table in (table for table in tables.values() if "period" in table):
            table.insert(1, "scenario", table["period"].map(dict(enumerate(system.names, 1))).astype(TEXT))
        own_tables = stage_tables(outcome) | {"convergence": convergence_table(history)}
        return figures | ac_figures, tables | own_tables

    def read(self, result: Result) -> Stages:
        system, price = system_of(result), result.summary["day_ahead_price"]
        assert isinstance(system, UncertainSystem)
        fill_outcome(result, stages := Stages(system, np.nan if price is None else price))
        return stages

    def checks(self, outcome: Stages, result: Result) -> Checks:
        own = {"Day-ahead follows the merit order": _merit_order, "The outcomes are in order": _outcomes}
        return super().checks(outcome, result) | {MONEY_CHECK: _money} | own

    def headlines(self, result: Result) -> Iterator[Headline]:
        summary, caps = result.summary, int(result.day_ahead["cap_mw"].notna().sum())
        for name in OUTCOMES:
            cost, detail = summary[f"expected_cost_{name}"], f"{caps} capped" * (name == "optimised")
            detail = ", ".join(filter(None, [detail, "on show" * (name == result.options["outcome"])]))
            yield Headline(name.capitalize(), "cannot be followed" if cost is None else f"{rounded(cost)} $", detail)
        if (distance := summary["prequalified_distance"]) is not None:
            yield Headline(
                "DSOs' own caps",
                f"{rounded(summary['expected_cost_prequalified'])} $",
                f"{rounded(distance)} $ over optimised",
            )
        if summary["day_ahead_price"] is not None:
            yield Headline("Day-ahead price", f"{rounded(summary['day_ahead_price'])} $/MWh")
        yield Headline("Expected spill", f"{rounded(summary['spill_mwh'])} MWh")


def _money(stages: Stages, result: Result) -> Iterator[str]:
    yield from money.follows_from_prices(stages, result, accounts := stages.settle(), stages.totals(accounts))
    for table, columns in (("scenarios", by_scenario(stages)), ("congestion", congestion(stages))):
        for name, values in columns.items():
            if values.dtype == float and not np.allclose(result.tables[table][name], values, 1e-8, MONEY):
                yield f"the column {name} of the table {table} does not follow from the dispatch"


def _merit_order(stages: Stages, result: Result) -> Iterator[str]:
    """Each outcome is balanced and within the offers. All but the ideal are best answers, within their caps."""
    order, ahead = MeritOrder(_offers(result)), result.day_ahead
    names = [*ahead["resource"], "shedding"]
    for row in result.outcomes.itertuples():
        position = np.r_[ahead[f"{row.outcome}_mw"], row.day_ahead_shed_mw]
        column = {"optimised": "cap_mw", "prequalified": "dso_cap_mw"}.get(row.outcome)
        caps = np.r_[ahead[column].fillna(np.inf), np.inf] if column else np.full(len(names), np.inf)
        bounds = (order.least, order.most) if row.outcome == "ideal" else order.answers(row.day_ahead_price)[1:]
        lower, upper = np.minimum(bounds, np.where(order.cappable, np.maximum(caps, order.least), np.inf))
        if not (error := np.maximum(lower - position, position - upper)).max() <= POWER:
            yield f"{row.outcome}: {names[np.argmax(error)]} is {error.max():.4g} MW from what it would choose"
        if not abs(surplus := order.sign @ position - order.load) <= allowed(POWER, order.load):
            yield f"{row.outcome}: the day-ahead market is out of balance by {surplus:.4g} MW"
        shown = np.r_[stages.system.position, stages.system.day_ahead_shed, stages.day_ahead_price]
        if row.outcome == result.options["outcome"] and not np.allclose(
            np.r_[position, row.day_ahead_price], shown, 0, POWER, True
        ):
            yield f"real time does not start from the {row.outcome} position"


def _outcomes(stages: Stages, result: Result) -> Iterator[str]:
    summary, table = result.summary, result.outcomes.set_index("outcome")
    costs, tolerance = (
        table["expected_cost"].fillna(np.inf),
        10 * MONEY + SEARCHED * np.abs(result.settlement["cost"]).sum(),
    )
    for name, cost in costs.items():
        if not np.isclose(np.inf if (stated := summary[f"expected_cost_{name}"]) is None else stated, cost):
            yield f"the summary and the table outcomes differ on the {name} cost"
    if not abs(gap := summary["total_cost"] - costs[result.options["outcome"]]) <= tolerance:
        yield f"real time costs {gap:,.4f} $ more than the search found"
    if not costs["ideal"] - tolerance <= costs["optimised"] <= costs["sequential"] + tolerance:
        yield "ideal <= optimised <= sequential does not hold"
    if (table["lower_bound"] > costs + tolerance).any():
        yield "a lower bound lies above its cost"
