"""What is shown of the commitment market: what each pricing rule makes of the schedule."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.components.units.charts import CommitmentPage
from tieline.markets import RULES
from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.market import MarketCharts
from tieline.results.charts.page import Focus, MoreRuns, Page
from tieline.results.charts.prices import PricesPage
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.builders import grouped_ranking
from tieline.views.chart import Axis, Chart, ElementKey, no_chart
from tieline.views.labels import HALF_A_CENT, Label, in_capitals, money_text
from tieline.views.layers import Series, Steps
from tieline.views.palette import Colour, series_colour

_NOT_RESOURCES = ("iso", "dso", "load")


class PricingRulesPage(Page):
    """The prices and the uplift under every rule that has been applied to this schedule."""

    title = "Pricing rules"
    group = "Market"
    section = "Commitment and uplift"
    chart_share = 64
    compares_runs = True

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        runs = _runs_by_rule(run, focus)
        node = run.index_of(focus.selection, "buses")
        if node is None:
            node = max(run.system.reference, 0)
        layers = []
        for rule, each in runs.items():
            # Rules often agree. Every other one is dashed, so that it hides nothing.
            dashed = RULES.index(rule) % 2 == 1
            layers.append(Steps(each.price[:, node], _colour(rule), in_capitals(rule), dashed))
        prices = run.over_time(f"Price at {run.system.nodes.bus[node]}", PRICE_TITLE, layers)
        return [prices, _largest_uplifts(runs, focus.room)]

    def table(self, run: RunView, focus: Focus) -> Table:
        runs = _runs_by_rule(run, focus)
        totals = {rule: _uplift(each).sum() for rule, each in runs.items()}
        total_row = pd.DataFrame([{"participant": "Total", **totals}])
        rows = pd.concat([total_row, _uplift_by_participant(runs).drop(columns="role")], ignore_index=True)
        decimals = 0 if max(totals.values()) > 1e4 else 2
        return Table("Uplift", rows, {rule: Label(in_capitals(rule), "$", decimals) for rule in runs})

    def more_runs(self, run: RunView, focus: Focus) -> MoreRuns | None:
        applied = _runs_by_rule(run, focus)
        missing = [{"pricing": rule} for rule in RULES if rule not in applied]
        return MoreRuns("Apply the other rules", missing, reprice=True) if missing else None

    def report(self, run: RunView) -> list[Block]:
        return [*self.report_charts(run)]


def _runs_by_rule(run: RunView, focus: Focus) -> dict[str, RunView]:
    """The latest run under each rule that has this run's dispatch, in the order of RULES."""
    latest = {}
    for each in [*focus.related, run]:
        if np.array_equal(each.outcome.p, run.outcome.p):
            latest[each.result.options["pricing"]] = each
    return {rule: latest[rule] for rule in RULES if rule in latest}


def _colour(rule: str) -> Colour:
    return series_colour(RULES.index(rule))


def _uplift(run: RunView) -> pd.Series:
    """In $, by row of the table `settlement`."""
    accounts = run.result.settlement
    return accounts["lost_opportunity_cost"] + accounts["revenue_shortfall"]


def _uplift_by_participant(runs: dict[str, RunView]) -> pd.DataFrame:
    """Whoever has any uplift under some rule, the largest first, with a column for each rule."""
    amounts = pd.DataFrame({rule: _uplift(run) for rule, run in runs.items()})
    largest = amounts.max(axis=1).sort_values(ascending=False, kind="stable")
    any_run = next(iter(runs.values()))
    rows = any_run.result.settlement[["participant", "role"]].join(amounts)
    return rows.loc[largest.index[largest > HALF_A_CENT]]


def _largest_uplifts(runs: dict[str, RunView], room: int) -> Chart:
    group_count = max(2, 2 * room // (len(runs) + 1))  # a group takes more room the more bars it has
    largest = _uplift_by_participant(runs).head(group_count)
    if largest.empty:
        return no_chart("No uplift: at these prices everyone would choose the schedule.")
    elements = [None if row.role in _NOT_RESOURCES else ("resources", row.participant) for row in largest.itertuples()]
    rows = Axis(names=largest["participant"].tolist(), elements=elements)
    series = [Series(in_capitals(rule), largest[rule].to_numpy(), _colour(rule)) for rule in runs]
    chart = grouped_ranking("Largest uplifts", "Uplift ($)", rows, series)
    if len(runs) == 1:
        return replace(chart, title=f"Largest uplifts under the {series[0].name} rule")
    return chart


class CommitmentCharts(MarketCharts):
    """The schedule and the pricing rules lead. A merit order would mislead, because start-ups decide who runs."""

    def pages(self) -> list[Page]:
        return [CommitmentPage(), PricingRulesPage(), PricesPage(), DispatchPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        resource = run.index_of(element, "resources")
        if resource is None:
            return []
        account = run.result.settlement.iloc[resource]
        return [
            Fact("Lost opportunity cost", money_text(account["lost_opportunity_cost"])),
            Fact("Make-whole payment", money_text(account["make_whole"])),
        ]
