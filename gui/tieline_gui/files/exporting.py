"""What leaves the window besides the case itself: reports, runs, result tables, models, awards, MATPOWER files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QComboBox, QWidget

from tieline.errors import CaseError
from tieline.markets.options import require_model
from tieline_gui.files.notes import NotesStrip
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.jobs.task_names import TaskName
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit

if TYPE_CHECKING:
    from tieline_gui.state.run import ClearedRun

REPORT_FORMATS = {".pdf": "PDF document", ".html": "Web page", ".xlsx": "Workbook"}
MODEL_FORMATS = {".lp": "LP file", ".mps": "MPS file"}


class Exporter(QObject):
    """Each method asks where to write, and writes in the background."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        jobs: BackgroundJobs,
        show_message: Callable[[str], object],
        notes: NotesStrip,
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._jobs = jobs
        self._show_message = show_message
        self._notes = notes

    def export_report(self) -> None:
        """Write a report on the run on show."""
        run = self._workspace.session.cleared
        if run:
            self._write_report("Export a report", f"{run.case.name} {run.market}", "write_report", (run.result, None))

    def export_comparison(self, before: "ClearedRun", after: "ClearedRun") -> None:
        """Write a report on how two runs differ."""
        name = f"{after.case.name} runs {before.number} and {after.number}"
        self._write_report("Export the comparison", name, "write_report", (after.result, before.result))

    def export_statement(self) -> None:
        """Ask for a participant in the run on show, and write its settlement statement."""
        session = self._workspace.session
        run = session.cleared
        if run is None:
            return
        names = run.result.settlement["participant"].tolist()
        roles = run.result.settlement["role"].tolist()
        chooser = QComboBox(maxVisibleItems=20, accessibleName="Participant")
        chooser.addItems([f"{name} ({role})" for name, role in zip(names, roles, strict=True)])
        if session.selection and session.selection.name in names:
            chooser.setCurrentIndex(names.index(session.selection.name))
        introduction = "A statement holds one participant's own figures, and nothing of anyone else."
        if not dialogs.ask_form(self._parent, "Settlement statement", introduction, {"Participant": chooser}):
            return
        name = names[chooser.currentIndex()]
        role = roles[chooser.currentIndex()]
        self._write_report("Export the statement", f"Statement {name}", "write_statement", (run.result, name, role))

    def save_run(self) -> None:
        """Write the run on show, with its case, as one file."""
        run = self._workspace.session.cleared
        if run is None:
            return
        name = f"{run.case.name} {run.market}"
        path = dialogs.ask_file_to_save(self._parent, "Save the run", name, {".tielinerun": "Tieline run"})
        if path:
            self._write_result(run, path)

    def export_tables(self) -> None:
        """Write the tables of the run on show to a folder, as CSV."""
        run = self._workspace.session.cleared
        if run is None:
            return
        folder = dialogs.ask_folder(self._parent, "Choose a folder for the result tables")
        if folder and dialogs.may_write_to_folder(self._parent, folder, "summary.json", "results"):
            self._write_result(run, folder)

    def export_model(self) -> None:
        """Write the problem behind the run on show, for another solver."""
        run = self._workspace.session.cleared
        if run is None:
            return
        error_title = "The model was not written"
        try:
            require_model(run.market, run.options)
        except CaseError as error:
            dialogs.show_error(self._parent, error_title, str(error))
            return
        path = dialogs.ask_file_to_save(
            self._parent, "Export the model", f"{run.case.name} {run.market}", MODEL_FORMATS
        )
        if path:
            self._write(path, "write_model", (run.result, path), "Writing", error_title)

    def export_awards(self) -> None:
        """As the ISO, write each feeder's award in the run on show."""
        run = self._workspace.session.cleared
        if run is None:
            return
        path = dialogs.ask_file_to_save(self._parent, "Export the awards", "awards", {".csv": "Awards file"})
        if path:
            self._write(path, "write_awards", (run.result, path), "Writing", "The awards were not written")

    def export_matpower(self) -> None:
        """Write the case for MATPOWER. That is no save, since such a file cannot hold all of a case."""
        commit_pending_edit(self._parent)
        case = self._workspace.case
        path = dialogs.ask_file_to_save(self._parent, "Export to MATPOWER", case.name, {".m": "MATPOWER case"})
        if path is None:
            return

        def written(notes: list[str]) -> None:
            self._notes.show_notes(f"Exported {path.name}", [f"Wrote {path}", *notes], done_heading="Written")

        stage = f"Writing {path.name}"
        self._jobs.run("write_case", (case, path), stage=stage, done=written, error_title="The case was not exported")

    def _write_report(self, title: str, name: str, task: TaskName, arguments: tuple) -> None:
        path = dialogs.ask_file_to_save(self._parent, title, name, REPORT_FORMATS)
        if path:
            self._write(path, task, (path, *arguments), "Writing", "The report was not saved")

    def _write_result(self, run: "ClearedRun", path: Path) -> None:
        self._write(path, "write_result", (run.result, path), "Saving", "The results were not saved")

    def _write(self, path: Path, task: TaskName, arguments: tuple, verb: str, error_title: str) -> None:
        def written(_answer: None) -> None:
            self._show_message(f"Saved {path}")

        self._jobs.run(task, arguments, stage=f"{verb} {path.name}", done=written, error_title=error_title)
