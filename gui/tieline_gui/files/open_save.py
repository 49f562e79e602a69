"""Opening and saving a case, with the questions that go with them."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tieline_gui.files import filters
from tieline_gui.files.kept_runs import KeptRuns
from tieline_gui.files.notes import NotesStrip
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.lessons.controller import LessonController, is_lesson
from tieline_gui.state.preferences import Preferences
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_resources import FOLDER as BUNDLED

if TYPE_CHECKING:
    from tieline_gui.files.reading import OpenedFile

CASE_FORMATS = {".tieline": "Tieline case", ".xlsx": "Workbook"}
NOT_OPENED = "The file could not be opened"
UNSAVED_RUNS = "The runs are not saved"
UNSAVED_MARKET = "The choice of market is not saved"


class Saver(QObject):
    """Saves the open case with its market and its runs. Each method waits, and returns whether it succeeded."""

    case_saved = Signal()

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        jobs: BackgroundJobs,
        kept_runs: KeptRuns,
        show_message: Callable[[str], object],
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._jobs = jobs
        self._kept_runs = kept_runs
        self._show_message = show_message

    def save(self) -> bool:
        """Save to the case's own file, or ask for one if it has none."""
        path = self._workspace.document.path
        if path is None:
            return self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        """Ask for a file, which becomes the case's own."""
        commit_pending_edit(self._parent)
        path = dialogs.ask_file_to_save(self._parent, "Save the case", self._workspace.case.name, CASE_FORMATS)
        if path is None:
            return False
        return self._save_to(path)

    def save_as_folder(self) -> bool:
        """Ask for a folder, and save the case there as CSV tables."""
        folder = dialogs.ask_folder(self._parent, "Choose a folder for the case's CSV tables")
        if folder is None or not dialogs.may_write_to_folder(self._parent, folder, "buses.csv", "a case"):
            return False
        return self._save_to(folder)

    def may_drop_edits(self) -> bool:
        """Return whether the case and its runs are saved, or the user has now saved or discarded them."""
        commit_pending_edit(self._parent)
        workspace = self._workspace
        if workspace.unattended or not workspace.unsaved:
            return True
        name = workspace.case.name
        if not workspace.history.isClean():
            subject = f"{name} and its runs" if workspace.has_unsaved_runs else name
            return dialogs.save_or_discard(self._parent, subject, self.save)
        if workspace.has_unsaved_runs:
            return dialogs.ask_to_save(self._parent, UNSAVED_RUNS, f"Save {name} with its runs?", self.save)
        question = f"Save {name} with the {workspace.market_choice.market.name} market?"
        return dialogs.ask_to_save(self._parent, UNSAVED_MARKET, question, self.save)

    def write_file(self, task: TaskName, content: object, path: Path, error_title: str) -> bool:
        """Write a case or a lesson with this task, and list the file among the recent ones."""
        if not self._jobs.run_and_wait(task, (content, path), stage=f"Saving {path.name}", error_title=error_title):
            return False
        Preferences().add_recent(path)
        self._show_message(f"Saved {path}")
        return True

    def _save_to(self, path: Path) -> bool:
        commit_pending_edit(self._parent)
        document = self._workspace.document
        self._kept_runs.wait()
        work = self._kept_runs.gather(path)
        if not self.write_file("write_work", work, path, "The case was not saved"):
            return False
        document.path = path
        document.edit("choice of market", work.case)
        self._workspace.session.mark_runs_saved({entry.key: entry.name for entry in work.entries})
        document.history.setClean()
        self.case_saved.emit()
        return True


class Opener(QObject):
    """Replaces the open case: by a file, by a new case or by none. It asks about unsaved work first."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        jobs: BackgroundJobs,
        kept_runs: KeptRuns,
        lessons: LessonController,
        notes: NotesStrip,
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._jobs = jobs
        self._lessons = lessons
        self._kept_runs = kept_runs
        self._notes = notes
        self._opening_notes: list[str] = []
        kept_runs.left_out.connect(self._tell_of_runs_left_out)

    def new_case(self) -> None:
        """Start on an empty case."""
        if self._lessons.may_replace_case():
            self._workspace.new_case()

    def close_case(self) -> None:
        """Go back to the start page."""
        if self._lessons.may_replace_case():
            self._workspace.close_case()

    def ask_for_file(self) -> None:
        """Open any file that the user picks."""
        self.open(dialogs.ask_file_to_open(self._parent, "Open", filters.ANYTHING))

    def ask_for_folder(self) -> None:
        """Open a folder of CSV tables that the user picks."""
        self.open(dialogs.ask_folder(self._parent, "Open a folder of CSV tables"))

    def open(self, path: str | Path | None, then: Callable[[], object] | None = None, remember: bool = True) -> None:
        """Open a case, a network, a saved run or a lesson in the background, and call `then` once it is shown.

        Without `remember`, the file is not listed among the recent ones, and Save does not write to it.
        """

        def show(opened: "OpenedFile") -> None:
            was_shown = self.show(opened, remember)
            if was_shown and then:
                then()

        if not path:
            return
        if is_lesson(Path(path)):
            self._lessons.open(Path(path), then, remember)
        else:
            self.read(Path(path), show)

    def read(self, path: Path, done: Callable[["OpenedFile"], object], error_title: str = NOT_OPENED) -> None:
        """Read a file in the background, without showing it. If it holds many days, the user chooses one."""

        def answered(opened: "OpenedFile | None") -> None:
            if opened is None:
                self.read_one_day(path, done)
            else:
                done(opened)

        may_ask = not self._workspace.unattended
        self._jobs.run(
            "open_file", (path, None, may_ask), stage=f"Opening {path.name}", done=answered, error_title=error_title
        )

    def read_one_day(self, path: Path, done: Callable[["OpenedFile"], object]) -> None:
        """Ask which day of RTS-GMLC's tables to read, and read it in the background."""

        def ask_day(first_and_last: tuple[date, date]) -> None:
            day = dialogs.ask_day(self._parent, *first_and_last)
            if day:
                self._jobs.run("open_file", (path, day), stage=f"Importing {day}", done=done, error_title=NOT_OPENED)

        self._jobs.run(
            "available_days",
            (path,),
            stage=f"Opening {path.name}",
            done=ask_day,
            error_title="The folder could not be imported",
        )

    def show(self, opened: "OpenedFile", remember: bool = True) -> bool:
        """Make a file that has been read the open case. Return False if the user keeps the present one."""
        # Asked only now: the file has proved readable, and no edit can slip in before it is shown.
        if not self._lessons.may_replace_case():
            return False
        is_users_file = remember and BUNDLED not in opened.path.parents
        path = opened.path.absolute()
        save_path = path if is_users_file and opened.savable else None
        self._workspace.open_case(opened.case, save_path)
        if opened.run:
            self._workspace.session.add_run(opened.run)
        else:
            verb = "Opened" if opened.savable else "Imported"
            self._notes.show_notes(f"{verb} {path.name}", opened.case.notes)
        self._opening_notes = opened.case.notes
        if opened.kept_runs:
            self._kept_runs.load(opened.kept_runs)
        if is_users_file:
            Preferences().add_recent(opened.path)
        return True

    def _tell_of_runs_left_out(self, notes: list[str]) -> None:
        self._notes.show_notes("The case is open, but not all of its saved runs", [*self._opening_notes, *notes])
