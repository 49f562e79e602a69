"""What is shown of the interface market: its outcomes side by side, the caps, and the scenarios."""

import numpy as np
import pandas as pd

from tieline.markets.interface.tables import OUTCOMES
from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.market import MarketCharts
from tieline.results.charts.page import Focus, MoreRuns, Page
from tieline.results.charts.prices import PricesPage
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Block, Table
from tieline.views.builders import ranking
from tieline.views.chart import Axis, Chart, element_axis, no_chart
from tieline.views.labels import Label, rounded
from tieline.views.layers import Bars, Dots, Layer, Line
from tieline.views.palette import Colour

WIND_SCALES = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
_SECTION = "Outcomes and caps"
_COLOURS = {"sequential": Colour.EMPHASIS, "optimised": Colour.PRIMARY, "ideal": Colour.TERTIARY}
_POWERS = (*OUTCOMES, "offered", "cap", "available", "spill", "shed")
_LABELS = {
    **{name: Label(name.capitalize(), "$", 2) for name in OUTCOMES},
    **{f"{name}_mw": Label(name.capitalize(), "MW", 1) for name in _POWERS},
    "expected_cost": Label("Expected", "$", 2),
    "fresh_cost": Label("Fresh", "$", 2),
    "day_ahead_price": Label("Day-ahead", "$/MWh", 2),
    "dso_cap_mw": Label("DSO's own", "MW", 1),
    "wind": Label("Wind", "% of demand", 1),
}


class OutcomesPage(Page):
    """What each outcome is expected to cost, above the ideal."""

    title = "Outcomes"
    group = "Market"
    section = _SECTION

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        outcomes = run.result.outcomes
        excess = (outcomes["expected_cost"] - outcomes["expected_cost"].min()).to_numpy()
        chart = ranking(
            "What uncertainty costs beyond the ideal",
            "Expected cost above the ideal ($)",
            Axis(names=_outcome_names(run)),
            excess,
            [_COLOURS.get(name, Colour.FOURTH) for name in outcomes["outcome"]],
            ["cannot be followed" if np.isnan(cost) else rounded(cost) for cost in excess],
        )
        return [chart]

    def table(self, run: RunView, focus: Focus) -> Table:
        rows = run.result.outcomes[["outcome", "expected_cost", "fresh_cost", "fresh_saving", "day_ahead_price"]]
        return Table("Outcomes", rows.assign(outcome=_outcome_names(run)), _LABELS)


def _outcome_names(run: RunView) -> list[str]:
    names = run.result.outcomes["outcome"]
    return ["DSOs' own caps" if name == "prequalified" else name.capitalize() for name in names]


class CapsPage(Page):
    """The day-ahead offers in the feeders, with the caps that the optimised outcome puts on them."""

    title = "Caps"
    group = "Market"
    section = _SECTION

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        offers = _offers_in_feeders(run)
        if offers.empty:
            return [no_chart("No feeder has a generator or a demand to cap.")]
        at = np.arange(len(offers))
        cap = offers["cap_mw"].to_numpy()
        capped = ~np.isnan(cap)
        layers: list[Layer] = [
            Bars(at, offers["offered_mw"].to_numpy(), Colour.BACKDROP, "capacity", width=0.65),
            Bars(at[~capped], offers["optimised_mw"].to_numpy()[~capped], Colour.PRIMARY, "cleared", width=0.65),
            Bars(at[capped], cap[capped], Colour.SECONDARY, width=0.65),
            Dots(at[capped], cap[capped], Colour.SECONDARY, "cap"),  # or a cap of 0 could not be seen
        ]
        names = element_axis("Resource", "resources", offers["resource"].tolist())
        return [Chart(f"{capped.sum()} of {len(offers)} offers capped", names, Axis("Day-ahead (MW)"), layers)]

    def table(self, run: RunView, focus: Focus) -> Table:
        in_feeders = _offers_in_feeders(run)
        rows = pd.concat([in_feeders, run.result.day_ahead.drop(index=in_feeders.index)])
        columns = ["resource", "offered_mw", "cap_mw", "dso_cap_mw", *(f"{name}_mw" for name in OUTCOMES)]
        return Table("Day-ahead offers, the capped first", rows[columns], _LABELS)

    def report(self, run: RunView) -> list[Block]:
        offers = _offers_in_feeders(run)
        columns = ["resource", "feeder", "offered_mw", "sequential_mw", "cap_mw", "dso_cap_mw"]
        capped = offers.dropna(subset="cap_mw")[columns]
        table = Table("Caps of the optimised outcome", capped, _LABELS, empty="No cap lowers the expected cost.")
        return [*self.report_charts(run), table]


def _offers_in_feeders(run: RunView) -> pd.DataFrame:
    """The rows of `day_ahead` that a DSO may cap. Those that it does cap come first."""
    day_ahead = run.result.day_ahead
    offers = day_ahead[(day_ahead["feeder"] != "") & day_ahead["kind"].isin(["generator", "demand"])]
    return offers.sort_values("cap_mw", key=pd.isna, kind="stable")


class ScenariosPage(Page):
    """The cost of each scenario, and the chance that a line is at its limit."""

    title = "Scenarios"
    group = "Market"
    section = _SECTION
    chart_share = 64
    all_periods = True

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        wind = run.result.scenarios["available_mw"].to_numpy()
        cost = run.result.scenarios["cost"].to_numpy()
        on_show = [focus.period]
        legend = f"scenario {focus.period + 1}"
        layers = [Dots(wind, cost), Dots(wind[on_show], cost[on_show], Colour.EMPHASIS, legend, size=11)]
        x = Axis("Renewables available (MW)", periods=wind)
        return [Chart("Cost of each scenario", x, Axis("Cost ($)"), layers), _congestion(run, focus.room)]

    def table(self, run: RunView, focus: Focus) -> Table:
        return Table("Scenarios", run.result.scenarios.drop(columns="phantom_loss_mw"), _LABELS, most=20)

    def report(self, run: RunView) -> list[Block]:
        rows = self.table(run, Focus()).rows.drop(columns="period")
        return [*self.report_charts(run), Table("Scenarios", rows, _LABELS, most=20)]


def _congestion(run: RunView, room: int) -> Chart:
    congestion = run.result.congestion
    likeliest = congestion[congestion["probability"] > 0].nlargest(room, "probability")
    if likeliest.empty:
        return no_chart("No line reaches a limit in any scenario.")
    percent = 100 * likeliest["probability"].to_numpy()
    lines = element_axis("", "lines", likeliest["line"].tolist())
    texts = [f"{chance:.0f}" for chance in percent]
    return ranking("Lines at their limits", "Probability (%)", lines, percent, Colour.SECONDARY, texts)


class WindPenetrationPage(Page):
    """The expected costs in every run of this case that differs in its wind scale."""

    title = "Wind penetration"
    group = "Market"
    compares_runs = True

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        points = self.table(run, focus).rows
        lines = []
        for name in OUTCOMES:
            known = points.dropna(subset=name)
            lines.append(Line(known["wind"].to_numpy(), known[name].to_numpy(), _COLOURS[name], name, dots=True))
        return [Chart("Expected cost", Axis("Expected wind (% of demand)"), Axis("Cost ($)"), lines)]

    def table(self, run: RunView, focus: Focus) -> Table:
        runs = _runs_by_wind_scale(run, focus)
        points = [_wind_and_costs(runs[scale]) for scale in sorted(runs)]
        return Table("Expected cost by wind level", pd.DataFrame(points), _LABELS)

    def more_runs(self, run: RunView, focus: Focus) -> MoreRuns | None:
        cleared = _runs_by_wind_scale(run, focus)
        missing = [{"wind_scale": scale, "fresh_scenarios": 0} for scale in WIND_SCALES if scale not in cleared]
        return MoreRuns("Clear at other wind levels", missing) if missing else None

    def report(self, run: RunView) -> list[Block]:
        """A report is on one run, which makes no curve."""
        return []


def _runs_by_wind_scale(run: RunView, focus: Focus) -> dict[float, RunView]:
    return {each.result.options["wind_scale"]: each for each in [*focus.related, run]}


def _wind_and_costs(run: RunView) -> dict[str, float]:
    """The expected wind as a percentage of demand, and each outcome's expected cost in $."""
    scenarios = run.result.scenarios
    day_ahead = run.result.day_ahead
    demand = run.system.loads.p[0].sum() + day_ahead["offered_mw"][day_ahead["kind"] == "demand"].sum()
    expected_wind = scenarios["probability"] @ scenarios["available_mw"]
    costs = run.result.outcomes.set_index("outcome")["expected_cost"]
    return {"wind": 100 * expected_wind / (demand or 1), **costs[list(OUTCOMES)]}


class InterfaceCharts(MarketCharts):
    """The outcomes lead. Prices and dispatch are by scenario."""

    def pages(self) -> list[Page]:
        return [OutcomesPage(), CapsPage(), ScenariosPage(), WindPenetrationPage(), PricesPage(), DispatchPage()]
