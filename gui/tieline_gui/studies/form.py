"""What a study is to run, where its results go, and who does the work."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLayout, QLineEdit, QScrollArea, QSpinBox, QWidget

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.errors import CaseError
from tieline_gui.state.workspace import Workspace
from tieline_gui.studies.sweep_row import SweepRow
from tieline_gui.studies.work import Request
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label

_OPEN_CASE = "The open case"
_FOLDER_OF_CASES = "A folder of cases"
_THIS_COMPUTER = "On this computer"
_CLUSTER = "On a Dask cluster"


class FolderField(QWidget):
    """A folder that can be typed or chosen. `name` completes "Choose the ..."."""

    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        self._name = name
        self.text = QLineEdit(accessibleName=name.capitalize(), placeholderText=hint)
        button = push_button("Choose…", self._choose)
        button.setAccessibleName(f"Choose the {name}")
        self.setLayout(hbox(self.text, button))

    @property
    def path(self) -> Path:
        """The folder. Raises CaseError if the field is blank."""
        text = self.text.text().strip()
        if not text:
            raise CaseError(f"Choose the {self._name}.")
        return Path(text).expanduser().absolute()

    def _choose(self) -> None:
        folder = dialogs.ask_folder(self, f"Choose the {self._name}")
        if folder:
            self.text.setText(str(folder))


class StudyForm(QWidget):
    """The cases, sweeps, workers and folder of a study. Its market and options are those of the workspace."""

    changed = Signal()  # in a way that can change the runs

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.source = QComboBox(accessibleName="Cases")
        self.source.addItems([_OPEN_CASE, _FOLDER_OF_CASES])
        self.source.setCurrentText(_OPEN_CASE if workspace.has_case else _FOLDER_OF_CASES)
        self.cases = FolderField("folder of cases", "Each case in it")
        self.days = QCheckBox("Cut into days")
        self.market = label(wrap=True)
        self.sweeps: list[SweepRow] = []
        self._sweep_layout = vbox(STRETCH, spacing=4)
        self.out = FolderField("folder for the results", "New or empty, or a study to resume")
        self.location = QComboBox(accessibleName="Workers")
        self.location.addItems([_THIS_COMPUTER, _CLUSTER])
        self.workers = QSpinBox(maximum=1024, specialValueText="One for each core", accessibleName="Number of workers")
        self.scheduler = QLineEdit(placeholderText="tcp://HOST:8786", accessibleName="Scheduler", visible=False)
        self._arrange()
        self.source.activated.connect(self.refresh)
        self.days.toggled.connect(self.changed)
        self.cases.text.textChanged.connect(self.changed)
        self.location.activated.connect(self._follow_location)

    def request(self) -> Request:
        """Return what is to be run. Raises CaseError if no cases are chosen."""
        cases = self.cases.path if self._uses_folder else self._open_case()
        if cases is None:
            raise CaseError("Open a case, or choose a folder of cases.")
        choice = self._workspace.market_choice
        sweeps = [row.sweep for row in self.sweeps]
        return Request(cases, choice.market.name, choice.options(choice.market), sweeps, self.days.isChecked())

    def worker_options(self) -> dict[str, Any]:
        """Return the arguments of `tieline.study` that say who does the work."""
        if not self._uses_cluster:
            return {"workers": self.workers.value() or None}
        address = self.scheduler.text().strip()
        if not address:
            raise CaseError("Give the address of the Dask scheduler.")
        return {"scheduler": address}

    def refresh(self) -> None:
        """Follow the workspace's case, market and options."""
        choice = self._workspace.market_choice
        changed = [f"{name} = {as_text(value)}" for name, value in choice.changed_options().items()]
        options = ", ".join(changed) or "its default options"
        self.market.setText(f"{choice.market.label}, with {options}, as in the toolbar.")
        self.cases.setVisible(self._uses_folder)
        for row in self.sweeps:
            row.offer_inputs(self._open_case(), choice.market)
        self.changed.emit()

    @property
    def _uses_folder(self) -> bool:
        return self.source.currentText() == _FOLDER_OF_CASES

    @property
    def _uses_cluster(self) -> bool:
        return self.location.currentText() == _CLUSTER

    def _open_case(self) -> Case | None:
        """The open case, if there is one and the study is of it."""
        if self._uses_folder or not self._workspace.has_case:
            return None
        return self._workspace.case

    def _arrange(self) -> None:
        sweep_list = QScrollArea(widgetResizable=True)
        sweep_list.setWidget(frame_around(self._sweep_layout))
        add_sweep = hbox(push_button("Add a sweep", self._add_sweep), STRETCH)
        sweeps = _section("Sweeps", vbox(add_sweep, sweep_list, spacing=4))
        layout = vbox(
            _section("Cases", vbox(hbox(self.source, self.days), self.cases, spacing=4)),
            _section("Market", vbox(self.market)),
            sweeps,
            _section("Workers", hbox(self.location, self.workers, self.scheduler)),
            _section("Results", vbox(self.out)),
            spacing=10,
        )
        layout.setStretchFactor(sweeps, 1)
        self.setLayout(layout)

    def _follow_location(self) -> None:
        self.scheduler.setVisible(self._uses_cluster)
        self.workers.setHidden(self._uses_cluster)

    def _add_sweep(self) -> None:
        row = SweepRow(self._remove_sweep)
        self._sweep_layout.insertWidget(len(self.sweeps), row)
        self.sweeps.append(row)
        row.changed.connect(self.changed)
        self.refresh()

    def _remove_sweep(self, row: SweepRow) -> None:
        self.sweeps.remove(row)
        row.hide()
        row.deleteLater()
        self.changed.emit()


def _section(heading: str, contents: QLayout) -> QLayout:
    return vbox(label(heading, "heading"), contents, spacing=3)
