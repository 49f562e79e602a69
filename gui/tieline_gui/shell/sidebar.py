"""The left side: the case as a tree, and the history of runs."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QWidget

from tieline.results.headlines import rounded
from tieline_gui.shell.case_tree import CaseTree
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import Session, View
from tieline_gui.widgets import money, theme
from tieline_gui.widgets.layouts import frame_around, split, vbox
from tieline_gui.widgets.text import label, tip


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

    def __init__(self, session: Session, run_actions: list[QAction]) -> None:
        super().__init__(minimumWidth=140)
        self.case = CaseTree(session)
        self.runs = RunList(session, run_actions)
        upper = _with_heading("Case", self.case)
        lower = _with_heading("Runs", self.runs)
        self.setLayout(vbox(split((upper, 5), (lower, 3), vertical=True)))


def _with_heading(title: str, widget: QWidget) -> QWidget:
    heading = label(title, "heading")
    heading.setContentsMargins(8, 6, 0, 5)
    return frame_around(vbox(heading, widget))


def _cost_or_failure(run: Run) -> str:
    if not isinstance(run, ClearedRun):
        return "cannot clear"
    if not run.result.verified:
        return "not verified"
    cost = run.result.summary["total_cost"]
    decimals = 0 if abs(cost) >= 1e5 else 2
    return f"{rounded(cost, decimals)} {money.currency}"
