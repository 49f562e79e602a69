"""What a report says, apart from how it is written. Its blocks are those of `tieline.views`, and three of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from tieline.case.currency import in_currency
from tieline.results.binding import BindingLimit
from tieline.results.overview.records import Figure, Notice
from tieline.views.blocks import Block, Diagram, Table
from tieline.views.chart import Axis, Chart
from tieline.views.currency import block_in_currency, headings_in_currency

LONG_TABLE = 40  # rows. A table with no more is never cut


@dataclass(frozen=True)
class Notices:
    """Alerts, the worst first."""

    rows: list[Notice]


@dataclass(frozen=True)
class Figures:
    """Large figures side by side, under a title that may be blank."""

    title: str
    rows: list[Figure]


@dataclass(frozen=True, eq=False)
class LimitGrid:
    """A row for each binding limit and a column for each period, with the limit's cost at the end of its row."""

    title: str
    limits: list[BindingLimit]
    periods: Axis
    currency: str = "$"


Picture = Chart | Diagram | LimitGrid
ReportBlock = Block | Notices | Figures | LimitGrid


@dataclass(frozen=True)
class Section:
    """Blocks under one heading. If `one_page`, a PDF scales them down until they fit on a page."""

    title: str
    blocks: Sequence[ReportBlock]
    one_page: bool = False


@dataclass(frozen=True)
class Report:
    """A whole document.

    Attributes:
        title: Its heading.
        subtitle: A line on what was cleared, and when.
        verified: If not, every page says so.
        verdict: A sentence on whether its figures can be used.
        sections: The first is the first page.
        data: Whole tables, which only a workbook has.
        attention: Whether an operator must look before accepting it.
        currency: The label of money. Its blocks say $ until it is `finished`.
        verdict_heading: The verdict in a few words, to stand over its sentence.
    """

    title: str
    subtitle: str
    verified: bool
    verdict: str
    sections: list[Section]
    data: list[Table] = field(default_factory=list)
    attention: bool = False
    currency: str = "$"
    verdict_heading: str = ""

    def finished(self) -> "Report":
        """Return a copy whose blocks show money in its currency, and whose short tables are whole."""
        sections = []
        for section in self.sections:
            blocks = [_in_currency(_whole_if_short(block), self.currency) for block in section.blocks]
            sections.append(replace(section, blocks=blocks))
        return replace(self, sections=sections, data=[headings_in_currency(each, self.currency) for each in self.data])

    @property
    def state(self) -> str:
        """`ok`, `attention` or `failed`, which gives the verdict its colour."""
        if not self.verified:
            return "failed"
        return "attention" if self.attention else "ok"


def _whole_if_short(block: ReportBlock) -> ReportBlock:
    if isinstance(block, Table) and len(block.rows) <= LONG_TABLE:
        return replace(block, most=LONG_TABLE)
    return block


def _in_currency(block: ReportBlock, currency: str) -> ReportBlock:
    match block:
        case Notices():
            return Notices([replace(notice, text=in_currency(notice.text, currency)) for notice in block.rows])
        case Figures():
            figures = [_figure_in_currency(figure, currency) for figure in block.rows]
            return Figures(in_currency(block.title, currency), figures)
        case LimitGrid():
            return replace(block, currency=currency)
    return block_in_currency(block, currency)


def _figure_in_currency(figure: Figure, currency: str) -> Figure:
    return replace(
        figure,
        value=in_currency(figure.value, currency),
        unit=in_currency(figure.unit, currency),
        detail=in_currency(figure.detail, currency),
    )
