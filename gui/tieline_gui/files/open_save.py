"""Opening and saving a case, with the questions that go with them."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QObject, Qt
from PySide6.QtWidgets import QApplication

from tieline_gui.jobs.background_jobs import in_background
from tieline_gui.jobs.runner import load_engine
from tieline_gui.lessons.controller import is_lesson
from tieline_gui.state.preferences import Preferences
from tieline_gui.widgets import dialogs
from tieline_resources import FOLDER as BUNDLED

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow
    from tieline_gui.tasks import Opened

NETWORKS = {"MATPOWER": "m", "PSS/E": "raw RAW", "OpenDSS": "dss DSS", "pandapower or PGLib-UC": "json"}
SAVE_KINDS = {".tieline": "Tieline case", ".xlsx": "Workbook"}
_UNOPENED = "The file could not be opened"


def kinds_of(title: str, extensions: dict[str, str]) -> str:
    """A file dialog's filters: all the kinds together, and then each."""
    kinds = {title: " ".join(extensions.values()), **extensions}
    filters = [f"{name} ({' '.join(f'*.{each}' for each in kind.split())})" for name, kind in kinds.items()]
    return ";;".join([*filters, "All files (*)"])


ALL_KINDS = kinds_of(
    "Cases, networks, runs and lessons", {"Tieline": "tieline xlsx csv tielinerun tielinelesson", **NETWORKS}
)


class Filing(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        for action, slot in {
            commands.new: self.new,
            commands.open: lambda: self.open(dialogs.ask_file_to_open(window, "Open", ALL_KINDS)),
            commands.open_folder: lambda: self.open(dialogs.ask_folder(window, "Open a folder of CSV tables")),
            commands.save: lambda: window.teaching.save() if window.teaching.in_the_making else self.save(),
            commands.save_as: self.save_as,
            commands.save_folder: self._save_as_folder,
            commands.close: self.close_case,
        }.items():
            action.triggered.connect(lambda _=False, slot=slot: slot())

    def new(self) -> None:
        if self.may_replace_case():
            load_engine()
            from tieline.case.case import Case

            self._window.show_case(Case(), None)

    def open(self, path: str | Path | None, then: Callable[[], None] | None = None, remember: bool = True) -> None:
        if path and is_lesson(Path(path)):
            self._window.teaching.open(Path(path), then, remember)
        elif path:
            self.read(Path(path), lambda opened: self.show(opened, remember) and then and then())

    def read(self, path: Path, done: Callable[["Opened"], object], failure: str = _UNOPENED) -> None:
        """If the file holds many days, the user chooses one."""
        window = self._window

        def answered(opened: "Opened | None") -> None:
            done(opened) if opened else self.read_a_day(path, done)

        in_background(
            window, f"Opening {path.name}", "open_file", (path, None, not window.unattended), answered, failure
        )

    def read_a_day(self, path: Path, done: Callable[["Opened"], object]) -> None:
        window = self._window

        def choose(span: tuple[date, date]) -> None:
            if day := dialogs.ask_day(window, *span):
                in_background(window, f"Importing {day}", "open_file", (path, day), done, _UNOPENED)

        in_background(window, f"Opening {path.name}", "days", (path,), choose, "The folder could not be imported")

    def show(self, opened: "Opened", remember: bool = True) -> bool:
        # Asked only now: the file has proved readable, and no edit can slip in before it is shown.
        if not self.may_replace_case():
            return False
        window, own = self._window, remember and BUNDLED not in opened.path.parents
        window.show_case(opened.case, opened.path.absolute() if own and opened.savable else None)
        if opened.run:
            window.workbench.session.add_run(opened.run)
        else:
            title = f"{'Opened' if opened.savable else 'Imported'} {opened.path.absolute().name}"
            window.notes.show_notes(title, opened.case.notes)
        if own:
            Preferences().add_recent(opened.path)
        return True

    def close_case(self) -> None:
        if self.may_replace_case():
            self._window.show_start_page()

    def may_replace_case(self) -> bool:
        return self._window.teaching.may_close() and self.may_drop_edits()

    def may_drop_edits(self) -> bool:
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
        if folder and dialogs.may_fill(self._window, folder, "buses.csv", "a case"):
            self._save_to(folder)

    def _save_to(self, path: Path) -> bool:
        self._window.finish_typing()
        document = self._window.workbench.document
        if saved := self.write("write_case", document.case, path, "The case was not saved"):
            document.path = path
            document.history.setClean()
            self._window.show_title()
        return saved

    def write(self, task: str, content: object, path: Path, failure: str) -> bool:
        """Waits, with the window painting but taking no input, since what follows may depend on it."""
        loop, saved = QEventLoop(), list[object]()
        in_background(self._window, f"Saving {path.name}", task, (content, path), saved.append, failure, loop.quit)
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        QApplication.restoreOverrideCursor()
        if saved:
            Preferences().add_recent(path)
            self._window.status.tell(f"Saved {path}")
        return bool(saved)
