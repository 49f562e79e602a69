"""What leaves the window besides the case itself: runs, result tables and MATPOWER files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject

from tieline_gui import dialogs
from tieline_gui.errands import in_background

if TYPE_CHECKING:
    from tieline_gui.window import MainWindow


class Exporting(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        commands.save_run.triggered.connect(self._save_run)
        commands.export_tables.triggered.connect(self._export_tables)
        commands.export_matpower.triggered.connect(self._export_matpower)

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
