"""The middle of the window: Overview, Diagram, Results or Tables, and the rules for turning from one to another."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabBar, QWidget

from tieline.results.charts.limits import LimitsPage
from tieline_gui.diagram.page import DiagramPage
from tieline_gui.editor.page import EditorPage
from tieline_gui.panels.overview import Overview
from tieline_gui.panels.results import ResultPages
from tieline_gui.state.run import ClearedRun, Run
from tieline_gui.state.session import Element, Session
from tieline_gui.state.sketch import TABLES_DRAWN
from tieline_gui.widgets.layouts import frame_around, split, vbox

# The heights of the diagram and of the results under it, in proportion.
DIAGRAM_SHARE = 52
RESULTS_SHARE = 48
LONG_SEARCH_MS = 2000  # after which its bounds are worth watching


class Views(QWidget):
    """A bar of four tabs over one view at full height. When split, the Diagram tab has the results under it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._is_split = False
        self._known_runs: list[Run] = []
        self._view_before_search: QWidget | None = None  # set while the bounds have taken its place
        self._search_timer = QTimer(self, singleShot=True, interval=LONG_SEARCH_MS)
        self.overview = Overview(session)
        self.diagram = DiagramPage(session)
        self.results = ResultPages(session)
        self.editor = EditorPage(session)
        tabs = {"Overview": self.overview, "Diagram": self.diagram, "Results": self.results, "Tables": self.editor}
        self._views: list[QWidget] = list(tabs.values())

        self.bar = QTabBar(drawBase=False, expanding=False, accessibleName="Views")
        self.bar.setObjectName("views")
        for title in tabs:
            self.bar.addTab(title)
        self._rows = split((self.diagram, DIAGRAM_SHARE), (self.results, RESULTS_SHARE), vertical=True)
        layout = vbox(self.bar, frame_around(vbox(self.overview, self._rows, self.editor), "ruled"))
        layout.setStretch(1, 1)
        self.setLayout(layout)

        self.bar.currentChanged.connect(self._arrange)
        session.document.loaded.connect(self._start_afresh)
        session.run_changed.connect(self._follow_runs)
        session.bounds_changed.connect(self._follow_search)
        self._search_timer.timeout.connect(self._watch_search)
        session.place_wanted.connect(self.show_place)
        session.page_wanted.connect(self.open_page)
        session.cell_wanted.connect(self._show_cell)
        self.turn_to(self.diagram)

    @property
    def current(self) -> QWidget:
        """The view whose tab is chosen."""
        return self._views[self.bar.currentIndex()]

    def turn_to(self, view: QWidget) -> None:
        """Show one of the four views."""
        self.bar.setCurrentIndex(self._views.index(view))

    def open(self, view: QWidget) -> None:
        """Show one of the four views, and give it the keyboard."""
        self.turn_to(view)
        view.setFocus()

    def open_page(self, title: str) -> None:
        """Show a result page, and give the list of pages the keyboard. Under the diagram, it stays there."""
        if not self._results_are_under_diagram:
            self.turn_to(self.results)
        self.results.choose_panel(title)
        self.results.setFocus()

    def set_split(self, is_split: bool) -> None:
        """Say whether the Diagram tab has the results under it."""
        self._is_split = is_split
        self._rows.setSizes([100 * DIAGRAM_SHARE, 100 * RESULTS_SHARE])
        self._arrange()

    def offer_tables(self, offered: bool) -> None:
        """Show or hide the tab of the case's tables."""
        if not offered and self.current is self.editor:
            self.turn_to(self.diagram)
        self.bar.setTabVisible(self._views.index(self.editor), offered)

    def show_place(self, element: Element) -> None:
        """Bring an element into view: on the diagram, or else on its result page, or else in its table."""
        run = self._session.cleared
        if element.table in TABLES_DRAWN:
            self.turn_to(self.diagram)
            # The canvas has its final size only once the view and the inspector are laid out.
            self._session.schedule_refresh(partial(self.diagram.find_element, element.name, element.table))
        elif run is not None:
            titles = [page.title for page in run.pages if element.table in page.about]
            self.open_page(titles[0] if titles else LimitsPage.title)
        else:
            self._show_cell(element.table, self._session.selected_row, "")

    @property
    def _results_are_under_diagram(self) -> bool:
        return self._is_split and self.current is self.diagram

    def _arrange(self) -> None:
        shown = [self.current]
        if self._results_are_under_diagram:
            shown.append(self.results)
        if self.diagram in shown or self.results in shown:
            shown.append(self._rows)
        hidden = [part for part in (*self._views, self._rows) if part not in shown]
        focused = self.window().focusWidget()
        loses_focus = focused is not None and any(part.isAncestorOf(focused) for part in hidden)
        for part in hidden:  # first, or the window would grow to hold both the old and the new
            part.hide()
        if self.results in shown:
            self.results.place_under_diagram(self._results_are_under_diagram)
        for part in shown:
            part.show()
        if loses_focus:
            self.current.setFocus()

    def _start_afresh(self) -> None:
        self.turn_to(self.overview if self._session.run else self.diagram)

    def _follow_runs(self) -> None:
        """A case's first run turns to the overview, and so does one that fails. Any other leaves the user at work."""
        run = self._session.run
        is_new = run is not None and run not in self._known_runs
        is_first = not self._known_runs
        self._known_runs = list(self._session.runs)
        if not is_new or run in self._session.lesson_runs:
            return
        failed = not (isinstance(run, ClearedRun) and run.result.verified)
        if self._results_are_under_diagram:
            if failed:
                self.results.choose_panel(Overview.title)
        elif is_first or failed or self._is_watching_search:
            self.turn_to(self.overview)
        if self.current is self.overview and isinstance(run, ClearedRun):
            self._session.set_period(run.overview.worst_period)

    @property
    def _is_watching_search(self) -> bool:
        return self._view_before_search is not None and self.current is self.results

    def _follow_search(self) -> None:
        bounds = self._session.live_bounds
        if len(bounds) == 1:
            self._search_timer.start()
        elif not bounds:
            self._search_timer.stop()
            if self._view_before_search is not None and self.current is self.results:  # it ended without a run
                self.turn_to(self._view_before_search)
            self._view_before_search = None

    def _watch_search(self) -> None:
        """Someone who is only waiting for the overview is shown the bounds meanwhile."""
        awaits_first_run = self.current is self.diagram and not self._is_split and not self._session.runs
        if self.current is self.overview or awaits_first_run:
            self._view_before_search = self.current
            self.turn_to(self.results)

    def _show_cell(self, table: str, row: int, column: str) -> None:
        if not self.bar.isTabVisible(self._views.index(self.editor)):
            return  # a presentation edits in place
        self.turn_to(self.editor)
        self.editor.go_to(table, row, column)
