"""What a result rests on: its figures in full, its alerts and notes, its checks, and what they prove."""

from html import escape

from PySide6.QtWidgets import QTextBrowser

from tieline.results.alert_records import ATTENTION
from tieline.results.alerts.table import alerts_of, remarks
from tieline.results.headlines import proof_lines
from tieline.results.overview.words import capitalised
from tieline.results.result import Result
from tieline_gui.panels.panel import Panel
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.captions import with_headings
from tieline_gui.widgets.layouts import split, vbox
from tieline_gui.widgets.text import figure_table, tinted

NARROWEST_FIGURES = 240  # pixels


class ChecksPanel(Panel):
    """Three columns of text, which the overview sums up."""

    title = "Checks and notes"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed)
        self.checks = QTextBrowser(accessibleName="Checks")
        self.notes = QTextBrowser(accessibleName="Alerts and notes")
        self.figures = QTextBrowser(accessibleName="Figures")
        for text in (self.checks, self.notes, self.figures):
            text.document().setDocumentMargin(12)
        self.figures.setMinimumWidth(NARROWEST_FIGURES)
        self.setLayout(vbox(split((self.checks, 32), (self.notes, 38), (self.figures, 30))))

    def refresh(self) -> None:
        run = self.session.cleared
        if run is None:
            return
        self.checks.setHtml(money.html(_checks_html(run.result)))
        self.notes.setHtml(_notes_html(run.result))
        self.figures.setHtml(money.html(_figures_html(run)))


def _section(heading: str, lines: list[str]) -> str:
    """The lines are HTML already."""
    if not lines:
        return ""
    paragraphs = "".join(f"<p style='margin:0 0 5px 0'>{line}</p>" for line in lines)
    return f"<p style='margin:10px 0 6px 0'><b>{heading}</b></p>{paragraphs}"


def _checks_html(result: Result) -> str:
    colours = theme.current
    tick = tinted("✓", colours.good)
    failed = [tinted(f"✗ {check.name}: {check.fault}", colours.bad) for check in result.checks if not check.passed]
    passed = [f"{tick} {escape(check.name)}" for check in result.checks if check.passed]
    proof = [escape(sentence) for sentence in proof_lines(result)]
    return _section("Checks that failed", failed) + _section("Proof", proof) + _section("Checks that passed", passed)


def _notes_html(result: Result) -> str:
    mark = tinted("●", theme.current.warning)
    attention = []
    information = []
    for alert in alerts_of(result):
        message = escape(capitalised(with_headings(alert.message)))
        if alert.severity == ATTENTION:
            attention.append(f"{mark} {message}")
        else:
            information.append(message)
    notes = [escape(with_headings(note)) for note in remarks(result)]
    sections = _section("Needs attention", attention) + _section("Notes", notes)
    return sections + _section("For information", information) or _section("Alerts and notes", ["There are none."])


def _figures_html(run: ClearedRun) -> str:
    parts = ["<p style='margin:0 0 6px 0'><b>Figures</b></p>"]
    for headline in run.headlines:
        parts.append(figure_table([(escape(headline.label), f"<b>{escape(headline.value)}</b>")]))
        if headline.detail:
            detail = tinted(headline.detail, theme.current.muted)
            parts.append(f"<p align='right' style='margin:0 0 3px 0'><small>{detail}</small></p>")
    return "".join(parts)
