"""The panels for when there is no result: not cleared yet, cannot clear, and the case's problems."""

from html import escape

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTextBrowser, QTreeWidget, QTreeWidgetItem

from tieline.errors import CannotClearError, Problem, counted
from tieline.views.blocks import Table
from tieline.views.labels import Label
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.layouts import split, vbox
from tieline_gui.widgets.text import label, tinted, tip


class WelcomePanel(Panel):
    """Says how to get a result."""

    title = "Results"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.validated)
        self.setObjectName("surface")
        self.message = label(style="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(vbox(self.message, margin=12))

    @staticmethod
    def applies(session: Session) -> bool:
        return session.run is None

    def refresh(self) -> None:
        message = "Press Clear (F5) to run the market.\nPrices, dispatch and settlement will appear here."
        faults = self.session.document.faults
        if faults and len(self.session.case.buses):  # an empty case is not yet at fault
            message = f"The case has {counted(len(faults), 'fault')} to mend first: see Problems.\n\n{message}"
        self.message.setText(message)


class CannotClearPanel(Panel):
    """What is short in the current period, and a table of the causes in every period."""

    title = "Why it cannot clear"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.text = QTextBrowser()
        self.table = ResultTable(session)
        self.text.document().setDocumentMargin(10)
        self.table.all_periods.setChecked(True)
        self.setLayout(vbox(split((self.text, 45), (self.table, 55))))
        self._failure: CannotClearError | None = None  # the one in the table

    @staticmethod
    def applies(session: Session) -> bool:
        return session.run is not None and session.run.failure is not None

    def refresh(self) -> None:
        run = self.session.run
        if run is None or run.failure is None:
            return
        failure = run.failure
        this_period = run.shortfall(self.session.period) or f"{run.step} {self.session.period + 1} can clear."
        heading = "The market cannot clear"
        if run.periods > 1:
            heading += f" in {len(failure.shortfalls):,} of {run.periods:,} {run.step.lower()}s"
        heading = tinted(f"{heading}.", theme.current.bad)
        paragraphs = [f"<b>{heading}</b>", escape(str(this_period)), escape(failure.advice)]
        self.text.setHtml("".join(f"<p>{paragraph}</p>" for paragraph in paragraphs))
        if failure is self._failure:
            self.table.follow_session()
        else:
            self._failure = failure
            self.table.show_table(_causes(failure))


def _causes(failure: CannotClearError) -> Table:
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
    return Table("Causes", pd.DataFrame(rows, columns=columns), {"mw": Label("Amount", "MW")})


class ProblemsPanel(Panel):
    """The case's faults and warnings. A click opens the cell in the editor."""

    title = "Problems"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.validated, session.run_changed)
        self.setObjectName("surface")
        self.list = QTreeWidget(rootIsDecorated=False, uniformRowHeights=True, accessibleName="Problems")
        self.list.setHeaderLabels(["", "Where", "What"])
        self._none = label("The case has no problems.", "muted")
        self._none.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._problems: list[Problem] = []
        self.setLayout(vbox(self.list, self._none))
        self.list.itemClicked.connect(self._go_to)
        self.list.itemActivated.connect(self._go_to)

    @staticmethod
    def applies(session: Session) -> bool:
        return True

    def refresh(self) -> None:
        self._problems = self.session.problems
        self.list.clear()
        for problem in self._problems:
            severity = "Warning" if problem.warning else "Fault"
            item = QTreeWidgetItem(self.list, [severity, _place_of(problem), problem.message])
            item.setForeground(0, QColor(theme.current.warning if problem.warning else theme.current.bad))
            item.setToolTip(2, tip(problem.message))
        for column in (0, 1):
            self.list.resizeColumnToContents(column)
            self.list.setColumnWidth(column, min(self.list.columnWidth(column) + 12, 280))
        self.list.setVisible(bool(self._problems))
        self._none.setVisible(not self._problems)

    def _go_to(self, item: QTreeWidgetItem) -> None:
        problem = self._problems[self.list.indexOfTopLevelItem(item)]
        if problem.table == "settings":
            self.session.cell_wanted.emit(problem.table, -1, problem.label)
        elif problem.table in self.session.case.tables:
            self.session.cell_wanted.emit(problem.table, problem.row or 0, problem.column)


def _place_of(problem: Problem) -> str:
    """As much of its table, row and column as a problem has."""
    row = problem.label
    if not row and problem.row is not None:
        row = f"row {problem.row + 1}"
    return ", ".join(part for part in (problem.table, row, problem.column) if part)
