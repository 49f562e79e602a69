"""One sweep of a study: which input, and its values."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFrame, QLineEdit, QToolButton

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.case.schema import SETTINGS, TABLES
from tieline.markets import Market
from tieline_gui.studies.work import SweepRequest
from tieline_gui.widgets.layouts import hbox, vbox

OPTIONS = "options"
EVERY_ROW = "every row"
_SET = "Set to"
_SCALE = "Scale by"


class SweepRow(QFrame):
    """Drop-downs for a table, a column and an id, and a field for the values. Its ✕ button calls `remove`."""

    changed = Signal()

    def __init__(self, remove: Callable[["SweepRow"], object]) -> None:
        super().__init__()
        self.setObjectName("card")
        self.table = _combo_box("Table")
        self.column = _combo_box("Column")
        self.key = _combo_box("Id")
        self.how = _combo_box("Set or scale")
        self.how.addItems([_SET, _SCALE])
        self.values = QLineEdit(placeholderText="60,70,80 or FROM:TO:COUNT", accessibleName="Values")
        remove_button = QToolButton(text="✕", toolTip="Remove this sweep", accessibleName="Remove this sweep")
        remove_button.clicked.connect(lambda: remove(self))
        first_line = hbox(self.table, self.column, self.key)
        second_line = hbox(self.how, self.values, remove_button)
        self.setLayout(vbox(first_line, second_line, margin=6, spacing=4))
        self.table.activated.connect(self._follow_table)
        for box in (self.table, self.column, self.key, self.how):
            box.activated.connect(self.changed)
        self.values.textEdited.connect(self.changed)

    @property
    def sweep(self) -> SweepRequest:
        """The sweep as it is entered."""
        name = f"{self.table.currentText()}.{self.column.currentText()}"
        key = self.key.currentText()
        if key not in ("", EVERY_ROW):
            name += f":{key}"
        return SweepRequest(name, self.values.text(), scales=self.how.currentText() == _SCALE)

    def offer_inputs(self, case: Case | None, market: Market) -> None:
        """List what can be swept. With no case, as for a folder of them, every table is listed and the id is typed."""
        self._case = case
        self._market = market
        key = self.key.currentText()
        self._allow_typed_id(case is None)
        tables = [name for name in TABLES if case is None or len(case.tables[name])]
        table = self.table.currentText()
        if not table and "loads" in tables:
            table = "loads"
        _fill(self.table, [*tables, SETTINGS.name, OPTIONS], table)
        self._list_cells(self.column.currentText(), key)

    def _allow_typed_id(self, allowed: bool) -> None:
        if self.key.isEditable() == allowed:
            return
        self.key.setEditable(allowed)
        editor = self.key.lineEdit()
        if editor:
            editor.textEdited.connect(self.changed)

    def _follow_table(self) -> None:
        self._list_cells(column="", key="")

    def _list_cells(self, column: str, key: str) -> None:
        """List the chosen table's columns and ids, and choose these. With no column, choose the first of numbers."""
        table = self.table.currentText()
        columns = self._columns_of(table)
        if not column and table in TABLES:
            numeric = [name for name in columns if TABLES[table].column(name).type == "number"]
            column = numeric[0] if numeric else ""
        _fill(self.column, columns, column)
        _fill(self.key, [EVERY_ROW, *self._ids_of(table)], key)
        self.key.setVisible(table in TABLES)

    def _columns_of(self, table: str) -> list[str]:
        if table == OPTIONS:
            return [option.name for option in self._market.options]
        if table == SETTINGS.name:
            return list(SETTINGS.by_name)
        columns = list(TABLES[table].by_name if self._case is None else self._case.filled(table))
        return columns[1:]  # the first is the id

    def _ids_of(self, table: str) -> list[str]:
        if self._case is None or table not in TABLES:
            return []
        ids = self._case.tables[table][TABLES[table].key]
        return [as_text(each) for each in ids.tolist()]


def _combo_box(name: str) -> QComboBox:
    box = QComboBox(accessibleName=name, toolTip=name, maxVisibleItems=20, minimumContentsLength=7)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _fill(box: QComboBox, choices: Iterable[str], chosen: str) -> None:
    """What was chosen stays, even if the case has lost it: the engine then says so, and no other input is swept."""
    items = list(dict.fromkeys(choices))
    if chosen and chosen not in items:
        items.append(chosen)
    box.clear()
    box.addItems(items)
    box.setCurrentIndex(max(0, box.findText(chosen)))
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
