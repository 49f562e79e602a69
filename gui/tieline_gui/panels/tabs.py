"""The tabs under the diagram. Only the panels that have something to show get one."""

from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabBar, QToolButton, QWidget

from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.registry import panels_for
from tieline_gui.panels.trouble import ProblemsPanel
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.layouts import hbox, vbox


class ResultTabs(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(minimumHeight=170)
        self._session, self._stack = session, QStackedWidget()
        self.bar = QTabBar(drawBase=False, expanding=False, accessibleName="Result panels")
        self._stack.setObjectName("ruled")
        self._kinds: list[type[Panel]] = []
        self._made: dict[type[Panel], Panel] = {}
        self._preferred: type[Panel] | None = None
        self.more, self._menu = QToolButton(text="All ▾", accessibleName="All panels"), QMenu(self)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(self._menu)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.setLayout(vbox(hbox(self.bar, self.more, spacing=0), self._stack))
        self.bar.currentChanged.connect(self._chosen)
        session.run_changed.connect(self._list_panels)
        session.bounds_changed.connect(self._follow_bounds)
        session.document.loaded.connect(self._start_afresh)
        session.document.validated.connect(self._count_problems)
        session.schedule_refresh(self._warm_up)

    @property
    def panel(self) -> Panel:
        kind = self._kinds[self.bar.currentIndex()]
        if kind not in self._made:
            self._made[kind] = kind(self._session)
            self._stack.addWidget(self._made[kind])
        return self._made[kind]

    def open_panel(self, title: str) -> None:
        self.choose_panel(title)
        self.bar.setFocus()

    def choose_panel(self, title: str) -> None:
        """The panel with this title, or else the first."""
        self.bar.setCurrentIndex(next((place for place, kind in enumerate(self._kinds) if kind.title == title), 0))
        self._chosen(self.bar.currentIndex())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._offer_menu()

    def _offer_menu(self) -> None:
        """Tabs that do not fit are still one click away."""
        self.more.setVisible(self.bar.sizeHint().width() > self.width())

    def _fill_menu(self) -> None:
        self._menu.clear()
        for place in range(self.bar.count()):
            self._menu.addAction(self.bar.tabText(place), partial(self.bar.setCurrentIndex, place))

    def _warm_up(self) -> None:
        """The first plot of all is slow to draw. Let that happen before there is a result to wait for."""
        chart = Chart()
        chart.begin("", "x", "y")
        chart.line([0, 1], [0, 1], theme.current.text)
        chart.grab()
        chart.deleteLater()

    def _follow_bounds(self) -> None:
        """The bounds come forward when a search begins, and give way to the user's panel when it ends."""
        if len(self._session.live_bounds) <= 1:
            self._list_panels()

    def _start_afresh(self) -> None:
        self._preferred = None
        self._list_panels()

    def _list_panels(self) -> None:
        """A new result keeps the user's panel, unless that was the list of problems. A failure always shows itself."""
        self._kinds, run = panels_for(self._session), self._session.run
        self.bar.blockSignals(True)
        if [kind.title for kind in self._kinds[:-1]] != [
            self.bar.tabText(place) for place in range(self.bar.count() - 1)
        ]:
            while self.bar.count():
                self.bar.removeTab(0)
            for kind in self._kinds:
                self.bar.addTab(kind.title)
        kept = self._preferred if self._preferred in self._kinds and not (run and run.failure) else None
        kept = BoundsPanel if self._session.live_bounds else kept
        self.bar.setCurrentIndex(self._kinds.index(kept) if kept else 0)
        self.bar.blockSignals(False)
        self._count_problems()
        self._session.schedule_refresh(self._show_panel)

    def _count_problems(self) -> None:
        count = len(self._session.problems)
        self.bar.setTabText(self.bar.count() - 1, f"Problems ({count})" if count else "Problems")
        self._offer_menu()

    def _chosen(self, place: int) -> None:
        if self._kinds[place] is not ProblemsPanel:
            self._preferred = self._kinds[place]
        self._show_panel()

    def _show_panel(self) -> None:
        self._stack.setCurrentWidget(self.panel)
