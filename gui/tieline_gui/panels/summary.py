"""The result at a glance: its figures, its prices, and whether it can be trusted."""

from html import escape

from PySide6.QtWidgets import QTextBrowser

from tieline.results.alert_records import ATTENTION
from tieline.results.alerts.table import remarks, verdict_of
from tieline.results.charts.prices import price_overview
from tieline.results.headlines import leading_alerts, proof_lines, verdict
from tieline.results.result import Result
from tieline_gui.panels.page_panel import linked_chart
from tieline_gui.panels.panel import Panel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.layouts import split, vbox
from tieline_gui.widgets.text import figure_table, tinted


class SummaryPanel(Panel):
    """A chart of the prices, the headline figures, and the verdict with its checks."""

    title = "Summary"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed)
        self.chart = linked_chart(session)
        self.figures = QTextBrowser()
        self.checks = QTextBrowser()
        for text in (self.figures, self.checks):
            text.document().setDocumentMargin(8)
        self.setLayout(vbox(split((self.chart, 34), (self.figures, 31), (self.checks, 35))))
        self._text_inputs: tuple = ()  # what the texts on show were made from

    def refresh(self) -> None:
        run = self.session.cleared
        if run is None:
            return
        self.chart.draw(price_overview(run.view), self.session.period)
        inputs = (run, theme.current, money.currency)
        if self._text_inputs != inputs:  # setting a text again would scroll it to its top
            self._text_inputs = inputs
            self.figures.setHtml(money.html(_figures_html(run)))
            self.checks.setHtml(_checks_html(run.result))


def _figures_html(run: ClearedRun) -> str:
    parts = []
    for headline in run.headlines:
        parts.append(figure_table([(escape(headline.label), f"<b>{escape(headline.value)}</b>")]))
        if headline.detail:
            detail = tinted(headline.detail, theme.current.muted)
            parts.append(f"<p align='right' style='margin:0 0 3px 0'><small>{detail}</small></p>")
    return "".join(parts)


def _checks_html(result: Result) -> str:
    """What needs action comes first."""
    colours = theme.current
    verdict_colours = {"ok": colours.good, "attention": colours.warning, "failed": colours.bad}
    alerts = list(leading_alerts(result))
    tick = tinted("✓", colours.good)
    lines = [f"<b>{tinted(verdict(result), verdict_colours[verdict_of(result)])}</b>"]
    lines += [tinted(f"✗ {check.name}: {check.fault}", colours.bad) for check in result.checks if not check.passed]
    lines += [tinted(alert.message, colours.warning) for alert in alerts if alert.severity == ATTENTION]
    lines += [escape(sentence) for sentence in proof_lines(result)]
    lines += [escape(alert.message) for alert in alerts if alert.severity != ATTENTION]
    lines += [escape(note) for note in remarks(result)]
    lines += [f"{tick} {tinted(check.name, colours.muted)}" for check in result.checks if check.passed]
    return "".join(f"<p style='margin:0 0 3px 0'>{line}</p>" for line in lines)
