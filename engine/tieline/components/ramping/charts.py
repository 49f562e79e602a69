"""What is shown of ramps."""

import numpy as np

from tieline.components.ramping.outcome import NOTICEABLE_PRICE, RampOutcome, binding_ramps
from tieline.results.charts.page import Chooser, Focus, Page, element_chooser
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Fact, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, price_text
from tieline.views.layers import Bars, Steps
from tieline.views.palette import Colour

_LABELS = {
    "change_mw": Label("Change", "MW", 2),
    "up_price": Label("Ramp-up price", "$/MWh", 2),
    "down_price": Label("Ramp-down price", "$/MWh", 2),
    "opportunity_cost": Label("Opportunity cost", "$/MWh", 2),
}


class RampsPage(Page):
    """One resource's changes of output against its ramp limits, and what those limits cost it."""

    title = "Ramps"
    group = "Resources"
    source = "ramps"

    def choosers(self, run: RunView) -> list[Chooser]:
        return [element_chooser("Resource", "resources", _names(run))]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        own = run.outcome.get(RampOutcome)
        ramps = own.ramps
        chosen = focus.choice("Resource")
        changes: list[Bars | Steps] = [
            Bars(run.period_numbers, ramps.change(run.outcome.p)[:, chosen], Colour.PRIMARY, "change")
        ]
        for name, limit in (("up limit", ramps.up[:, chosen]), ("down limit", -ramps.down[:, chosen])):
            if np.isfinite(limit).any():
                changes.append(Steps(np.where(np.isfinite(limit), limit, np.nan), Colour.MUTED, name, dashed=True))
        prices = [
            Steps(run.resource_price[:, ramps.position[chosen]], Colour.EMPHASIS, "at its bus"),
            Steps(own.charge[:, chosen], Colour.TERTIARY, "opportunity cost"),
        ]
        return [
            run.over_time(f"Ramping of {_names(run)[chosen]}", "Change (MW)", changes),
            run.over_time(f"Price at {_names(run)[chosen]}", PRICE_TITLE, prices),
        ]

    def table(self, run: RunView, focus: Focus) -> Table:
        rows = run.result.tables["ramps"]
        binds = rows["up_price"] + rows["down_price"] > NOTICEABLE_PRICE
        return Table("Binding ramps", rows[binds], _LABELS)


def _names(run: RunView) -> list[str]:
    return run.system.resources.name[run.outcome.get(RampOutcome).ramps.position].tolist()


class RampingCharts(ChartPart):
    """The page of ramps, and the ramps that hold a resource among its facts."""

    def pages(self) -> list[Page]:
        return [RampsPage()]

    def labels(self, table: str) -> dict[str, Label]:
        return _LABELS if table == "ramps" else {}

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        return [
            Fact("Opportunity cost", f"{price_text(ramp.amount)} from {ramp.description}")
            for _, ramp in binding_ramps(run.outcome, period)
            if (ramp.table, ramp.element) == tuple(element)
        ]


PART = RampingCharts()
