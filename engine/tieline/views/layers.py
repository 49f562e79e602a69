"""The marks that a chart is made of. They are drawn in order, each over those before it.

Coordinates are in the units of the chart's axes. On an axis of names, the first name is at 0. NaN leaves a gap.
A layer with a `name` gets an entry in the legend.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.views.palette import Colour, Palette

HEAT_MAP_STEPS = 64


@dataclass(frozen=True, eq=False)
class Line:
    """Straight segments through points, with a dot on each if `dots`."""

    x: np.ndarray
    y: np.ndarray
    colour: Colour = Colour.PRIMARY
    name: str = ""
    dashed: bool = False
    dots: bool = False


@dataclass(frozen=True, eq=False)
class Steps:
    """A value that holds through each period. The first period is at x = 1."""

    y: np.ndarray
    colour: Colour = Colour.PRIMARY
    name: str = ""
    dashed: bool = False

    def as_line(self) -> Line:
        """Return the corners of the steps. Period t runs from t - 0.5 to t + 0.5."""
        edges = np.arange(len(self.y) + 1) + 0.5
        return Line(step_corners(edges), np.repeat(self.y, 2), self.colour, self.name, self.dashed)


def step_corners(edges: np.ndarray) -> np.ndarray:
    """Return the start and the end of each step in turn, to go with `np.repeat(heights, 2)`."""
    return np.column_stack([edges[:-1], edges[1:]]).ravel()


@dataclass(frozen=True, eq=False)
class Dots:
    """Points that are not joined. `size` is a dot's diameter in pixels."""

    x: np.ndarray
    y: np.ndarray
    colour: Colour = Colour.PRIMARY
    name: str = ""
    size: float = 7


@dataclass(frozen=True, eq=False)
class Bars:
    """A bar from `start` to `end` at each position. In a horizontal chart the positions are on the y axis."""

    at: np.ndarray
    end: np.ndarray
    colour: Colour = Colour.PRIMARY
    name: str = ""
    start: np.ndarray | float = 0.0
    width: float = 0.8


class Series(NamedTuple):
    """One part of a stack, with a value for each position."""

    name: str
    values: np.ndarray
    colour: Colour


@dataclass(frozen=True, eq=False)
class Stack:
    """Bars on top of one another. Positive values pile up from `base`, and negative ones down from it."""

    at: np.ndarray
    parts: Sequence[Series]
    base: np.ndarray | float = 0.0

    def as_bars(self) -> list[Bars]:
        """Return each part as bars that start where the earlier parts end."""
        top = np.zeros(len(self.at)) + self.base
        bottom = top.copy()
        bars = []
        for part in self.parts:
            values = np.nan_to_num(part.values)
            start = np.where(values > 0, top, bottom)
            bars.append(Bars(self.at, start + values, part.colour, part.name, start))
            top = top + np.maximum(values, 0)
            bottom = bottom + np.minimum(values, 0)
        return bars


@dataclass(frozen=True, eq=False)
class BarLabels:
    """Words to the right of the bars of a horizontal chart. `ends` says where on the x axis each text begins."""

    at: np.ndarray
    ends: np.ndarray
    texts: Sequence[str]


@dataclass(frozen=True)
class Band:
    """A tinted range of y, across the whole chart."""

    low: float
    high: float
    colour: Colour = Colour.MUTED
    name: str = ""


@dataclass(frozen=True)
class ReferenceLine:
    """A dashed line at one y, across the whole chart."""

    y: float
    colour: Colour = Colour.MUTED
    name: str = ""


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A grid of coloured cells that fills the chart.

    Attributes:
        shades: By y and x, from 0 for the first of `colours` to 1 for the last. NaN is left blank.
        colours: Evenly spaced along that range, and blended in between.
        x_range: From the outer edge of the first column to that of the last.
        y_range: The same for the rows.
    """

    shades: np.ndarray
    colours: Sequence[Colour]
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    def pixels(self, palette: Palette) -> np.ndarray:
        """Return the cells' colours, by y, x and channel: red, green, blue and opacity from 0 to 255."""
        stops = np.array([palette.rgb(colour) for colour in self.colours])
        stop_shades = np.linspace(0, 1, len(stops))
        step_shades = np.linspace(0, 1, HEAT_MAP_STEPS + 1)
        blank = len(step_shades)
        lookup = np.zeros((blank + 1, 4), dtype=np.uint8)
        for channel in range(3):
            lookup[:blank, channel] = np.interp(step_shades, stop_shades, stops[:, channel])
        lookup[:blank, 3] = 255
        steps = np.rint(np.clip(self.shades, 0, 1) * HEAT_MAP_STEPS)
        return lookup[np.nan_to_num(steps, nan=blank).astype(int)]


@dataclass(frozen=True)
class Key:
    """An entry in the legend that has no mark of its own."""

    name: str
    colour: Colour


# What a renderer must be able to draw. Steps and stacks are drawn as lines and bars.
Mark = Line | Dots | Bars | BarLabels | Band | ReferenceLine | HeatMap | Key
Layer = Mark | Steps | Stack
