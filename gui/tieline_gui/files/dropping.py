"""Files dropped on the window."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from tieline.errors import CaseError, listing
from tieline_gui.files.exchange import BidExchange
from tieline_gui.files.importing import Importer
from tieline_gui.files.open_save import NOT_OPENED, Opener
from tieline_gui.jobs.background_jobs import BackgroundJobs
from tieline_gui.lessons.controller import is_lesson
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets.error_reporter import ErrorReporter


class DropHandler:
    """Tables, bids and awards are for the open case. Anything else is opened, or attached if it is a feeder."""

    def __init__(
        self,
        workspace: Workspace,
        jobs: BackgroundJobs,
        errors: ErrorReporter,
        show_message: Callable[[str], object],
        opener: Opener,
        importer: Importer,
        exchange: BidExchange,
    ) -> None:
        self._workspace = workspace
        self._jobs = jobs
        self._errors = errors
        self._show_message = show_message
        self._opener = opener
        self._importer = importer
        self._exchange = exchange

    def drop(self, paths: Sequence[Path]) -> None:
        """Find out in the background what the files hold, and hand them on."""
        if is_lesson(paths[0]):
            self._opener.open(paths[0])
            return
        self._jobs.run(
            "classify_files",
            (paths,),
            stage=f"Opening {paths[0].name}",
            done=partial(self._hand_on, paths),
            error_title=NOT_OPENED,
        )

    def _hand_on(self, paths: Sequence[Path], kind: str) -> None:
        has_case = self._workspace.has_case
        if kind in ("bids", "awards") and not has_case:
            self._errors.show(f"The {kind} were not read", CaseError("Open the case that they are for first."))
        elif kind == "bids":
            self._exchange.import_bids(paths)
        elif kind == "awards":
            self._exchange.settle(paths[0])
        elif kind == "tables" and has_case:
            self._importer.import_tables(paths)
        else:
            self._open_first(paths)

    def _open_first(self, paths: Sequence[Path]) -> None:
        self._opener.read(paths[0], self._importer.open_or_attach)
        others = [path.name for path in paths[1:] if path.suffix.lower() != ".csv"]
        if others:
            self._show_message(f"Left {listing(others)} alone: one case opens at a time.")
