"""The DSO and the ISO as two parties: write a bid, import bids, and settle. The Exporter writes the awards."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QComboBox, QLineEdit, QSpinBox, QWidget

from tieline.errors import CaseError, listing
from tieline_gui.files import filters
from tieline_gui.files.importing import Importer
from tieline_gui.files.notes import NotesStrip
from tieline_gui.state.workspace import Workspace
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import commit_pending_edit
from tieline_gui.widgets.error_reporter import ErrorReporter

_BID_NOT_WRITTEN = "The bid was not written"


class _BidTerms(NamedTuple):
    feeder: str
    max_blocks: int | None  # in a period
    iso_bus: str


class BidExchange(QObject):
    """The steps of a market whose parties exchange files, and keep their networks to themselves."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, errors: ErrorReporter, importer: Importer, notes: NotesStrip
    ) -> None:
        super().__init__(parent)
        self._parent = parent
        self._workspace = workspace
        self._errors = errors
        self._importer = importer
        self._notes = notes

    def write_bid(self) -> None:
        """As the DSO, ask for a feeder and a file, and write that feeder's bid."""
        commit_pending_edit(self._parent)
        case = self._workspace.case
        grid_bus_of = dict(zip(case.feeders["feeder"], case.feeders["grid_bus"], strict=True))
        if not grid_bus_of:
            error = CaseError("The case has no feeder to bid for. Import or draw one first.")
            self._errors.show(_BID_NOT_WRITTEN, error)
            return
        terms = self._ask_terms(grid_bus_of)
        if terms is None:
            return
        path = dialogs.ask_file_to_save(self._parent, "Write the bid", f"bid {terms.feeder}", {".csv": "Bid file"})
        if path is None:
            return

        def written(description: str) -> None:
            self._notes.show_notes(f"Wrote {path.name}", [f"Wrote {path}. {description}"], done_heading="Written")

        arguments = (case, terms.feeder, terms.max_blocks, terms.iso_bus, path)
        self._workspace.clearing.run_task("write_bid", arguments, done=written, error_title=_BID_NOT_WRITTEN)

    def ask_for_bids(self) -> None:
        """As the ISO, import the bid files that the user picks."""
        paths = dialogs.ask_files_to_open(self._parent, "Import the DSOs' bids", filters.CSV)
        if paths:
            self.import_bids(paths)

    def import_bids(self, paths: Sequence[Path]) -> None:
        """As the ISO, attach each bid file to the open grid as a feeder of one bus."""
        commit_pending_edit(self._parent)
        names = listing([path.name for path in paths], 3)
        self._importer.edit_case(names, "attach_bids", (self._workspace.case, paths))

    def ask_for_awards(self) -> None:
        """As the DSO, settle the awards in a file that the user picks."""
        path = dialogs.ask_file_to_open(self._parent, "Settle the ISO's awards", filters.CSV)
        if path:
            self.settle(path)

    def settle(self, awards: Path) -> None:
        """As the DSO, dispatch, price and pay the DERs at the awards in this file."""
        commit_pending_edit(self._parent)
        self._notes.hide()
        self._workspace.clearing.settle(awards)

    def _ask_terms(self, grid_bus_of: dict[str, str]) -> _BidTerms | None:
        feeder = QComboBox(accessibleName="Feeder")
        blocks = QSpinBox(maximum=9999, specialValueText="As many as it needs", accessibleName="Most blocks")
        bus = QLineEdit(accessibleName="The ISO's bus")
        feeder.currentTextChanged.connect(lambda name: bus.setText(grid_bus_of[name]))
        feeder.addItems(list(grid_bus_of))
        selection = self._workspace.session.selection
        if selection and selection.table == "feeders":
            feeder.setCurrentText(selection.name)
        introduction = (
            "The file holds blocks and limits by period, and nothing about the feeder's network or its DERs. "
            "With a cap on the blocks, the notes give the largest cost error."
        )
        fields = {"Feeder": feeder, "Most blocks in a period": blocks, "The ISO's bus": bus}
        while dialogs.ask_form(self._parent, "Write a feeder's bid", introduction, fields):
            if bus.text().strip():
                return _BidTerms(feeder.currentText(), blocks.value() or None, bus.text())
            introduction = f"Feeder {feeder.currentText()} has no grid bus. Say at which of the ISO's buses it bids."
        return None
