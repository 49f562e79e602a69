"""What is shown of the generic constraints."""

import numpy as np

from tieline.components.constraints.data import Constraints, ConstraintTerms
from tieline.components.links.data import Links
from tieline.results.charts.page import Chooser, Focus, Page, element_chooser
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.tolerance import POWER
from tieline.views.blocks import Block, Fact, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, power_text, price_text
from tieline.views.layers import Dots, Layer, Steps
from tieline.views.palette import Colour

_LABELS = {
    "p_mw": Label("Sum", "MW", 2),
    "shadow_price": Label("Shadow price", "$/MWh", 2),
    "violation_mw": Label("Past its limit", "MW", 2),
}
MOST_IN_REPORT = 6  # constraints that get charts of their own


class ConstraintsPage(Page):
    """One constraint's sum against its limits, and its shadow price."""

    title = "Constraints"
    group = "Network"
    about = ("constraints",)
    source = "constraint_flows"
    chart_share = 62

    def choosers(self, run: RunView) -> list[Chooser]:
        return [element_chooser("Constraint", "constraints", run.system.get(Constraints).name.tolist())]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        constraints = run.system.get(Constraints)
        chosen = focus.choice("Constraint")
        flow = run.by_period("constraint_flows", "p_mw")[:, chosen]
        layers: list[Layer] = [Steps(flow, Colour.PRIMARY, "sum of its terms")]
        legend = "limit"
        for limit in (constraints.least[:, chosen], constraints.most[:, chosen]):
            if np.isfinite(limit).any():
                layers.append(Steps(np.where(np.isfinite(limit), limit, np.nan), Colour.MUTED, legend, dashed=True))
                legend = ""
        is_violated = run.by_period("constraint_flows", "violation_mw")[:, chosen] > POWER
        if is_violated.any():
            layers.append(Dots(run.period_numbers[is_violated], flow[is_violated], Colour.BAD, "violated"))
        shadow_price = [Steps(run.by_period("constraint_flows", "shadow_price")[:, chosen], Colour.EMPHASIS)]
        name = constraints.name[chosen]
        return [
            run.over_time(f"Constraint {name}", "Flow (MW)", layers),
            run.over_time(f"Shadow price of {name}", "Shadow price ($/MWh)", shadow_price, include_zero=True),
        ]

    def table(self, run: RunView, focus: Focus) -> Table:
        return Table("Constraints", run.result.constraint_flows, _LABELS)

    def report(self, run: RunView) -> list[Block]:
        """Leave out the table of one period if the charts show every constraint in every period."""
        if run.periods > 1 and len(run.system.get(Constraints).name) <= MOST_IN_REPORT:
            return [*self.report_charts(run)]
        return super().report(run)

    def report_charts(self, run: RunView) -> list[Chart]:
        """Return the charts of the constraints whose shadow prices add up to most."""
        worth = np.abs(run.by_period("constraint_flows", "shadow_price")).sum(axis=0)
        charts = []
        for chosen in np.argsort(-worth, kind="stable")[:MOST_IN_REPORT].tolist():
            charts += self.charts(run, Focus(run.peak_period, choices={"Constraint": chosen}))
        return charts


def _facts_of_constraint(run: RunView, period: int, name: str) -> list[Fact]:
    constraints = run.system.get(Constraints)
    if name not in constraints.name:
        return []
    place = constraints.name.tolist().index(name)
    flow = run.by_period("constraint_flows", "p_mw")[period, place]
    facts = [Fact("Sum of its terms", power_text(flow))]
    for label, limit in (("Lower limit", constraints.least), ("Upper limit", constraints.most)):
        if np.isfinite(limit[period, place]):
            facts.append(Fact(label, power_text(limit[period, place])))
    violation = run.by_period("constraint_flows", "violation_mw")[period, place]
    if violation > POWER:
        facts.append(Fact("Past its limit by", power_text(violation)))
    shadow_price = run.by_period("constraint_flows", "shadow_price")[period, place]
    return [*facts, Fact("Shadow price", price_text(shadow_price))]


def _facts_of_member(run: RunView, period: int, table: str, name: str) -> list[Fact]:
    """For each constraint that names the element: its weight there, and what that costs it for 1 MW more."""
    system = run.system
    ids = {"lines": system.lines.name, "links": system.get(Links).name, "resources": system.resources.name}
    if table not in ids:
        return []
    terms = system.get(ConstraintTerms).on(table)
    terms = terms.take(ids[table][terms.element] == name)
    shadow_prices = run.by_period("constraint_flows", "shadow_price")[period]
    facts = []
    for constraint in np.unique(terms.constraint):
        weight = terms.weight[terms.constraint == constraint].sum()
        constraint_name = system.get(Constraints).name[constraint]
        facts.append(Fact(f"Weight in {constraint_name}", f"{weight:g}"))
        if shadow_prices[constraint]:
            facts.append(Fact(f"Opportunity cost, {constraint_name}", price_text(weight * shadow_prices[constraint])))
    return facts


class ConstraintCharts(ChartPart):
    """The page of constraints, and the inspector's facts on them and on their members."""

    def pages(self) -> list[Page]:
        return [ConstraintsPage()]

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        if not run.has("constraint_flows"):
            return []
        table, name = element
        if table == "constraints":
            return _facts_of_constraint(run, period, name)
        return _facts_of_member(run, period, table, name)

    def labels(self, table: str) -> dict[str, Label]:
        return _LABELS if table == "constraint_flows" else {}


PART = ConstraintCharts()
