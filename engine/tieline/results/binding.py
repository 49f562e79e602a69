"""The limits that bind in a result, and what each costs. The window, the command and the reports all count these.

cost = sum over periods of hours * shadow price * |limit|, in $

For a line this is its congestion rent. A voltage limit is measured from 1 pu, since only that much is room to use.
Over scenarios, the cost is the expected one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_words import describe_limit, limit_noun
from tieline.results.result import Result, system_of

# The rows of the table `limits` that agree in these columns are one limit, whatever their period, face or end.
LIMIT_KEYS = ["kind", "element", "phase", "side", "outage"]
NOMINAL_PU = 1.0
_USUAL_KINDS = ("flow", "contingency", "exchange")  # what "line L1" and "substation of F" mean by themselves


@dataclass(frozen=True, eq=False)
class BindingLimit:
    """One limit that binds, or is violated, in at least one period.

    Attributes:
        name: Short and distinct, such as "line L1 if L2 is lost".
        words: The limit and its size, as they are in its worst period.
        element: Its table in the case, and its id there.
        unit: Of the limited quantity.
        binds: By period.
        violated: By period, whether a soft limit is passed.
        shadow_price: By period, in $/h for each `unit`. Of a polygon's faces, it is the highest.
        period_cost: By period, in $.
    """

    name: str
    words: str
    element: tuple[str, str]
    unit: str
    binds: np.ndarray
    violated: np.ndarray
    shadow_price: np.ndarray
    period_cost: np.ndarray

    @property
    def cost(self) -> float:
        """Over all periods, in $."""
        return float(self.period_cost.sum())

    @property
    def worst_period(self) -> int:
        """The first of the periods in which it costs most, counted from 0."""
        return _worst_period(self.binds, self.period_cost)


def binding_count(result: Result) -> int:
    """How many limits bind in at least one period."""
    return len(result.limits.drop_duplicates(LIMIT_KEYS))


def costliest_limits(result: Result, most: int | None = None) -> list[BindingLimit]:
    """The binding limits, or the first `most` of them, by falling cost. Of equal ones, the most often binding leads."""
    rows = result.limits
    if rows.empty:
        return []
    system = system_of(result)
    period = rows["period"].to_numpy() - 1
    size = np.abs(rows["limit"].to_numpy() - np.where(rows["kind"] == "voltage", NOMINAL_PU, 0))
    cost = system.weights[period] * rows["shadow_price"].to_numpy() * size
    number = rows.groupby(LIMIT_KEYS).ngroup().to_numpy()  # by row; the numbers follow the ids, not the case's order
    cents = np.round(np.bincount(number, weights=cost), 2)
    ranked = np.lexsort((-np.bincount(number), -cents))[:most]

    first_rows = rows.iloc[np.unique(number, return_index=True)[1]]
    on_both_sides = first_rows.duplicated([key for key in LIMIT_KEYS if key != "side"], keep=False).to_numpy()
    limits = []
    for each in ranked:
        own = number == each
        limits.append(_binding_limit(rows[own], cost[own], system.periods, on_both_sides[each]))
    return limits


def _binding_limit(rows: pd.DataFrame, cost: np.ndarray, periods: int, names_side: bool) -> BindingLimit:
    """From one limit's rows of the table `limits`, and the cost of each row."""
    period = rows["period"].to_numpy() - 1
    binds = np.bincount(period, minlength=periods) > 0
    period_cost = np.bincount(period, weights=cost, minlength=periods)
    shadow_price = np.zeros(periods)
    np.maximum.at(shadow_price, period, rows["shadow_price"].to_numpy())
    violated = np.zeros(periods, dtype=bool)
    if "violation" in rows:  # only a case with soft limits has this column
        violated[period[rows["violation"].to_numpy() > 0]] = True

    worst = rows.iloc[int((period == _worst_period(binds, period_cost)).argmax())]
    name = limit_noun(worst.kind, worst.element, worst.phase)
    kind = limit_kind(worst.kind)
    if kind.name not in kind.noun and kind.name not in _USUAL_KINDS:
        name += f" ({kind.name})"
    if worst.outage:
        name += f" if {worst.outage} is lost"
    if names_side:
        name += f" ({worst.side} limit)"
    element = (kind.table, worst.element)
    return BindingLimit(name, describe_limit(worst), element, worst.unit, binds, violated, shadow_price, period_cost)


def _worst_period(binds: np.ndarray, period_cost: np.ndarray) -> int:
    return int(np.where(binds, np.round(period_cost, 2), -1).argmax())
