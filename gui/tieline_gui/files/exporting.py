"""What leaves the window besides the case itself: reports, runs, result tables and MATPOWER files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QComboBox

from tieline_gui.jobs.background_jobs import in_background
from tieline_gui.widgets import dialogs

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow
    from tieline_gui.state.run import ClearedRun

REPORT_KINDS = {".pdf": "PDF document", ".html": "Web page", ".xlsx": "Workbook"}


class Exporting(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        commands.export_report.triggered.connect(self._export_report)
        commands.export_statement.triggered.connect(self._export_statement)
        commands.save_run.triggered.connect(self._save_run)
        commands.export_tables.triggered.connect(self._export_tables)
        commands.export_matpower.triggered.connect(self._export_matpower)

    def export_comparison(self, before: "ClearedRun", after: "ClearedRun") -> None:
        name = f"{after.case.name} runs {before.number} and {after.number}"
        self._write_report("Export the comparison", name, "write_report", after.result, before.result)

    def _export_report(self) -> None:
        if run := self._window.workbench.session.cleared:
            self._write_report("Export a report", f"{run.case.name} {run.market}", "write_report", run.result, None)

    def _export_statement(self) -> None:
        session = self._window.workbench.session
        if not (run := session.cleared):
            return
        names, roles = (run.result.settlement[name].tolist() for name in ("participant", "role"))
        chooser = QComboBox(maxVisibleItems=20, accessibleName="Participant")
        chooser.addItems([f"{name} ({role})" for name, role in zip(names, roles, strict=True)])
        if session.selection and session.selection.name in names:
            chooser.setCurrentIndex(names.index(session.selection.name))
        words = "A statement holds one participant's own figures, and nothing of anyone else."
        if dialogs.ask_form(self._window, "Settlement statement", words, {"Participant": chooser}):
            name, role = names[chooser.currentIndex()], roles[chooser.currentIndex()]
            self._write_report("Export the statement", f"Statement {name}", "write_statement", run.result, name, role)

    def _write_report(self, title: str, name: str, task: str, *arguments: Any) -> None:
        window = self._window
        if path := dialogs.ask_file_to_save(window, title, name, REPORT_KINDS):
            saved = lambda _: window.status.tell(f"Saved {path}")  # noqa: E731
            in_background(window, f"Writing {path.name}", task, (path, *arguments), saved, "The report was not saved")

    def _save_run(self) -> None:
        if run := self._window.workbench.session.cleared:
            name, kinds = f"{run.case.name} {run.market}", {".tielinerun": "Tieline run"}
            if path := dialogs.ask_file_to_save(self._window, "Save the run", name, kinds):
                self._write_result(run.result, path)

    def _export_tables(self) -> None:
        window, run = self._window, self._window.workbench.session.cleared
        folder = dialogs.ask_folder(window, "Choose a folder for the result tables")
        if run and folder and dialogs.may_fill(window, folder, "summary.json", "results"):
            self._write_result(run.result, folder)

    def _write_result(self, result: Any, path: Path) -> None:
        def saved(_: None) -> None:
            self._window.status.tell(f"Saved {path}")

        stage = f"Saving {path.name}"
        in_background(self._window, stage, "write_result", (result, path), saved, "The results were not saved")

    def _export_matpower(self) -> None:
        """The case stays unsaved, and Save keeps its own path: a MATPOWER file cannot hold all of a case."""
        window = self._window
        window.finish_typing()
        case = window.workbench.document.case
        if not (path := dialogs.ask_file_to_save(window, "Export to MATPOWER", case.name, {".m": "MATPOWER case"})):
            return

        def written(notes: list[str]) -> None:
            window.notes.show_notes(f"Exported {path.name}", [f"Wrote {path}", *notes], done="Written")

        in_background(window, f"Writing {path.name}", "write_case", (case, path), written, "The case was not exported")
