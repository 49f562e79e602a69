"""The result at a glance: its figures, its prices, and whether it can be trusted."""

from html import escape

import numpy as np
from PySide6.QtWidgets import QTextBrowser

from tieline.results.alerts.alert import ATTENTION
from tieline.results.alerts.table import remarks, verdict_of
from tieline.results.headlines import leading_alerts, proof_lines, verdict
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.prices import node_names
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.layouts import split, vbox
from tieline_gui.widgets.text import figure_table, tinted


class SummaryPanel(Panel):
    title = "Summary"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed)
        self.chart, self.figures, self.checks = Chart(), QTextBrowser(), QTextBrowser()
        for text in (self.figures, self.checks):
            text.document().setDocumentMargin(8)
        self.setLayout(vbox(split((self.chart, 34), (self.figures, 31), (self.checks, 35))))
        self._shown: tuple = ()

    def refresh(self) -> None:
        if not (run := self.session.cleared):
            return
        self._over_time(run) if run.periods > 1 else self._by_bus(run)
        if self._shown != (run, theme.current):
            self._shown = run, theme.current
            self.figures.setHtml(_figures(run))
            self.checks.setHtml(_checks(run))

    def _over_time(self, run: ClearedRun) -> None:
        price, periods, colours = run.outcome.price, np.arange(1, run.periods + 1), theme.current
        low, high = np.fmin.reduce(price, axis=1), np.fmax.reduce(price, axis=1)
        self.chart.begin("Prices", run.step, "Price ($/MWh)", whole_x=True)
        self.chart.band(self.session.period + 0.5, self.session.period + 1.5, colours.muted)
        self.chart.line(periods, high, colours.series[5], "highest")
        self.chart.line(periods, run.outcome.energy_part[:, 0], colours.muted, "reference", dashed=True)
        self.chart.line(periods, low, colours.series[0], "lowest")
        self.chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)

    def _by_bus(self, run: ClearedRun) -> None:
        price, buses = run.outcome.price[0], run.outcome.system.nodes.bus
        order = np.argsort(-price, kind="stable")
        if len(order) <= 12:
            self.chart.begin("Prices", "Bus", "Price ($/MWh)", x_names=node_names(run)[order].tolist())
            self.chart.bars(np.arange(len(order)), 0.0, price[order], theme.current.series[0], width=0.6)
        else:
            self.chart.begin("Prices, dearest bus first", "Buses (count)", "Price ($/MWh)", whole_x=True)
            self.chart.line(np.arange(len(order)), price[order], theme.current.series[0])
            self.chart.include_zero()
        self.chart.on_click = lambda x, _: self.session.select(
            Element("buses", buses[order[np.clip(round(x), 0, len(order) - 1)]])
        )


def _figures(run: ClearedRun) -> str:
    muted, parts = theme.current.muted, []
    for line in run.headlines:
        parts.append(figure_table([(escape(line.label), f"<b>{escape(line.value)}</b>")]))
        parts.append(
            f"<p align='right' style='margin:0 0 3px 0'><small>{tinted(line.detail, muted)}</small></p>"
            * bool(line.detail)
        )
    return "".join(parts)


def _checks(run: ClearedRun) -> str:
    result, colours = run.result, theme.current
    verdict_colour = {"ok": colours.good, "attention": colours.warning, "failed": colours.bad}[verdict_of(result)]
    alerts = list(leading_alerts(result))
    lines = [
        f"<b>{tinted(verdict(result), verdict_colour)}</b>",
        *(tinted(f"✗ {check.name}: {check.fault}", colours.bad) for check in result.checks if not check.passed),
        *(tinted(alert.message, colours.warning) for alert in alerts if alert.severity == ATTENTION),
        *(escape(sentence) for sentence in proof_lines(result)),
        *(escape(alert.message) for alert in alerts if alert.severity != ATTENTION),
        *(escape(note) for note in remarks(result)),
        *(
            f"{tinted('✓', colours.good)} {tinted(check.name, colours.muted)}"
            for check in result.checks
            if check.passed
        ),
    ]
    return "".join(f"<p style='margin:0 0 3px 0'>{line}</p>" for line in lines)
