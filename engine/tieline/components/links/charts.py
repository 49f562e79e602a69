"""What is shown of the HVDC links."""

import numpy as np
import pandas as pd

from tieline.components.links.data import Links
from tieline.results.charts.overviews import overview
from tieline.results.charts.page import Chooser, Focus, Page, element_chooser
from tieline.results.charts.part import BalanceItem, ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.tolerance import POWER
from tieline.views.blocks import Block, Fact, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, money_text, power_text, price_text
from tieline.views.layers import Bars, Layer, Steps
from tieline.views.palette import Colour

_LABELS = {"p_mw": Label("Flow", "MW", 1), "delivered_mw": Label("Delivered", "MW", 2)}


class LinksPage(Page):
    """One link's flow, and the price spread across it."""

    title = "Links"
    group = "Network"
    section = "DC links"
    source = "link_flows"
    chart_share = 62

    def choosers(self, run: RunView) -> list[Chooser]:
        return [element_chooser("Link", "links", run.system.get(Links).name.tolist())]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        links = run.system.get(Links)
        link = focus.choice("Link")
        flow = run.by_period("link_flows", "p_mw")[:, link]
        spread = run.by_period("link_flows", "spread")[:, link]
        layers: list[Layer] = [Bars(run.period_numbers, flow, Colour.TERTIARY)]
        legend = "limits"
        for limit in (links.p_min[:, link], links.p_max[:, link]):
            if np.isfinite(limit).all():
                layers.append(Steps(limit, Colour.MUTED, legend, dashed=True))
                legend = ""
        buses = run.system.nodes.bus
        title = f"{links.name[link]}, from {buses[links.start[link]]} to {buses[links.end[link]]}"
        earnings = [Steps(spread, Colour.EMPHASIS)]
        earnings_title = f"What 1 MW more on {links.name[link]} would earn"
        return [
            run.over_time(title, "Flow (MW)", layers),
            run.over_time(earnings_title, "Spread ($/MWh)", earnings, include_zero=True),
        ]

    def table(self, run: RunView, focus: Focus) -> Table:
        return Table("Links", run.result.link_flows, _LABELS)

    def report(self, run: RunView) -> list[Block]:
        all_links = overview(run, "Flow on the links", "link_flows", "link", "p_mw", "Sent (MW)")
        return [*all_links, *self.report_charts(run)]


def at_a_limit(run: RunView, period: int) -> np.ndarray:
    """Return whether each link carries power and is at a limit, [link]."""
    links = run.system.get(Links)
    if not run.has("link_flows"):
        return np.zeros(len(links), dtype=bool)
    flow = run.by_period("link_flows", "p_mw")[period]
    headroom = np.minimum(flow - links.p_min[period], links.p_max[period] - flow)
    return (headroom < POWER) & (np.abs(flow) > POWER)


class LinkCharts(ChartPart):
    """The page of links, their facts, their losses and their statements."""

    def pages(self) -> list[Page]:
        return [LinksPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        table, name = element
        links = run.system.get(Links)
        if table != "links" or name not in links.name:
            return []
        link = links.name.tolist().index(name)
        buses = run.system.nodes.bus
        flow = run.by_period("link_flows", "p_mw")[period, link]
        ends = [links.start[link], links.end[link]]
        if flow < 0:
            ends.reverse()  # the sending end comes first
        flow_text = power_text(abs(flow))
        if at_a_limit(run, period)[link]:
            flow_text += ", full"
        facts = [Fact(f"Flow to {buses[ends[-1]]}", flow_text)]
        if links.efficiency[link] < 1:
            facts.append(Fact("Delivered", power_text(links.efficiency[link] * flow)))
        if links.price[period, link]:
            facts.append(Fact("Its own price", price_text(links.price[period, link])))
        for node in ends:
            facts.append(Fact(f"Price at {buses[node]}", price_text(run.price[period, node])))
        accounts = run.result.settlement
        for rent in accounts["payment"][(accounts["role"] == "link") & (accounts["participant"] == name)]:
            facts.append(Fact("Rent, all periods", money_text(rent)))
        return facts

    def balance_items(self, run: RunView) -> list[BalanceItem]:
        if not run.has("link_flows"):
            return []
        links = run.system.get(Links)
        lossy = links.efficiency < 1
        loss = run.by_period("link_flows", "p_mw") * (1 - links.efficiency)
        return [BalanceItem("link losses", Colour.BAD, links.start[lossy], -loss[:, lossy])]

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        if account["role"] != "link":
            return {}
        rows = run.result.link_flows[run.result.link_flows["link"] == account["participant"]]
        sent = rows["p_mw"].to_numpy()
        spread = rows["spread"].to_numpy()
        return {"sent_mw": sent, "spread": spread, "payment": sent * spread}


PART = LinkCharts()
