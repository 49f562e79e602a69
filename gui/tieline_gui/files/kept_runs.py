"""The window's side of the runs that are saved with a case: bringing them back, and gathering them for a save."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QObject, Signal

from tieline.errors import TielineError
from tieline_gui.jobs.runner import Job, JobRunner
from tieline_gui.state.workspace import Workspace

if TYPE_CHECKING:
    from tieline_gui.files.run_folder import Entry, Index, Work
    from tieline_gui.state.run import Run


class KeptRuns(QObject):
    """Runs are read one job at a time, so that the case is usable at once and other jobs get their turn."""

    progressed = Signal(str, int, int)  # stage ("" at the end), runs read, runs in all
    left_out = Signal(list)  # notes on the runs that could not be read
    _finished = Signal()

    def __init__(self, parent: QObject, workspace: Workspace, jobs: JobRunner) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._jobs = jobs
        self._waiting: list[Entry] = []  # the first is being read
        self._index: Index | None = None
        self._unreadable: set[str] = set()  # the keys of the runs that were left out
        workspace.leaving_case.connect(self._leave_case)

    @property
    def loading(self) -> bool:
        """Whether some runs of the open case are still to be read."""
        return self._index is not None

    def load(self, index: "Index") -> None:
        """Bring back the runs of the case that has just been opened: the one on show, and then the newest first."""
        self._index = index
        self._waiting = sorted(index.entries, key=lambda entry: (entry.key != index.shown, -entry.number))
        self._workspace.session.reserve_run_numbers(max((entry.number for entry in index.entries), default=0))
        self._read_next(index)

    def wait(self) -> None:
        """Return once every run has been read. Meanwhile the window paints, but takes no input."""
        if self.loading:
            loop = QEventLoop()
            self._finished.connect(loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def gather(self, case_path: Path) -> "Work":
        """Return the open case and its runs, for a save to this path. None may be loading."""
        from tieline_gui.files.run_folder import Entry, Work, folder_of, source_of

        workspace = self._workspace
        session = workspace.session
        own_path = workspace.document.path
        own_folders = [folder_of(own_path)] if own_path else []
        entries = []
        sources = {}
        for run in session.users_runs:
            entry = Entry.of(run)
            entries.append(entry)
            if not entry.is_in(folder_of(case_path)):
                sources[run.key] = source_of(run, own_folders)
        shown = session.run.key if session.run else ""
        seen = frozenset(session.run_keys_seen)
        return Work(workspace.case_with_market, entries, shown, sources, seen, frozenset(self._unreadable))

    def _read_next(self, index: "Index") -> None:
        if not self._waiting:
            self._end_loading()
            if index.notes:
                self.left_out.emit(index.notes)
            return
        total = len(index.entries)
        self.progressed.emit("Verifying the saved runs", total - len(self._waiting), total)
        arguments = (index.folder, self._waiting[0])
        self._jobs.submit(Job("read_kept_run", arguments, partial(self._take, index), partial(self._skip, index)))

    def _take(self, index: "Index", run: "Run") -> None:
        if index is self._index:
            del self._waiting[0]
            self._workspace.session.restore_run(run, show=run.key == index.shown)
            self._read_next(index)

    def _skip(self, index: "Index", error: TielineError) -> None:
        if index is self._index:
            entry = self._waiting.pop(0)
            self._unreadable.add(entry.key)
            label = f"{entry.number} ({entry.name})" if entry.name else str(entry.number)
            index.notes.append(f"Left out run {label}: {error} The next save takes it off the list.")
            self._read_next(index)

    def _leave_case(self) -> None:
        self._unreadable.clear()
        self._end_loading()

    def _end_loading(self) -> None:
        if self._index and self._index.entries:
            self.progressed.emit("", 0, 0)
        self._index = None
        self._waiting = []
        self._finished.emit()
