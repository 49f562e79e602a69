"""The left side: the case as a tree, and the history of runs."""

from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QHeaderView, QListWidget, QListWidgetItem, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from tieline.case import edits
from tieline.case.columns import Columns
from tieline.case.names import names_by_id, with_name
from tieline.case.schema import TABLES
from tieline.markets import DEFAULT_MARKET
from tieline.results.headlines import rounded
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import Element, Session, View
from tieline_gui.state.sketch import TABLES_DRAWN
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.layouts import frame_around, split, vbox
from tieline_gui.widgets.text import label, tip, title_of

MAX_LISTED = 500  # feeders, or elements of one table
GRID = ""  # in place of a feeder's name
# An item of the tree stands for a network, a table in it, or an element of that. It holds all that it names.
FEEDER_ROLE = Qt.ItemDataRole.UserRole
TABLE_ROLE = Qt.ItemDataRole.UserRole + 1
ELEMENT_ROLE = Qt.ItemDataRole.UserRole + 2
# The tables under each network, each with the column whose bus puts a row in that network.
_BUS_COLUMNS = {"buses": "bus", "lines": "from_bus", "resources": "bus", "loads": "bus", "links": "from_bus"}

Branch = tuple[str, str]  # a feeder or GRID, and a table or "" for the network itself


class CaseTree(View):
    """Networks, their tables, and their elements. The elements are listed when a branch is opened."""

    element_chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.document.changed)
        self.tree = QTreeWidget(
            columnCount=2, headerHidden=True, indentation=12, uniformRowHeights=True, accessibleName="Case"
        )
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setObjectName("surface")
        self.setLayout(vbox(self.tree, margin=3))
        self._ids: dict[Branch, list[str]] = {}
        self._expanded: set[Branch] = {(GRID, "")}
        self.tree.itemExpanded.connect(self._expand)
        self.tree.itemCollapsed.connect(self._collapse)
        self.tree.itemClicked.connect(self._choose)
        self.tree.itemActivated.connect(self._choose)

    def refresh(self) -> None:
        """Rebuild the tree, with the same branches open and at the same place."""
        case = self.session.case
        scroll_position = self.tree.verticalScrollBar().value()
        self._ids = _ids_by_branch(Columns(case))
        self.tree.clear()
        _add_item(self.tree, "Settings", table="settings")
        distinct_networks = dict.fromkeys([GRID, *case.feeders["feeder"][:MAX_LISTED]])
        for feeder in distinct_networks:
            self._add_network(feeder)
        for table, rows in case.tables.items():
            if table in TABLES_DRAWN:
                continue
            if len(rows) or _is_listed_when_empty(table):
                # A profile is a column, and a hub has several rows.
                count = len(set(edits.ids(case, table))) if table in ("profiles", "hubs") else len(rows)
                _add_item(self.tree, title_of(table), table=table, count=count)
        self.tree.verticalScrollBar().setValue(scroll_position)

    def _add_network(self, feeder: str) -> None:
        title = "Grid" if feeder == GRID else f"Feeder {feeder}"
        network = _add_item(self.tree, title, feeder=feeder)
        for table in _BUS_COLUMNS:
            if table == "links" and feeder != GRID:
                continue
            count = len(self._ids.get((feeder, table), []))
            item = _add_item(network, title_of(table), feeder=feeder, table=table, count=count)
            if count:
                item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
                item.setExpanded((feeder, table) in self._expanded)
        network.setExpanded((feeder, "") in self._expanded)

    def _expand(self, item: QTreeWidgetItem) -> None:
        feeder, table = _branch_of(item)
        self._expanded.add((feeder, table))
        if item.childCount():
            return
        ids = self._ids.get((feeder, table), [])
        names = names_by_id(self.session.case, table)
        for element in ids[:MAX_LISTED]:
            _add_item(item, with_name(element, names.get(element, "")), feeder=feeder, table=table, element=element)
        if len(ids) > MAX_LISTED:
            _add_item(item, "More in the table…", feeder=feeder, table=table)

    def _collapse(self, item: QTreeWidgetItem) -> None:
        self._expanded.discard(_branch_of(item))

    def _choose(self, item: QTreeWidgetItem) -> None:
        feeder, table = _branch_of(item)
        element = item.data(0, ELEMENT_ROLE)
        if element is not None:
            self.element_chosen.emit(Element(table, element))
        elif table:
            self.session.cell_wanted.emit(table, self._first_row(feeder, table), "")
        else:
            self.element_chosen.emit(Element("feeders", feeder))

    def _first_row(self, feeder: str, table: str) -> int:
        """The table's first row in this network, or -1."""
        ids = self._ids.get((feeder, table))
        if not ids or not ids[0]:
            return -1
        return Columns(self.session.case).ids(table).get(ids[0], -1)


class RunList(View):
    """The session's runs, the newest first. `actions` head its context menu."""

    def __init__(self, session: Session, actions: list[QAction]) -> None:
        super().__init__(session, session.run_changed)
        self._actions = actions
        self.list = QListWidget(accessibleName="Runs", spacing=1)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._placeholder = label("Each clearing is kept here, with its case.", "muted", wrap=True)
        self._placeholder.setContentsMargins(8, 6, 8, 6)
        self.setObjectName("surface")
        self.setLayout(vbox(self._placeholder, self.list))
        self.list.currentRowChanged.connect(self._choose)
        self.list.customContextMenuRequested.connect(self._show_menu)

    def refresh(self) -> None:
        """List the runs, with those that have no verified result in red."""
        self.list.blockSignals(True)
        self.list.clear()
        for run in reversed(self.session.runs):
            item = QListWidgetItem(f"{run.label}\n{run.time:%H:%M}  {_cost_or_failure(run)}", self.list)
            item.setToolTip(tip(f"{run.case.name}\n{item.text()}"))
            if not (isinstance(run, ClearedRun) and run.result.verified):
                item.setForeground(QColor(theme.current.bad))
            if run is self.session.run:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        self._placeholder.setVisible(not self.session.runs)

    def _choose(self, row: int) -> None:
        newest_first = self.session.runs[::-1]
        if 0 <= row < len(newest_first):
            self.session.show_run(newest_first[row])

    def _show_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self._actions)
        if self.session.run:
            menu.addAction("Remove this run", partial(self.session.remove_run, self.session.run))
        menu.popup(self.list.mapToGlobal(position))


class Sidebar(QWidget):
    """The case's tree above the list of runs."""

    element_chosen = Signal(object)

    def __init__(self, session: Session, run_actions: list[QAction]) -> None:
        super().__init__(minimumWidth=140)
        self.case = CaseTree(session)
        self.runs = RunList(session, run_actions)
        self.case.element_chosen.connect(self.element_chosen)
        upper = _with_heading("Case", self.case)
        lower = _with_heading("Runs", self.runs)
        self.setLayout(vbox(split((upper, 5), (lower, 3), vertical=True)))


def _is_listed_when_empty(table: str) -> bool:
    """Specialised tables, and those that the default market does not read, would only crowd the tree."""
    schema = TABLES.get(table)
    return schema is not None and schema.is_read_by(DEFAULT_MARKET) and not schema.specialised


def _with_heading(title: str, widget: QWidget) -> QWidget:
    heading = label(title, "heading")
    heading.setContentsMargins(8, 6, 0, 5)
    return frame_around(vbox(heading, widget))


def _add_item(
    parent: QTreeWidget | QTreeWidgetItem,
    text: str,
    *,
    feeder: str = GRID,
    table: str = "",
    element: str | None = None,
    count: int | None = None,
) -> QTreeWidgetItem:
    count_text = "" if count is None else f"{count:,}"
    item = QTreeWidgetItem(parent, [text, count_text])
    item.setData(0, FEEDER_ROLE, feeder)
    item.setData(0, TABLE_ROLE, table)
    item.setData(0, ELEMENT_ROLE, element)
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    item.setForeground(1, QColor(theme.current.muted))
    return item


def _branch_of(item: QTreeWidgetItem) -> Branch:
    return item.data(0, FEEDER_ROLE), item.data(0, TABLE_ROLE)


def _ids_by_branch(columns: Columns) -> dict[Branch, list[str]]:
    ids: dict[Branch, list[str]] = {}
    for table in _BUS_COLUMNS:
        names = columns(table, TABLES[table].key).tolist()
        for feeder, name in zip(_feeder_of_rows(columns, table), names, strict=True):
            ids.setdefault((feeder, table), []).append(name)
    return ids


def _feeder_of_rows(columns: Columns, table: str) -> list[str]:
    """A row at an unknown bus is listed under the grid."""
    feeder_of_bus = columns("buses", "feeder").tolist()
    if table == "buses":
        return feeder_of_bus
    buses = columns.rows(table, _BUS_COLUMNS[table]).tolist()
    return [feeder_of_bus[bus] if bus >= 0 else GRID for bus in buses]


def _cost_or_failure(run: Run) -> str:
    if not isinstance(run, ClearedRun):
        return "cannot clear"
    if not run.result.verified:
        return "not verified"
    cost = run.result.summary["total_cost"]
    decimals = 0 if abs(cost) >= 1e5 else 2
    return f"{rounded(cost, decimals)} {money.currency}"
