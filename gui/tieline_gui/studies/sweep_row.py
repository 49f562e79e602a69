"""One sweep of a study: which input, and its values."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFrame, QLineEdit, QToolButton

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.case.schema import SETTINGS, TABLES
from tieline.markets import Market
from tieline_gui.widgets.layouts import hbox, vbox

OPTIONS = "options"
EVERY_ROW = "every row"


class SweepRow(QFrame):
    changed = Signal()

    def __init__(self, remove: Callable[["SweepRow"], object]) -> None:
        super().__init__()
        self.setObjectName("card")
        self.table, self.column, self.key, self.how = map(_chooser, ("Table", "Column", "Id", "Set or scale"))
        self.how.addItems(["Set to", "Scale by"])
        self.values = QLineEdit(placeholderText="60,70,80 or FROM:TO:COUNT", accessibleName="Values")
        away = QToolButton(text="✕", toolTip="Remove this sweep", accessibleName="Remove this sweep")
        away.clicked.connect(lambda: remove(self))
        self.setLayout(
            vbox(hbox(self.table, self.column, self.key), hbox(self.how, self.values, away), margin=6, spacing=4)
        )
        self.table.activated.connect(self._follow_table)
        for chooser in (self.table, self.column, self.key, self.how):
            chooser.activated.connect(self.changed)
        self.values.textEdited.connect(self.changed)

    @property
    def sweep(self) -> tuple[str, str, bool]:
        key = f":{self.key.currentText()}" * (self.key.currentText() not in ("", EVERY_ROW))
        return (
            f"{self.table.currentText()}.{self.column.currentText()}{key}",
            self.values.text(),
            bool(self.how.currentIndex()),
        )

    def offer(self, case: Case | None, market: Market) -> None:
        """Without a case, as for a folder of them, every table is offered and the id is typed."""
        self._case, self._market, typed = case, market, self.key.currentText()
        if self.key.isEditable() != (case is None):
            self.key.setEditable(case is None)
            if editor := self.key.lineEdit():
                editor.textEdited.connect(self.changed)
        tables = [name for name in TABLES if case is None or len(getattr(case, name))]
        _fill(self.table, [*tables, SETTINGS.name, OPTIONS], self.table.currentText() or "loads" * ("loads" in tables))
        self._list(self.column.currentText(), typed)

    def _follow_table(self) -> None:
        self._list("", "")

    def _list(self, column: str, key: str) -> None:
        table, ids = self.table.currentText(), list[str]()
        if table == OPTIONS:
            columns = [option.name for option in self._market.options]
        elif table == SETTINGS.name:
            columns = list(SETTINGS.by_name)
        else:
            schema = TABLES[table]
            columns = list(schema.by_name if self._case is None else self._case.filled(table))[1:]
            column = column or next((name for name in columns if schema.column(name).type == "number"), "")
            ids = [] if self._case is None else list(map(as_text, getattr(self._case, table)[schema.key].tolist()))
        _fill(self.column, columns, column)
        _fill(self.key, [EVERY_ROW, *ids], key)
        self.key.setVisible(table in TABLES)


def _chooser(name: str) -> QComboBox:
    chooser = QComboBox(accessibleName=name, toolTip=name, maxVisibleItems=20, minimumContentsLength=7)
    chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return chooser


def _fill(chooser: QComboBox, choices: Iterable[str], chosen: str) -> None:
    """What was chosen stays, even if the case has lost it: the engine then says so, and no other input is swept."""
    chooser.clear()
    chooser.addItems(list(dict.fromkeys([*choices, *[chosen] * bool(chosen)])))
    chooser.setCurrentIndex(max(0, chooser.findText(chosen)))
    chooser.view().setMinimumWidth(chooser.view().sizeHintForColumn(0) + 30)
