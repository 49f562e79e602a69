"""The panel for a case that is not cleared yet, and that of the case's problems."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import Problem, counted
from tieline.results.alerts.table import alerts_of
from tieline.results.overview.notices import notice_of
from tieline.results.result import Result
from tieline_gui.panels.panel import Panel
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.captions import heading_of, with_headings
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label, tip, title_of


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


class ProblemsPanel(Panel):
    """The case's faults and warnings. A click opens the cell in the editor, or goes to an alert's place."""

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
            item = QTreeWidgetItem(self.list, [severity, _place_of(problem), with_headings(problem.message)])
            item.setForeground(0, QColor(theme.current.warning if problem.warning else theme.current.bad))
            item.setToolTip(2, tip(item.text(2)))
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
        elif self.session.cleared:
            self._go_to_alert(self.session.cleared.result, problem.message)

    def _go_to_alert(self, result: Result, message: str) -> None:
        for alert in alerts_of(result):
            if alert.message == message:
                notice = notice_of(result, alert)
                self.session.go_to(Element(*notice.element) if notice.element else None, notice.period)
                return


def _place_of(problem: Problem) -> str:
    """As much of its table, row and column as a problem has."""
    row = problem.label
    if not row and problem.row is not None:
        row = f"row {problem.row + 1}"
    column = problem.column
    if problem.table == SETTINGS.name and row in SETTINGS.by_name:
        row = heading_of(SETTINGS.column(row))
    elif problem.table in TABLES and column in TABLES[problem.table].by_name:
        column = heading_of(TABLES[problem.table].column(column))
    return ", ".join(part for part in (title_of(problem.table), row, column) if part)
