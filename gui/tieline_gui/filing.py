"""Opening, saving, importing and exporting, with the questions that go with them."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEventLoop, QObject, Qt
from PySide6.QtWidgets import QApplication

from tieline.errors import TielineError
from tieline_gui import dialogs
from tieline_gui.jobs.runner import Job, load_engine
from tieline_gui.preferences import Preferences
from tieline_resources import FOLDER as BUNDLED

if TYPE_CHECKING:
    from tieline_gui.window import MainWindow

CASE_KINDS = "Cases (*.tieline *.xlsx *.csv *.m);;All files (*)"
ALL_KINDS = "Cases and runs (*.tieline *.xlsx *.csv *.m *.json *.tielinerun);;All files (*)"
SAVE_KINDS = {".tieline": "Tieline case", ".xlsx": "Workbook"}
RUN_KINDS = {".tielinerun": "Tieline run"}


class Filing(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        for action, slot in {
            commands.new: self.new,
            commands.open: lambda: self.open(dialogs.ask_file_to_open(window, "Open", ALL_KINDS)),
            commands.open_folder: lambda: self.open(dialogs.ask_folder(window, "Open a folder of CSV tables")),
            commands.save: self.save,
            commands.save_as: self.save_as,
            commands.save_folder: self._save_as_folder,
            commands.close: self.close_case,
            commands.import_feeder: self._import_feeder,
            commands.add_run: self._add_run,
            commands.save_run: self._save_run,
            commands.export_tables: self._export_tables,
        }.items():
            action.triggered.connect(lambda _=False, slot=slot: slot())

    def new(self) -> None:
        if self.may_replace_case():
            load_engine()
            from tieline.case.case import Case

            self._window.show_case(Case(), None)

    def open(self, path: str | Path | None, then: Callable[[], None] | None = None, remember: bool = True) -> None:
        window = self._window

        def opened(answer: tuple[Any, Path, Any]) -> None:
            case, found, run = answer
            # Asked only now: the file has proved readable, and no edit can slip in before it is shown.
            if not self.may_replace_case():
                return
            own = remember and BUNDLED not in found.parents
            window.show_case(
                case, found.absolute() if own and (found.is_dir() or found.suffix.lower() in SAVE_KINDS) else None
            )
            if run:
                window.workbench.session.add_run(run)
            if own:
                Preferences().add_recent(found)
            if then:
                then()

        if path:
            self._in_background(
                f"Opening {Path(path).name}", "open_file", (str(path),), opened, "The file could not be opened"
            )

    def close_case(self) -> None:
        if self.may_replace_case():
            self._window.show_start_page()

    def may_replace_case(self) -> bool:
        self._window.finish_typing()
        if self._window.history.isClean():
            return True
        answer = dialogs.ask_to_save(self._window, self._window.workbench.document.case.name)
        return self.save() if answer == dialogs.Button.Save else answer == dialogs.Button.Discard

    def save(self) -> bool:
        path = self._window.workbench.document.path
        return self._save_to(path) if path else self.save_as()

    def save_as(self) -> bool:
        self._window.finish_typing()
        path = dialogs.ask_file_to_save(
            self._window, "Save the case", self._window.workbench.document.case.name, SAVE_KINDS
        )
        return path is not None and self._save_to(path)

    def _save_as_folder(self) -> None:
        folder = dialogs.ask_folder(self._window, "Choose a folder for the case's CSV tables")
        if folder and self._may_fill(folder, "buses.csv", "a case"):
            self._save_to(folder)

    def _may_fill(self, folder: Path, sign: str, what: str) -> bool:
        return not (folder / sign).exists() or dialogs.confirm(
            self._window, f"That folder holds {what}", f"Replace the tables in {folder}?"
        )

    def _save_to(self, path: Path) -> bool:
        """Waits, with the window painting but taking no input, since what follows may depend on it."""
        self._window.finish_typing()
        document, loop, saved = self._window.workbench.document, QEventLoop(), list[None]()
        title = "The case was not saved"
        self._in_background(f"Saving {path.name}", "write_case", (document.case, path), saved.append, title, loop.quit)
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        QApplication.restoreOverrideCursor()
        if saved:
            document.path = path
            document.history.setClean()
            Preferences().add_recent(path)
            self._window.show_title()
            self._window.status.tell(f"Saved {path}")
        return bool(saved)

    def _import_feeder(self) -> None:
        from tieline_gui.editor.attach import ask_where_to_attach

        window, session, title = self._window, self._window.workbench.session, "The feeder could not be imported"

        def opened(answer: tuple[Any, Path, Any]) -> None:
            if place := ask_where_to_attach(window, session, answer[0]):
                before = session.case
                self._in_background(
                    "Attaching",
                    "attach",
                    (before, answer[0], *place),
                    lambda case: attached(before, case, place[0]),
                    title,
                )

        def attached(before: Any, case: Any, name: str) -> None:
            if session.case is not before:
                window.complain(title, TielineError("The case was edited meanwhile. Import the feeder again."))
                return
            session.document.edit(f"import of feeder {name}", case)
            window.workbench.diagram.find_element(name, "feeders")
            window.banner.say(
                " ".join([f"Attached feeder {name}.", *case.notes]), ("OK", window.autosave.offer_recovery)
            )

        if path := dialogs.ask_file_to_open(window, "Import a radial case as a feeder", CASE_KINDS):
            self._in_background(f"Opening {path.name}", "open_file", (str(path),), opened, title)

    def _add_run(self) -> None:
        session = self._window.workbench.session

        def opened(answer: tuple[Any, Path, Any]) -> None:
            if run := answer[2]:
                shown = session.run
                session.add_run(run)
                if session.out_of_date:  # it is there to be compared with, not to be drawn on another case
                    session.show_run(shown)
                session.told.emit(f"Added run {run.label}. Compare shows it beside any other.")

        if path := dialogs.ask_file_to_open(self._window, "Add a saved run", "Tieline runs (*.tielinerun)"):
            self._in_background(
                f"Opening {path.name}", "open_file", (str(path),), opened, "The run could not be opened"
            )

    def _save_run(self) -> None:
        if run := self._window.workbench.session.cleared:
            self._write_result(
                run.result,
                dialogs.ask_file_to_save(self._window, "Save the run", f"{run.case.name} {run.market}", RUN_KINDS),
            )

    def _export_tables(self) -> None:
        run, folder = (
            self._window.workbench.session.cleared,
            dialogs.ask_folder(self._window, "Choose a folder for the result tables"),
        )
        if run and folder and self._may_fill(folder, "summary.json", "results"):
            self._write_result(run.result, folder)

    def _write_result(self, result: Any, path: Path | None) -> None:
        if path:
            told = lambda _: self._window.status.tell(f"Saved {path}")  # noqa: E731
            self._in_background(
                f"Saving {path.name}", "write_result", (result, path), told, "The results were not saved"
            )

    def _in_background(
        self,
        stage: str,
        task: str,
        arguments: tuple,
        done: Callable[[Any], object],
        failure: str,
        last: Callable[[], object] = lambda: None,
    ) -> None:
        def ended(handle: Callable[[Any], object]) -> Callable[[Any], None]:
            def end(value: Any) -> None:
                self._window.status.show_progress()
                last()
                handle(value)

            return end

        self._window.status.show_progress(stage)
        self._window.jobs.submit(
            Job(task, arguments, ended(done), ended(lambda error: self._window.complain(failure, error)))
        )
