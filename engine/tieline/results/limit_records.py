"""How a component declares its limits.

A limit on a linear combination of grid flows, resources' outputs and other quantities needs only a `LimitKind` and a
call of `linear_limits`. It is then listed in the table `limits`, verified, settled and named by "Why this price?".
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.results.limit_kinds import LimitKind, limit_kind
from tieline.results.outcome import Outcome


@dataclass(frozen=True)
class Quantity:
    """A variable of some component, beside line flows and outputs, that a limit can be linear in.

    Attributes:
        table: The table of the case that holds its elements.
        values: Gives it by period and element.
    """

    table: str
    values: Callable[[Outcome], np.ndarray]


@dataclass(frozen=True)
class Terms:
    """Linear combinations, one for each limit, as a list of terms.

    Attributes:
        limit: By term, the place of its limit in the `Limits`.
        element: By term, the place of its line, resource or other element in the system.
        coefficient: By term, or by period and term.
    """

    limit: np.ndarray
    element: np.ndarray
    coefficient: np.ndarray

    def evaluate(self, quantity: np.ndarray, limit_count: int) -> np.ndarray:
        """The combinations by period and limit, from a quantity by period and element."""
        return sum_by(self.limit, self.coefficient * quantity[:, self.element], limit_count)

    def charges(self, shadow: np.ndarray, element_count: int) -> np.ndarray:
        """The sum of shadow price times coefficient by period and element, from shadow prices by period and limit."""
        is_priced = np.asarray(shadow.any(axis=0))
        binds = np.flatnonzero(is_priced[self.limit])  # few do, in a large grid
        by_term = self.coefficient[..., binds] * shadow[:, self.limit[binds]]
        return sum_by(self.element[binds], by_term, element_count)

    def coefficients_in(self, period: int) -> np.ndarray:
        """By term."""
        if self.coefficient.ndim == 1:
            return self.coefficient
        return self.coefficient[period]


@dataclass(frozen=True)
class Limits:
    """Limits of one kind: lower <= value <= upper. Arrays have the limits on their last axis.

    Attributes:
        kind: The name of a `LimitKind`.
        names: The id of each limit's element.
        phases: Its phase, or a blank.
        positions: Its column in `outcome.shadow(kind, face)`.
        feeder: The feeder whose DSO collects its rent, or GRID for the ISO.
        value: By period and limit.
        lower: By limit, or by period and limit.
        upper: Likewise.
        shadow: The shadow price by period and limit: positive at the upper limit, and negative at the lower.
        penalty_price: In $/MWh past a limit, laid out like `lower`. Where it is infinite, the limit is hard.
        flow_terms: The part of `value` that is linear in the grid lines' MW. It moves the grid's LMPs.
        output_terms: The part that is linear in the resources' p. It is an opportunity cost to each of them.
        other_terms: The parts that are linear in other quantities. They too are opportunity costs.
        slopes: The derivatives of `value` by the quantities of `FeederFlow`. They move the DLMPs.
        squared: Whether the model is linear in the square of `value`, as it is for voltage.
        general: Whether `linear_limits` made it, so that no check of its own covers it.
        face: Tells apart the limits of one kind on one element, as do the next three.
        face_deg: The angle of a face of the polygon for apparent power.
        end: "to" for what arrives over a line with losses.
        outages: The id of the element whose loss each limit guards against. Unless the limits are `general`, the
            component then keeps the shadow prices.
    """

    kind: str
    names: np.ndarray
    phases: np.ndarray
    positions: np.ndarray
    feeder: np.ndarray
    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    shadow: np.ndarray
    penalty_price: np.ndarray | float = np.inf
    flow_terms: Terms | None = None
    output_terms: Terms | None = None
    other_terms: Mapping[Quantity, Terms] = field(default_factory=dict)
    slopes: dict[str, Any] = field(default_factory=dict)
    squared: bool = False
    general: bool = False
    face: int = 0
    face_deg: float = np.nan
    end: str = ""
    outages: np.ndarray | None = None

    def limit(self, period: np.ndarray, element: np.ndarray, is_upper: np.ndarray) -> np.ndarray:
        """The bound for each of these periods, limits and sides."""
        upper = np.broadcast_to(self.upper, self.value.shape)[period, element]
        lower = np.broadcast_to(self.lower, self.value.shape)[period, element]
        return np.where(is_upper, upper, lower)

    @property
    def is_soft(self) -> np.ndarray:
        """Whether a limit may be passed at its penalty price. It is laid out like that price."""
        return np.isfinite(self.penalty_price)

    @property
    def hard_range(self) -> tuple[np.ndarray, np.ndarray]:
        """`lower` and `upper`, but infinite where a limit is soft."""
        if not self.is_soft.any():
            return self.lower, self.upper
        return np.where(self.is_soft, -np.inf, self.lower), np.where(self.is_soft, np.inf, self.upper)

    @property
    def violation(self) -> np.ndarray:
        """By period and limit, how far `value` is past a soft limit: above the upper if positive, else below."""
        if not self.is_soft.any():
            return np.zeros(self.value.shape)
        return (self.value - np.clip(self.value, self.lower, self.upper)) * self.is_soft

    @property
    def penalty_cost(self) -> np.ndarray:
        """penalty price * |violation|, in $/h by period and limit."""
        return np.where(self.is_soft, self.penalty_price, 0) * np.abs(self.violation)

    @property
    def unit(self) -> str:
        """Of `value` and its bounds."""
        return limit_kind(self.kind).unit

    @property
    def outage_names(self) -> np.ndarray:
        """The column `outage` of the table `limits`, by limit."""
        if self.outages is None:
            return np.full(len(self.names), "", dtype=object)
        return self.outages


def linear_limits(
    outcome: Outcome,
    kind: LimitKind,
    names: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    flow_terms: Terms | None = None,
    output_terms: Terms | None = None,
    other_terms: Mapping[Quantity, Terms] | None = None,
    penalty_price: np.ndarray | float = np.inf,
) -> Limits:
    """lower <= sum of a * flow + sum of b * p + sum of c * x <= upper, over grid lines, resources and quantities x.

    The model records the shadow prices in `outcome.shadow(kind.name, count=len(names))`. A resource in such a limit
    is still paid its LMP, and its shadow price times b is an opportunity cost to it. The same holds for x and c.
    A component that gives a `penalty_price` must say so in `ResultPart.has_soft_limits`.
    """
    other_terms = other_terms or {}
    count = len(names)
    value = np.zeros((outcome.system.periods, count))
    if flow_terms is not None:
        value += flow_terms.evaluate(outcome.flow, count)
    if output_terms is not None:
        value += output_terms.evaluate(outcome.p, count)
    for quantity, terms in other_terms.items():
        value += terms.evaluate(quantity.values(outcome), count)
    return Limits(
        kind=kind.name,
        names=names,
        phases=np.full(count, "", dtype=object),
        positions=np.arange(count),
        feeder=np.full(count, GRID),
        value=value,
        lower=lower,
        upper=upper,
        shadow=outcome.shadow(kind.name, count=count),
        penalty_price=penalty_price,
        flow_terms=flow_terms,
        output_terms=output_terms,
        other_terms=other_terms,
        general=True,
    )
