"""The overview of a run that has a result."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtWidgets import QSizePolicy, QWidget

from tieline.errors import counted
from tieline.results.charts.limits import LimitsPage
from tieline.results.overview.records import Figure, Notice, Overview, Tone
from tieline.views.chart import Chart, ElementKey
from tieline_gui.panels.checks import ChecksPanel
from tieline_gui.panels.overview.limit_grid import LimitGrid
from tieline_gui.panels.overview.parts import (
    GAP,
    Action,
    Cards,
    Link,
    Strip,
    elided,
    figure_card,
    notice_row,
    scrolling,
    small_figure_card,
    verdict_banner,
    way_to,
)
from tieline_gui.panels.page_panel import linked_chart
from tieline_gui.panels.panel import Panel
from tieline_gui.state.session import Element, Session, View
from tieline_gui.widgets.layouts import hbox, vbox
from tieline_gui.widgets.text import label

MOST_NOTICES = 3
MOST_SMALL_FIGURES = 5
LOWEST_CHART = 170  # pixels


class ClearedPanel(Panel):
    """From the top: the verdict, the alerts, the figures, two charts and the binding constraints."""

    title = "Overview"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed)
        self.verdict = Strip(vbox())
        self.notices = Strip(vbox(margin=2), "card")
        self.figures = Cards()
        self.small_figures = Cards()
        dispatch = _ChartCard(session, lambda overview: overview.dispatch)
        prices = _ChartCard(session, lambda overview: overview.prices)
        self.charts = [dispatch.view, prices.view]
        self.limits = _LimitsCard(session)
        strips = (self.verdict, self.notices, self.figures, self.small_figures)
        page = vbox(*strips, margin=GAP, spacing=GAP - 2)
        page.addLayout(hbox(dispatch, prices, spacing=GAP), stretch=3)
        page.addWidget(self.limits, stretch=2)
        self.setLayout(vbox(scrolling(page)))

    def refresh(self) -> None:
        run = self.session.cleared
        if run is None:
            return
        overview = run.overview
        self.verdict.fill([verdict_banner(overview.verdict)])
        self.notices.fill(self._notice_rows(overview))
        self.figures.fill(figure_card(figure, self._way_to(figure)) for figure in overview.figures)
        self.small_figures.fill(self._small_figures(overview))

    def _way_to(self, subject: Figure | Notice) -> Action | None:
        return way_to(self.session, subject.element, subject.period)

    def _notice_rows(self, overview: Overview) -> Iterator[Link]:
        """The worst few, and one line for all the rest. What has no place of its own leads to the checks and notes."""
        open_notes = partial(self.session.page_wanted.emit, ChecksPanel.title)
        for notice in overview.notices[:MOST_NOTICES]:
            yield notice_row(notice, self._way_to(notice) or open_notes)
        rest = overview.notices[MOST_NOTICES:]
        if rest:
            titles = "; ".join(dict.fromkeys(notice.title for notice in rest))
            yield notice_row(Notice(rest[0].tone, "More alerts", f"{titles}. {overview.routine}"), open_notes)
        elif overview.routine:
            title = "Routine" if overview.notices else "No alerts"
            yield notice_row(Notice(Tone.PLAIN, title, overview.routine), open_notes)

    def _small_figures(self, overview: Overview) -> Iterator[Link]:
        """The dearest hubs, and the market's own figures in the room that is left. The result pages have them all."""
        hubs = overview.hubs[:MOST_SMALL_FIGURES]
        for figure in hubs:
            yield small_figure_card(figure, self._way_to(figure))
        open_figures = partial(self.session.page_wanted.emit, ChecksPanel.title)
        for figure in overview.market_figures[: MOST_SMALL_FIGURES - len(hubs)]:
            yield small_figure_card(figure, open_figures)


class _ChartCard(View):
    """One of the overview's charts. It is a view of its own, so that each is drawn in a turn of its own."""

    def __init__(self, session: Session, chart_of: Callable[[Overview], Chart]) -> None:
        super().__init__(session, session.run_changed, session.period_changed)
        self.setObjectName("card")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(LOWEST_CHART)
        self._chart_of = chart_of
        self.view = linked_chart(session)
        # Outside the card's own layout, the heading's wrapped text would make the page ask for the plot's full height.
        self.view.setParent(self)

    def resizeEvent(self, event: object) -> None:
        self.view.setGeometry(self.rect().adjusted(4, 4, -4, -4))

    def refresh(self) -> None:
        run = self.session.cleared
        if run is not None:
            self.view.draw(self._chart_of(run.overview), self.session.period)


class _LimitsCard(View):
    """The grid of binding constraints under a heading that counts them."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed)
        self.setObjectName("card")
        self._count = 0
        self.heading = label(style="plain_text")
        self._remark = elided("", "muted")
        self.grid = LimitGrid()
        self._top: QWidget = Link("All limits", "notice", partial(session.page_wanted.emit, LimitsPage.title))
        top = hbox(self.heading, self._remark, label("Show all", "link_text"), spacing=GAP)
        top.setStretch(1, 1)
        self._top.setLayout(top)
        self._top.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        layout = vbox(self._top, self.grid, spacing=2)
        layout.setContentsMargins(11, 6, 11, 6)
        layout.setSizeConstraint(layout.SizeConstraint.SetMinAndMaxSize)  # spare height goes to the charts
        self.setLayout(layout)
        self.grid.chosen.connect(self._go_to)
        self.grid.period_chosen.connect(session.set_period)
        self.grid.resized.connect(self._describe)
        session.period_changed.connect(self._mark_period)

    def refresh(self) -> None:
        run = self.session.cleared
        if run is None:
            return
        overview = run.overview
        self._count = overview.limit_count
        self.grid.show_limits(overview.limits, overview.period_names)
        self.grid.setVisible(self._count > 0)
        self._mark_period()
        self._describe()

    def _mark_period(self) -> None:
        self.grid.mark_period(self.session.period)

    def _describe(self) -> None:
        self.heading.setText(counted(self._count, "binding constraint") if self._count else "No constraint binds")
        shown = self.grid.row_count
        order = f"The {shown} costliest" if shown < self._count else "The costliest first"
        self._remark.setText(f"{order}. Cost is shadow price \N{MULTIPLICATION SIGN} limit." if self._count else "")

    def _go_to(self, element: ElementKey, period: int) -> None:
        self.session.go_to(Element(*element), period)
