"""What is shown of the retail market: how far DLMPs spread from the wholesale price, and how each retailer fares."""

import numpy as np
import pandas as pd

from tieline.components.feeders.charts import FeederPage
from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.market import MarketCharts
from tieline.results.charts.overviews import overview
from tieline.results.charts.page import Focus, Page
from tieline.results.charts.prices import price_tables
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.builders import bar_labels, ranking
from tieline.views.chart import Chart, ElementKey, element_axis
from tieline.views.labels import Label, money_text, price_text, rounded
from tieline.views.layers import Bars, Dots, Key, Layer, Line, Steps
from tieline.views.palette import Colour


class SpreadPage(FeederPage):
    """The range of one feeder's DLMPs in each period, against the wholesale price."""

    title = "DLMP spread"
    group = "Distribution"
    section = "Prices"
    chart_share = 58

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        feeder = focus.choice("Feeder")
        price = run.price[:, run.system.nodes.feeder == feeder]
        lowest, lower_quartile, median, upper_quartile, highest = np.percentile(price, [0, 25, 50, 75, 100], axis=1)
        at = run.period_numbers
        layers: list[Layer] = [
            Bars(at, highest, Colour.MUTED, "all buses", start=lowest, width=0.12),
            Bars(at, upper_quartile, Colour.PRIMARY, "middle half", start=lower_quartile, width=0.6),
            Dots(at, median, Colour.INK, "median", size=4),
            Steps(run.by_period("exchanges", "price")[:, feeder], Colour.EMPHASIS, "wholesale"),
        ]
        return [run.over_time(f"DLMPs of {run.system.feeders.name[feeder]}", PRICE_TITLE, layers)]

    def table(self, run: RunView, focus: Focus) -> Table:
        in_feeder = run.system.nodes.feeder == focus.choice("Feeder")
        rows = run.result.prices[np.tile(in_feeder, run.periods)]
        return Table("DLMPs", rows.drop(columns="reactive_price"))

    def report(self, run: RunView) -> list[Block]:
        return [*self.report_charts(run), *price_tables(run)]


class RetailBidsPage(Page):
    """One retailer's bids within its intervals, and what it sells."""

    title = "Retail bids"
    group = "Market"
    section = "Retailers"
    source = "retailers"
    chart_share = 62

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        retailer = _retailer_on_show(run, focus)
        totals = run.result.retailers.iloc[retailer]
        rows = run.result.retail_bids.iloc[retailer :: len(run.result.retailers)]
        at = run.period_numbers
        lowest = rows["price_low"].to_numpy()
        bids: list[Layer] = [
            Bars(at, rows["price_high"].to_numpy(), Colour.BACKDROP, "interval", start=lowest, width=1),
            Steps(rows["price"].to_numpy(), Colour.EMPHASIS, "DLMP", dashed=True),
            Steps(rows["bid"].to_numpy(), Colour.PRIMARY, "bid"),
        ]
        sales = [
            Bars(at, rows["available_mw"].to_numpy(), Colour.BACKDROP, "available"),
            Bars(at, rows["p_mw"].to_numpy(), Colour.PRIMARY, "sold"),
        ]
        title = f"Bids of {totals['resource']}"
        if not totals["takes_part"]:
            title += ", excluded"
        return [
            run.over_time(title, PRICE_TITLE, bids),
            run.over_time(f"It sells {totals['share_sold']:.0%}", "Power (MW)", sales),
        ]

    def table(self, run: RunView, focus: Focus) -> Table:
        labels = {
            "price_low": Label("Lowest", "$/MWh", 2),
            "price_high": Label("Highest", "$/MWh", 2),
            "price": Label("DLMP", "$/MWh", 2),
        }
        return Table("Bids", run.result.retail_bids, labels)

    def report(self, run: RunView) -> list[Block]:
        return [*overview(run, "Bids", "retail_bids", "resource", "bid", "Bid ($/MWh)"), *self.report_charts(run)]


def _retailer_on_show(run: RunView, focus: Focus) -> int:
    """The selected retailer, or else the one whose bids lie furthest above the bottoms of its intervals."""
    elements = [("resources", name) for name in run.result.retailers["resource"]]
    if focus.selection in elements:
        return elements.index(focus.selection)
    markup = run.by_period("retail_bids", "bid") - run.by_period("retail_bids", "price_low")
    return int(np.nansum(markup, axis=0).argmax())


class RevenueFloorsPage(Page):
    """Each retailer's revenue against its floor. Where there is no room for all, those nearest to it are shown."""

    title = "Revenue floors"
    group = "Market"
    section = "Retailers"
    source = "retailers"
    chart_share = 42

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        retailers = run.result.retailers
        margin = retailers["revenue"] - retailers["floor"]
        shown = retailers.loc[margin.nsmallest(focus.room).index.sort_values()]
        revenue = shown["revenue"].to_numpy()
        floor = shown["floor"].to_numpy()
        texts = [rounded(row.revenue) if row.takes_part else "excluded" for row in shown.itertuples()]
        marks: list[Layer] = [_floor_ticks(floor), bar_labels(np.arange(len(shown)), np.maximum(revenue, floor), texts)]
        if shown["binds"].any():
            marks.append(Key("floor binds", Colour.SECONDARY))
        chart = ranking(
            "Revenue against floor",
            "Over all periods ($)",
            element_axis("", "resources", shown["resource"].tolist()),
            revenue,
            [Colour.SECONDARY if binds else Colour.PRIMARY for binds in shown["binds"]],
            texts=[""] * len(shown),  # they are among the marks, clear of the ticks
            extra_layers=marks,
        )
        return [chart]

    def table(self, run: RunView, focus: Focus) -> Table:
        retailers = run.result.retailers
        rows = retailers.assign(sold=100 * retailers["share_sold"], remark=_remarks(retailers))
        columns = ["resource", "energy_mwh", "sold", "revenue", "floor", "remark"]
        return Table("Retailers", rows[columns], {"sold": Label("Sold", "%", 1)})


def _floor_ticks(floor: np.ndarray) -> Line:
    """A short upright line across each bar. NaN parts one from the next."""
    at = np.arange(len(floor))
    gap = np.full(len(floor), np.nan)
    x = np.column_stack([floor, floor, gap]).ravel()
    y = np.column_stack([at - 0.45, at + 0.45, gap]).ravel()
    return Line(x, y, Colour.INK, "floor")


def _remarks(retailers: pd.DataFrame) -> list[str]:
    remarks = []
    for retailer in retailers.itertuples():
        if not retailer.takes_part:
            remarks.append(f"Excluded. {retailer.reason}")
        elif retailer.binds:
            remarks.append("Its floor binds.")
        else:
            remarks.append("")
    return remarks


class RetailCharts(MarketCharts):
    """The DLMPs and the retailers lead."""

    def pages(self) -> list[Page]:
        return [SpreadPage(), RetailBidsPage(), RevenueFloorsPage(), DispatchPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        table, name = element
        if table != "resources" or not run.has("retailers"):
            return []
        retailers = run.result.retailers
        facts = []
        for retailer in retailers[retailers["resource"] == name].itertuples():
            if retailer.takes_part:
                bid = run.rows("retail_bids", period, resource=name)["bid"].iat[0]
                facts.append(Fact("Bid", price_text(bid)))
            else:
                facts.append(Fact("Bid", "excluded", retailer.reason))
            facts.append(Fact("Revenue floor", money_text(retailer.floor)))
        return facts
