"""Results by fuel, owner and area."""

from dataclasses import replace

import numpy as np

from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.results.grouping import Grouping, groupings_of
from tieline.views.blocks import Block, Table
from tieline.views.builders import first_of, ranking
from tieline.views.chart import Axis, Chart
from tieline.views.labels import Label
from tieline.views.layers import Steps
from tieline.views.palette import SERIES, Colour, fuel_colours

_BY_PERIOD = 1  # in the chooser "Rows"
_OF_LOAD = ["load_mwh", "shed_mwh", "load_payment", "load_price"]
_LABELS = {
    "energy_mwh": Label("Injected", "MWh", 2),
    "payment": Label("Received", "$", 2),
    "load_mwh": Label("Firm load", "MWh", 2),
    "load_payment": Label("Load receives", "$", 2),
}


class GroupsPage(Page):
    """Energy, costs, payments and mean prices, added up by whichever of fuel, owner and area the case gives."""

    title = "Groups"
    group = "Market"
    section = "Fuels, owners and areas"
    chart_share = 44

    def applies(self, run: RunView) -> bool:
        return bool(groupings_of(run.result.case))

    def choosers(self, run: RunView) -> list[Chooser]:
        groupings = [f"By {by}" for by in groupings_of(run.result.case)]
        rows = ["In total", "By period"] if _has_periods(run) else ["In total"]
        return [Chooser("Group", groupings), Chooser("Rows", rows)]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        return [_chart(run, _chosen(run, focus), focus.room)]

    def table(self, run: RunView, focus: Focus) -> Table:
        return _table(run, _chosen(run, focus), by_period=focus.choice("Rows") == _BY_PERIOD)

    def report(self, run: RunView) -> list[Block]:
        blocks: list[Block] = []
        for by in groupings_of(run.result.case):
            table = _table(run, by, by_period=False)
            blocks.append(_chart(run, by, Focus().room))
            # An area's columns are too many for the width of a page.
            blocks.append(replace(table, rows=table.rows.drop(columns=_OF_LOAD, errors="ignore")))
            if by == "area":
                blocks.append(replace(table, title="Firm load by area", rows=table.rows[[by, *_OF_LOAD]]))
        return blocks


def _has_periods(run: RunView) -> bool:
    return run.periods > 1 and run.system.step == "period"


def _chosen(run: RunView, focus: Focus) -> str:
    return groupings_of(run.result.case)[focus.choice("Group")]


def _shown_name(name: str, by: str) -> str:
    return name or f"(no {by})"


def _table(run: RunView, by: str, by_period: bool) -> Table:
    grouping = Grouping(run.result, run.outcome, by)
    rows = grouping.by_period() if by_period else grouping.totals()
    rows[by] = rows[by].replace("", _shown_name("", by))
    return Table(f"By {by}", rows, _LABELS)


def _chart(run: RunView, by: str, room: int) -> Chart:
    grouping = Grouping(run.result, run.outcome, by)
    if by == "area" and _has_periods(run) and len(run.system.loads):
        return _area_prices(run, grouping)
    totals = grouping.totals()
    largest = totals.sort_values("energy_mwh", key=abs, ascending=False, kind="stable").head(room)
    colours: list[Colour] | Colour = Colour.PRIMARY
    if by == "fuel":
        colour_of = fuel_colours(totals[by])
        colours = [colour_of[fuel] for fuel in largest[by]]
    return ranking(
        first_of(f"Energy by {by}", len(largest), len(totals)),
        "Injected over all periods (MWh)",
        Axis(names=[_shown_name(name, by) for name in largest[by]]),
        largest["energy_mwh"].to_numpy(),
        colours,
    )


def _area_prices(run: RunView, grouping: Grouping) -> Chart:
    """The load-weighted price of the areas with most load."""
    columns = grouping.period_columns()
    load_mwh = np.abs(columns["load_mwh"]).sum(axis=0)
    with_load = np.argsort(-load_mwh, kind="stable")[: np.count_nonzero(load_mwh)]
    layers = []
    for index, (area, colour) in enumerate(zip(with_load, SERIES, strict=False)):
        name = _shown_name(grouping.groups.names[area], "area")
        # Areas often have one price. Every other one is dashed, so that it hides nothing.
        layers.append(Steps(columns["load_price"][:, area], colour, name, dashed=index % 2 == 1))
    return run.over_time(first_of("Load-weighted price by area", len(layers), len(with_load)), PRICE_TITLE, layers)
