"""The colours of charts, by role. A description names a role, and whoever draws it looks the role up in a palette.

The series follow Okabe and Ito, and stay distinct under the common kinds of colour blindness. Fuels have the
colours that system operators' charts give them, whatever the case.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from itertools import cycle


class Colour(Enum):
    """The role of a mark in a chart."""

    PRIMARY = auto()  # the quantity that the chart is about
    SECONDARY = auto()  # what is set against it, such as demand against supply
    TERTIARY = auto()
    FOURTH = auto()
    FIFTH = auto()
    EMPHASIS = auto()  # a price, or the point at which the market cleared
    SEVENTH = auto()
    OTHERS = auto()  # the rest, taken together
    INK = auto()  # a total or a requirement, drawn over other marks
    MUTED = auto()  # a reference or a bound
    BACKDROP = auto()  # what was available, drawn behind what was used
    NEUTRAL = auto()  # a group that has no series colour of its own
    BINDING = auto()  # a limit
    WARNING = auto()
    BAD = auto()  # a shortage or a loss
    EMPTY = auto()  # a cell of a heat map in which nothing happens
    LOWEST = auto()  # this and the next four are the scale of prices
    LOW = auto()
    MIDDLE = auto()
    HIGH = auto()
    HIGHEST = auto()
    NUCLEAR = auto()  # this and the rest are fuels
    GEOTHERMAL = auto()
    COAL = auto()
    BIOMASS = auto()
    GAS = auto()
    OIL = auto()
    HYDRO = auto()
    WIND = auto()
    SOLAR = auto()
    STORAGE = auto()
    DEMAND = auto()  # demand bids, which a dispatch stack shows among the fuels


SERIES = (
    Colour.PRIMARY,
    Colour.SECONDARY,
    Colour.TERTIARY,
    Colour.FOURTH,
    Colour.FIFTH,
    Colour.EMPHASIS,
    Colour.SEVENTH,
    Colour.OTHERS,
)
SCALE = (Colour.LOWEST, Colour.LOW, Colour.MIDDLE, Colour.HIGH, Colour.HIGHEST)
# From the bottom of a dispatch stack to its top, with the words by which cases name them.
_FUEL_WORDS = {
    Colour.NUCLEAR: "nuclear uranium nuc",
    Colour.GEOTHERMAL: "geothermal geo",
    Colour.COAL: "coal lignite anthracite peat",
    Colour.BIOMASS: "biomass biogas bio wood waste refuse landfill",
    Colour.GAS: "gas ng lng ccgt ocgt chp",
    Colour.OIL: "oil diesel petroleum distillate kerosene dfo rfo",
    Colour.HYDRO: "hydro water ror hydropower",
    Colour.WIND: "wind wp wt",
    Colour.SOLAR: "solar pv rtpv csp sun photovoltaic",
    Colour.STORAGE: "storage battery batteries ess bess",
    Colour.DEMAND: "demand dl",
}
FUELS = tuple(_FUEL_WORDS)


def series_colour(index: int) -> Colour:
    """Return the colour of a chart's series, counted from 0. After the eighth, the colours repeat."""
    return SERIES[index % len(SERIES)]


def fuel_colour(fuel: str) -> Colour | None:
    """Return the conventional colour of a fuel, such as "Natural gas" or "NG", or None if no word of it is known."""
    words = set(re.findall(r"[a-z]+", fuel.lower()))
    for colour, known_words in _FUEL_WORDS.items():
        if words.intersection(known_words.split()):
            return colour
    return None


def fuel_colours(fuels: Iterable[str]) -> dict[str, Colour]:
    """Return a colour for each of a case's fuels, in the order in which to stack them. A blank fuel comes last.

    A fuel that is not known, or whose conventional colour another has taken, gets a series colour.
    """
    conventional = {fuel: fuel_colour(fuel) for fuel in fuels}

    def height(fuel: str) -> tuple[int, bool, str]:
        colour = conventional[fuel]
        return (FUELS.index(colour) if colour else len(FUELS), not fuel, fuel)

    # The series colours that look least like those of the fuels come first.
    spare = cycle((Colour.FIFTH, Colour.SEVENTH, Colour.TERTIARY, Colour.EMPHASIS, Colour.PRIMARY, Colour.FOURTH))
    colours: dict[str, Colour] = {}
    for fuel in sorted(conventional, key=height):
        colour = conventional[fuel] if fuel else Colour.OTHERS
        if colour is None or colour in colours.values():
            colour = next(spare)
        colours[fuel] = colour
    return colours


def phase_colour(phases: str) -> Colour:
    """Return the colour of a single phase, or the one for any two. A balanced feeder takes that of phase a."""
    colours = {"": Colour.PRIMARY, "a": Colour.PRIMARY, "b": Colour.SECONDARY, "c": Colour.TERTIARY}
    return colours.get(phases, Colour.FOURTH)


@dataclass(frozen=True)
class Palette:
    """A colour for each role, as "#rrggbb": `palette[Colour.INK]`. The other fields are named after their roles."""

    series: tuple[str, ...]  # in the order of SERIES
    scale: tuple[str, ...]  # in the order of SCALE
    fuels: tuple[str, ...]  # in the order of FUELS
    ink: str
    muted: str
    backdrop: str
    neutral: str
    binding: str
    warning: str
    bad: str
    empty: str

    def __getitem__(self, colour: Colour) -> str:
        if colour in SERIES:
            return self.series[SERIES.index(colour)]
        if colour in SCALE:
            return self.scale[SCALE.index(colour)]
        if colour in FUELS:
            return self.fuels[FUELS.index(colour)]
        return getattr(self, colour.name.lower())

    def rgb(self, colour: Colour) -> tuple[int, ...]:
        """Return a colour as red, green and blue from 0 to 255."""
        return tuple(bytes.fromhex(self[colour].removeprefix("#")))


LIGHT = Palette(
    series=("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900", "#8c96a3"),
    scale=("#1f5fa8", "#7fb6de", "#f3f0dc", "#f6a94f", "#c9411b"),
    fuels=(
        "#7b52ab",
        "#a8324a",
        "#57504b",
        "#6b7f2a",
        "#e8853a",
        "#8f2d1b",
        "#2f74c0",
        "#4fb89a",
        "#f2c933",
        "#d670b0",
        "#9fb4c7",
    ),
    ink="#1b2430",
    muted="#5b6675",
    backdrop="#d3d9e0",
    neutral="#3d4654",
    binding="#b5179e",
    warning="#8a5a00",
    bad="#c02626",
    empty="#f2f4f7",
)
DARK = Palette(
    series=("#4aa3e0", "#f0b030", "#2cc79b", "#e08fbc", "#a3dbff", "#f07d33", "#e6dc55", "#7d8896"),
    scale=("#4db2ff", "#3f7fb5", "#8b919a", "#e0943f", "#ff6238"),
    fuels=(
        "#a583d6",
        "#d9667d",
        "#8a7f76",
        "#9ab04a",
        "#ee9350",
        "#c9503a",
        "#4a92e0",
        "#56c9a8",
        "#f5d64e",
        "#e58cc4",
        "#b4c6d8",
    ),
    ink="#e3e8ef",
    muted="#9ba7b6",
    backdrop="#343c48",
    neutral="#c9d2de",
    binding="#ff6ee4",
    warning="#f0bd5a",
    bad="#ff8580",
    empty="#1c2129",
)
