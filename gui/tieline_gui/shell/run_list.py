"""The list of runs, in which they are chosen, named and deleted."""

from datetime import date

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QColor, QKeySequence
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from tieline.results.headlines import rounded
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import Session, View
from tieline_gui.widgets import dialogs, money, theme
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import label, tip

MAX_NAME_LENGTH = 80
KEY_ROLE = Qt.ItemDataRole.UserRole
NAME_ROLE = Qt.ItemDataRole.UserRole + 1

AnyIndex = QModelIndex | QPersistentModelIndex


class _NameDelegate(QStyledItemDelegate):
    """Edits a run's name in place, and not the two lines that its item shows."""

    named = Signal(str, str)  # the run's key and its new name

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: AnyIndex) -> QWidget:
        editor = QLineEdit(parent, maxLength=MAX_NAME_LENGTH, placeholderText="Name", accessibleName="Run name")
        editor.setText(index.data(NAME_ROLE))
        return editor

    def setEditorData(self, editor: QWidget, index: AnyIndex) -> None:
        """The editor is filled once, so that a refresh of the list leaves what has been typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: AnyIndex) -> None:
        assert isinstance(editor, QLineEdit)
        self.named.emit(index.data(KEY_ROLE), editor.text())


class RunList(View):
    """The session's runs, the newest first. `actions` follow Rename and Delete in its context menu."""

    def __init__(self, session: Session, actions: list[QAction]) -> None:
        super().__init__(session, session.run_changed)
        self._actions = actions
        self._items: dict[str, QListWidgetItem] = {}  # by the run's key
        self.list = QListWidget(accessibleName="Runs", spacing=1)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setEditTriggers(QListWidget.EditTrigger.DoubleClicked | QListWidget.EditTrigger.EditKeyPressed)
        delegate = _NameDelegate(self.list)
        self.list.setItemDelegate(delegate)
        self._rename_action = self._list_action("Rename", ["F2"])
        self._delete_action = self._list_action("Delete", ["Del", "Backspace"])
        self._placeholder = label("Each clearing is listed here, and saved with the case.", "muted", wrap=True)
        self._placeholder.setContentsMargins(8, 6, 8, 6)
        self.setObjectName("surface")
        self.setLayout(vbox(self._placeholder, self.list))
        delegate.named.connect(self._set_name)
        self._rename_action.triggered.connect(self._begin_renaming)
        self._delete_action.triggered.connect(self._delete)
        self.list.currentItemChanged.connect(self._choose)
        self.list.customContextMenuRequested.connect(self._show_menu)

    def refresh(self) -> None:
        """List the runs. Items are kept and not made anew, or a double click or a half-typed name would be lost."""
        session = self.session
        self.list.blockSignals(True)
        for key in self._items.keys() - {run.key for run in session.runs}:
            self.list.takeItem(self.list.row(self._items.pop(key)))
        for row, run in enumerate(reversed(session.runs)):
            self._describe(self._item_at(row, run), run)
        current = self._items.get(session.run.key) if session.run else None
        is_typing = self.list.state() == QListWidget.State.EditingState
        if not is_typing:
            self.list.setCurrentRow(self.list.row(current) if current else -1)
        self.list.blockSignals(False)
        self._placeholder.setVisible(not session.runs)

    def _list_action(self, text: str, shortcuts: list[str]) -> QAction:
        action = QAction(text, self.list)
        action.setShortcuts([QKeySequence(keys) for keys in shortcuts])
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.list.addAction(action)
        return action

    def _item_at(self, row: int, run: Run) -> QListWidgetItem:
        """The run's item, which is made or moved if it is not in this row."""
        item = self._items.get(run.key)
        if item is None:
            item = QListWidgetItem()
            item.setData(KEY_ROLE, run.key)
            self._items[run.key] = item
            self.list.insertItem(row, item)
        elif self.list.row(item) != row:
            self.list.insertItem(row, self.list.takeItem(self.list.row(item)))
        return item

    def _describe(self, item: QListWidgetItem, run: Run) -> None:
        """A run with no verified result is red, and one that was stopped is amber."""
        lines = [run.label, f"{_when(run)}  {_cost_or_failure(run)}"]
        if isinstance(run, ClearedRun) and run.stopped:
            lines.append(f"stopped, gap {run.result.summary['gap']:.2%}")
        item.setText("\n".join(lines))
        item.setData(NAME_ROLE, run.name)
        item.setToolTip(tip("\n".join([*lines, f"{run.case.name}: {run.description}", f"{run.time:%d %B %Y, %H:%M}"])))
        item.setData(Qt.ItemDataRole.ForegroundRole, _colour(run))
        flags = Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEnabled
        if run not in self.session.lesson_runs:  # those come and go with the lesson's steps
            flags |= Qt.ItemFlag.ItemIsEditable
        item.setFlags(flags)

    def _run_with(self, key: str) -> Run | None:
        return next((run for run in self.session.runs if run.key == key), None)

    def _current_run(self) -> Run | None:
        item = self.list.currentItem()
        return self._run_with(item.data(KEY_ROLE)) if item else None

    def _choose(self) -> None:
        run = self._current_run()
        if run:
            self.session.show_run(run)

    def _begin_renaming(self) -> None:
        if self._current_run() in self.session.users_runs:
            self.list.editItem(self.list.currentItem())

    def _set_name(self, key: str, name: str) -> None:
        run = self._run_with(key)
        if run:
            self.session.rename_run(run, name)

    def _delete(self) -> None:
        run = self._current_run()
        if run is None:
            return
        if run.name and not dialogs.confirm(self, "This cannot be undone", f"Delete run {run.label}?"):
            return
        self.session.remove_run(run)

    def _show_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        item = self.list.itemAt(position)
        if item:
            self.list.setCurrentItem(item)
            menu.addActions([self._rename_action, self._delete_action])
            menu.addSeparator()
        menu.addActions(self._actions)
        menu.popup(self.list.mapToGlobal(position))


def _when(run: Run) -> str:
    """The time of a run of today, and the day of an older one."""
    return f"{run.time:%H:%M}" if run.time.date() == date.today() else f"{run.time:%d %b}"


def _colour(run: Run) -> QColor | None:
    if not (isinstance(run, ClearedRun) and run.result.verified):
        return QColor(theme.current.bad)
    return QColor(theme.current.warning) if run.stopped else None


def _cost_or_failure(run: Run) -> str:
    if not isinstance(run, ClearedRun):
        return "cannot clear"
    if not run.result.verified:
        return "not verified"
    cost = run.result.summary["total_cost"]
    decimals = 0 if abs(cost) >= 1e5 else 2
    return f"{rounded(cost, decimals)} {money.currency}"
