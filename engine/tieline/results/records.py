"""What a component hands to the loops that tabulate, settle and explain a result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from tieline.network.elements import Connected
from tieline.network.system import System
from tieline.results.limit_records import Quantity
from tieline.results.outcome import Outcome

NamedArrays = dict[str, np.ndarray]
LAST = 1000  # the position of whatever names none. Equal positions follow the order of the components

Placed = TypeVar("Placed")


def by_position(groups: Iterable[Mapping[int, Placed]]) -> list[Placed]:
    """The values of all groups, in the order of their keys. Those with equal keys keep the order of the groups."""
    entries = [entry for group in groups for entry in group.items()]
    entries.sort(key=lambda entry: entry[0])
    return [value for _, value in entries]


@dataclass(frozen=True)
class PeriodTable:
    """A result table with one row for each period and element.

    Attributes:
        name: Its name in the result.
        keys: Gives the columns that name the elements, each by element.
        values: Gives the other columns, each by period and element.
        follows: The table of the case whose order its rows keep. The two name their elements by the same column.
        position: Its place among the result's tables.
        always: Whether a result has it even if it has no elements.
        recomputed: Whether verification compares each column with what `values` gives for the outcome as read back.
    """

    name: str
    keys: Callable[[System], NamedArrays]
    values: Callable[[Outcome], NamedArrays]
    follows: str = ""
    position: int = LAST
    always: bool = False
    recomputed: bool = True


@dataclass(frozen=True)
class Accounts:
    """Rows of the table `settlement`, over the whole horizon. Each field is by participant, or one value for all.

    Money is in $, and a payment is positive to whoever receives it. `position` is the place of these rows.
    """

    participant: np.ndarray
    role: np.ndarray | str
    bus: np.ndarray | str = ""
    feeder: np.ndarray | str = ""
    energy_mwh: np.ndarray | float = 0.0  # injected
    energy_payment: np.ndarray | float = 0.0
    reactive_payment: np.ndarray | float = 0.0
    reserve_payment: np.ndarray | float = 0.0
    cost: np.ndarray | float = 0.0
    position: int = LAST

    def column(self, name: str) -> np.ndarray:
        """A field, by participant."""
        value = getattr(self, name)
        if isinstance(value, np.ndarray):
            return value
        dtype = object if isinstance(value, str) else float
        return np.array([value], dtype=dtype).repeat(len(self.participant))  # np.full would copy a text for each cell


class Decision(NamedTuple):
    """One array of quantities that the ISO decides, and so one `kind` in the table `hull_dispatch`."""

    kind: str
    mw: np.ndarray  # by period and element: the outcome's own array, so that it can be filled in
    names: np.ndarray  # by element
    chosen: np.ndarray  # the elements that the ISO decides for


class ResponseTerm:
    """What a component adds to each resource's profit at output p, beside its energy revenue and its offer's cost.

    The term must be concave in p. Arrays are by period and resource.
    """

    def profit(self, p: np.ndarray) -> np.ndarray:
        """In $/h."""
        raise NotImplementedError

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        """The fall in `profit` for 1 MW more, in $/MWh."""
        raise NotImplementedError

    def fixed_profit(self) -> np.ndarray | float:
        """The part that does not depend on p, in $ by resource over the horizon."""
        return 0.0


class Share(NamedTuple):
    """What one binding limit, or a feeder's losses, adds to the price, in $/MWh."""

    table: str
    element: str
    description: str
    amount: float


@dataclass(frozen=True)
class Sensitivity:
    """How the system answers a small change in one period, while the reference bus keeps the balance.

    Row 0 is the MW needed from the reference. Each further row is a binding limit, and is positive toward that limit.

    Attributes:
        active: For 1 MW more load, by row and pnode.
        reactive: For 1 Mvar more load, by row and pnode.
        output: For 1 MW more of a resource's p, in the limits that name that resource, by row and resource.
        other: Likewise for each other quantity that a binding limit names, by row and element.
        in_island: By pnode, whether any of its power falls in the island. The rows count only that share.
        paid_elsewhere: By pnode, the $/MWh that the rest of its power is paid in other islands.
    """

    active: np.ndarray
    reactive: np.ndarray
    output: np.ndarray
    other: Mapping[Quantity, np.ndarray]
    in_island: np.ndarray
    paid_elsewhere: np.ndarray

    def own_terms(self, quantity: Quantity, place: int) -> np.ndarray | float:
        """By row, the rise for one unit more of this quantity at one element."""
        if quantity not in self.other:
            return 0.0
        return self.other[quantity][:, place]

    def relief(self, elements: Connected, place: int, mw: float, mvar: float) -> np.ndarray:
        """By row, the fall that comes from injecting this power at one of the elements."""
        terminals = elements.take(np.array([place])).terminals
        per_mw, per_mvar = terminals.prices(self.active, self.reactive)
        return per_mw[:, 0] * mw + per_mvar[:, 0] * mvar


@dataclass(frozen=True)
class Candidate:
    """Something at the margin: it can supply a little more at no gain or loss.

    Attributes:
        table: The table of the case that holds it.
        element: Its id there.
        price: In $/MWh, with its opportunity cost. What the declared limits charge it is left out.
        relief: The fall in each row of the `Sensitivity` for each unit that it supplies, by way of the network.
        own_terms: The rise in each row for each such unit, from the terms in which a limit names it.
        prefix: Words that go before its id, such as "link ".
        supplies_mw: False if it supplies only Mvar.
        curvature: Its quadratic cost, in $/MW²h.
        both_ways: Whether it could also supply less.
        opportunity_cost: The part of `price` that is not in its offer.
        holds: The parts of `opportunity_cost` from constraints that tie it to other periods.
        position: Its place among those that move equally.
        paid_elsewhere: What it is paid in other islands, if it is on a hub that spans them. `price` includes it.
    """

    table: str
    element: str
    price: float
    relief: np.ndarray
    own_terms: np.ndarray | float = 0.0
    prefix: str = ""
    supplies_mw: bool = True
    curvature: float = 0.0
    both_ways: bool = True
    opportunity_cost: float = 0.0
    holds: tuple[Share, ...] = ()
    position: int = LAST
    paid_elsewhere: float = 0.0
