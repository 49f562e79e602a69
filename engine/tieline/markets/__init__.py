"""The table of markets, which the command line and the window both read. It loads no solver."""

from collections.abc import Callable
from dataclasses import dataclass

# What is being done, how many steps of it are finished, and how many there are.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Option:
    """A choice among `choices`, or else a number of at least `least`. A default of None means "none"."""

    name: str
    label: str
    help: str
    default: float | str | None = None
    unit: str = ""
    least: float = 0
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Market:
    name: str
    label: str
    help: str
    function: str  # module:name of a function from a system, progress and options to an outcome
    options: tuple[Option, ...] = ()
    benchmark: str = ""  # the market that it is natural to compare with


TIME_LIMIT = Option("time_limit", "Time limit", "Give up after this long.", unit="s")
CURVE_ERROR = Option(
    "curve_error",
    "Bid curve error",
    "How far a smooth bid curve, from quadratic offers, may lie above the true cost. Other curves are exact.",
    default=0.01,
    unit="$/h",
    least=1e-6,
)
PRICING = Option("pricing", "Pricing", "The pricing rule.", "lmp", choices=("lmp",))
GAP = Option("gap", "Gap", "The relative gap at which a search may stop.")
# Any market accepts these. One that is solved exactly and priced at its margins has no use for the last two.
COMMON_OPTIONS = (TIME_LIMIT, PRICING, GAP)

_MARKETS = (
    Market(
        "coordinated",
        "Coordinated",
        "Each DSO bids a cost curve, the ISO clears the grid on those curves, and each DSO prices its feeder.",
        "tieline.markets.coordinated.market:clear_coordinated",
        (CURVE_ERROR, TIME_LIMIT),
        benchmark="integrated",
    ),
    Market(
        "integrated",
        "Integrated",
        "One operator clears the grid and every feeder as a single problem: the benchmark.",
        "tieline.markets.coordinated.integrated:clear_integrated",
        (TIME_LIMIT,),
        benchmark="coordinated",
    ),
)
MARKETS = {market.name: market for market in _MARKETS}
DEFAULT_MARKET = "coordinated"
