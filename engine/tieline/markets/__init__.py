"""The table of markets, which the command line and the window both read. It loads no solver."""

from dataclasses import dataclass, replace
from math import inf


@dataclass(frozen=True)
class Option:
    """A switch (default False), a choice among `choices`, or a number of at least `least` (default None: none)."""

    name: str
    label: str
    help: str
    default: float | str | None = None
    unit: str = ""
    least: float = 0
    choices: tuple[str, ...] = ()
    most: float = inf

    @property
    def is_switch(self) -> bool:
        return self.default is False


@dataclass(frozen=True)
class Market:
    name: str
    label: str
    help: str
    function: str  # module:name of a function from a system, a reporter and options to an outcome
    options: tuple[Option, ...] = ()
    expand: str = "tieline.network.expansion:expand"  # from a case's columns to the system that it clears
    rules: str = ""  # a module with its own faults(columns) and notes(columns, outcome)
    conic: bool = False  # whether its feeders always have losses
    benchmark: str = ""  # the market that it is natural to compare with


TIME_LIMIT = Option(
    "time_limit", "Time limit", "Give up after this long. A search takes its best so far instead.", unit="s"
)
CURVE_ERROR = Option(
    "curve_error",
    "Bid curve error",
    "How far a smooth bid curve, from quadratic offers or losses, may lie above the true cost. Other curves are exact.",
    default=0.01,
    unit="$/h",
    least=1e-6,
)
LOSSES = Option("losses", "Feeder losses", "Bid and price with losses, on the conic model of each feeder.", False)
SOLVER = Option(
    "solver", "Conic solver", "The solver for feeders with losses.", "clarabel", choices=("clarabel", "scs")
)
SECURITY = Option(
    "security",
    "Security",
    "With n-1, no line passes its emergency rating after the loss of any one other.",
    "none",
    choices=("none", "n-1"),
)
PRICING = Option("pricing", "Pricing", "The pricing rule.", "lmp", choices=("lmp",))
GAP = Option("gap", "Gap", "The relative gap at which a search may stop. Exact markets ignore it.")
# Any market accepts these. One that is solved exactly and priced at its margins has no use for the last two.
COMMON_OPTIONS = (TIME_LIMIT, PRICING, GAP)

RULES = ("lmp", "relaxed", "convex-hull", "constrained")
RULE_OPTIONS = (
    replace(PRICING, choices=RULES),
    Option(
        "price_floor",
        "Price floor",
        "For the constrained rule: the lowest price on the grid.",
        unit="$/MWh",
        least=-inf,
    ),
    Option(
        "price_cap", "Price cap", "For the constrained rule: the highest price on the grid.", unit="$/MWh", least=-inf
    ),
    Option(
        "revenue_shortfall",
        "Revenue shortfall",
        "For the constrained rule: whether a line with room left may have a price.",
        "forbidden",
        choices=("forbidden", "allowed"),
    ),
)

_MARKETS = (
    Market(
        "coordinated",
        "Coordinated",
        "Each DSO bids a cost curve, the ISO clears the grid on those curves, and each DSO prices its feeder.",
        "tieline.markets.coordinated.market:clear_coordinated",
        (SECURITY, LOSSES, SOLVER, CURVE_ERROR, TIME_LIMIT),
        benchmark="integrated",
    ),
    Market(
        "integrated",
        "Integrated",
        "One operator clears the grid and every feeder as a single problem: the benchmark.",
        "tieline.markets.integrated.market:clear_integrated",
        (SECURITY, LOSSES, SOLVER, TIME_LIMIT),
        benchmark="coordinated",
    ),
    Market(
        "commitment",
        "Commitment",
        "Units are switched on and off over the whole horizon, and the schedule is then priced under a rule.",
        "tieline.markets.commitment.market:clear_commitment",
        (
            *RULE_OPTIONS,
            SECURITY,
            replace(GAP, default=0.01),
            replace(TIME_LIMIT, help="Take the best schedule found after this long. Pricing follows."),
        ),
        expand="tieline.components.units.data:expand_committed",
        rules="tieline.markets.commitment.rules",
    ),
    Market(
        "retail",
        "Retail",
        "Each DSO picks who takes part and a bid in each retailer's interval, so that every revenue floor holds.",
        "tieline.markets.retail.market:clear_retail",
        (
            Option(
                "retail_bids",
                "Bids",
                "Whether the DSO chooses bids within the intervals, or all are fixed at one end.",
                "intervals",
                choices=("intervals", "lowest", "highest"),
            ),
            SOLVER,
            replace(GAP, default=0.01),
            replace(TIME_LIMIT, help="Take the best bids found after this long.", default=120),
        ),
        expand="tieline.markets.retail.data:expand_retail",
        rules="tieline.markets.retail.rules",
        conic=True,
    ),
    Market(
        "interface",
        "Interface",
        "DSOs cap their resources' day-ahead offers, so that real time costs less under uncertain wind.",
        "tieline.markets.interface.market:clear_interface",
        (
            Option(
                "outcome",
                "Outcome on show",
                "The outcome whose prices, flows and payments are laid out. All three are costed.",
                "optimised",
                choices=("optimised", "sequential", "ideal"),
            ),
            Option(
                "method",
                "Method",
                "Benders, or one large problem for each day-ahead price. Auto takes the faster for the case.",
                "auto",
                choices=("auto", "benders", "enumeration"),
            ),
            Option("wind_scale", "Wind scale", "Multiplies every scenario's available output.", 1),
            Option(
                "fresh_scenarios", "Fresh scenarios", "How many new scenarios to try the outcomes on.", 20, most=10_000
            ),
            Option("seed", "Seed", "The seed of those scenarios.", 0),
            SOLVER,
            replace(GAP, default=1e-4),
            replace(TIME_LIMIT, help="Take the best caps found after this long."),
        ),
        expand="tieline.markets.interface.data:expand_uncertain",
        rules="tieline.markets.interface.rules",
        conic=True,
    ),
)
MARKETS = {market.name: market for market in _MARKETS}
SETTLEMENT = Market("settlement", "Settlement", "A DSO dispatches and prices its award.", "")
DEFAULT_MARKET = "coordinated"
UNBALANCED = (
    "has phases, but the conic model, which has losses, is balanced. Clear its balanced equivalent instead: "
    "Edit > Balance the feeders, or `tieline convert --balanced`."
)
