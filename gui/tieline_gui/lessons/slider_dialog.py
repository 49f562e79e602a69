"""Asks which number a step's slider moves, and over what range."""

from math import floor, isfinite, log10

from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import CaseError
from tieline_gui.lessons.lesson import OPTIONS, Cell, Setup, Slider, Step, row_names
from tieline_gui.shell.toolbar import NUMBER
from tieline_gui.widgets import dialogs

_LIKELY = {"lines": "limit_mw", "resources": "price", "loads": "p_mw"}


def ask_slider(parent: QWidget, step: Step, selection: tuple[str, str] | None) -> Slider | None:
    """Asks again, with the answers kept, until they make a slider or the user gives up."""
    slider, introduction = (
        step.slider,
        "The market clears again as the slider moves. It starts at the step's own value.",
    )
    while True:
        form = _Form(step.setup, slider, selection)
        if not dialogs.ask_form(parent, "Slider", introduction, form.fields):
            return None
        try:
            (slider := form.slider()).check(step.setup)
            return slider
        except CaseError as error:
            introduction = f"That makes no slider: {error}"


class _Form:
    def __init__(self, setup: Setup, slider: Slider | None, selection: tuple[str, str] | None) -> None:
        self._setup = setup
        self._boxes = {name: QComboBox(accessibleName=name) for name in ("Table", "Row", "Column")}
        self._numbers = {name: QLineEdit(accessibleName=name) for name in ("Least", "Most", "Step")}
        self._label = QLineEdit(slider.label if slider else "", accessibleName="Label", placeholderText="Optional")
        self.fields: dict[str, QWidget] = {**self._boxes, **self._numbers, "Label": self._label}
        tables, rows, columns = self._boxes.values()
        for field in self._numbers.values():
            field.setValidator(QRegularExpressionValidator(NUMBER, field))
        tables.currentTextChanged.connect(self._list_cells)
        rows.currentTextChanged.connect(self._suggest_range)
        columns.currentTextChanged.connect(self._suggest_range)
        tables.addItems([*(name for name in TABLES if len(setup.case.tables[name])), SETTINGS.name, OPTIONS])
        for box, text in zip(self._boxes.values(), slider.cell if slider else selection or ["loads"], strict=False):
            box.setCurrentText(text)
        if slider:
            self._show_range(slider.least, slider.most, slider.step)

    @property
    def _cell(self) -> Cell:
        return Cell(*(box.currentText() for box in self._boxes.values()))

    def slider(self) -> Slider:
        try:
            least, most, step = (float(field.text().replace(",", ".")) for field in self._numbers.values())
        except ValueError:
            raise CaseError("least, most and step must each be a number.") from None
        return Slider(self._cell, least, most, step, self._label.text().strip())

    def _list_cells(self, table: str) -> None:
        _, rows, columns = self._boxes.values()
        columns.clear()
        rows.clear()
        rows.addItems(row_names(self._setup.case, table) if table in TABLES else [])
        rows.setEnabled(table in TABLES)
        columns.addItems([name for name in self._setup.columns(table) if self._setup.is_number(table, name)])
        columns.setCurrentText(_LIKELY.get(table, ""))

    def _suggest_range(self) -> None:
        """From nothing to twice the present value, in round steps."""
        value = self._setup.value(self._cell) if self._cell.column else None
        value = value if isinstance(value, int | float) and isfinite(value) and value else 50
        self._show_range(min(0, 2 * value), max(0, 2 * value), 10 ** floor(log10(abs(value) / 2)))

    def _show_range(self, *numbers: float) -> None:
        for field, number in zip(self._numbers.values(), numbers, strict=True):
            field.setText(f"{number:.12g}")
