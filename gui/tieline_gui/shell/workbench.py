"""The open case: the sidebar, the four views and the inspector, around one session."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QWidget

from tieline_gui.editor.removal import delete_selection
from tieline_gui.inspector.inspector import Inspector
from tieline_gui.lessons.scenes import SceneControl
from tieline_gui.shell.commands import Commands
from tieline_gui.shell.run_status import RunStatus
from tieline_gui.shell.sidebar import Sidebar
from tieline_gui.shell.stopping import stop_clearing
from tieline_gui.shell.views import Views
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
        self.inspector = Inspector(self.session, workspace.market_choice)
        self.views = Views(self.session)
        self.overview = self.views.overview
        self.diagram = self.views.diagram
        self.results = self.views.results
        self.editor = self.views.editor
        self.scenes = SceneControl(self.session, self.diagram, self.results, self._turn_to_lesson_view)
        self._pane_actions = (commands.toggle_sidebar, commands.toggle_inspector)

        centre = frame_around(vbox(self.views, self.run_status.banner))
        self._columns = split((self.sidebar, 0), (centre, 1), (self.inspector, 0))
        self._beside_lesson = split((self._columns, 1))
        self._layout = vbox(self._beside_lesson)
        self._layout.setStretchFactor(self._beside_lesson, 1)
        self.setLayout(self._layout)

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
        self.views.show_place(element)

    def show_feeder(self, name: str) -> None:
        """Select a feeder, and bring it into view on the diagram."""
        self.show_element(Element("feeders", name))

    def add_top_bar(self, bar: QWidget) -> None:
        """Put a strip above everything else."""
        self._layout.insertWidget(0, bar)

    def add_lesson_pane(self, pane: QWidget) -> Callable[[], None]:
        """Show a lesson in place of the sidebar. Return a function that brings the earlier layout back."""
        sidebar_action = self._commands.toggle_sidebar
        sidebar_was_shown = sidebar_action.isChecked()
        split_action = self._commands.split
        was_split = split_action.isChecked()

        def restore() -> None:
            split_action.setChecked(was_split)
            sidebar_action.setChecked(sidebar_was_shown)

        self._turn_to_lesson_view()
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
        self.views.offer_tables(offered)
        self.diagram.offer_tools(offered)
        self.inspector.offer_forms(offered)

    def shut_down(self) -> None:
        """End the clearing's process, and remember the layout."""
        self.clearing.jobs.close()
        if self._remembers_layout:
            preferences = Preferences()
            preferences.remember("split", "1" if self._commands.split.isChecked() else "0")
            preferences.remember("columns", self._columns.saveState())
            pane_flags = ["1" if action.isChecked() else "0" for action in self._pane_actions]
            preferences.remember("side_panes", "".join(pane_flags))

    def _restore_layout(self) -> None:
        preferences = Preferences()
        self._commands.split.setChecked(preferences.text("split") == "1")
        self._apply_layout(preferences.text("side_panes"), preferences.state("columns"))

    def _reset_layout(self) -> None:
        self._commands.split.setChecked(False)
        self._apply_layout("", QByteArray())

    def _apply_layout(self, pane_flags: str, columns: QByteArray) -> None:
        """`pane_flags` has a 0 for each pane that is hidden. Whatever is missing or damaged takes its default."""
        for index, action in enumerate(self._pane_actions):
            action.setChecked(pane_flags[index : index + 1] != "0")
        if not self._columns.restoreState(columns):
            width = self._window_width()
            scale = max(1, width / REFERENCE_WIDTH)
            left = round(SIDEBAR_WIDTH * scale)
            right = round(INSPECTOR_WIDTH * scale)
            self._columns.setSizes([left, width - left - right, right])
        self._show_panes()

    def _show_panes(self) -> None:
        self.sidebar.setVisible(self._commands.toggle_sidebar.isChecked())
        self.inspector.setVisible(self._commands.toggle_inspector.isChecked() and self.inspector.has_subject)

    def _show_settings(self) -> None:
        self._commands.toggle_inspector.setChecked(True)
        self.inspector.show_settings()

    def _connect_session(self) -> None:
        self.session.run_changed.connect(self._enable_commands)
        self.session.selection_changed.connect(self._enable_commands)
        self.inspector.subject_changed.connect(self._show_panes)
        self.sidebar.case.element_chosen.connect(self.show_element)
        self.sidebar.case.settings_chosen.connect(self._show_settings)
        self.clearing.refused.connect(lambda: self.views.open_page("Problems"))
        self.clearing.compared.connect(lambda: self.views.open_page("Compare"))

    def _connect_commands(self) -> None:
        commands = self._commands
        for action in self._pane_actions:
            action.toggled.connect(self._show_panes)
        commands.settings.triggered.connect(self._show_settings)
        commands.reset_layout.triggered.connect(self._reset_layout)
        commands.clear.triggered.connect(self._clear)
        commands.benchmark.triggered.connect(self._clear_with_benchmark)
        commands.stop.triggered.connect(lambda: stop_clearing(self, self.clearing))
        commands.delete.triggered.connect(lambda: delete_selection(self.session))
        commands.find.triggered.connect(self._focus_search)
        commands.export_diagram.triggered.connect(self.diagram.export)
        commands.split.toggled.connect(self.views.set_split)
        commands.split.triggered.connect(lambda: self.views.turn_to(self.diagram))
        commands.show_overview.triggered.connect(lambda: self.views.open(self.overview))
        commands.show_diagram.triggered.connect(lambda: self.views.open(self.diagram))
        commands.show_tables.triggered.connect(lambda: self.views.open(self.editor))
        commands.show_results.triggered.connect(lambda: self.views.open(self.results))
        commands.compare.triggered.connect(lambda: self.views.open_page("Compare"))
        commands.show_problems.triggered.connect(lambda: self.views.open_page("Problems"))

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
            self.views.turn_to(self.diagram)
            self.diagram.search.setFocus()

    def _turn_to_lesson_view(self) -> None:
        self._commands.split.setChecked(True)
        self.views.turn_to(self.diagram)
