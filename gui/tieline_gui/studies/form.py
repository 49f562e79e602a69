"""What a study is to run, where its results go, and who does the work."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QScrollArea, QSpinBox, QWidget

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.errors import CaseError
from tieline_gui.studies.sweep_row import SweepRow
from tieline_gui.studies.work import Request
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

if TYPE_CHECKING:
    from tieline_gui.shell.main_window import MainWindow


class FolderField(QWidget):
    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        self._name, self.text = name, QLineEdit(accessibleName=name.capitalize(), placeholderText=hint)
        button = push_button("Choose…", self._choose)
        button.setAccessibleName(f"Choose the {name}")
        self.setLayout(hbox(self.text, button))

    @property
    def path(self) -> Path:
        if not (text := self.text.text().strip()):
            raise CaseError(f"Choose the {self._name}.")
        return Path(text).expanduser().absolute()

    def _choose(self) -> None:
        if folder := dialogs.ask_folder(self, f"Choose the {self._name}"):
            self.text.setText(str(folder))


class StudyForm(QWidget):
    changed = Signal()  # in a way that can change the runs

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window, self.sweeps = window, list[SweepRow]()
        self.source, self.cases = QComboBox(accessibleName="Cases"), FolderField("folder of cases", "Each case in it")
        self.source.addItems(["The open case", "A folder of cases"])
        self.source.setCurrentIndex(int(not window.has_case))
        self.days, self.market = QCheckBox("Cut into days"), label(wrap=True)
        self.out = FolderField("folder for the results", "New or empty, or a study to resume")
        self.sharing = QComboBox(accessibleName="Workers")
        self.sharing.addItems(["On this computer", "On a Dask cluster"])
        self.workers = QSpinBox(maximum=1024, specialValueText="One for each core", accessibleName="Number of workers")
        self.scheduler = QLineEdit(placeholderText="tcp://HOST:8786", accessibleName="Scheduler", visible=False)
        self._rows = vbox(STRETCH, spacing=4)
        self._arrange()
        self.source.activated.connect(self.refresh)
        self.days.toggled.connect(self.changed)
        self.cases.text.textChanged.connect(self.changed)
        self.sharing.activated.connect(self.scheduler.setVisible)
        self.sharing.activated.connect(self.workers.setHidden)

    def request(self) -> Request:
        cases, toolbar = self.cases.path if self.source.currentIndex() else self._case, self._window.toolbar
        if cases is None:
            raise CaseError("Open a case, or choose a folder of cases.")
        sweeps = [row.sweep for row in self.sweeps]
        return Request(cases, toolbar.market.name, toolbar.options(toolbar.market), sweeps, self.days.isChecked())

    def shared_out(self) -> dict[str, Any]:
        if not self.sharing.currentIndex():
            return {"workers": self.workers.value() or None}
        if not (address := self.scheduler.text().strip()):
            raise CaseError("Give the address of the Dask scheduler.")
        return {"scheduler": address}

    def refresh(self) -> None:
        """Follow the main window's case, market and options."""
        market = self._window.toolbar.market
        options = self._window.toolbar.options(market)
        chosen = [
            f"{each.name} = {as_text(value)}"
            for each in market.options
            if (value := options[each.name]) != each.default
        ]
        self.market.setText(f"{market.label}, with {', '.join(chosen) or 'its default options'}, as in the toolbar.")
        self.cases.setVisible(bool(self.source.currentIndex()))
        for row in self.sweeps:
            row.offer(self._case, market)
        self.changed.emit()

    @property
    def _case(self) -> Case | None:
        return (
            self._window.workbench.document.case if self._window.has_case and not self.source.currentIndex() else None
        )

    def _arrange(self) -> None:
        sweeps = QScrollArea(widgetResizable=True)
        sweeps.setWidget(frame_around(self._rows))
        parts = {
            "Cases": vbox(hbox(self.source, self.days), self.cases, spacing=4),
            "Market": vbox(self.market),
            "Sweeps": vbox(hbox(push_button("Add a sweep", self._add_sweep), STRETCH), sweeps, spacing=4),
            "Workers": hbox(self.sharing, self.workers, self.scheduler),
            "Results": vbox(self.out),
        }
        layout = vbox(*(vbox(label(name, "heading"), part, spacing=3) for name, part in parts.items()), spacing=10)
        layout.setStretch(list(parts).index("Sweeps"), 1)
        self.setLayout(layout)

    def _add_sweep(self) -> None:
        row = SweepRow(self._remove_sweep)
        self._rows.insertWidget(len(self.sweeps), row)
        self.sweeps.append(row)
        row.changed.connect(self.changed)
        self.refresh()

    def _remove_sweep(self, row: SweepRow) -> None:
        self.sweeps.remove(row)
        row.hide()
        row.deleteLater()
        self.changed.emit()
