"""The tabs under the diagram. Only the panels that have something to show get one."""

from functools import partial

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabBar, QToolButton, QWidget

from tieline.views.chart import Axis, Chart
from tieline.views.layers import Steps
from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.registry import Tab, tabs_for
from tieline_gui.panels.trouble import ProblemsPanel
from tieline_gui.state.session import Session
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.layouts import hbox, vbox


class ResultTabs(QWidget):
    """A bar of tabs over the panel of the current one."""

    def __init__(self, session: Session) -> None:
        super().__init__(minimumHeight=170)
        self._session = session
        self._tabs: list[Tab] = []
        self._panels: dict[type, Panel] = {}  # those made so far, by the kind of their tab
        self._preferred = ""  # the title that the user last chose
        self._stack = QStackedWidget()
        self._stack.setObjectName("ruled")
        self.bar = QTabBar(drawBase=False, expanding=False, accessibleName="Result panels")
        self.bar.currentChanged.connect(self._chosen)
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.more = QToolButton(text="All ▾", accessibleName="All panels")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(self._menu)
        self.setLayout(vbox(hbox(self.bar, self.more, spacing=0), self._stack))
        session.run_changed.connect(self._list_tabs)
        session.bounds_changed.connect(self._follow_bounds)
        session.document.loaded.connect(self._start_afresh)
        session.document.validated.connect(self._count_problems)
        session.schedule_refresh(self._warm_up)

    @property
    def panel(self) -> Panel:
        """The current tab's panel."""
        tab = self._tabs[self.bar.currentIndex()]
        if tab.kind not in self._panels:
            self._panels[tab.kind] = tab.make_panel(self._session)
            self._stack.addWidget(self._panels[tab.kind])
        return self._panels[tab.kind]

    def open_panel(self, title: str) -> None:
        """Choose a panel, and give the tabs the keyboard."""
        self.choose_panel(title)
        self.bar.setFocus()

    def choose_panel(self, title: str) -> None:
        """Show the panel with this title, or else the first."""
        self.bar.setCurrentIndex(self._index_of(title))
        self._chosen(self.bar.currentIndex())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Offer the menu of all panels if the tabs no longer fit."""
        self._offer_menu()

    def _index_of(self, title: str) -> int:
        titles = [tab.title for tab in self._tabs]
        return titles.index(title) if title in titles else 0

    def _offer_menu(self) -> None:
        """Tabs that do not fit are still one click away."""
        self.more.setVisible(self.bar.sizeHint().width() > self.width())

    def _fill_menu(self) -> None:
        self._menu.clear()
        for index in range(self.bar.count()):
            self._menu.addAction(self.bar.tabText(index), partial(self.bar.setCurrentIndex, index))

    def _warm_up(self) -> None:
        """The first plot of all is slow to draw. Let that happen before there is a result to wait for."""
        view = ChartView()
        view.draw(Chart("", Axis("x"), Axis("y"), [Steps(np.arange(2))]))
        view.grab()
        view.deleteLater()

    def _follow_bounds(self) -> None:
        """The bounds come forward when a search begins, and give way to the user's panel when it ends."""
        if len(self._session.live_bounds) <= 1:
            self._list_tabs()

    def _start_afresh(self) -> None:
        self._preferred = ""
        self._list_tabs()

    def _list_tabs(self) -> None:
        former_titles = [tab.title for tab in self._tabs]
        self._tabs = tabs_for(self._session)
        titles = [tab.title for tab in self._tabs]
        self.bar.blockSignals(True)
        if titles != former_titles:
            while self.bar.count():
                self.bar.removeTab(0)
            for title in titles:
                self.bar.addTab(title)
        self.bar.setCurrentIndex(self._index_to_show())
        self.bar.blockSignals(False)
        self._count_problems()
        self._session.schedule_refresh(self._show_panel)

    def _index_to_show(self) -> int:
        """A new result keeps the user's panel. A search under way, or a failure, always shows itself."""
        run = self._session.run
        if self._session.live_bounds:
            return self._index_of(BoundsPanel.title)
        if run and run.failure:
            return 0
        return self._index_of(self._preferred)

    def _count_problems(self) -> None:
        count = len(self._session.problems)
        self.bar.setTabText(self.bar.count() - 1, f"Problems ({count})" if count else "Problems")
        self._offer_menu()

    def _chosen(self, index: int) -> None:
        tab = self._tabs[index]
        if tab.kind is not ProblemsPanel:  # once they are mended, the user wants the result again
            self._preferred = tab.title
        self._show_panel()

    def _show_panel(self) -> None:
        self._stack.setCurrentWidget(self.panel)
