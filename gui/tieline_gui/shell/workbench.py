"""The open case: tree, diagram or tables, result panels and inspector, around one session."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QTabWidget, QWidget

from tieline_gui.diagram.page import DiagramPage
from tieline_gui.editor.page import EditorPage
from tieline_gui.editor.removal import delete_selection
from tieline_gui.inspector.inspector import Inspector
from tieline_gui.lessons.scenes import SceneControl
from tieline_gui.panels.tabs import ResultTabs
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.run_status import RunStatus
from tieline_gui.shell.sidebar import Sidebar
from tieline_gui.state.preferences import Preferences
from tieline_gui.state.session import Element
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_gui.widgets.layouts import frame_around, split, vbox
from tieline_gui.widgets.status_bar import StatusBar

# In pixels. The first two grow with a window that is wider than REFERENCE_WIDTH.
SIDEBAR_WIDTH = 185
INSPECTOR_WIDTH = 300
REFERENCE_WIDTH = 1600
LESSON_WIDTH = 340
# The heights of the diagram and of the result panels, in proportion.
ROW_SIZES = [6450, 3550]
LESSON_ROW_SIZES = [5500, 4500]  # a lesson has a small case, and much to say about its charts


class Workbench(QWidget):
    """Lays out the views of the session, and carries out the commands that act on them or on the clearing."""

    def __init__(
        self, workspace: Workspace, commands: Commands, status: StatusBar, window_width: Callable[[], int]
    ) -> None:
        super().__init__()
        self._commands = commands
        self._window_width = window_width
        self._remembers_layout = not workspace.unattended
        self.session = workspace.session
        self.document = workspace.document
        self.clearing = workspace.clearing
        self.run_status = RunStatus(self, workspace, commands, status)

        self.sidebar = Sidebar(self.session, [commands.compare, commands.save_run, commands.add_run])
        self.inspector = Inspector(self.session)
        self.results = ResultTabs(self.session)
        self.diagram = DiagramPage(self.session)
        self.editor = EditorPage(self.session)
        self.scenes = SceneControl(self.session, self.diagram, self.results, self._turn_to_diagram)
        self._panes = {
            commands.toggle_sidebar: self.sidebar,
            commands.toggle_results: self.results,
            commands.toggle_inspector: self.inspector,
        }

        self.pages = QTabWidget()
        self.pages.addTab(self.diagram, "Diagram")
        self.pages.addTab(self.editor, "Tables")
        centre = frame_around(vbox(self.pages, self.run_status.banner))
        self._rows = split((centre, 5), (self.results, 3), vertical=True)
        self._columns = split((self.sidebar, 0), (self._rows, 1), (self.inspector, 0))
        self._beside_lesson = split((self._columns, 1))
        self.setLayout(vbox(self._beside_lesson))

        self._connect_session()
        self._connect_commands()
        if self._remembers_layout:
            self._restore_layout()
        else:
            self._reset_layout()

    @property
    def idle(self) -> bool:
        """Whether nothing is being cleared, and no view is waiting to refresh."""
        return self.clearing.idle and self.session.idle

    def show_element(self, element: Element) -> None:
        """Select an element, and bring it into view on the diagram."""
        self.diagram.find_element(element.name, element.table)

    def show_feeder(self, name: str) -> None:
        """Select a feeder, and bring it into view on the diagram."""
        self.show_element(Element("feeders", name))

    def add_lesson_pane(self, pane: QWidget) -> Callable[[], None]:
        """Show a lesson in place of the sidebar. Return a function that brings the earlier layout back."""
        sidebar_action = self._commands.toggle_sidebar
        sidebar_was_shown = sidebar_action.isChecked()
        earlier_rows = self._rows.saveState()

        def restore() -> None:
            self._rows.restoreState(earlier_rows)
            sidebar_action.setChecked(sidebar_was_shown)

        self._rows.setSizes(LESSON_ROW_SIZES)
        sidebar_action.setChecked(False)
        self.place_lesson_pane(pane)
        return restore

    def place_lesson_pane(self, pane: QWidget, scale: float = 1) -> None:
        """Put a lesson's pane on the far left, at its usual width times `scale`."""
        splitter = self._beside_lesson
        splitter.insertWidget(0, pane)
        splitter.setStretchFactor(0, 0)
        width = round(LESSON_WIDTH * scale)
        sizes = [0 for _ in range(splitter.count())]  # the pane of a lesson just closed may still lie in between
        sizes[0] = width
        sizes[-1] = self._window_width() - width
        splitter.setSizes(sizes)

    def offer_editors(self, offered: bool) -> None:
        """Show or hide everything that the case can be edited with."""
        self._turn_to_diagram()
        self.pages.tabBar().setVisible(offered)
        self.diagram.offer_tools(offered)
        self.inspector.offer_forms(offered)

    def shut_down(self) -> None:
        """End the clearing's process, and remember the layout."""
        self.clearing.jobs.close()
        if self._remembers_layout:
            preferences = Preferences()
            preferences.remember("rows", self._rows.saveState())
            preferences.remember("columns", self._columns.saveState())
            pane_flags = ["1" if action.isChecked() else "0" for action in self._panes]
            preferences.remember("panes", "".join(pane_flags))

    def _restore_layout(self) -> None:
        preferences = Preferences()
        self._apply_layout(preferences.text("panes"), preferences.state("rows"), preferences.state("columns"))

    def _reset_layout(self) -> None:
        self._apply_layout("", QByteArray(), QByteArray())

    def _apply_layout(self, pane_flags: str, rows: QByteArray, columns: QByteArray) -> None:
        """`pane_flags` has a 0 for each pane that is hidden. Whatever is missing or damaged takes its default."""
        for index, (action, pane) in enumerate(self._panes.items()):
            shown = pane_flags[index : index + 1] != "0"
            action.setChecked(shown)
            pane.setVisible(shown)
        if not self._rows.restoreState(rows):
            self._rows.setSizes(ROW_SIZES)
        if not self._columns.restoreState(columns):
            width = self._window_width()
            scale = max(1, width / REFERENCE_WIDTH)
            left = round(SIDEBAR_WIDTH * scale)
            right = round(INSPECTOR_WIDTH * scale)
            self._columns.setSizes([left, width - left - right, right])

    def _connect_session(self) -> None:
        self.session.run_changed.connect(self._enable_commands)
        self.session.selection_changed.connect(self._enable_commands)
        self.session.cell_wanted.connect(self._show_cell)
        self.document.loaded.connect(self._turn_to_diagram)
        self.sidebar.element_chosen.connect(self.show_element)
        self.clearing.refused.connect(lambda: self._show_panel("Problems"))
        self.clearing.compared.connect(lambda: self._show_panel("Compare"))

    def _connect_commands(self) -> None:
        commands = self._commands
        for action, pane in self._panes.items():
            action.toggled.connect(pane.setVisible)
        commands.reset_layout.triggered.connect(self._reset_layout)
        commands.clear.triggered.connect(self._clear)
        commands.benchmark.triggered.connect(self._clear_with_benchmark)
        commands.stop.triggered.connect(self.clearing.stop)
        commands.delete.triggered.connect(lambda: delete_selection(self.session))
        commands.find.triggered.connect(self._focus_search)
        commands.export_diagram.triggered.connect(self.diagram.export)
        commands.show_diagram.triggered.connect(lambda: self._focus_page(self.diagram))
        commands.show_tables.triggered.connect(lambda: self._focus_page(self.editor))
        commands.show_results.triggered.connect(lambda: self._show_panel(""))
        commands.compare.triggered.connect(lambda: self._show_panel("Compare"))
        commands.show_problems.triggered.connect(lambda: self._show_panel("Problems"))

    def _enable_commands(self) -> None:
        commands = self._commands
        run = self.session.cleared
        commands.delete.setEnabled(self.session.selection is not None)
        commands.compare.setEnabled(len(self.session.cleared_runs) > 1)
        for action in (commands.save_run, commands.export_tables, commands.export_report, commands.export_statement):
            action.setEnabled(run is not None)
        commands.export_model.setEnabled(run is not None)
        has_awards = run is not None and run.result.verified and "awards" in run.result.tables
        commands.export_awards.setEnabled(has_awards)

    def _clear(self) -> None:
        commit_pending_edit(self)
        self.clearing.clear()

    def _clear_with_benchmark(self) -> None:
        commit_pending_edit(self)
        self.clearing.clear_with_benchmark()

    def _focus_search(self) -> None:
        if self.editor.isVisible():
            self.editor.filter.setFocus()
        else:
            self.diagram.search.setFocus()

    def _turn_to_diagram(self) -> None:
        self.pages.setCurrentWidget(self.diagram)

    def _focus_page(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        page.setFocus()

    def _show_cell(self, table: str, row: int, column: str) -> None:
        self.pages.setCurrentWidget(self.editor)
        self.editor.go_to(table, row, column)

    def _show_panel(self, title: str) -> None:
        """With a blank title, the first."""
        self._commands.toggle_results.setChecked(True)
        self.results.open_panel(title)
