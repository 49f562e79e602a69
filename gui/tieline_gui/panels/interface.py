"""The interface market: its outcomes side by side, the caps, and the scenarios."""

import numpy as np
import pandas as pd

from tieline.case.differences import clears_alike
from tieline.markets.interface.results import OUTCOMES
from tieline.results.headlines import rounded
from tieline_gui.panels.panel import ChartPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.controls import push_button

WIND_SCALES = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
_NAMES = {"prequalified": "DSOs' own caps"}
_FORMATS = {
    **{name: (name.capitalize(), "$", 2) for name in OUTCOMES},
    **{
        f"{name}_mw": (name.capitalize(), "MW", 1)
        for name in (*OUTCOMES, "offered", "cap", "available", "spill", "shed")
    },
    "expected_cost": ("Expected", "$", 2),
    "fresh_cost": ("Fresh", "$", 2),
    "day_ahead_price": ("Day-ahead", "$/MWh", 2),
    "dso_cap_mw": ("DSO's own", "MW", 1),
    "wind": ("Wind", "% of demand", 1),
}


def _colour(outcome: str) -> str:
    return theme.current.series[{"sequential": 5, "optimised": 0, "ideal": 2}.get(outcome, 3)]


class OutcomesPanel(ChartPanel):
    title = "Outcomes"

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), outcomes = self.charts, run.result.outcomes
        above = (outcomes["expected_cost"] - outcomes["expected_cost"].min()).to_numpy()
        names = [_NAMES.get(name, name.capitalize()) for name in outcomes["outcome"]]
        title = "What uncertainty costs beyond the ideal"
        chart.ranking(
            title,
            "Expected cost above the ideal ($)",
            names,
            np.nan_to_num(above),
            list(map(_colour, outcomes["outcome"])),
        )
        chart.annotate(
            ["cannot be followed" if np.isnan(each) else rounded(each) for each in above], np.nan_to_num(above)
        )
        shown = ["outcome", "expected_cost", "fresh_cost", "day_ahead_price"]
        self.table.show_rows(self.kept(lambda: outcomes[shown].assign(outcome=names)), formats=_FORMATS)


class CapsPanel(ChartPanel):
    title = "Caps"

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), ahead, colours = self.charts, run.result.day_ahead, theme.current
        own = ahead[(ahead["feeder"] != "") & ahead["kind"].isin(["generator", "demand"])]
        own = own.iloc[np.argsort(own["cap_mw"].isna().to_numpy(), kind="stable")]
        names, at, capped = own["resource"].tolist(), np.arange(len(own)), own["cap_mw"].notna().to_numpy()
        if names:
            chart.begin(f"{capped.sum()} of {len(names)} offers capped", "Resource", "Day-ahead (MW)", x_names=names)
            chart.bars(at, 0.0, own["offered_mw"].to_numpy(), colours.border, "capacity", width=0.65)
            chart.bars(
                at[~capped], 0.0, own["optimised_mw"].to_numpy()[~capped], colours.series[0], "cleared", width=0.65
            )
            chart.bars(at[capped], 0.0, own["cap_mw"].to_numpy()[capped], colours.series[1], width=0.65)
            chart.dots(at[capped], own["cap_mw"].to_numpy()[capped], colours.series[1], "cap")
            chart.on_click = lambda x, _: self.choose("resources", names, x)
        else:
            chart.say("No feeder has a generator or a demand to cap.")
        shown = ["resource", "offered_mw", "cap_mw", "dso_cap_mw", *(f"{name}_mw" for name in OUTCOMES)]
        self.table.show_rows(
            self.kept(lambda: ahead.loc[own.index.append(ahead.index.difference(own.index)), shown]), formats=_FORMATS
        )


class ScenariosPanel(ChartPanel):
    title = "Scenarios"
    chart_count, chart_share = 2, 64

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table.all_periods.setChecked(True)

    def draw(self, run: ClearedRun, period: int) -> None:
        (costs, lines), scenarios, colours = self.charts, run.result.scenarios, theme.current
        wind, cost = scenarios["available_mw"].to_numpy(), scenarios["cost"].to_numpy()
        costs.begin("Cost of each scenario", "Renewables available (MW)", "Cost ($)")
        costs.dots(wind, cost, colours.series[0])
        costs.dots(wind[[period]], cost[[period]], colours.series[5], "on show", size=11)
        costs.on_click = lambda x, _: self.session.set_period(int(np.abs(wind - x).argmin()))
        congested = run.result.congestion.query("probability > 0").nlargest(lines.room_for_names(), "probability")
        names, chance = congested["line"].tolist(), 100 * congested["probability"].to_numpy()
        if names:
            lines.ranking("Lines at their limits", "Probability (%)", names, chance, [colours.series[1]] * len(names))
            lines.annotate([f"{each:.0f}" for each in chance], chance)
            lines.on_click = lambda _, y: self.choose("lines", names, y)
        else:
            lines.say("No line reaches a limit in any scenario.")
        self.table.show_rows(scenarios, ("phantom_loss_mw",), _FORMATS)


class PenetrationPanel(ChartPanel):
    """Every run of this case that differs in its wind scale."""

    title = "Wind penetration"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._missing: list[dict] = []
        self.sweep = push_button("Clear at other wind levels", lambda: session.variants_wanted.emit(self._missing))
        self.table.controls.insertWidget(0, self.sweep)

    def draw(self, run: ClearedRun, period: int) -> None:
        alike = (
            each
            for each in self.session.cleared_runs
            if each.market == run.market and clears_alike(each.case, run.case)
        )
        runs = dict(sorted({each.options["wind_scale"]: each for each in alike}.items()))
        self._missing = [{"wind_scale": scale, "fresh_scenarios": 0} for scale in WIND_SCALES if scale not in runs]
        self.sweep.setVisible(bool(self._missing))
        (chart,), table = self.charts, self.kept(lambda: pd.DataFrame(list(map(_point, runs.values()))), *runs.values())
        chart.begin("Expected cost", "Expected wind (% of demand)", "Cost ($)")
        for name in OUTCOMES:
            known = table[table[name].notna()]
            chart.line(known["wind"], known[name], _colour(name), name, dots=True)
        self.table.show_rows(table, formats=_FORMATS)


def _point(run: ClearedRun) -> dict[str, float]:
    scenarios, ahead = run.result.scenarios, run.result.day_ahead
    demand = run.outcome.system.loads.p[0].sum() + ahead["offered_mw"][ahead["kind"] == "demand"].sum()
    wind = 100 * scenarios["probability"] @ scenarios["available_mw"] / (demand or 1)
    return {"wind": wind, **run.result.outcomes.set_index("outcome")["expected_cost"][list(OUTCOMES)]}
