"""What a report says, apart from how it is written. Its blocks are those of `tieline.views`."""

from dataclasses import dataclass, field, replace

from tieline.views.blocks import Block, Table
from tieline.views.currency import block_in_currency, headings_in_currency


@dataclass(frozen=True)
class Section:
    """Blocks under one heading."""

    title: str
    blocks: list[Block]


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
        currency: The label of money. Its blocks say $ until it is `relabelled`.
    """

    title: str
    subtitle: str
    verified: bool
    verdict: str
    sections: list[Section]
    data: list[Table] = field(default_factory=list)
    attention: bool = False
    currency: str = "$"

    def relabelled(self) -> "Report":
        """Return a copy whose blocks show money in its currency."""
        sections = []
        for section in self.sections:
            sections.append(Section(section.title, [block_in_currency(each, self.currency) for each in section.blocks]))
        return replace(self, sections=sections, data=[headings_in_currency(each, self.currency) for each in self.data])

    @property
    def state(self) -> str:
        """`ok`, `attention` or `failed`, which gives the verdict its colour."""
        if not self.verified:
            return "failed"
        return "attention" if self.attention else "ok"
