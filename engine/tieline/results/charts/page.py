"""A page: some charts beside a table. The window lists it under Results, and the run report a section."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Block, Table
from tieline.views.chart import Chart, ElementKey

REPORT_ROOM = 15  # names in one of a report's rankings
PAGE_GROUPS = ("Market", "Resources", "Network", "Distribution")  # in the window's order. Any other follows these


@dataclass(frozen=True)
class Chooser:
    """A drop-down list on a page.

    Attributes:
        name: What is chosen. `Focus.choice` takes this name.
        choices: The entries. The first is the default, and the list is hidden if there is no other.
        follow: Gives the entry to show when an element is selected, or None to stay as it is.
    """

    name: str
    choices: Sequence[str]
    follow: Callable[[ElementKey], int | None] | None = None


def element_chooser(name: str, table: str, ids: Sequence[str]) -> Chooser:
    """Make a list of elements of one table of the case, which follows the selection."""
    places = {(table, each): place for place, each in enumerate(ids)}
    return Chooser(name, ids, places.get)


@dataclass(frozen=True)
class Focus:
    """What the reader is looking at.

    Attributes:
        period: Counted from 0.
        selection: The selected element.
        choices: By the name of a chooser, the index of its entry.
        room: How many names fit down the side of a chart.
        related: For a page that `compares_runs`, the other runs of this case and market, the oldest first.
    """

    period: int = 0
    selection: ElementKey | None = None
    choices: dict[str, int] = field(default_factory=dict)
    room: int = REPORT_ROOM
    related: Sequence[RunView] = ()

    def choice(self, chooser: str) -> int:
        """Return the index of a chooser's entry."""
        return self.choices.get(chooser, 0)


@dataclass(frozen=True)
class MoreRuns:
    """A button that asks for the runs that a page lacks.

    Attributes:
        label: The button's text.
        variants: For each run, the options that differ from those of the run on show.
        reprice: Whether to keep the schedule and only price it again, under each variant's `pricing`.
    """

    label: str
    variants: list[dict[str, Any]]
    reprice: bool = False


class Page:
    """The base class of pages. One needs a `title`, `charts` and `table`; the rest have defaults."""

    title: ClassVar[str]  # saved lessons name it, so it must not change
    group: ClassVar[str] = "More"  # its heading in the window's list of pages, usually one of PAGE_GROUPS
    about: ClassVar[tuple[str, ...]] = ()  # tables of the case whose elements are not drawn, but are shown here
    section: ClassVar[str] = ""  # of the report, if not the title. Pages with the same section share it
    source: ClassVar[str] = ""  # a result table, without rows in which the page is left out
    chart_share: ClassVar[int] = 52  # the percentage of the page that the charts take, if the table is beside them
    all_periods: ClassVar[bool] = False  # whether the window's table starts with every period's rows
    table_by_period: ClassVar[bool] = False  # whether `table` depends on the focus's period
    compares_runs: ClassVar[bool] = False  # whether it needs the focus's related runs

    def applies(self, run: RunView) -> bool:
        """Return whether the page has anything to show for this run."""
        return not self.source or run.has(self.source)

    def choosers(self, run: RunView) -> list[Chooser]:
        """Return the page's drop-down lists."""
        return []

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        """Describe the charts, from left to right. The window asks again whenever the focus changes."""
        raise NotImplementedError

    def table(self, run: RunView, focus: Focus) -> Table:
        """Describe the table. The window keeps it until the runs or the choices change."""
        raise NotImplementedError

    def more_runs(self, run: RunView, focus: Focus) -> MoreRuns | None:
        """Return the runs that would complete the page, if there are any."""
        return None

    def report(self, run: RunView) -> list[Block]:
        """Describe the report's section. By default it has the charts, and the table in one period."""
        focus = self.report_focus(run)
        table = self.table(run, focus)
        if "period" in table.rows:
            rows = table.rows[table.rows["period"] == focus.period + 1].drop(
                columns=["period", "time"], errors="ignore"
            )
            table = replace(table, title=run.in_period(table.title, focus.period), rows=rows)
        return [*self.report_charts(run), table]

    def report_focus(self, run: RunView) -> Focus:
        """Return what a report looks at. By default that is the peak period, with nothing selected or chosen."""
        return Focus(run.peak_period)

    def report_charts(self, run: RunView) -> list[Chart]:
        """Return the charts as the window shows them with the report's focus, but for those with nothing to draw."""
        charts = self.charts(run, self.report_focus(run))
        return [chart for chart in charts if not chart.message]
