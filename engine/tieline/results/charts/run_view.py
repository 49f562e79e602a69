"""A result as charts read it. Periods count from 0 here, and from 1 in the tables and on the axes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from tieline.results.dearest import dearest
from tieline.results.outcome import Outcome
from tieline.results.result import Result, read_outcome, system_of
from tieline.views.chart import Axis, Chart, ElementKey
from tieline.views.clock_ticks import clock_title
from tieline.views.layers import Layer

PRICE_TITLE = "Price ($/MWh)"
MOST_PHASES = 3


class RunView:
    """A result's tables as arrays by period and element, with the system that gives the elements' order."""

    def __init__(self, result: Result, outcome: Outcome | None = None) -> None:
        """Pass the result's `outcome` if it has been read already."""
        self.result = result
        self.system = system_of(result)
        self.periods = self.system.periods
        self._outcome = outcome
        self._indices: dict[str, dict[str, int]] = {}

    @property
    def outcome(self) -> Outcome:
        """What the market decided, for the few figures that no table holds."""
        if self._outcome is None:
            self._outcome = read_outcome(self.result)
        return self._outcome

    def has(self, table: str) -> bool:
        """Return whether the result has this table, with at least one row."""
        return len(self.result.tables.get(table, ())) > 0

    def by_period(self, table: str, column: str) -> np.ndarray:
        """Return a column of a table that has a row for every period and element, [period, element]."""
        return self.result.tables[table][column].to_numpy().reshape(self.periods, -1)

    def rows(self, table: str, period: int, **keys: str) -> pd.DataFrame:
        """Return a table's rows in one period that have these values. There are none if it lacks the table."""
        if table not in self.result.tables:
            return pd.DataFrame()
        rows = self.result.tables[table]
        rows = rows[rows["period"] == period + 1]
        for column, value in keys.items():
            rows = rows[rows[column] == value]
        return rows

    @cached_property
    def price(self) -> np.ndarray:
        """The LMPs and DLMPs, [period, node] in $/MWh. NaN where no price exists."""
        return self.by_period("prices", "price")

    @cached_property
    def has_prices(self) -> bool:
        """Whether any price exists. None does where nothing can change its output."""
        return not np.isnan(self.price).all()

    @cached_property
    def resource_price(self) -> np.ndarray:
        """The price over the phases that each resource is on, [period, resource] in $/MWh."""
        price, _ = self.outcome.prices_for(self.system.resources)
        return price

    @cached_property
    def peak_period(self) -> int:
        """The period with the highest price, which reports show."""
        highest = dearest(self.price)
        return highest.period if highest else 0

    @cached_property
    def node_names(self) -> np.ndarray:
        """Each node's bus, followed by its phase if it has one."""
        nodes = self.system.nodes
        return np.where(nodes.phase == "", nodes.bus, nodes.bus + " " + nodes.phase)

    def index_of(self, element: ElementKey | None, table: str) -> int | None:
        """Return an element's first index in the arrays of buses, lines, resources, loads or feeders.

        It is None if the element is of another table, or if the run does not have it.
        """
        if element is None:
            return None
        element_table, name = element
        if element_table != table:
            return None
        if table not in self._indices:
            ids = self.system.nodes.bus if table == "buses" else getattr(self.system, table).name
            first: dict[str, int] = {}
            for index, each in enumerate(ids.tolist()):
                first.setdefault(each, index)  # an element with phases appears once for each
            self._indices[table] = first
        return self._indices[table].get(name)

    def price_label(self, pnode: int) -> str:
        """Return what the inspector calls the price of a load or a resource at this pnode."""
        return "Price at its bus" if pnode < len(self.system.nodes) else "Price at its hub"

    def phases_of(self, table: str, first: int) -> np.ndarray:
        """Return the indices of a bus's nodes, or of a line's conductors, given the first of them."""
        case_rows = self.system.nodes.row if table == "buses" else self.system.lines.row
        same_element = case_rows[first : first + MOST_PHASES] == case_rows[first]
        return first + np.flatnonzero(same_element)

    def rating(self, period: int) -> np.ndarray:
        """Return each line's rating in the direction of its flow, [line] in MW."""
        lines = self.system.at(period).lines
        return np.where(self.outcome.flow[period] >= 0, lines.rating, lines.reverse_rating)

    def loading(self, period: int) -> np.ndarray:
        """Return each line's flow as a share of its tightest rating, [line]. It is NaN where there is no rating."""
        lines = self.system.at(period).lines
        active = self.outcome.flow[period]
        reactive = self.outcome.reactive_flow[period]
        flows = np.abs([active, reactive, np.hypot(active, reactive)])
        ratings = np.array(
            [np.where(active >= 0, lines.limit_mw, lines.reverse_mw), lines.limit_mvar, lines.nominal_mva]
        )
        shares = flows / np.maximum(ratings, 1e-12)
        is_rated = np.isfinite(ratings).any(axis=0)
        return np.where(is_rated, shares.max(axis=0), np.nan)

    @property
    def period_numbers(self) -> np.ndarray:
        """1, 2, 3 and so on: where the periods lie on a chart's axis."""
        return np.arange(1, self.periods + 1)

    def period_axis(self) -> Axis:
        """Make an axis of the periods, or of the scenarios. The window puts its cursor on it."""
        limits = (0.5, self.periods + 0.5)
        clock = self.system.clock
        if clock is not None and self.system.step == "period":
            return Axis(clock_title(clock), whole=True, limits=limits, periods=self.period_numbers, clock=clock)
        return Axis(self.system.step.capitalize(), whole=True, limits=limits, periods=self.period_numbers)

    def over_time(self, title: str, y_title: str, layers: Sequence[Layer], include_zero: bool = False) -> Chart:
        """Make a chart over the periods."""
        return Chart(title, self.period_axis(), Axis(y_title, include_zero=include_zero), layers)

    def in_period(self, title: str, period: int) -> str:
        """Add the period to a title, unless the run has only one."""
        if self.periods == 1:
            return title
        return f"{title} in {self.system.step} {self.system.period_label(period)}"
