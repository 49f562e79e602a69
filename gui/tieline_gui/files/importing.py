"""File > Import: networks, feeders, a day of RTS-GMLC, and tables and saved runs for the open case."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tieline.errors import CaseError, listing
from tieline_gui.files import filters
from tieline_gui.files.notes import NotesStrip
from tieline_gui.files.open_save import Opener
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_gui.widgets.error_reporter import ErrorReporter

if TYPE_CHECKING:
    from tieline.case.case import Case
    from tieline_gui.files.reading import OpenedFile

_ATTACH = "Attach to this grid"
_OPEN = "Open by itself"


class Importer(QObject):
    """Brings other files into the open case, each as one edit that can be undone."""

    feeder_attached = Signal(str)  # its name

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        jobs: BackgroundJobs,
        errors: ErrorReporter,
        opener: Opener,
        notes: NotesStrip,
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._jobs = jobs
        self._errors = errors
        self._opener = opener
        self._notes = notes

    def ask_for_network(self) -> None:
        """Open a network of another program, in place of the open case."""
        self._opener.open(dialogs.ask_file_to_open(self._parent, "Import a network", filters.NETWORKS))

    def ask_for_day(self) -> None:
        """Open one day of RTS-GMLC, in place of the open case."""
        folder = dialogs.ask_folder(self._parent, "Choose RTS-GMLC's folder SourceData, or one above it")
        if folder:
            self._opener.read_one_day(folder, self._opener.show)

    def ask_for_feeder(self) -> None:
        """Attach a radial network to the open grid, or open it if there is no grid."""

        def attach_or_open(opened: "OpenedFile") -> None:
            if self._has_grid():
                self._attach(self._workspace.case, opened.case)
            else:
                self._opener.show(opened)

        commit_pending_edit(self._parent)
        path = dialogs.ask_file_to_open(self._parent, "Import a radial network as a feeder", filters.CASES)
        if path:
            self._opener.read(path, attach_or_open, "The feeder could not be imported")

    def ask_for_grid(self) -> None:
        """Make the open case, which is a feeder, part of a grid that the user picks."""

        def attach(grid: "OpenedFile") -> None:
            self._attach(grid.case, self._workspace.case, grid.case.notes)

        path = dialogs.ask_file_to_open(self._parent, "Choose the grid to attach this feeder to", filters.CASES)
        if path:
            self._opener.read(path, attach)

    def ask_for_tables(self) -> None:
        """Import the tables of a file that the user picks."""
        path = dialogs.ask_file_to_open(self._parent, "Import offers, loads, profiles or other tables", filters.TABLES)
        if path:
            self.import_tables([path])

    def ask_for_run(self) -> None:
        """Add a saved run to the session, to compare with."""
        path = dialogs.ask_file_to_open(self._parent, "Add a saved run", filters.RUNS)
        if path:
            self._opener.read(path, self._add_run, "The run could not be opened")

    def import_tables(self, paths: Sequence[Path]) -> None:
        """Import the tables of these files."""
        commit_pending_edit(self._parent)
        names = listing([path.name for path in paths], 3)
        self.edit_case(names, "import_tables", (self._workspace.case, paths))

    def balance_feeders(self) -> None:
        """Replace the feeders that have phases by their balanced equivalents."""
        commit_pending_edit(self._parent)
        self.edit_case("the balanced equivalent", "balanced_equivalent", (self._workspace.case,))

    def open_or_attach(self, opened: "OpenedFile") -> None:
        """Show a file that has been read. If it is a feeder and a grid is open, ask whether to attach it instead."""
        from tieline_gui.files.next_step import is_one_feeder

        answer: str | None = _OPEN
        if self._has_grid() and not opened.run and is_one_feeder(opened.case):
            question = f"What should be done with {opened.case.name}?"
            answer = dialogs.choose(self._parent, "That is a feeder", question, [_ATTACH, _OPEN])
        if answer == _ATTACH:
            self._attach(self._workspace.case, opened.case)
        elif answer == _OPEN:
            self._opener.show(opened)

    def edit_case(
        self,
        what: str,
        task: TaskName,
        arguments: tuple,
        notes: Sequence[str] = (),
        then: Callable[[], object] | None = None,
    ) -> None:
        """Run a task whose answer takes the place of the case, as one step that can be undone.

        `what` completes "Imported ...". `notes` come before the task's own, and `then` is called after the edit.
        """
        document = self._workspace.document
        before = document.case
        error_title = f"{what} could not be imported"

        def apply(case: "Case") -> None:
            if document.case is not before:
                self._errors.show(error_title, CaseError("The case was edited meanwhile. Import it again."))
                return
            all_notes = [*notes, *case.notes]
            if case == before:
                all_notes.append("Took no step, as the case held all of this already.")
            document.edit(f"import of {what}", case)
            self._notes.show_notes(f"Imported {what}", all_notes)
            if then:
                then()

        self._jobs.run(task, arguments, stage=f"Importing {what}", done=apply, error_title=error_title)

    def _has_grid(self) -> bool:
        if not self._workspace.has_case:
            return False
        on_grid = self._workspace.case.buses["feeder"] == ""
        return bool(on_grid.any())

    def _attach(self, grid: "Case", feeder: "Case", earlier_notes: Sequence[str] = ()) -> None:
        from tieline_gui.editor.attach import ask_where_to_attach

        answer = ask_where_to_attach(self._parent, grid, feeder, self._workspace.session.selection)
        if answer is None:
            return
        name, bus = answer
        self.edit_case(
            f"feeder {name}",
            "attach_feeder",
            (grid, feeder, name, bus),
            notes=[f"Attached feeder {name} at bus {bus}.", *earlier_notes],
            then=partial(self.feeder_attached.emit, name),
        )

    def _add_run(self, opened: "OpenedFile") -> None:
        if opened.run is None:
            return
        session = self._workspace.session
        previous = session.run
        session.add_run(opened.run)
        if session.out_of_date:  # it is there to be compared with, not to be drawn on another case
            session.show_run(previous)
        session.message_posted.emit(f"Added run {opened.run.label}. Compare shows it beside any other.")
