"""What is shown of the hubs."""

import numpy as np
import pandas as pd

from tieline.results.charts.overviews import overview
from tieline.results.charts.page import Chooser, Focus, Page, element_chooser
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.builders import first_of, ranking
from tieline.views.chart import Axis, Chart, ElementKey, no_chart
from tieline.views.labels import Label, power_text, price_text
from tieline.views.layers import Layer, Steps
from tieline.views.palette import Colour

_RANGE_LABELS = {name: Label(name.capitalize(), "$/MWh", 2) for name in ("lowest", "mean", "highest")}


class HubsPage(Page):
    """One hub's price over time, and the prices of the buses that it averages."""

    title = "Hubs"
    group = "Market"
    about = ("hubs",)
    source = "hub_prices"
    chart_share = 62

    def choosers(self, run: RunView) -> list[Chooser]:
        return [element_chooser("Hub", "hubs", run.system.aggregates.name.tolist())]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        hub = focus.choice("Hub")
        at_buses = _prices_at_buses(run, hub, focus)
        if run.periods == 1:
            return [at_buses]
        return [_price_over_time(run, hub), at_buses]

    def table(self, run: RunView, focus: Focus) -> Table:
        rows = run.result.hub_prices
        if not rows["loss"].any():
            rows = rows.drop(columns="loss")
        return Table("Hub prices", rows)

    def report(self, run: RunView) -> list[Block]:
        all_hubs = overview(run, "Hub prices", "hub_prices", "hub", "price", PRICE_TITLE)
        if run.periods == 1:
            return [*all_hubs, *super().report(run)]
        charts = all_hubs or self.report_charts(run)[:1]  # a lone hub is shown with the range of its buses
        return [*charts, _range_by_hub(run)]


def _price_over_time(run: RunView, hub: int) -> Chart:
    """With the range of the prices at its buses."""
    aggregates = run.system.aggregates
    price = run.by_period("hub_prices", "price")[:, hub]
    if np.isnan(price).all():
        return no_chart(f"{aggregates.name[hub]} has no price, because one of its buses has none.")
    nodes, _ = run.system.pnodes.members(aggregates.position[hub])
    at_buses = run.price[:, nodes]
    layers: list[Layer] = [
        Steps(at_buses.max(axis=1), Colour.MUTED, "highest and lowest bus", dashed=True),
        Steps(at_buses.min(axis=1), Colour.MUTED, dashed=True),
        Steps(price, Colour.PRIMARY, "hub"),
    ]
    return run.over_time(f"Price at {aggregates.name[hub]}", PRICE_TITLE, layers)


def _prices_at_buses(run: RunView, hub: int, focus: Focus) -> Chart:
    """In one period, the heaviest bus first. Each is named with its weight."""
    system = run.system
    nodes, weights = system.pnodes.members(system.aggregates.position[hub])
    heaviest_first = np.argsort(-weights, kind="stable")
    has_price = ~np.isnan(run.price[focus.period, nodes[heaviest_first]])
    shown = heaviest_first[has_price][: focus.room]
    if not len(shown):
        return no_chart("No price exists at its buses.")
    buses = system.nodes.bus[nodes[shown]].tolist()
    prices = run.price[focus.period, nodes[shown]]
    names = [f"{bus} ({weight:.1%})" for bus, weight in zip(buses, weights[shown], strict=True)]
    axis = Axis(names=names, elements=[("buses", bus) for bus in buses])
    title = run.in_period(f"The buses of {system.aggregates.name[hub]}", focus.period)
    return ranking(first_of(title, len(shown), len(nodes)), PRICE_TITLE, axis, prices)


def _range_by_hub(run: RunView) -> Table:
    price = pd.DataFrame(run.by_period("hub_prices", "price"))
    rows = {"hub": run.system.aggregates.name, "lowest": price.min(), "mean": price.mean(), "highest": price.max()}
    return Table("Hub prices over all periods", pd.DataFrame(rows), _RANGE_LABELS)


class HubCharts(ChartPart):
    """The page of hubs, and their facts."""

    def pages(self) -> list[Page]:
        return [HubsPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        table, name = element
        system = run.system
        if table != "hubs" or name not in system.aggregates.name:
            return []
        hub = system.aggregates.name.tolist().index(name)
        facts = [Fact("Price", price_text(run.by_period("hub_prices", "price")[period, hub]))]
        pnode = system.aggregates.position[hub]
        its_resources = system.resources.pnode == pnode
        its_loads = system.loads.pnode == pnode
        if its_resources.any():
            injection = system.resources.sign * run.outcome.p[period]
            facts.append(Fact("Net output on it", power_text(injection[its_resources].sum())))
        if its_loads.any():
            facts.append(Fact("Firm load on it", power_text(run.outcome.served[period, its_loads].sum())))
        return facts


PART = HubCharts()
