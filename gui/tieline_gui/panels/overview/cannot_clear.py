"""The overview of a market that cannot clear: its causes in order, and a button for each remedy."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QBoxLayout, QFrame, QLineEdit, QSizePolicy, QWidget

from tieline.errors import CannotClearError, counted
from tieline.results.overview.failure import causes, failure_verdict
from tieline.results.overview.records import Notice, Tone
from tieline.results.overview.remedies import Remedy, remedies
from tieline.views.blocks import Table
from tieline.views.labels import Label
from tieline_gui.panels.overview.parts import GAP, Strip, notice_row, scrolling, verdict_banner, way_to
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.run import Run
from tieline_gui.state.session import Session
from tieline_gui.widgets import money
from tieline_gui.widgets.controls import accept_only_numbers, number_in, push_button
from tieline_gui.widgets.layouts import frame_around, hbox, vbox
from tieline_gui.widgets.text import label

MOST_CAUSES = 5
HIGHEST_PRICE = 1e9  # $/MWh, the most that a case takes for a penalty price
LOWEST_TABLE = 150  # pixels


class CannotClearPanel(Panel):
    """From the top: the verdict, the causes, the remedies, and a table of the causes in every period."""

    title = "Why it cannot clear"

    def __init__(self, session: Session) -> None:
        super().__init__(
            session, session.run_changed, session.period_changed, session.selection_changed, session.document.changed
        )
        self.verdict = Strip(vbox())
        self.causes = Strip(vbox(margin=2), "card")
        self.remedies = Strip(vbox(margin=GAP, spacing=GAP - 2), "card")
        self.table = ResultTable(session)
        self.table.all_periods.setChecked(True)
        self.table.view.horizontalHeader().setStretchLastSection(True)
        table_card = frame_around(vbox(self.table, margin=4), "card")
        table_card.setMinimumHeight(LOWEST_TABLE)
        table_card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        page = vbox(self.verdict, margin=GAP, spacing=GAP - 4)
        for heading, part in (("Why", self.causes), ("What would help", self.remedies), ("In detail", table_card)):
            page.addSpacing(4)
            page.addWidget(label(heading, "heading"))
            page.addWidget(part, stretch=int(part is table_card))
        self.setLayout(vbox(scrolling(page)))
        self._shown: tuple = ()  # what the lists were made from

    @staticmethod
    def applies(session: Session) -> bool:
        return session.run is not None and session.run.failure is not None

    def refresh(self) -> None:
        run = self.session.run
        if run is None or run.failure is None:
            return
        if self._shown == (run, money.currency):
            self.table.follow_session()
        else:
            self._shown = (run, money.currency)
            ranked = causes(run.failure, run.periods)
            self.verdict.fill([verdict_banner(failure_verdict(run.failure, run.periods))])
            self.causes.fill(self._cause_rows(run.failure, ranked))
            self.remedies.fill(self._remedy_rows(run, run.failure, ranked))
            self.table.show_table(_every_cause(run.failure))
        self.remedies.setEnabled(not self.session.out_of_date)  # they were found for the run's case

    def _cause_rows(self, failure: CannotClearError, ranked: list[Notice]) -> Iterator[QWidget]:
        for cause in ranked[:MOST_CAUSES]:
            yield notice_row(cause, way_to(self.session, cause.element, cause.period))
        if len(ranked) > MOST_CAUSES:
            text = f"The table below has {counted(len(ranked) - MOST_CAUSES, 'more limit')}."
            yield notice_row(Notice(Tone.PLAIN, "Also", text), None)
        elif not any(shortfall.obstacles for shortfall in failure.shortfalls):
            yield notice_row(Notice(Tone.PLAIN, "Network", "No limit of the network is in the way."), None)

    def _remedy_rows(self, run: Run, failure: CannotClearError, ranked: list[Notice]) -> Iterator[QWidget]:
        offered = remedies(run.case, run.market, run.options, failure)
        for remedy in offered:
            reach = ""
            if len(failure.shortfalls) > 1:
                reach = f"helps in {remedy.periods:,} of {counted(len(failure.shortfalls), run.step.lower())}"
            yield _RemedyRow(self.session, remedy, reach)
        limit = next((cause for cause in ranked if cause.tone is Tone.WARNING), None)
        go_there = limit and way_to(self.session, limit.element, limit.period)
        if limit and go_there:
            button = push_button("Go to the limit in the way", go_there)
            yield frame_around(_row(button, f"To ease it by hand: {limit.text}"))
        advice = failure.hints if offered else [failure.advice]
        if advice:
            yield label(" ".join(advice), "muted", wrap=True)


class _RemedyRow(QFrame):
    """A button, the remedy's price if it has one, and what follows from it."""

    def __init__(self, session: Session, remedy: Remedy, reach: str) -> None:
        super().__init__()
        self._session = session
        self._remedy = remedy
        self._button = push_button(remedy.label, self._apply)
        self._price = QLineEdit(accessibleName=f"{remedy.label}: price", maximumWidth=72)
        layout = _row(self._button, remedy.consequence)
        layout.addWidget(label(reach, "muted"))
        self.setLayout(layout)
        if remedy.price is not None:
            self._price.setText(f"{remedy.price:g}")
            accept_only_numbers(self._price, signed=False)
            self._price.returnPressed.connect(self._apply)
            layout.insertLayout(1, hbox(label("at"), self._price, label(money.text("$/MWh"), "muted"), spacing=4))

    def _apply(self) -> None:
        price = 0.0
        if self._remedy.price is not None:
            with suppress(ValueError):
                price = number_in(self._price)
            if not 0 < price <= HIGHEST_PRICE:
                self._session.message_posted.emit(f"Give a price above 0, and of at most {HIGHEST_PRICE:,.0f}.")
                self._price.setFocus()
                return
        self._session.remedy_wanted.emit(self._remedy, price)


def _row(button: QWidget, words: str) -> QBoxLayout:
    """All the buttons are equally wide, so that their words line up."""
    button.setMinimumWidth(button.fontMetrics().horizontalAdvance("Set a constraint penalty price") + 32)
    layout = hbox(button, label(money.text(words), wrap=True), spacing=GAP + 2)
    layout.setStretch(1, 1)
    return layout


def _every_cause(failure: CannotClearError) -> Table:
    rows = []
    for shortfall in failure.shortfalls:
        period = shortfall.period
        for word, mw_by_place in (("short", shortfall.short), ("surplus", shortfall.surplus)):
            for place, mw in mw_by_place.items():
                kind = f"{word} at hub" if place in shortfall.hubs else word
                rows.append((period, place, kind, mw, ""))
        if shortfall.reserve:
            rows.append((period, "", "reserve short", shortfall.reserve, ""))
        rows += [(period, limit.element, limit.kind, np.nan, limit.description) for limit in shortfall.obstacles]
    columns = ["period", "element", "kind", "mw", "limit_in_the_way"]
    table = pd.DataFrame(rows, columns=columns)
    times = {shortfall.period: shortfall.time for shortfall in failure.shortfalls}
    if any(times.values()):
        table.insert(1, "begins", table["period"].map(times))
    return Table("Causes", table, {"mw": Label("Amount", "MW")})
