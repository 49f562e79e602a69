"""A case's resources in the first period, as MATPOWER's generators and their costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tieline.case.columns import Columns
from tieline.case.expansion import capacity, least_output
from tieline.formats.matpower.costs import PIECEWISE, POLYNOMIAL


@dataclass(frozen=True)
class Generator:
    """`cost` is a row of gencost. A demand is a generator below 0 MW."""

    name: str
    bus: int  # its row among the buses
    p: tuple[float, float]
    q: tuple[float, float] = (0, 0)
    cost: list[float] = field(default_factory=list)
    live: bool = True


def polynomial(price: float, quadratic: float = 0, fixed: float = 0) -> list[float]:
    return [POLYNOMIAL, 0, 0, 3, quadratic, price, fixed]


def fixed_capacitors(columns: Columns) -> np.ndarray:
    """These are written as shunts."""
    kind, least, most = (columns("resources", name) for name in ("kind", "q_min_mvar", "q_max_mvar"))
    plain = columns("resources", "in_service") & (columns("resources", "fixed_cost") == 0)
    return (kind == "capacitor") & (least == most) & plain


def generators(columns: Columns) -> Iterator[Generator]:
    resources, blocks = columns.case.filled("resources"), defaultdict[int, list](list)
    for row, mw, price in zip(
        columns.rows("offers", "resource"), columns("offers", "mw"), columns("offers", "price"), strict=True
    ):
        blocks[row] += [(mw, price)] * bool(mw > 0)
    least, most = least_output(columns)[0], capacity(columns)[0]
    scale, buses = columns.multipliers("resources", "price_profile")[0], columns.rows("resources", "bus")
    fixed = columns("resources", "fixed_cost") * columns.multipliers("resources", "fixed_cost_profile")[0]
    for row in resources[~fixed_capacitors(columns) & (resources["kind"] != "storage")].itertuples():
        at, sign = row.Index, -1 if row.kind == "demand" else 1
        p = (0, 0) if row.kind == "capacitor" else (min(least[at], most[at]), most[at])
        q = (row.q_min_mvar, row.q_max_mvar)
        if row.kind != "capacitor" and not np.isnan(row.power_factor):
            ratio = np.tan(np.arccos(row.power_factor))
            q = (min(0, *(each * ratio for each in p)), max(0, *(each * ratio for each in p))) if ratio else (0, 0)
        whole = Generator(row.resource, buses[at], p, q, live=row.in_service)
        widths, prices = np.array(blocks[at] or [(np.inf, row.price)]).T
        parts = _priced(whole, widths, sign * prices * scale[at], row.quadratic_price * scale[at], fixed[at])
        yield from parts if sign > 0 else map(_mirrored, parts)


def _priced(
    whole: Generator, widths: np.ndarray, prices: np.ndarray, quadratic: float, fixed: float
) -> Iterator[Generator]:
    edges = np.r_[0, np.cumsum(widths)]
    if len(prices) == 1:
        yield replace(whole, cost=polynomial(prices[0], quadratic, fixed))
    elif not quadratic:
        points = np.column_stack([edges, fixed + np.r_[0, np.cumsum(widths * prices)]])
        yield replace(whole, cost=[PIECEWISE, 0, 0, len(points), *points.ravel()])
    else:  # MATPOWER has no cost with both blocks and a square, so each block is a generator
        for block, (start, width, price) in enumerate(zip(edges, widths, prices, strict=False)):
            least, most = np.clip(np.array(whole.p) - start, 0 if block else -np.inf, width)
            cost = polynomial(price + 2 * quadratic * start, quadratic, 0 if block else fixed)
            name, q = f"{whole.name} block {block + 1}", (0, 0) if block else whole.q
            yield replace(whole, name=name, p=(least, most), q=q, cost=cost)


def _mirrored(demand: Generator) -> Generator:
    head, values = demand.cost[:4], np.array(demand.cost[4:])
    values = values * [1, -1, 1] if head[0] == POLYNOMIAL else (values.reshape(-1, 2)[::-1] * [-1, 1]).ravel()
    p, q = (-demand.p[1], -demand.p[0]), (-demand.q[1], -demand.q[0])
    return replace(demand, p=p, q=q, cost=[*head, *values])
