"""The retail market: how far DLMPs spread from the wholesale price, and how each retailer fares."""

import numpy as np

from tieline.markets.retail.award import Award
from tieline.results.headlines import rounded
from tieline_gui.panels.panel import ChartPanel, FeederPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart

_BID_FORMATS = {
    "price_low": ("Lowest", "$/MWh", 2),
    "price_high": ("Highest", "$/MWh", 2),
    "bid": ("Bid", "$/MWh", 2),
    "price": ("DLMP", "$/MWh", 2),
    "available_mw": ("Available", "MW", 3),
}
_FLOOR_FORMATS = {"sold": ("Sold", "%", 0), "revenue": ("Revenue", "$", 2), "floor": ("Floor", "$", 2)}


class SpreadPanel(FeederPanel):
    title = "DLMP spread"
    chart_count, chart_share = 1, 58

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), feeder, colours, periods = self.charts, self.feeder(run), theme.current, np.arange(1, run.periods + 1)
        own = run.outcome.system.nodes.feeder == feeder
        least, lower, median, upper, most = np.percentile(run.outcome.price[:, own], [0, 25, 50, 75, 100], axis=1)
        chart.begin("DLMPs", "Period", "Price ($/MWh)", whole_x=True)
        chart.band(period + 0.5, period + 1.5, colours.muted)
        chart.bars(periods, least, most, colours.muted, "all buses", width=0.12)
        chart.bars(periods, lower, upper, colours.series[0], "middle half", width=0.6)
        chart.dots(periods, median, colours.text, "median", size=4)
        chart.steps(run.outcome.exchange_price[:, feeder], colours.series[5], "wholesale")
        chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)
        rows = self.kept(lambda: run.result.prices[np.tile(own, run.periods)], feeder)
        self.table.show_rows(rows, ("reactive_price",))


class _RetailerPanel(ChartPanel):
    @staticmethod
    def applies(session: Session) -> bool:
        return session.cleared is not None and len(session.cleared.result.tables.get("retailers", ())) > 0


class RetailBidsPanel(_RetailerPanel):
    title = "Retail bids"
    chart_count, chart_share = 2, 62

    def draw(self, run: ClearedRun, period: int) -> None:
        award = run.outcome
        assert isinstance(award, Award)
        own, periods, colours = award.system.retailers, np.arange(1, run.periods + 1), theme.current
        chosen = np.flatnonzero(own.position == self.selected(run, "resources"))
        each = int(chosen[0] if len(chosen) else (award.bids - own.low).sum(axis=0).argmax())
        resource, (bids, output) = own.position[each], self.charts
        name, share = award.system.resources.name[resource], run.result.retailers["share_sold"].iat[each]
        bids.begin(name + ", excluded" * (not award.takes_part[each]), "Period", "Price ($/MWh)", whole_x=True)
        bids.bars(periods, own.low[:, each], own.high[:, each], colours.border, "interval", width=1)
        bids.steps(award.price[:, award.system.resources.node[resource]], colours.series[5], "DLMP", dashed=True)
        bids.steps(award.bids[:, each], colours.series[0], "bid")
        output.begin(f"Sells {share:.0%}", "Period", "Power (MW)", whole_x=True)
        output.bars(periods, 0.0, own.available[:, each], colours.border, "available")
        output.bars(periods, 0.0, award.p[:, resource], colours.series[0], "sold")
        for chart in self.charts:
            chart.rule(colours.muted, x=period + 1)
            chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)
        self.table.show_rows(run.result.retail_bids, formats=_BID_FORMATS)


class FloorsPanel(_RetailerPanel):
    title = "Revenue floors"
    chart_share = 42

    def draw(self, run: ClearedRun, period: int) -> None:
        retailers = run.result.retailers
        self._revenues(self.charts[0], run)
        state = np.select(
            [retailers["takes_part"] == 0, retailers["binds"] == 1], ["Excluded. ", "Its floor binds."], ""
        )
        columns = {"sold": 100 * retailers["share_sold"], "remark": state + retailers["reason"]}
        shown = ["resource", "sold", "revenue", "floor", "remark"]
        self.table.show_rows(self.kept(lambda: retailers.assign(**columns)[shown]), formats=_FLOOR_FORMATS)

    def _revenues(self, chart: Chart, run: ClearedRun) -> None:
        """Those nearest to their floors first, where there is no room for all."""
        every, colours = run.result.retailers, theme.current
        shown = every.loc[(every["revenue"] - every["floor"]).nsmallest(chart.room_for_names()).index.sort_values()]
        names, revenue, floor = shown["resource"].tolist(), shown["revenue"].to_numpy(), shown["floor"].to_numpy()
        chart.ranking(
            "Revenue", "Over all periods ($)", names, revenue, [colours.series[int(each)] for each in shown["binds"]]
        )
        chart.key("floor binds" * bool(shown["binds"].any()), colours.series[1])
        ticks = np.column_stack([floor, floor, np.full(len(floor), np.nan)]).ravel()
        chart.line(ticks, (np.arange(len(floor))[:, None] + [-0.45, 0.45, 0]).ravel(), colours.text, "floor")
        words = [rounded(each) if part else "excluded" for each, part in zip(revenue, shown["takes_part"], strict=True)]
        chart.annotate(words, np.maximum(revenue, floor))
        chart.on_click = lambda _, y: self.choose("resources", names, y)
