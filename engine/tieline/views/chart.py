"""A chart: two axes and some layers. The window and the report writers each draw any chart.

A chart holds no cursor and no callback. Its axes say which period or element each position stands for, and from that
the window marks the current period and the selection, and knows what a click means.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tieline.case.times.clock import Clock
from tieline.views.layers import Layer, Mark, Stack, Steps

ElementKey = tuple[str, str]  # a table of the case, and an id in it


@dataclass(frozen=True, eq=False)
class Axis:
    """One axis of a chart.

    Attributes:
        title: With its unit, such as "Price ($/MWh)".
        names: Shown in place of numbers, at 0, 1, 2 and so on. On the y axis they run downward.
        whole: Whether only whole numbers get ticks.
        limits: The range to show. By default it fits the data.
        include_zero: Whether that range reaches to zero.
        periods: The position of each period, if the axis runs over them.
        elements: The element at each of 0, 1, 2 and so on, or None where there is nothing to select.
        clock: If it is given, the axis runs over periods from 1, and its ticks show their times.
    """

    title: str = ""
    names: Sequence[str] = ()
    whole: bool = False
    limits: tuple[float, float] | None = None
    include_zero: bool = False
    periods: np.ndarray | None = None
    elements: Sequence[ElementKey | None] = ()
    clock: Clock | None = None

    def period_at(self, position: float) -> int | None:
        """Return the period nearest to a position, counted from 0, or None if the axis has no periods."""
        if self.periods is None:
            return None
        return int(np.abs(self.periods - position).argmin())

    def element_at(self, position: float) -> ElementKey | None:
        """Return the element at a position, if there is one."""
        index = round(position)
        if 0 <= index < len(self.elements):
            return self.elements[index]
        return None


def element_axis(title: str, table: str, ids: Sequence[str], names: Sequence[str] | None = None) -> Axis:
    """Make an axis of elements of one table of the case. They are shown by their ids, unless `names` are given."""
    elements = [(table, each) for each in ids]
    return Axis(title, names=ids if names is None else names, elements=elements)


@dataclass(frozen=True, eq=False)
class Chart:
    """What to draw. If `horizontal`, bars lie along the x axis. A chart with a `message` shows only those words."""

    title: str
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    layers: Sequence[Layer] = ()
    horizontal: bool = False
    message: str = ""

    @property
    def marks(self) -> list[Mark]:
        """The layers, with steps turned into lines and stacks into bars."""
        marks: list[Mark] = []
        for layer in self.layers:
            if isinstance(layer, Steps):
                marks.append(layer.as_line())
            elif isinstance(layer, Stack):
                marks += layer.as_bars()
            else:
                marks.append(layer)
        return marks


def no_chart(message: str) -> Chart:
    """Say why there is nothing to draw."""
    return Chart("", message=message)
