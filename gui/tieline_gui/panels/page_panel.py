"""The panel that shows any of the engine's pages: its charts, and its table under or beside them."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox

from tieline.case.differences import clears_alike
from tieline.results.charts.page import Chooser, Focus, MoreRuns, Page
from tieline.results.charts.run_view import RunView
from tieline.views.chart import Chart
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.controls import push_button
from tieline_gui.widgets.layouts import frame_around, hbox, split, vbox

FEWEST_NAMES = 4
CHART_TRIM = 74  # the pixels of a chart's height that its heading and its x axis take
TALL_FROM = 32  # lines of text
TALL_CHART_SHARE = 56  # percent of a tall page's height


def linked_chart(session: Session) -> ChartView:
    """Make a chart in which a click sets the session's period or selection."""
    view = ChartView()
    view.period_clicked.connect(session.set_period)
    view.element_clicked.connect(lambda table, name: session.select(Element(table, name)))
    return view


class PagePanel(Panel):
    """Asks its page for descriptions, and draws them."""

    def __init__(self, page: Page, session: Session) -> None:
        super().__init__(session, session.run_changed, session.period_changed, session.selection_changed)
        self.page = page
        self.title = page.title
        self.charts: list[ChartView] = []
        self.choosers: dict[str, QComboBox] = {}
        self.table = ResultTable(session)
        self.table.all_periods.setChecked(page.all_periods)
        self.more_runs_button = push_button("", self._ask_for_more_runs)
        self.more_runs_button.hide()
        self.table.controls.insertWidget(0, self.more_runs_button)
        self._chart_row = hbox(spacing=0)
        self._more_runs: MoreRuns | None = None
        self._followed: Element | None = None  # the selection that the choosers last followed
        self._table_inputs: tuple = ()  # what the table on show was made from
        self._chart_frame = frame_around(self._chart_row)
        self._split = split((self._chart_frame, page.chart_share), (self.table, 100 - page.chart_share))
        self.setLayout(vbox(self._split))
        self.table.link_followed.connect(self._follow_selection_again)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A tall page has its table under its charts, and a low one has it beside them."""
        is_tall = self.height() >= TALL_FROM * self.fontMetrics().height()
        orientation = Qt.Orientation.Vertical if is_tall else Qt.Orientation.Horizontal
        if orientation != self._split.orientation():
            share = TALL_CHART_SHARE if is_tall else self.page.chart_share
            self._split.setOrientation(orientation)
            self._split.setSizes([1000 * share, 1000 * (100 - share)])
            self.invalidate()

    def refresh(self) -> None:
        run = self.session.cleared
        if run is None or not self._is_a_page_of(run):
            return  # the run has changed, and the page is about to go
        focus = Focus(
            period=self.session.period,
            selection=self.session.selection,
            choices=self._update_choosers(run.view),
            room=max(FEWEST_NAMES, (self._chart_frame.height() - CHART_TRIM) // self.fontMetrics().height()),
            related=self._related_runs(run),
        )
        self._draw_charts(self.page.charts(run.view, focus))
        self._more_runs = self.page.more_runs(run.view, focus)
        self.more_runs_button.setVisible(self._more_runs is not None)
        if self._more_runs:
            self.more_runs_button.setText(self._more_runs.label)
        self._show_table(run.view, focus)

    def _follow_selection_again(self) -> None:
        """The user may have turned a chooser away from the element that a link leads back to."""
        self._followed = None
        self.invalidate()

    def _is_a_page_of(self, run: ClearedRun) -> bool:
        return any(type(page) is type(self.page) for page in run.pages)

    def _related_runs(self, run: ClearedRun) -> list[RunView]:
        if not self.page.compares_runs:
            return []
        related = []
        for other in self.session.cleared_runs:
            if other is not run and other.market == run.market and clears_alike(other.case, run.case):
                related.append(other.view)
        return related

    def _update_choosers(self, run: RunView) -> dict[str, int]:
        """Fill the drop-down lists, let them follow a new selection, and return what is chosen."""
        selection = self.session.selection
        choices = {}
        for chooser in self.page.choosers(run):
            box = self._box_for(chooser)
            if chooser.follow and selection and selection != self._followed:
                index = chooser.follow(selection)
                if index is not None:
                    box.setCurrentIndex(index)
            choices[chooser.name] = box.currentIndex()
        self._followed = selection
        return choices

    def _box_for(self, chooser: Chooser) -> QComboBox:
        if chooser.name not in self.choosers:
            box = QComboBox(accessibleName=chooser.name, toolTip=chooser.name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(170)
            box.activated.connect(self.invalidate)
            self.table.controls.insertWidget(len(self.choosers), box)
            self.choosers[chooser.name] = box
        box = self.choosers[chooser.name]
        listed = [box.itemText(index) for index in range(box.count())]
        if listed != list(chooser.choices):
            box.clear()
            box.addItems(chooser.choices)
        box.setVisible(len(chooser.choices) > 1)
        return box

    def _draw_charts(self, charts: list[Chart]) -> None:
        while len(self.charts) < len(charts):
            self.charts.append(linked_chart(self.session))
            self._chart_row.addWidget(self.charts[-1], stretch=1)
        for index, view in enumerate(self.charts):
            view.setVisible(index < len(charts))
        for view, chart in zip(self.charts, charts, strict=False):
            view.draw(chart, self.session.period, self.session.selection)

    def _show_table(self, run: RunView, focus: Focus) -> None:
        """A table can be long, so it is described again only when something that it depends on has changed."""
        period = focus.period if self.page.table_by_period else None
        inputs = (run, focus.related, focus.choices, period)
        if inputs == self._table_inputs:
            self.table.follow_session()
        else:
            self._table_inputs = inputs
            self.table.show_table(self.page.table(run, focus))

    def _ask_for_more_runs(self) -> None:
        if self._more_runs is None:
            return
        if self._more_runs.reprice:
            self.session.rules_wanted.emit([variant["pricing"] for variant in self._more_runs.variants])
        else:
            self.session.variants_wanted.emit(self._more_runs.variants)
