"""What is shown of the units: which is on when, and what each would rather have done."""

import numpy as np
import pandas as pd

from tieline.results.charts.page import Focus, Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.chart import Axis, Chart, ElementKey, element_axis
from tieline.views.labels import Label, money_text, power_text
from tieline.views.layers import Bars, HeatMap, Key, Layer, ReferenceLine, Steps
from tieline.views.palette import Colour

FAINTEST_ON = 0.35  # the shade of a unit that is on at no output. At full output it is 1


class CommitmentPage(Page):
    """The schedule, and what one unit would rather have done at the prices."""

    title = "Commitment"
    group = "Market"
    section = "Commitment and uplift"
    source = "commitment"
    chart_share = 66

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        units = _unit_resources(run)
        lost = run.result.settlement["lost_opportunity_cost"].to_numpy()[units]
        selected = np.flatnonzero(units == run.index_of(focus.selection, "resources"))
        unit = int(selected[0] if len(selected) else lost.argmax())
        return [_schedule(run, unit), _best_response(run, unit, lost[unit])]

    def table(self, run: RunView, focus: Focus) -> Table:
        rows = run.result.commitment.drop(columns=["start", "stop", "own_on"])
        return Table("Units", rows, {"p_mw": Label("Output", "MW", 1), "own_p_mw": Label("Own", "MW", 1)})

    def report(self, run: RunView) -> list[Block]:
        by_unit = run.result.commitment.groupby("resource", sort=False)
        rows = by_unit.agg(periods_on=("on", "sum"), starts=("start", "sum")).reset_index()
        accounts = run.result.settlement.head(len(run.system.resources)).set_index("participant")
        rows = rows.join(accounts[["energy_mwh", "profit", "lost_opportunity_cost", "make_whole"]], on="resource")
        rows = rows.sort_values("lost_opportunity_cost", ascending=False, kind="stable")
        return [*self.report_charts(run), _count_on(run), Table("Units", rows)]


def _unit_resources(run: RunView) -> np.ndarray:
    """Each unit's index among the resources."""
    names = run.rows("commitment", 0)["resource"]
    return pd.Index(run.system.resources.name).get_indexer(names)


def _schedule(run: RunView, marked_unit: int) -> Chart:
    """Units that run most come first. The stronger the colour, the nearer to full output. A line marks one."""
    units = _unit_resources(run)
    on = run.by_period("commitment", "on").astype(float)
    output = run.by_period("commitment", "p_mw")
    order = np.lexsort([-output.sum(axis=0), -on.sum(axis=0)])
    share = output / np.maximum(run.system.resources.p_max[:, units], 1e-9)
    shades = on * (FAINTEST_ON + (1 - FAINTEST_ON) * share)
    x_range = (0.5, run.periods + 0.5)
    y_range = (-0.5, len(units) - 0.5)
    layers: list[Layer] = [
        HeatMap(shades.T[order], (Colour.EMPTY, Colour.PRIMARY), x_range, y_range),
        ReferenceLine(order.tolist().index(marked_unit), Colour.EMPHASIS),
        Key("stronger: fuller", Colour.PRIMARY),
    ]
    names = run.system.resources.name[units[order]].tolist()
    return Chart("Units on", run.period_axis(), element_axis("", "resources", names), layers)


def _count_on(run: RunView) -> Chart:
    bars = Bars(run.period_numbers, run.by_period("commitment", "on").sum(axis=1))
    return Chart("Number of units on", run.period_axis(), Axis("Units", whole=True), [bars])


def _best_response(run: RunView, unit: int, lost: float) -> Chart:
    name = run.result.commitment["resource"].iat[unit]
    layers: list[Layer] = [
        Bars(run.period_numbers, run.by_period("commitment", "p_mw")[:, unit], Colour.PRIMARY, "instructed"),
        Steps(run.by_period("commitment", "own_p_mw")[:, unit], Colour.EMPHASIS, "own choice"),
    ]
    return run.over_time(f"{name} forgoes {money_text(lost)}", "Output (MW)", layers)


def _off_words(run: RunView, period: int, resource: int) -> str:
    return "off" if run.system.resources.p_max[period, resource] > 0 else "unavailable"


class UnitCharts(ChartPart):
    """The commitment market lists `CommitmentPage` itself, because that page leads."""

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        resource = run.index_of(element, "resources")
        if resource is None or "commitment" not in run.result.tables:
            return []
        facts = []
        for unit in run.rows("commitment", period, resource=run.system.resources.name[resource]).itertuples():
            facts.append(Fact("State", "on" if unit.on else _off_words(run, period, resource)))
            facts.append(Fact("Its own choice", power_text(unit.own_p_mw) if unit.own_on else "off"))
        return facts


PART = UnitCharts()
