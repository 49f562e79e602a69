"""What a report says, apart from how it is written. Its blocks are those of `tieline.views`."""

from dataclasses import dataclass, field

from tieline.views.blocks import Block, Table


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
    """

    title: str
    subtitle: str
    verified: bool
    verdict: str
    sections: list[Section]
    data: list[Table] = field(default_factory=list)
    attention: bool = False

    @property
    def state(self) -> str:
        """`ok`, `attention` or `failed`, which gives the verdict its colour."""
        if not self.verified:
            return "failed"
        return "attention" if self.attention else "ok"
