"""The case as a tree: its settings, its networks with their elements, and its other tables."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from tieline.case import edits
from tieline.case.columns import Columns
from tieline.case.names import names_by_id, with_name, with_noun
from tieline.case.schema import SETTINGS, TABLES
from tieline_gui.state.session import Element, Session, View
from tieline_gui.state.sketch import TABLES_DRAWN
from tieline_gui.widgets import theme
from tieline_gui.widgets.layouts import vbox
from tieline_gui.widgets.text import title_of

MAX_LISTED = 500  # feeders, or elements of one table
GRID = ""  # in place of a feeder's name
# An item of the tree stands for a network, a table in it, or an element of that. It holds all that it names.
FEEDER_ROLE = Qt.ItemDataRole.UserRole
TABLE_ROLE = Qt.ItemDataRole.UserRole + 1
ELEMENT_ROLE = Qt.ItemDataRole.UserRole + 2
# The tables under each network, each with the column whose bus puts a row in that network.
_BUS_COLUMNS = {"buses": "bus", "lines": "from_bus", "resources": "bus", "loads": "bus", "links": "from_bus"}

Branch = tuple[str, str]  # a feeder or GRID, and a table or "" for the network itself
_EMPTY_TABLES: Branch = (GRID, "empty tables")  # the branch that keeps them out of the way


class CaseTree(View):
    """Networks, their tables, and their elements. The elements are listed when a branch is opened."""

    element_chosen = Signal(object)
    settings_chosen = Signal()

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
        _add_item(self.tree, "Settings", table=SETTINGS.name)
        distinct_networks = dict.fromkeys([GRID, *case.feeders["feeder"][:MAX_LISTED]])
        for feeder in distinct_networks:
            self._add_network(feeder)
        self._add_other_tables()
        self.tree.verticalScrollBar().setValue(scroll_position)

    def _add_network(self, feeder: str) -> None:
        title = "Grid" if feeder == GRID else with_noun("Feeder", feeder)
        network = _add_item(self.tree, title, feeder=feeder)
        for table in _BUS_COLUMNS:
            count = len(self._ids.get((feeder, table), []))
            if table == "links" and not count:
                continue
            item = _add_item(network, title_of(table), feeder=feeder, table=table, count=count)
            if count:
                item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
                item.setExpanded((feeder, table) in self._expanded)
        network.setExpanded((feeder, "") in self._expanded)

    def _add_other_tables(self) -> None:
        case = self.session.case
        empty = []
        for table, rows in case.tables.items():
            if len(rows) and table not in TABLES_DRAWN:
                # A profile is a column, and a hub has several rows.
                count = len(set(edits.ids(case, table))) if table in ("profiles", "hubs") else len(rows)
                _add_item(self.tree, title_of(table), table=table, count=count)
            elif rows.empty and (table == "links" or table not in TABLES_DRAWN):
                empty.append(table)
        if not empty:
            return
        branch = _add_item(self.tree, "Empty tables", table=_EMPTY_TABLES[1])
        branch.setForeground(0, QColor(theme.current.muted))
        for table in sorted(empty):
            _add_item(branch, title_of(table), table=table)
        branch.setExpanded(_EMPTY_TABLES in self._expanded)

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
        elif (feeder, table) == _EMPTY_TABLES:
            item.setExpanded(not item.isExpanded())
        elif table == SETTINGS.name:
            self.settings_chosen.emit()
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
