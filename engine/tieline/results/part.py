"""What a component contributes to a result. Its `results.py` ends with `PART =` an instance of a subclass."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from tieline.case.case import Case
from tieline.network.system import System
from tieline.results.alert_records import Source
from tieline.results.cleared_system import SystemReader
from tieline.results.limit_kinds import LimitDeclarer
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome
from tieline.results.records import (
    Accounts,
    Candidate,
    Decision,
    NamedArrays,
    PeriodTable,
    ResponseTerm,
    Sensitivity,
    Share,
)
from tieline.results.result import Figures, Headline, Result, Tables

State = dict[str, dict[str, dict[str, Any]]]  # cells of a case, by table, id and column


class ResultPart(SystemReader, LimitDeclarer):
    """Every hook does nothing by default, and is called even for a case that has none of the component's elements.

    A new kind of constraint needs only `limit_kinds` and `limits`.
    """

    # Limits. Their kinds are listed in `limit_kinds`.

    def limits(self, outcome: Outcome) -> Iterable[Limits]:
        """Its limits, with their values and shadow prices. See `linear_limits`."""
        return ()

    def has_soft_limits(self, system: System) -> bool:
        """Whether any of those has a penalty price. Penalties are then charged to the ISO, reported and verified."""
        return False

    # Tables

    period_tables: ClassVar[tuple[PeriodTable, ...]] = ()
    # For each of its other tables, the table of the case whose order its rows keep.
    other_tables_follow: ClassVar[Mapping[str, str]] = {}
    # The places of its other tables among all tables, and of its figures in the summary. By default they come last.
    positions: ClassVar[Mapping[str, int]] = {}

    def other_tables(self, outcome: Outcome) -> Tables:
        """Tables that do not have one row for each period and element."""
        return {}

    def decisions(self, outcome: Outcome) -> Iterable[Decision]:
        """Its variables beside output, reserve, shedding and export. The certificate of hull prices lists them."""
        return ()

    def reordered_tables(self, tables: Tables, system: System, orders: Mapping[str, np.ndarray]) -> Tables:
        """Those of its tables that follow no one table of the case, with their rows in the order of `system`.

        For each table of the case whose order differs, `orders` has the present row of each of the system's.
        """
        return {}

    def appendix(self, outcome: Outcome) -> tuple[Figures, Tables]:
        """Summary figures and tables from a further study of the dispatch. A certificate does without them."""
        return {}, {}

    def price_parts(self, outcome: Outcome) -> NamedArrays:
        """Its share of the columns `voltage` and `loss` of the table `prices`, in $/MWh by period and node."""
        return {}

    def read(self, result: Result, outcome: Outcome) -> None:
        """Fill in the outcome from its tables. The shadow prices in the table `limits` are read afterwards."""

    # Settlement

    # For each role that it has in the table `settlement`, the table of the case that lists those participants.
    roles: ClassVar[Mapping[str, str]] = {}
    # In a summary of who pays whom: the label of each of its roles, and of each column in its `resource_payments`.
    payment_groups: ClassVar[Mapping[str, str]] = {}
    service_groups: ClassVar[Mapping[str, str]] = {}

    def accounts(self, outcome: Outcome) -> Iterable[Accounts]:
        """Its rows of the table `settlement`. All components' payments must sum to zero."""
        return ()

    def resource_payments(self, outcome: Outcome) -> NamedArrays:
        """What it pays to resources, by column of the table `settlement`, in $/h by period and resource."""
        return {}

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        """Its figures in the summary. Verification works them out again."""
        return {}

    # Best responses

    # What a resource gives up to it by supplying more. The words follow "the worth of its".
    opportunity_noun: ClassVar[str] = ""

    def response_terms(self, outcome: Outcome, p_max: np.ndarray) -> Iterable[ResponseTerm]:
        """What it adds to the profit of resources that may go up to `p_max`, in MW by period and resource."""
        return ()

    def room_costs(self, outcome: Outcome) -> tuple[np.ndarray | float, np.ndarray | float]:
        """What it costs to keep 1 MW ready above p, and below p, in $/MWh by period and resource."""
        return 0.0, 0.0

    def best_profits(self, outcome: Outcome) -> NamedArrays:
        """For each of its roles, the most that each participant could make at these prices, in $."""
        return {}

    # "Why this price?"

    def load_sensitivity(
        self, outcome: Outcome, period: int, weighted: list[tuple[Limits, np.ndarray]], row_count: int
    ) -> np.ndarray | float:
        """For nodes off the grid: `Sensitivity.active` and `.reactive`, stacked. The weights are by row and limit."""
        return 0.0

    def price_shares(self, result: Result, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> list[Share]:
        """Shares in a price that come from no limit. `period` counts from 0."""
        return []

    def holds(self, outcome: Outcome, period: int) -> Iterable[tuple[int, Share]]:
        """Its binding constraints that tie a resource's p to other periods, each after that resource's place.

        The amount is the part of the opportunity cost of 1 MW more that is due to it.
        """
        return ()

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterable[Candidate]:
        """Its elements that could supply more load at the node at no gain or loss."""
        return ()

    # What a reader is told. Alerts, headlines and notes are keyed by their position among those of all components.

    # These follow from the case and the tables, so they are run again when a saved run is opened.
    alert_sources: ClassVar[Mapping[int, Source]] = {}
    # These need what only the solver knew, so a saved run's word is taken for them.
    solver_alert_sources: ClassVar[Mapping[int, Source]] = {}

    def intertemporal_resources(self, system: System) -> np.ndarray:
        """The places of the resources whose margin lies in other periods, so that their offers never tie."""
        return np.empty(0, dtype=int)

    def headlines(self, result: Result) -> dict[int, Headline]:
        """Its lines in the overview."""
        return {}

    def notes(self, outcome: Outcome) -> dict[int, str]:
        """Sentences about how the result was found."""
        return {}

    def taken_as_given(self, result: Result) -> tuple[str, str] | None:
        """A decision that the checks do not prove best: the words that follow "With" to state it, and its name."""
        return None

    # Studies

    def carries_state(self, case: Case, market: str) -> bool:
        """Whether a day of this case depends on how the day before ended."""
        return False

    def state_after(self, result: Result) -> State:
        """The cells that make the next day start as this one ended."""
        return {}
