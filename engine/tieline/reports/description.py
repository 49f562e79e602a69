"""What a report says, apart from how it is written. Every string in it is plain text."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from tieline.results.result import Headline
from tieline.views.labels import Label, label, readable


@dataclass(frozen=True)
class Text:
    text: str
    alarming: bool = False


@dataclass(frozen=True)
class Facts:
    title: str
    rows: list[Headline]


@dataclass(frozen=True)
class Table:
    title: str
    rows: pd.DataFrame
    labels: dict[str, Label] = field(default_factory=dict)
    most: int = 30  # rows on a page. A workbook has them all, but for its first sheet
    empty: str = "None."

    @property
    def columns(self) -> list[Label]:
        return [self.labels.get(name) or label(name) for name in self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [cells.dtype.kind in "if" for _, cells in self.rows.items()]

    @property
    def cells(self) -> list[list[str]]:
        """Of the rows that are shown."""
        columns = zip(self.rows[: self.most].items(), self.columns, strict=True)
        texts = ([readable(cell, own.decimals) for cell in cells.tolist()] for (_, cells), own in columns)
        return list(map(list, zip(*texts, strict=True)))

    @property
    def remark(self) -> str:
        if len(self.rows) > self.most:
            return f"The first {self.most:,} of {len(self.rows):,} rows."
        return "" if len(self.rows) else self.empty


@dataclass(frozen=True)
class Chart:
    """The index of `series` is x, or for bars their names. Each column is a series."""

    title: str
    kind: Literal["steps", "curve", "stack", "bars"]
    series: pd.DataFrame
    x: str
    y: str


@dataclass(frozen=True)
class Diagram:
    title: str
    names: np.ndarray  # of the buses
    places: np.ndarray
    price: np.ndarray
    in_feeder: np.ndarray
    lines: np.ndarray  # each two buses, as are the next
    binding: np.ndarray
    ties: np.ndarray  # substations and links


Block = Text | Facts | Table | Chart | Diagram


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Report:
    """The first section is the first page."""

    title: str
    subtitle: str
    verified: bool
    verdict: str
    sections: list[Section]
    data: list[Table] = field(default_factory=list)  # in full, for a workbook alone
    attention: bool = False  # whether an operator must look before accepting it

    @property
    def state(self) -> str:
        """`ok`, `attention` or `failed`, which gives the verdict its colour."""
        if not self.verified:
            return "failed"
        return "attention" if self.attention else "ok"
