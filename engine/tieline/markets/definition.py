"""What a market is to the rest of Tieline: a name, options, and the steps from a case to a result.

Nothing here loads pandas or a solver, so that `tieline --help` and the window's start page are quick.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

if TYPE_CHECKING:
    import numpy as np

    from tieline.case.columns import Columns
    from tieline.dispatch.progress import Reporter
    from tieline.errors import Problem
    from tieline.network.system import System
    from tieline.results.charts.market import MarketCharts
    from tieline.results.outcome import Outcome
    from tieline.results.result import MarketResults, Tables
    from tieline.solvers.named_problem import NamedProblem

AnySystem = TypeVar("AnySystem", bound="System")
AnyOutcome = TypeVar("AnyOutcome", bound="Outcome")
Options = Mapping[str, Any]  # by name, the checked value of each of a market's options


@dataclass(frozen=True)
class Option:
    """A setting of a run, offered alike by `tieline.clear`, the command and the window's Options dialog.

    It is a switch if its default is False, and a choice if it has `choices`. Otherwise it is a number from `least` to
    `most`, where a default of None means that it is not set.
    """

    name: str
    label: str
    help: str
    default: float | str | None = None
    unit: str = ""
    least: float = 0
    choices: tuple[str, ...] = ()
    most: float = inf
    needs_table: str = ""  # a table of the case without whose rows it has no effect

    @property
    def is_switch(self) -> bool:
        """Whether it is either on or off."""
        return self.default is False


class Market(Generic[AnySystem, AnyOutcome]):
    """A market design. Each has one subclass, in its folder's `__init__.py`, and is listed in `tieline.markets`.

    A subclass imports what a method needs inside that method. Listing the markets then loads nothing heavy, and
    reading a result loads no solver.
    """

    name: str  # as given to `tieline.clear` and `--market`
    label: str  # as shown in the window and in reports
    help: str
    options: tuple[Option, ...] = ()
    conic = False  # whether its feeders always have losses
    benchmark = ""  # the name of the market that it is natural to compare with
    # For each result table of its own, the table of the case whose order its rows keep.
    tables_follow: ClassVar[Mapping[str, str]] = {}
    has_model_file = False  # whether it is a single problem, which `final_problem` gives
    # The stages whose upper bound is the cost of a feasible answer. A search in one can be stopped and still give it.
    search_stages: tuple[str, ...] = ()

    def faults(self, columns: Columns) -> Iterator[Problem]:
        """What this market cannot model in a case that is otherwise valid."""
        return iter(())

    def expand(self, columns: Columns) -> AnySystem:
        """The case as the arrays that this market clears."""
        raise NotImplementedError

    def clear(self, system: AnySystem, report: Reporter, options: Options) -> AnyOutcome:
        """Decide the dispatch and the prices."""
        raise NotImplementedError

    def final_problem(self, outcome: AnyOutcome, report: Reporter, options: Options) -> NamedProblem:
        """The problem that this outcome solves, over all periods and with costs in $, for an LP or MPS file."""
        raise NotImplementedError

    def notes(self, columns: Columns, outcome: AnyOutcome) -> Iterator[str]:
        """What a reader of this market's result should know."""
        return iter(())

    def certificate_system(self, system: AnySystem) -> System:
        """The system that was cleared for the certificates that its result carries."""
        return system

    def renumbered_tables(self, outcome: AnyOutcome, system: AnySystem, orders: Mapping[str, np.ndarray]) -> Tables:
        """Its tables that number their elements, laid out for `system`, whose rows are in another order.

        For each table of the case whose order differs, `orders` has the outcome's row of each of the system's.
        """
        return {}

    def results(self) -> MarketResults:
        """How its outcome becomes tables, and how those are read back and verified."""
        raise NotImplementedError

    def charts(self) -> MarketCharts:
        """Its own pages and facts, for the window and the reports. By default it shows prices and dispatch."""
        from tieline.results.charts.market import MarketCharts

        return MarketCharts()


TIME_LIMIT = Option(
    "time_limit",
    "Time limit",
    "Give up after this long. A search takes its best so far instead.",
    unit="s",
)
CURVE_ERROR = Option(
    "curve_error",
    "Bid curve error",
    "How far a smooth bid curve, from quadratic offers or losses, may lie above the true cost. Other curves are exact.",
    default=0.01,
    unit="$/h",
    least=1e-6,
    needs_table="feeders",
)
LOSSES = Option(
    "losses",
    "Feeder losses",
    "Bid and price with losses, on the conic model of each feeder.",
    default=False,
)
SOLVER = Option(
    "solver",
    "Conic solver",
    "The solver for feeders with losses.",
    default="clarabel",
    choices=("clarabel", "scs"),
)
SECURITY = Option(
    "security",
    "Security",
    "With n-1, no line passes its emergency rating after the loss of any one other.",
    default="none",
    choices=("none", "n-1"),
)
PRICING = Option("pricing", "Pricing", "The pricing rule.", default="lmp", choices=("lmp",))
GAP = Option("gap", "Gap", "The relative gap at which a search may stop. Exact markets ignore it.")
# Any market accepts these. One that is solved exactly and priced at its margins has no use for the last two.
COMMON_OPTIONS = (TIME_LIMIT, PRICING, GAP)
