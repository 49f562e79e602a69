"""Tables, lists of facts and paragraphs. Every string in them is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, label, readable


@dataclass(frozen=True)
class Text:
    """A paragraph. An alarming one is shown in red."""

    text: str
    alarming: bool = False


class Fact(NamedTuple):
    """A labelled figure with its unit, and perhaps a remark on it."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Facts:
    """A list of facts under a title, which may be blank."""

    title: str
    rows: Sequence[Fact]


@dataclass(frozen=True)
class Pointer:
    """A link from an empty table to a period, counted from 0, and perhaps to an element to select there."""

    text: str
    period: int
    element: ElementKey | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of exact values, and how to head and round them.

    Attributes:
        title: Its heading in a report.
        rows: In the window, a table with a column `period` shows the current period's rows.
        labels: For the columns whose names do not imply the right label.
        most: How many rows a report's page shows. The window shows them all.
        empty: What is said if there are none.
        elsewhere: If there are none, the window's links to where there are some.
    """

    title: str
    rows: pd.DataFrame
    labels: dict[str, Label] = field(default_factory=dict)
    most: int = 30
    empty: str = "None."
    elsewhere: tuple[Pointer, ...] = ()

    @property
    def columns(self) -> list[Label]:
        """The label of each column."""
        return [self.labels.get(name) or label(name) for name in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [dtype.kind in "if" for dtype in self.rows.dtypes]

    @property
    def cells(self) -> list[list[str]]:
        """The first `most` rows, rounded for reading."""
        decimals = [column.decimals for column in self.columns]
        cells = []
        for row in self.rows.head(self.most).itertuples(index=False):
            cells.append([readable(value, places) for value, places in zip(row, decimals, strict=True)])
        return cells

    @property
    def remark(self) -> str:
        """What to say under the rows of a report: that there are more, or none."""
        if len(self.rows) > self.most:
            return f"The first {self.most:,} of {len(self.rows):,} rows."
        if len(self.rows) == 0:
            return self.empty
        return ""


@dataclass(frozen=True, eq=False)
class Diagram:
    """The network coloured by price, as a report shows it.

    Attributes:
        title: Its heading.
        names: By bus.
        places: By bus, its x and y.
        price: By bus, in $/MWh. NaN where none exists.
        in_feeder: By bus, whether it is in a feeder.
        lines: By line in service, the indices of its two buses.
        binding: The same for the lines that are at a limit.
        ties: The same for substations and HVDC links.
        currency: The label of money.
    """

    title: str
    names: np.ndarray
    places: np.ndarray
    price: np.ndarray
    in_feeder: np.ndarray
    lines: np.ndarray
    binding: np.ndarray
    ties: np.ndarray
    currency: str = "$"


Block = Text | Facts | Table | Chart | Diagram
