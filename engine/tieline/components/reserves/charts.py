"""What is shown of reserves."""

import numpy as np
import pandas as pd

from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.results.charts.accounts import resource_of
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, power_text, rounded
from tieline.views.layers import Series, Stack, Steps
from tieline.views.palette import SERIES, Colour, series_colour

NAMED_HOLDERS = 4
LEAST_MW = 1e-6  # less is the solver's rounding
_LABELS = {
    "requirement_mw": Label("Requirement", "MW", 2),
    "held_mw": Label("Held", "MW", 2),
    "shortage_mw": Label("Shortage", "MW", 2),
    "mw": Label("Held", "MW", 2),
    "shadow_price": Label("Shadow price", "$/MWh", 2),
}


class ReservesPage(Page):
    """Every product's price, and who holds one of them."""

    title = "Reserves"
    group = "Resources"
    source = "reserve_prices"
    chart_share = 62

    def choosers(self, run: RunView) -> list[Chooser]:
        tables = ["Products", "Holders"] if run.has("reserve_awards") else ["Products"]
        return [Chooser("Table", tables), Chooser("Reserve", run.system.get(Reserves).name.tolist())]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        return [_prices(run), _holders(run, focus.choice("Reserve"))]

    def table(self, run: RunView, focus: Focus) -> Table:
        if focus.choice("Table") == 1:
            awards = run.result.reserve_awards
            return Table("Holders", awards[awards["mw"] > LEAST_MW], _LABELS)
        columns = ["period", "reserve", "price", "requirement_mw", "held_mw", "shortage_mw", "shadow_price"]
        return Table("Products", run.result.reserve_prices[columns], _LABELS)

    def report(self, run: RunView) -> list[Block]:
        totals = run.result.reserve_prices.groupby("reserve", sort=False).agg(
            most_required_mw=("requirement_mw", "max"),
            most_short_mw=("shortage_mw", "max"),
            mean_price=("price", "mean"),
            highest_price=("price", "max"),
        )
        return [*self.report_charts(run), Table("Reserves", totals.reset_index())]


def _prices(run: RunView) -> Chart:
    price = run.by_period("reserve_prices", "price")
    layers = []
    for index, name in enumerate(run.system.get(Reserves).name):
        legend = name if index < len(SERIES) else ""
        layers.append(Steps(price[:, index], series_colour(index), legend))
    return run.over_time("Reserve prices", PRICE_TITLE, layers, include_zero=True)


def _holders(run: RunView, reserve: int) -> Chart:
    """All that counts toward one requirement, better products included."""
    awards = run.outcome.get(ReserveOutcome)
    counts = run.system.get(ReserveOffers).counts[reserve]
    reserve_mw = awards.by_resource(awards.reserve_mw * counts)
    total = reserve_mw.sum(axis=0)
    largest_first = np.argsort(-total, kind="stable")
    holders = largest_first[total[largest_first] > LEAST_MW]
    named, others = np.split(holders, [NAMED_HOLDERS])

    series = []
    for index, resource in enumerate(named):
        series.append(Series(run.system.resources.name[resource], reserve_mw[:, resource], series_colour(index)))
    if len(others):
        series.append(Series(f"{len(others):,} more", reserve_mw[:, others].sum(axis=1), Colour.OTHERS))
    shortage = run.by_period("reserve_prices", "shortage_mw")[:, reserve]
    if shortage.max() > LEAST_MW:
        series.append(Series("shortage", shortage, Colour.BAD))
    required = Steps(run.by_period("reserve_prices", "requirement_mw")[:, reserve], Colour.INK, "required")
    title = f"Holders of {run.system.get(Reserves).name[reserve]}"
    return run.over_time(title, "Held (MW)", [Stack(run.period_numbers, series), required])


class ReserveCharts(ChartPart):
    """The page of reserves, and a holder's awards and payments."""

    def pages(self) -> list[Page]:
        return [ReservesPage()]

    def labels(self, table: str) -> dict[str, Label]:
        return _LABELS if table == "reserve_prices" else {}

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        table, name = element
        if table != "resources":
            return []
        facts = []
        for award in run.rows("reserve_awards", period, resource=name).itertuples():
            facts.append(Fact(f"Reserve, {award.reserve}", f"{power_text(award.mw)} at {rounded(award.price)}"))
        return facts

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        if account["role"] == "reserve":
            rows = run.result.reserve_prices[run.result.reserve_prices["reserve"] == account["participant"]]
            counted = rows["held_mw"].to_numpy()
            price = rows["shadow_price"].to_numpy()
            return {"held_mw": counted, "price": price, "payment": -counted * price}
        resource = resource_of(run, account)
        if resource is None:
            return {}
        awards = run.outcome.get(ReserveOutcome)
        reserve_mw = awards.by_resource(awards.reserve_mw)[:, resource]
        if not reserve_mw.any():
            return {}
        revenue = awards.revenue(awards.reserve_mw)[:, resource]
        return {"reserve_mw": reserve_mw, "reserve_payment": revenue, "payment": revenue}


PART = ReserveCharts()
