"""The commitment market: which unit is on when, and what each pricing rule makes of that schedule."""

import numpy as np
import pandas as pd
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from tieline.markets import RULES
from tieline.markets.commitment.schedule import Schedule
from tieline.results.headlines import rounded
from tieline_gui.panels.panel import ChartPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.controls import push_button

_UNIT_FORMATS = {"p_mw": ("Output", "MW", 1), "own_p_mw": ("Own", "MW", 1)}
MOST_UNITS = 6  # in the chart of uplift


class CommitmentPanel(ChartPanel):
    title = "Commitment"
    chart_count, chart_share = 2, 66

    @staticmethod
    def applies(session: Session) -> bool:
        return session.cleared is not None and len(session.cleared.result.tables.get("commitment", ())) > 0

    def draw(self, run: ClearedRun, period: int) -> None:
        schedule = run.outcome
        assert isinstance(schedule, Schedule)
        at = schedule.system.units.position
        lost = run.result.settlement["lost_opportunity_cost"].to_numpy()[at]
        chosen = np.flatnonzero(at == self.selected(run, "resources"))
        unit = int(chosen[0] if len(chosen) else lost.argmax())
        self._states(self.charts[0], schedule, period, unit)
        self._own_choice(self.charts[1], schedule, period, unit, lost[unit])
        self.table.show_rows(run.result.commitment, ("start", "stop", "own_on"), _UNIT_FORMATS)

    def _states(self, chart: Chart, schedule: Schedule, period: int, unit: int) -> None:
        """Units that run most come first. The stronger the colour, the nearer to full output."""
        system, colours, at = schedule.system, theme.current, schedule.system.units.position
        order = np.lexsort([-schedule.p[:, at].sum(axis=0), -schedule.on.sum(axis=0)])
        names = system.resources.name[at[order]].tolist()
        strength = schedule.on * (0.35 + 0.65 * schedule.p[:, at] / np.maximum(system.resources.p_max[:, at], 1e-9))
        off, on = (np.array(QColor(each).getRgb()[:3]) for each in (colours.window, colours.series[0]))  # type: ignore[index]
        chart.begin("Units on", "Period", "", y_names=names, whole_x=True)
        chart.image(
            (off + strength.T[order, :, None].clip(0, 1) * (on - off)).astype(np.uint8),
            QRectF(0.5, -0.5, system.periods, len(names)),
        )
        chart.key("stronger: fuller", colours.series[0])
        chart.rule(colours.text, x=period + 1)
        chart.rule(colours.series[5], y=float(np.flatnonzero(order == unit)[0]))

        def clicked(x: float, y: float) -> None:
            self.choose("resources", names, y)
            self.session.set_period(round(x) - 1)

        chart.on_click = clicked

    def _own_choice(self, chart: Chart, schedule: Schedule, period: int, unit: int, lost: float) -> None:
        resource, colours = schedule.system.units.position[unit], theme.current
        chart.begin(
            f"{schedule.system.resources.name[resource]} forgoes {rounded(lost)} $",
            "Period",
            "Output (MW)",
            whole_x=True,
        )
        chart.band(period + 0.5, period + 1.5, colours.muted)
        chart.bars(np.arange(1, len(schedule.p) + 1), 0.0, schedule.p[:, resource], colours.series[0], "instructed")
        chart.steps(schedule.own_p[:, unit], colours.series[5], "own choice")
        chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)


class RulesPanel(ChartPanel):
    """Every run that prices the schedule on show."""

    title = "Pricing rules"
    chart_count, chart_share = 2, 64

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._missing: list[str] = []
        self.apply = push_button("Apply the other rules", lambda: session.rules_wanted.emit(self._missing))
        self.table.controls.insertWidget(0, self.apply)

    def draw(self, run: ClearedRun, period: int) -> None:
        alike = (each for each in (*self.session.cleared_runs, run) if each.shares_schedule_with(run))
        latest = {each.options["pricing"]: each for each in alike}
        runs = {rule: latest[rule] for rule in RULES if rule in latest}
        self._missing = [rule for rule in RULES if rule not in runs]
        self.apply.setVisible(bool(self._missing))
        uplift = self.kept(lambda: _uplift(runs), *runs.values())
        self._prices(self.charts[0], run, runs, period)
        self._uplift(self.charts[1], uplift[1:], list(runs))
        self.table.show_rows(
            uplift, ("role",), {rule: (rule, "$", 0 if uplift[list(runs)].max(axis=None) > 1e4 else 2) for rule in runs}
        )

    def _prices(self, chart: Chart, run: ClearedRun, runs: dict[str, ClearedRun], period: int) -> None:
        system, selected = run.outcome.system, self.selected(run, "buses")
        bus = max(system.reference, 0) if selected is None else selected
        chart.begin(f"Price at {system.nodes.bus[bus]}", "Period", "Price ($/MWh)", whole_x=True)
        chart.band(period + 0.5, period + 1.5, theme.current.muted)
        for rule, each in runs.items():  # rules often agree, so the later ones are dashed and hide nothing
            chart.steps(each.outcome.price[:, bus], _colour(rule), rule, dashed=rule in RULES[1::2])
        chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)

    def _uplift(self, chart: Chart, uplift: pd.DataFrame, rules: list[str]) -> None:
        largest = uplift[: min(MOST_UNITS, chart.room_for_names() * 2 // (len(rules) + 1) + 1)]
        if largest.empty:
            chart.say("No uplift: at these prices everyone would choose the schedule.")
            return
        names, roles, width = largest["participant"].tolist(), largest["role"].tolist(), 0.8 / len(rules)
        chart.begin("Largest uplifts", "Uplift ($)", "", y_names=names)
        for place, rule in enumerate(rules):
            at = np.arange(len(names)) - 0.4 + width * (place + 0.5)
            chart.bars(at, 0.0, largest[rule].to_numpy(), _colour(rule), across=True, width=0.9 * width)
        chart.plot.setYRange(-0.6, len(names) - 0.4, padding=0)

        def clicked(_: float, y: float) -> None:
            if roles[row := int(np.clip(round(y), 0, len(names) - 1))] not in ("iso", "dso", "load"):
                self.session.select(Element("resources", names[row]))

        chart.on_click = clicked


def _colour(rule: str) -> str:
    return theme.current.series[RULES.index(rule)]


def _uplift(runs: dict[str, ClearedRun]) -> pd.DataFrame:
    """The total, and then whoever has any under some rule, the largest first."""
    accounts = {rule: run.result.settlement for rule, run in runs.items()}
    amounts = pd.DataFrame(
        {rule: each["lost_opportunity_cost"] + each["revenue_shortfall"] for rule, each in accounts.items()}
    )
    largest = amounts.max(axis=1).sort_values(ascending=False, kind="stable")
    rows = next(iter(accounts.values()))[["participant", "role"]].join(amounts).loc[largest.index[largest > 0.005]]
    return pd.concat(
        [pd.DataFrame([{"participant": "Total", "role": "iso", **amounts.sum()}]), rows], ignore_index=True
    )
