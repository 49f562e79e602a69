"""Asks which number a step's slider moves, and over what range."""

from math import floor, isfinite, log10

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import CaseError
from tieline_gui.lessons.lesson import OPTIONS, Cell, Setup, Slider, Step, row_names
from tieline_gui.widgets import dialogs
from tieline_gui.widgets.controls import accept_only_numbers, number_in

_LIKELY_COLUMNS = {"lines": "limit_mw", "resources": "price", "loads": "p_mw"}
_FALLBACK_VALUE = 50  # to suggest a range about, where the cell is blank, zero or unlimited


def ask_slider(parent: QWidget, step: Step, selection: tuple[str, str] | None) -> Slider | None:
    """Ask for a slider, and ask again with the answers kept, until they make one or the user gives up."""
    slider = step.slider
    introduction = "The market clears again as the slider moves. It starts at the step's own value."
    while True:
        form = _SliderForm(step.setup, slider, selection)
        if not dialogs.ask_form(parent, "Slider", introduction, form.fields):
            return None
        try:
            slider = form.slider()
            slider.check(step.setup)
        except CaseError as error:
            introduction = f"That makes no slider: {error}"
        else:
            return slider


class _SliderForm:
    """The dialog's fields. They start at `slider`, or else at the selected element."""

    def __init__(self, setup: Setup, slider: Slider | None, selection: tuple[str, str] | None) -> None:
        self._setup = setup
        self._table = QComboBox(accessibleName="Table")
        self._row = QComboBox(accessibleName="Row")
        self._column = QComboBox(accessibleName="Column")
        self._least = _number_field("Least")
        self._most = _number_field("Most")
        self._step = _number_field("Step")
        self._label = QLineEdit(accessibleName="Label", placeholderText="Optional")
        self.fields: dict[str, QWidget] = {
            "Table": self._table,
            "Row": self._row,
            "Column": self._column,
            "Least": self._least,
            "Most": self._most,
            "Step": self._step,
            "Label": self._label,
        }
        self._table.currentTextChanged.connect(self._list_cells)
        self._row.currentTextChanged.connect(self._suggest_range)
        self._column.currentTextChanged.connect(self._suggest_range)

        filled_tables = [name for name in TABLES if len(setup.case.tables[name])]
        self._table.addItems([*filled_tables, SETTINGS.name, OPTIONS])
        if slider:
            self._table.setCurrentText(slider.cell.table)
            self._row.setCurrentText(slider.cell.row)
            self._column.setCurrentText(slider.cell.column)
            self._show_range(slider.least, slider.most, slider.step)
            self._label.setText(slider.label)
        elif selection:
            table, name = selection
            self._table.setCurrentText(table)
            self._row.setCurrentText(name)
        else:
            self._table.setCurrentText("loads")

    def slider(self) -> Slider:
        try:
            least = number_in(self._least)
            most = number_in(self._most)
            step = number_in(self._step)
        except ValueError:
            raise CaseError("least, most and step must each be a number.") from None
        return Slider(self._cell(), least, most, step, self._label.text().strip())

    def _cell(self) -> Cell:
        return Cell(self._table.currentText(), self._row.currentText(), self._column.currentText())

    def _list_cells(self, table: str) -> None:
        self._column.clear()
        self._row.clear()
        has_rows = table in TABLES
        if has_rows:
            self._row.addItems(row_names(self._setup.case, table))
        self._row.setEnabled(has_rows)
        self._column.addItems([name for name in self._setup.columns(table) if self._setup.is_number(table, name)])
        self._column.setCurrentText(_LIKELY_COLUMNS.get(table, ""))

    def _suggest_range(self) -> None:
        """From nothing to twice the present value, in round steps."""
        cell = self._cell()
        value = self._setup.value(cell) if cell.column else None
        if not isinstance(value, int | float) or not isfinite(value) or value == 0:
            value = _FALLBACK_VALUE
        step = 10 ** floor(log10(abs(value) / 2))
        self._show_range(min(0, 2 * value), max(0, 2 * value), step)

    def _show_range(self, least: float, most: float, step: float) -> None:
        self._least.setText(f"{least:.12g}")
        self._most.setText(f"{most:.12g}")
        self._step.setText(f"{step:.12g}")


def _number_field(name: str) -> QLineEdit:
    field = QLineEdit(accessibleName=name)
    accept_only_numbers(field)
    return field
