"""The panels for when there is no result: not cleared yet, cannot clear, and the case's problems."""

from html import escape

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTextBrowser, QTreeWidget, QTreeWidgetItem

from tieline.errors import CannotClearError, Problem, counted
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.layouts import split, vbox
from tieline_gui.widgets.text import label, tip


class WelcomePanel(Panel):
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
        faults = len(self.session.document.faults) if len(self.session.case.buses) else 0
        mend = f"The case has {counted(faults, 'fault')} to mend first: see Problems.\n\n" if faults else ""
        self.message.setText(
            f"{mend}Press Clear (F5) to run the market.\nPrices, dispatch and settlement will appear here."
        )


class CannotClearPanel(Panel):
    title = "Why it cannot clear"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.text, self.table = QTextBrowser(), ResultTable(session)
        self.text.document().setDocumentMargin(10)
        self.table.all_periods.setChecked(True)
        self.setLayout(vbox(split((self.text, 45), (self.table, 55))))
        self._rows: tuple[CannotClearError | None, pd.DataFrame] = None, pd.DataFrame()

    @staticmethod
    def applies(session: Session) -> bool:
        return session.run is not None and session.run.failure is not None

    def refresh(self) -> None:
        if not (run := self.session.run) or not (failure := run.failure):
            return
        here = run.shortfall(self.session.period) or f"{run.step} {self.session.period + 1} can clear."
        extent = f" in {len(failure.shortfalls):,} of {run.periods:,} {run.step.lower()}s" if run.periods > 1 else ""
        heading = f"<b style='color:{theme.current.bad}'>The market cannot clear{extent}.</b>"
        self.text.setHtml(f"<p>{heading}</p><p>{escape(str(here))}</p><p>{escape(failure.advice)}</p>")
        if self._rows[0] is not failure:
            self._rows = failure, _causes(failure)
        self.table.show_rows(self._rows[1], formats={"mw": ("Amount", "MW", 3)})


def _causes(failure: CannotClearError) -> pd.DataFrame:
    rows = []
    for each in failure.shortfalls:
        rows += [(each.period, bus, "short", mw, "") for bus, mw in each.short.items()]
        rows += [(each.period, bus, "surplus", mw, "") for bus, mw in each.surplus.items()]
        rows += [(each.period, "", "reserve short", each.reserve, "")] * bool(each.reserve)
        rows += [(each.period, limit.element, limit.kind, np.nan, limit.description) for limit in each.obstacles]
    return pd.DataFrame(rows, columns=["period", "element", "kind", "mw", "limit_in_the_way"])


class ProblemsPanel(Panel):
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
            place = ", ".join(
                filter(
                    None,
                    (
                        problem.table,
                        problem.label or ("" if problem.row is None else f"row {problem.row + 1}"),
                        problem.column,
                    ),
                )
            )
            item = QTreeWidgetItem(self.list, ["Warning" if problem.warning else "Fault", place, problem.message])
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
