"""The left side: the case as a tree, and the history of runs."""

from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QListWidget, QListWidgetItem, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.results.headlines import rounded
from tieline_gui.shell.commands import Commands
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import ELEMENT_TABLES, Element, Session, View
from tieline_gui.widgets import theme
from tieline_gui.widgets.layouts import frame_around, split, vbox
from tieline_gui.widgets.text import label, tip

DATA = Qt.ItemDataRole.UserRole
MOST_LISTED = 500
_HOMES = {"buses": "bus", "lines": "from_bus", "resources": "bus", "loads": "bus", "links": "from_bus"}
_ALWAYS_LISTED = ("offers", "profiles", "outages", "storage", "reserves", "reserve_offers")


def title_of(table: str) -> str:
    return table.replace("_", " ").capitalize()


def _headed(title: str, widget: QWidget) -> QWidget:
    heading = label(title, "heading")
    heading.setContentsMargins(8, 6, 0, 5)
    return frame_around(vbox(heading, widget))


class CaseTree(View):
    """Networks, their tables, and their elements. The elements are listed when a branch is opened."""

    element_chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.changed)
        self.tree = QTreeWidget(
            columnCount=2, headerHidden=True, indentation=12, uniformRowHeights=True, accessibleName="Case"
        )
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setObjectName("surface")
        self.setLayout(vbox(self.tree, margin=3))
        self._members: dict[tuple[str, str], list[str]] = {}
        self._open = {("", "")}
        self.tree.itemExpanded.connect(self._expanded)
        self.tree.itemCollapsed.connect(lambda item: self._open.discard(self._branch(item)))
        self.tree.itemClicked.connect(self._chosen)
        self.tree.itemActivated.connect(self._chosen)

    def refresh(self) -> None:
        case, columns, position = self.session.case, Columns(self.session.case), self.tree.verticalScrollBar().value()
        self._members = {}
        for table, home in _HOMES.items():
            owners = columns("buses", "feeder") if table == "buses" else _owners(columns, table, home)
            for owner, name in zip(owners, columns(table, TABLES[table].key).tolist(), strict=True):
                self._members.setdefault((owner, table), []).append(name)
        self.tree.clear()
        self._item(self.tree, "Settings", ("table", "", "settings"))
        for feeder in dict.fromkeys(["", *case.feeders["feeder"][:MOST_LISTED]]):
            network = self._item(self.tree, f"Feeder {feeder}" if feeder else "Grid", ("network", feeder, ""))
            for table in (each for each in _HOMES if not (feeder and each == "links")):
                count = len(self._members.get((feeder, table), ()))
                branch = self._item(network, title_of(table), ("table", feeder, table), count)
                if count:
                    branch.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
                    branch.setExpanded((feeder, table) in self._open)
            network.setExpanded((feeder, "") in self._open)
        for table, rows in case.tables.items():
            if table not in ELEMENT_TABLES and (len(rows) or table in _ALWAYS_LISTED):
                self._item(
                    self.tree,
                    title_of(table),
                    ("table", "", table),
                    len(rows.columns) - 1 if table == "profiles" else len(rows),
                )
        self.tree.verticalScrollBar().setValue(position)

    def _item(
        self, parent: QTreeWidget | QTreeWidgetItem, text: str, meaning: tuple[str, str, str], count: int | None = None
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text, "" if count is None else f"{count:,}"])
        item.setData(0, DATA, meaning)
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setForeground(1, QColor(theme.current.muted))
        return item

    def _branch(self, item: QTreeWidgetItem) -> tuple[str, str]:
        return tuple(item.data(0, DATA)[1:])

    def _expanded(self, item: QTreeWidgetItem) -> None:
        self._open.add(branch := self._branch(item))
        if not item.childCount():
            names = self._members.get(branch, [])
            for name in names[:MOST_LISTED]:
                self._item(item, name, ("element", name, branch[1]))
            if len(names) > MOST_LISTED:
                self._item(item, "More in the table…", ("table", *branch))

    def _chosen(self, item: QTreeWidgetItem) -> None:
        kind, name, table = item.data(0, DATA)
        if kind == "table":
            first = self._members.get((name, table), [""])[0]
            self.session.cell_wanted.emit(
                table, Columns(self.session.case).ids(table).get(first, -1) if first else -1, ""
            )
        else:
            self.element_chosen.emit(Element(table or "feeders", name))


def _owners(columns: Columns, table: str, home: str) -> list[str]:
    feeders = [*columns("buses", "feeder").tolist(), ""]
    return [feeders[row] for row in columns.rows(table, home).tolist()]


class RunList(View):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session, session.run_changed)
        self._commands = commands
        self.list = QListWidget(
            accessibleName="Runs", contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu, spacing=1
        )
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._empty = label("Each clearing is kept here, with its case.", "muted", wrap=True)
        self._empty.setContentsMargins(8, 6, 8, 6)
        self.setObjectName("surface")
        self.setLayout(vbox(self._empty, self.list))
        self.list.currentRowChanged.connect(self._chosen)
        self.list.customContextMenuRequested.connect(self._menu)

    def refresh(self) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        for run in reversed(self.session.runs):
            item = QListWidgetItem(f"{run.label}\n{run.time:%H:%M}  {_outcome(run)}", self.list)
            item.setToolTip(tip(f"{run.case.name}\n{item.text()}"))
            if not (isinstance(run, ClearedRun) and run.result.verified):
                item.setForeground(QColor(theme.current.bad))
            if run is self.session.run:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        self._empty.setVisible(not self.session.runs)

    def _chosen(self, row: int) -> None:
        if 0 <= row < len(self.session.runs):
            self.session.show_run(self.session.runs[-1 - row])

    def _menu(self, place: QPoint) -> None:
        menu, run = QMenu(self), self.session.run
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions([self._commands.compare, self._commands.save_run, self._commands.add_run])
        if run:
            menu.addAction("Remove this run", partial(self.session.remove_run, run))
        menu.popup(self.list.mapToGlobal(place))


def _outcome(run: Run) -> str:
    if not isinstance(run, ClearedRun):
        return "cannot clear"
    cost = run.result.summary["total_cost"]
    return f"{rounded(cost, 0 if abs(cost) >= 1e5 else 2)} $" if run.result.verified else "not verified"


class Sidebar(QWidget):
    element_chosen = Signal(object)

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(minimumWidth=140)
        self.case, self.runs = CaseTree(session), RunList(session, commands)
        self.case.element_chosen.connect(self.element_chosen)
        self.setLayout(vbox(split((_headed("Case", self.case), 5), (_headed("Runs", self.runs), 3), vertical=True)))
