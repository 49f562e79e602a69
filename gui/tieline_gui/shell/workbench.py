"""The open case: tree, diagram or tables, result panels and inspector, around one session."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QTabWidget, QWidget

from tieline.case.case import Case
from tieline_gui.diagram.page import DiagramPage
from tieline_gui.editor.page import EditorPage
from tieline_gui.editor.removal import delete_selection
from tieline_gui.inspector.inspector import Inspector
from tieline_gui.panels.tabs import ResultTabs
from tieline_gui.shell.clearing import Clearing
from tieline_gui.shell.sidebar import Sidebar
from tieline_gui.state.document import Document
from tieline_gui.state.preferences import Preferences
from tieline_gui.state.session import Session
from tieline_gui.widgets.layouts import frame_around, split, vbox

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

SIDE_WIDTHS = 185, 300


class Workbench(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window = window
        self.document = Document(self, window.history, window.jobs)
        self.session = session = Session(self.document, window.jobs)
        self.clearing = Clearing(window, session)
        self.sidebar, self.inspector, self.results = (
            Sidebar(session, window.commands),
            Inspector(session),
            ResultTabs(session),
        )
        self.diagram, self.editor, self.pages = DiagramPage(session), EditorPage(session), QTabWidget()
        self.pages.addTab(self.diagram, "Diagram")
        self.pages.addTab(self.editor, "Tables")
        self._rows = split((frame_around(vbox(self.pages, self.clearing.banner)), 5), (self.results, 3), vertical=True)
        self._columns = split((self.sidebar, 0), (self._rows, 1), (self.inspector, 0))
        self._panes = dict(zip(window.commands.panes, (self.sidebar, self.results, self.inspector), strict=True))
        self._outer = split((self._columns, 1))
        self.setLayout(vbox(self._outer))
        session.comparison_wanted.connect(window.exporting.export_comparison)
        self._follow_session()
        self._obey_commands()
        self._arrange(remembered=not window.unattended)

    @property
    def idle(self) -> bool:
        return self.clearing.jobs.idle and self.session.idle

    def empty(self) -> None:
        self.document.load(Case(), None)

    def put_beside(self, pane: QWidget, width: int) -> None:
        self._outer.insertWidget(0, pane)
        self._outer.setStretchFactor(0, 0)
        self._outer.setSizes([width, *[0] * (self._outer.count() - 2), self._window.width() - width])

    def favour_panels(self) -> Callable[[], object]:
        """A lesson has a small case and much to say about its charts. Gives what undoes this."""
        undo = partial(self._rows.restoreState, self._rows.saveState())
        self._rows.setSizes([5500, 4500])
        return undo

    def offer_editors(self, offered: bool) -> None:
        self.pages.setCurrentWidget(self.diagram)
        self.pages.tabBar().setVisible(offered)
        self.diagram.offer_tools(offered)
        self.inspector.offer_forms(offered)

    def shut_down(self) -> None:
        self.clearing.jobs.close()
        if not self._window.unattended:
            Preferences().remember("rows", self._rows.saveState())
            Preferences().remember("columns", self._columns.saveState())
            Preferences().remember("panes", "".join(str(int(action.isChecked())) for action in self._panes))

    def _arrange(self, remembered: bool) -> None:
        def state(key: str) -> QByteArray:
            return Preferences().state(key) if remembered else QByteArray()

        shown = Preferences().text("panes") if remembered else ""
        for place, action in enumerate(self._panes):
            action.setChecked(shown[place : place + 1] != "0")
            self._panes[action].setVisible(action.isChecked())
        if not self._rows.restoreState(state("rows")):
            self._rows.setSizes([6450, 3550])
        if not self._columns.restoreState(state("columns")):
            left, right = (round(width * max(1, self._window.width() / 1600)) for width in SIDE_WIDTHS)
            self._columns.setSizes([left, self._window.width() - left - right, right])

    def _follow_session(self) -> None:
        window, session, document = self._window, self.session, self.document
        for cause in (session.period_changed, document.changed):
            cause.connect(lambda: window.toolbar.show_period(session.period, session.periods, session.step))
        for cause in (session.run_changed, session.selection_changed):
            cause.connect(self._enable_commands)
        window.toolbar.slider.valueChanged.connect(session.set_period)
        session.told.connect(window.status.tell)
        session.cell_wanted.connect(self._show_cell)
        document.changed.connect(window.show_title)
        document.loaded.connect(lambda: self.pages.setCurrentWidget(self.diagram))
        document.survey_failed.connect(lambda error: window.complain("The case could not be checked and drawn", error))
        self.sidebar.element_chosen.connect(lambda element: self.diagram.find_element(element.name, element.table))
        self.clearing.refused.connect(lambda: self._show_panel("Problems"))
        self.clearing.compared.connect(lambda: self._show_panel("Compare"))

    def _obey_commands(self) -> None:
        commands, status = self._window.commands, self._window.status
        for action, pane in self._panes.items():
            action.toggled.connect(pane.setVisible)
        commands.reset_layout.triggered.connect(lambda: self._arrange(remembered=False))
        commands.delete.triggered.connect(lambda: delete_selection(self.session))
        commands.find.triggered.connect(
            lambda: (self.editor.filter if self.editor.isVisible() else self.diagram.search).setFocus()
        )
        commands.export_diagram.triggered.connect(self.diagram.export)
        commands.show_diagram.triggered.connect(lambda: self._show_page(self.diagram))
        commands.show_tables.triggered.connect(lambda: self._show_page(self.editor))
        commands.show_results.triggered.connect(lambda: self._show_panel(""))
        commands.compare.triggered.connect(lambda: self._show_panel("Compare"))
        commands.show_problems.triggered.connect(lambda: self._show_panel("Problems"))
        status.problems.clicked.connect(commands.show_problems.trigger)
        status.verdict.clicked.connect(commands.show_results.trigger)

    def _enable_commands(self) -> None:
        commands, session = self._window.commands, self.session
        commands.delete.setEnabled(session.selection is not None)
        commands.compare.setEnabled(len(session.cleared_runs) > 1)
        for action in (commands.save_run, commands.export_tables, commands.export_report, commands.export_statement):
            action.setEnabled(session.cleared is not None)
        result = session.cleared.result if session.cleared else None
        commands.export_awards.setEnabled(result is not None and result.verified and "awards" in result.tables)

    def _show_page(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        page.setFocus()

    def _show_cell(self, table: str, row: int, column: str) -> None:
        self.pages.setCurrentWidget(self.editor)
        self.editor.go_to(table, row, column)

    def _show_panel(self, title: str) -> None:
        self._window.commands.panes[1].setChecked(True)
        self.results.open_panel(title)
