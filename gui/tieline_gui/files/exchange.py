"""The DSO and the ISO as two parties: write a bid, import bids, export awards, and settle."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QComboBox, QLineEdit, QSpinBox

from tieline.errors import CaseError, listing
from tieline_gui.jobs.background_jobs import in_background
from tieline_gui.widgets import dialogs

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow

CSV_KINDS = "CSV (*.csv *.tsv *.txt);;All files (*)"
UNWRITTEN = "The bid was not written"


class Exchange(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, commands = window, window.commands
        commands.write_bid.triggered.connect(self._write_bid)
        commands.import_bids.triggered.connect(
            lambda: self.import_bids(dialogs.ask_files_to_open(window, "Import the DSOs' bids", CSV_KINDS))
        )
        commands.export_awards.triggered.connect(self._export_awards)
        commands.settle.triggered.connect(
            lambda: self.settle(dialogs.ask_file_to_open(window, "Settle the ISO's awards", CSV_KINDS))
        )

    def import_bids(self, paths: Sequence[Path]) -> None:
        if paths:
            self._window.finish_typing()
            case = self._window.workbench.document.case
            self._window.importing.edit(listing([path.name for path in paths], 3), "attach_bids", (case, paths))

    def settle(self, path: Path | None) -> None:
        if path:
            self._window.finish_typing()
            self._window.notes.hide()
            self._window.workbench.clearing.settle(path)

    def _write_bid(self) -> None:
        window = self._window
        window.finish_typing()
        case = window.workbench.document.case
        if not (buses := dict(zip(case.feeders["feeder"], case.feeders["grid_bus"], strict=True))):
            window.complain(UNWRITTEN, CaseError("The case has no feeder to bid for. Import or draw one first."))
        elif (terms := self._ask_terms(buses)) and (
            path := dialogs.ask_file_to_save(window, "Write the bid", f"bid {terms[0]}", {".csv": "Bid file"})
        ):

            def written(description: str) -> None:
                window.notes.show_notes(f"Wrote {path.name}", [f"Wrote {path}. {description}"], done="Written")

            window.workbench.clearing.work("write_bid", (case, *terms, path), written, UNWRITTEN)

    def _ask_terms(self, buses: dict[str, str]) -> tuple[str, int | None, str] | None:
        """The feeder, the most blocks, and the ISO's bus."""
        feeder, bus = QComboBox(accessibleName="Feeder"), QLineEdit(accessibleName="The ISO's bus")
        blocks = QSpinBox(maximum=9999, specialValueText="As many as it needs", accessibleName="Most blocks")
        feeder.currentTextChanged.connect(lambda name: bus.setText(buses[name]))
        feeder.addItems(list(buses))
        if (chosen := self._window.workbench.session.selection) and chosen.table == "feeders":
            feeder.setCurrentText(chosen.name)
        introduction = (
            "The file holds blocks and limits by period, and nothing about the feeder's network or its DERs. "
            "With a cap on the blocks, the notes give the largest cost error."
        )
        fields = {"Feeder": feeder, "Most blocks in a period": blocks, "The ISO's bus": bus}
        while dialogs.ask_form(self._window, "Write a feeder's bid", introduction, fields):
            if bus.text().strip():
                return feeder.currentText(), blocks.value() or None, bus.text()
            introduction = f"Feeder {feeder.currentText()} has no grid bus. Say at which of the ISO's buses it bids."
        return None

    def _export_awards(self) -> None:
        window, run = self._window, self._window.workbench.session.cleared
        if run and (path := dialogs.ask_file_to_save(window, "Export the awards", "awards", {".csv": "Awards file"})):

            def written(_: None) -> None:
                window.status.tell(f"Saved {path}")

            stage = f"Writing {path.name}"
            in_background(window, stage, "write_awards", (run.result, path), written, "The awards were not written")
