"""Who produces and who consumes."""

from dataclasses import replace

import numpy as np

from tieline.case.names import with_noun
from tieline.network.elements import GRID
from tieline.registry import parts
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.part import BalanceItem, ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.grouping import groupings_of
from tieline.views.blocks import Block, Table
from tieline.views.chart import Axis, Chart, element_axis, no_chart
from tieline.views.labels import Label
from tieline.views.layers import Bars, Line, Series, Stack
from tieline.views.palette import Colour, fuel_colours, series_colour

NAMED_IN_STACK = 7
MOST_BARS = 40
NO_FUEL = "(no fuel)"
_WIDER_NETWORKS = ("Whole system", "Grid")  # the feeders follow these in the chooser


def network_chooser(run: RunView) -> Chooser:
    """Make the choice among the whole system, the grid and each feeder."""
    feeders = [with_noun("Feeder", name) for name in run.system.feeders.name]
    if not feeders:
        return Chooser("Network", ["Whole system"])
    return Chooser("Network", [*_WIDER_NETWORKS, *feeders])


def chosen_nodes(run: RunView, focus: Focus) -> np.ndarray:
    """Return whether each node is in the network that was chosen."""
    feeder = run.system.nodes.feeder
    choice = focus.choice("Network")
    if choice == 0:
        return np.ones(len(feeder), dtype=bool)
    if choice == 1:
        return feeder == GRID
    return feeder == choice - len(_WIDER_NETWORKS)


def balance_items(run: RunView, in_network: np.ndarray) -> list[BalanceItem]:
    """Return the components' items of the energy balance, cut down to their members in a network."""
    items = []
    for part in parts(ChartPart):
        for item in part.balance_items(run):
            inside = in_network[item.node]
            if inside.any():
                items.append(replace(item, node=item.node[inside], injection=item.injection[:, inside]))
    return items


class DispatchPage(Page):
    """Injections: stacked by fuel or by resource, or a bar for each resource if there is one period."""

    title = "Dispatch"
    group = "Market"

    def choosers(self, run: RunView) -> list[Chooser]:
        stacks = ["By fuel", "By resource"] if _has_fuels(run) else ["By resource"]
        return [network_chooser(run), Chooser("Stack", stacks)]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        resources = run.system.resources
        in_network = chosen_nodes(run, focus)
        shown = np.flatnonzero(in_network[resources.node] & resources.active)
        if not len(shown):
            return [no_chart("This network has nothing to dispatch.")]
        energy = np.abs(run.outcome.p[:, shown]).sum(axis=0)
        largest_first = shown[np.argsort(-energy, kind="stable")]
        by_fuel = _has_fuels(run) and focus.choice("Stack") == 0
        if run.periods == 1:
            return [_bars(run, largest_first, by_fuel)]
        if by_fuel:
            return [_stack(run, "Dispatch by fuel", fuel_series(run, in_network), in_network)]
        return [_stack(run, "Dispatch by resource", _resource_series(run, largest_first, in_network), in_network)]

    def table(self, run: RunView, focus: Focus) -> Table:
        in_network = chosen_nodes(run, focus)[run.system.resources.node]
        rows = run.result.dispatch[np.tile(in_network, run.periods)]
        unused = "kind" if len(run.system.feeders) else "q_mvar"
        return Table("Dispatch", rows.drop(columns=unused))

    def report(self, run: RunView) -> list[Block]:
        accounts = run.result.settlement.head(len(run.system.resources))  # the resources come first
        accounts = accounts.sort_values("energy_mwh", key=abs, ascending=False, kind="stable")
        rows = accounts[["participant", "role", "bus", "energy_mwh", "cost", "payment"]]
        labels = {"participant": Label("Resource"), "role": Label("Kind"), "energy_mwh": Label("Injected", "MWh", 2)}
        return [*self.report_charts(run), Table("Resources, the largest first", rows, labels, most=20)]


def fuel_series(run: RunView, in_network: np.ndarray) -> list[Series]:
    """Return the injections in a network by fuel, in MW and in the order of the stack. `in_network` is by node."""
    resources = run.system.resources
    injection = run.outcome.p * resources.sign
    is_shown = in_network[resources.node] & resources.active
    fuels = _fuels(run)
    series = []
    for fuel, colour in fuel_colours(fuels).items():
        series += _group(fuel or NO_FUEL, injection[:, is_shown & (fuels == fuel)], colour)
    for item in balance_items(run, in_network):
        if not len(item.resources):  # the others are among the fuels
            series += _group(item.name, item.injection, item.colour)
    return series


def _has_fuels(run: RunView) -> bool:
    return "fuel" in groupings_of(run.result.case)


def _fuels(run: RunView) -> np.ndarray:
    """By resource. One that names no fuel and is no producer, such as a demand bid, goes by its kind."""
    resources = run.system.resources
    fuels = run.result.case.resources.set_index("resource")["fuel"].loc[resources.name].to_numpy(object)
    goes_by_kind = (fuels == "") & ~np.isin(resources.kind, ("generator", "renewable", "capacitor"))
    return np.where(goes_by_kind, [kind.capitalize() for kind in resources.kind], fuels)


def _resource_series(run: RunView, largest_first: np.ndarray, in_network: np.ndarray) -> list[Series]:
    resources = run.system.resources
    injection = run.outcome.p * resources.sign
    items = balance_items(run, in_network)
    for item in items:
        largest_first = largest_first[~np.isin(largest_first, item.resources)]
    named, others = np.split(largest_first, [NAMED_IN_STACK])

    series = []
    for index, resource in enumerate(named):
        series.append(Series(resources.name[resource], injection[:, resource], series_colour(index)))
    others_name = resources.name[others[0]] if len(others) == 1 else f"{len(others):,} more"
    series += _group(others_name, injection[:, others], Colour.OTHERS)
    for item in items:
        series += _group(item.name, item.injection, item.colour)
    return series


def _stack(run: RunView, title: str, series: list[Series], in_network: np.ndarray) -> Chart:
    firm_load = run.by_period("demand", "p_mw")[:, in_network[run.system.loads.node]].sum(axis=1)
    load_line = Line(run.period_numbers, firm_load, Colour.INK, "firm load")
    return run.over_time(title, "Injection (MW)", [Stack(run.period_numbers, series), load_line])


def _group(name: str, injection: np.ndarray, colour: Colour) -> list[Series]:
    """What the members inject goes above zero and what they withdraw below, so that the two do not cancel."""
    if not injection.size:
        return []
    injected = np.maximum(injection, 0).sum(axis=1)
    withdrawn = np.minimum(injection, 0).sum(axis=1)
    if not withdrawn.any():
        return [Series(name, injected, colour)]
    return [Series(name, injected, colour), Series("", withdrawn, colour)]


def _bars(run: RunView, largest_first: np.ndarray, by_fuel: bool) -> Chart:
    resources = run.system.resources
    shown = largest_first[:MOST_BARS]
    at = np.arange(len(shown))
    dispatched = run.outcome.p[0, shown]
    capacity = resources.p_max[0, shown]
    available = np.where(np.isfinite(capacity), capacity, dispatched)
    injection = resources.sign[shown] * dispatched
    layers = [Bars(at, resources.sign[shown] * available, Colour.BACKDROP, "available", width=0.65)]
    if by_fuel:
        fuels = _fuels(run)
        for fuel, colour in fuel_colours(fuels).items():
            own = np.flatnonzero(fuels[shown] == fuel)
            if len(own):
                layers.append(Bars(own, injection[own], colour, fuel or NO_FUEL, width=0.65))
    else:
        layers.append(Bars(at, injection, Colour.PRIMARY, "dispatched", width=0.65))
    title = "Dispatch by resource"
    if len(shown) < len(largest_first):
        title = f"Dispatch of the {MOST_BARS} largest of {len(largest_first):,} resources"
    names = element_axis("Resource", "resources", resources.name[shown].tolist())
    return Chart(title, names, Axis("Injection (MW)"), layers)
