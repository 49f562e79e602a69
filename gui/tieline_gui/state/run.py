"""One clearing in the window's history, with the case that it was cleared on. No Qt here.

Periods count from 0 in this module.
"""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.case.differences import clears_alike
from tieline.components.feeders.profile_charts import ac_voltage
from tieline.components.links.charts import at_a_limit
from tieline.components.links.data import Links
from tieline.errors import CannotClearError, Shortfall
from tieline.markets import MARKETS, SETTLEMENT
from tieline.markets.pages import facts_of, pages_of
from tieline.results.charts.page import Page
from tieline.results.charts.run_view import RunView
from tieline.results.explanation import Explainer
from tieline.results.headlines import headlines
from tieline.results.outcome import Outcome
from tieline.results.overview.describe import overview_of
from tieline.results.overview.records import Overview
from tieline.results.result import Headline, Result, read_outcome
from tieline.views.blocks import Fact
from tieline.views.chart import ElementKey
from tieline.views.labels import in_capitals

LONG_RUN_SECONDS = 60


@dataclass(eq=False)
class Run:
    """As it stands, a market that could not clear. One that did is a ClearedRun."""

    case: Case
    market: str
    options: dict[str, Any]
    failure: CannotClearError | None = None
    saved_as: str = ""  # the name of the file that it was read from
    number: int = 0
    name: str = ""  # given by the user. A named run is never dropped or replaced
    key: str = field(default_factory=lambda: secrets.token_hex(8))  # tells it from all others, and names its files
    time: datetime = field(default_factory=datetime.now)

    @property
    def label(self) -> str:
        """The run's number, and its name or else its description, such as "2. Integrated, N-1"."""
        return f"{self.number}. {self.name or self.description}"

    @property
    def description(self) -> str:
        """What kind of run it is, such as "Integrated, N-1"."""
        description = self._kind()
        if self.options.get("security") == "n-1":
            description += ", N-1"
        return description

    @property
    def stopped(self) -> bool:
        """Whether it is the best that a search had found when the user stopped it."""
        return False

    @property
    def is_easily_repeated(self) -> bool:
        """Whether it has no name, and would not take long to get again."""
        return not self.name

    @property
    def terms(self) -> tuple:
        """All that it was cleared on, but for the case."""
        return self.market, self.options, self.saved_as, self.stopped

    @property
    def step(self) -> str:
        """What the slider runs over: "Period" or "Scenario"."""
        return "Scenario" if self.market == "interface" else "Period"

    @property
    def periods(self) -> int:
        """The number of periods, or of scenarios."""
        if self.step == "Scenario":
            return max(len(self.case.scenarios), 1)
        return int(self.case.setting("periods"))

    def repeats(self, other: "Run") -> bool:
        """Return whether the two were cleared on the same terms and the same market data."""
        return other.terms == self.terms and clears_alike(other.case, self.case)

    def shortfall(self, period: int) -> Shortfall | None:
        """Return what kept this period from clearing, if anything did."""
        if self.failure is None:
            return None
        for shortfall in self.failure.shortfalls:
            if shortfall.period == period + 1:
                return shortfall
        return None

    def _kind(self) -> str:
        if self.saved_as:
            return self.saved_as
        pricing_rule = self.options.get("pricing")
        if pricing_rule and not self.failure:
            return in_capitals(f"{pricing_rule} prices".capitalize())
        name = MARKETS.get(self.market, SETTLEMENT).label
        wind_scale = self.options.get("wind_scale", 1)
        if wind_scale != 1:
            name += f", wind \N{MULTIPLICATION SIGN} {wind_scale:g}"
        return name


@dataclass(eq=False, kw_only=True)
class ClearedRun(Run):
    """A run with a result, which may or may not have passed verification."""

    result: Result
    outcome: Outcome
    headlines: list[Headline]
    overview: Overview
    rows: dict[str, dict[str, int]]  # by table and id, each element's first index in the outcome's arrays

    @cached_property
    def view(self) -> RunView:
        """The result as charts and facts read it."""
        return RunView(self.result, self.outcome)

    @cached_property
    def pages(self) -> list[Page]:
        """The pages that it has, each of which is a tab."""
        return pages_of(self.view)

    @cached_property
    def explainer(self) -> Explainer:
        """What answers "Why this price?"."""
        return Explainer(self.result, self.outcome)

    @property
    def stopped(self) -> bool:
        return bool(self.result.summary.get("stopped"))

    @property
    def is_easily_repeated(self) -> bool:
        is_quick = bool(self.saved_as) or self.result.summary.get("seconds", 0) < LONG_RUN_SECONDS
        return super().is_easily_repeated and is_quick

    @property
    def terms(self) -> tuple:
        """All that it was cleared on, but for the case. For a DSO's settlement, that includes the awards."""
        if self.market != SETTLEMENT.name:
            return super().terms
        awards = self.result.exchanges[["award_mw", "price"]].to_numpy().tolist()
        return *super().terms, *awards

    def facts(self, period: int, element: ElementKey) -> list[Fact]:
        """Return what its market and the components say of an element. It is empty if the run lacks the element."""
        return facts_of(self.view, period, element)

    def phases_of(self, table: str, first: int) -> np.ndarray:
        """Return the indices of a bus's nodes, or of a line's conductors, given the first of them."""
        return self.view.phases_of(table, first)

    def ac_voltage(self, period: int) -> np.ndarray:
        """Return the AC power flow's voltage magnitudes, [node] in pu. They are NaN on the grid."""
        return ac_voltage(self.view, period)

    def full_links(self, period: int) -> np.ndarray:
        """Return whether each HVDC link carries power and is at a limit, [link]."""
        return at_a_limit(self.view, period)

    def loading(self, period: int) -> np.ndarray:
        """Return each line's flow as a share of its tightest rating, [line]. It is NaN where there is no rating."""
        return self.view.loading(period)


def cleared_run(result: Result, saved_as: str = "") -> ClearedRun:
    """Make a run of a result, with the arrays and indices that the views need."""
    outcome = read_outcome(result)
    system = outcome.system
    rows = {
        "buses": _first_indices(system.nodes.bus),
        "lines": _first_indices(system.lines.name),
        "resources": _first_indices(system.resources.name),
        "loads": _first_indices(system.loads.name),
        "feeders": _first_indices(system.feeders.name),
        "links": _first_indices(system.get(Links).name),
    }
    return ClearedRun(
        result.case,
        result.summary["market"],
        result.options,
        saved_as=saved_as,
        time=datetime.fromisoformat(result.summary["cleared_at"]).astimezone(),
        result=result,
        outcome=outcome,
        headlines=list(headlines(result)),
        overview=overview_of(RunView(result, outcome)),
        rows=rows,
    )


def _first_indices(ids: np.ndarray) -> dict[str, int]:
    """An element with phases appears once for each."""
    first: dict[str, int] = {}
    for index, name in enumerate(ids.tolist()):
        first.setdefault(name, index)
    return first
