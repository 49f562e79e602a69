"""The limits that bind, with their shadow prices, and the loading of every line."""

import numpy as np
import pandas as pd

from tieline.results.headlines import rounded
from tieline.results.limit_words import limit_table
from tieline_gui.panels.panel import ChartPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme

PER_MILLE = 1000  # a voltage's shadow price is drawn per 0.001 pu, which brings it near those of lines


class LimitsPanel(ChartPanel):
    title = "Limits"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shown = self.add_chooser("Table", ["Binding limits", "All lines"])

    def draw(self, run: ClearedRun, period: int) -> None:
        limits = run.result.limits
        now = limits[limits["period"] == period + 1]
        self._shadow_prices(now) if len(now) else self._loading(run, period)
        if self.shown.currentIndex() == 0:
            columns = ["period", "element", "phase", "kind", "outage", "shadow_price", "limit", "unit"]
            self.table.show_rows(self.kept(lambda: limits[columns].assign(limit=limits["limit"].abs()), 0))
        else:
            formats = {"loading": ("Loading", "%", 1), "rating": ("Rating", "MW", 1)}
            self.table.show_rows(
                self.kept(lambda: _flows(run), 1),
                ("q_mvar", "loss_mvar", *["loss_mw"] * (not run.outcome.conic_feeders)),
                formats,
            )

    def _shadow_prices(self, limits: pd.DataFrame) -> None:
        (chart,), voltage, colours = self.charts, (limits["kind"] == "voltage").to_numpy(), theme.current
        values = limits["shadow_price"].to_numpy() / np.where(voltage, PER_MILLE, 1)
        order = np.argsort(-values)[: chart.room_for_names()]
        elements = [Element(limit_table(kind), name) for kind, name in limits[["kind", "element"]].to_numpy()[order]]
        names = [
            f"{ {'lines': 'Line', 'buses': 'Bus', 'feeders': 'Feeder'}[each.table] } {each.name} {phase}".strip()
            for each, phase in zip(elements, limits["phase"].to_numpy()[order], strict=True)
        ]
        names = [
            f"{each.name} if {outage} lost" if outage else name
            for each, name, outage in zip(elements, names, limits["outage"].to_numpy()[order], strict=True)
        ]
        title = (
            "Binding limits"
            if len(order) == len(values)
            else f"The {len(order)} dearest of {len(values):,} binding limits"
        )
        tints = [
            colours.accent if each == self.session.selection else colours.series[0 if is_voltage else 1]
            for each, is_voltage in zip(elements, voltage[order], strict=True)
        ]
        chart.ranking(title, "Shadow price ($/h saved)", names, values[order], tints)
        for present, name, colour in (
            (~voltage, "by 1 MW more", colours.series[1]),
            (voltage, "by 0.001 pu more", colours.series[0]),
        ):
            chart.key(name if present[order].any() else "", colour)
        chart.annotate([rounded(value) for value in values[order]], values[order])
        chart.on_click = lambda _, y: self.session.select(elements[int(np.clip(round(y), 0, len(elements) - 1))])

    def _loading(self, run: ClearedRun, period: int) -> None:
        (chart,), loading = self.charts, run.loading(period)
        order = np.argsort(-loading)[: min(chart.room_for_names(), int((~np.isnan(loading)).sum()))]
        names = run.outcome.system.lines.name[order].tolist()
        if not names:
            chart.say("No limit binds in this period, and no line has a rating.")
            return
        chart.ranking(
            "No limit binds. The fullest lines:",
            "Loading (%)",
            names,
            100 * loading[order],
            [theme.current.series[7]] * len(names),
        )
        chart.plot.setXRange(0, 100)
        chart.on_click = lambda _, y: self.choose("lines", names, y)


def _flows(run: ClearedRun) -> pd.DataFrame:
    loading = np.concatenate([run.loading(period) for period in range(run.periods)])
    rating = np.concatenate([run.outcome.system.at(period).lines.rating for period in range(run.periods)])
    return run.result.flows.assign(rating=rating, loading=100 * loading)
