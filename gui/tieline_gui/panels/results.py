"""The Results view: one page, chosen from those that have something to show."""

import numpy as np
from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from tieline.views.chart import Axis, Chart
from tieline.views.layers import Steps
from tieline_gui.panels.bounds import BoundsPanel
from tieline_gui.panels.page_list import PageList
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.registry import Entry, entries_for
from tieline_gui.panels.trouble import ProblemsPanel
from tieline_gui.state.session import Session
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.layouts import STRETCH, frame_around, hbox, vbox
from tieline_gui.widgets.text import label


class ResultPages(QWidget):
    """At full height, `list` is at the page's left. Under the diagram, `drop_down` is above it instead."""

    def __init__(self, session: Session) -> None:
        super().__init__(minimumHeight=170)
        self._session = session
        self._under_diagram = False
        self._entries: list[Entry] = []
        self._index = 0  # of the current entry
        self._panels: dict[type, Panel] = {}  # those made so far, by the kind of their entry
        self._preferred = ""  # the title that was last chosen
        self._stack = QStackedWidget()
        self.list = PageList()
        self.drop_down = QComboBox(accessibleName="Result page", maxVisibleItems=30)
        self.drop_down.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._strip = frame_around(hbox(label(" Results", "heading"), self.drop_down, STRETCH, margin=3))
        self._strip.hide()
        self.setLayout(vbox(self._strip, hbox(self.list, self._stack, spacing=0)))
        self.setFocusProxy(self.list)

        self.list.page_chosen.connect(self._choose)
        self.drop_down.activated.connect(self._choose)
        session.run_changed.connect(self._list_pages)
        session.bounds_changed.connect(self._follow_bounds)
        session.document.loaded.connect(self._start_afresh)
        session.document.validated.connect(self._count_problems)
        session.schedule_refresh(self._warm_up)
        self._list_pages()

    @property
    def titles(self) -> list[str]:
        """The titles of the pages, in the order of the list."""
        return [entry.title for entry in self._entries]

    @property
    def panel(self) -> Panel:
        """The current page's panel."""
        entry = self._entries[self._index]
        if entry.kind not in self._panels:
            self._panels[entry.kind] = entry.make_panel(self._session)
            self._stack.addWidget(self._panels[entry.kind])
        return self._panels[entry.kind]

    def choose_panel(self, title: str) -> None:
        """Show the page with this title, or else the first."""
        self._choose(self._index_of(title))

    def place_under_diagram(self, under_diagram: bool) -> None:
        """Under the diagram the list becomes a drop-down, and has the overview as its first page."""
        if under_diagram == self._under_diagram:
            return
        self._under_diagram = under_diagram
        self.list.setVisible(not under_diagram)
        self._strip.setVisible(under_diagram)
        self.setFocusProxy(self.drop_down if under_diagram else self.list)
        self._list_pages()

    def _index_of(self, title: str) -> int:
        return self.titles.index(title) if title in self.titles else 0

    def _warm_up(self) -> None:
        """The first plot of all is slow to draw. Let that happen before there is a result to wait for."""
        view = ChartView()
        view.draw(Chart("", Axis("x"), Axis("y"), [Steps(np.arange(2))]))
        view.grab()
        view.deleteLater()

    def _follow_bounds(self) -> None:
        """The bounds come forward when a search begins, and give way to the user's page when it ends."""
        if len(self._session.live_bounds) <= 1:
            self._list_pages()

    def _start_afresh(self) -> None:
        self._preferred = ""
        self._list_pages()

    def _list_pages(self) -> None:
        former_titles = self.titles
        self._entries = entries_for(self._session, with_overview=self._under_diagram)
        if self.titles != former_titles:
            self.list.list_pages(self._entries)
            self.drop_down.clear()
            self.drop_down.addItems(self.titles)
        self._mark(self._index_to_show())
        self._count_problems()
        self._session.schedule_refresh(self._show_panel)

    def _index_to_show(self) -> int:
        """A new result keeps the user's page. A search under way, or a failure, always shows itself."""
        run = self._session.run
        if self._session.live_bounds:
            return self._index_of(BoundsPanel.title)
        if run and run.failure:
            return 0
        return self._index_of(self._preferred)

    def _count_problems(self) -> None:
        count = len(self._session.problems)
        text = f"{ProblemsPanel.title} ({count})" if count else ProblemsPanel.title
        index = self._index_of(ProblemsPanel.title)
        self.list.page_items[index].setText(text)
        self.drop_down.setItemText(index, text)

    def _choose(self, index: int) -> None:
        entry = self._entries[index]
        if entry.kind is not ProblemsPanel:  # once they are mended, the user wants the result again
            self._preferred = entry.title
        self._mark(index)
        self._show_panel()

    def _mark(self, index: int) -> None:
        self._index = index
        self.list.mark(index)
        self.drop_down.setCurrentIndex(index)

    def _show_panel(self) -> None:
        self._stack.setCurrentWidget(self.panel)
