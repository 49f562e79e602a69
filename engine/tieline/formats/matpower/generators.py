"""A case's resources in the first period, as MATPOWER's generators and their costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.formats.matpower.indices import PIECEWISE_LINEAR, POLYNOMIAL
from tieline.network.output_limits import capacity, least_output


@dataclass(frozen=True)
class PolynomialCost:
    """The cost quadratic P² + linear P + fixed, in $/h with P in MW."""

    linear: float = 0
    quadratic: float = 0
    fixed: float = 0

    def gencost_row(self) -> list[float]:
        """MODEL, STARTUP, SHUTDOWN, NCOST, and the coefficients from the highest power."""
        return [POLYNOMIAL, 0, 0, 3, self.quadratic, self.linear, self.fixed]

    def mirrored(self) -> "PolynomialCost":
        """The same cost as a function of -P."""
        return replace(self, linear=-self.linear)

    def scaled(self, share: float) -> "PolynomialCost":
        """The cost of a share of the generator, which has the same marginal cost at that share of P."""
        return replace(self, quadratic=self.quadratic / share, fixed=self.fixed * share)


@dataclass(frozen=True)
class PiecewiseCost:
    """The cost curve through some points, given in rising MW and in $/h."""

    mw: np.ndarray
    hourly_cost: np.ndarray

    def gencost_row(self) -> list[float]:
        """MODEL, STARTUP, SHUTDOWN, NCOST, and the MW and the cost of each point in turn."""
        points = np.column_stack([self.mw, self.hourly_cost])
        return [PIECEWISE_LINEAR, 0, 0, len(points), *points.ravel()]

    def mirrored(self) -> "PiecewiseCost":
        """The same cost as a function of -P."""
        return PiecewiseCost(-self.mw[::-1], self.hourly_cost[::-1])

    def scaled(self, share: float) -> "PiecewiseCost":
        """The cost of a share of the generator, which has the same marginal cost at that share of P."""
        return PiecewiseCost(self.mw * share, self.hourly_cost * share)


@dataclass(frozen=True)
class Generator:
    """A row of mpc.gen with its cost. A demand is a generator below 0 MW, which MATPOWER calls a dispatchable load."""

    name: str
    bus: int  # a row of the table `buses`, counted from 0
    p_min_mw: float
    p_max_mw: float
    q_min_mvar: float = 0
    q_max_mvar: float = 0
    cost: PolynomialCost | PiecewiseCost = field(default_factory=PolynomialCost)
    in_service: bool = True
    resource: int | None = None  # the row of the table `resources` that it stands for, if any


def generators(columns: Columns) -> list[Generator]:
    """All of mpc.gen: the resources, the supply of each stand-alone feeder, and the shedding of each load."""
    return [*_resources(columns), *_substations(columns), *_load_shedding(columns)]


def is_fixed_capacitor(columns: Columns) -> np.ndarray:
    """By resource, whether it is written as a bus's shunt instead of as a generator."""
    is_capacitor = columns("resources", "kind") == "capacitor"
    is_fixed = columns("resources", "q_min_mvar") == columns("resources", "q_max_mvar")
    is_free = columns("resources", "fixed_cost") == 0
    return is_capacitor & is_fixed & is_free & columns("resources", "in_service")


def first_period(columns: Columns, table: str, column: str, profile_column: str) -> np.ndarray:
    """By row, a column's value times its profile's multiplier in the first period."""
    return columns(table, column) * columns.multipliers(table, profile_column)[0]


def _resources(columns: Columns) -> Iterator[Generator]:
    """Every resource but storage and fixed capacitors."""
    resources = columns.case.filled("resources")
    is_written = ~is_fixed_capacitor(columns) & (resources["kind"] != "storage")
    buses = columns.rows("resources", "bus")
    shares = columns.shares("resources", "bus")
    p_max_mw = capacity(columns)[0]
    p_min_mw = np.minimum(least_output(columns)[0], p_max_mw)
    price_multipliers = columns.multipliers("resources", "price_profile")[0]
    fixed_costs = first_period(columns, "resources", "fixed_cost", "fixed_cost_profile")
    offer_blocks = _offer_blocks(columns)

    for resource in resources[is_written].itertuples():
        row = resource.Index
        unpriced = _with_limits(resource, buses[row], p_min_mw[row], p_max_mw[row])
        blocks = offer_blocks[row] or [(np.inf, resource.price)]
        widths_mw, prices = np.array(blocks).T
        prices = prices * price_multipliers[row]
        quadratic_price = resource.quadratic_price * price_multipliers[row]
        if resource.kind == "demand":  # what it consumes is worth its bid, which is a negative cost
            consuming = _with_cost(unpriced, widths_mw, -prices, quadratic_price, fixed_costs[row])
            parts = [_as_dispatchable_load(part) for part in consuming]
        else:
            parts = list(_with_cost(unpriced, widths_mw, prices, quadratic_price, fixed_costs[row]))
        for part in parts:
            yield from _at_each_bus(part, shares[row], columns)


def _at_each_bus(generator: Generator, shares: dict[int, float], columns: Columns) -> Iterator[Generator]:
    """One that is on a hub becomes a generator at each of the hub's buses, with that bus's share of it."""
    if len(shares) == 1:
        yield generator
        return
    for bus, share in shares.items():
        yield replace(
            generator,
            name=f"{generator.name} at {columns('buses', 'bus')[bus]}",
            bus=bus,
            p_min_mw=generator.p_min_mw * share,
            p_max_mw=generator.p_max_mw * share,
            q_min_mvar=generator.q_min_mvar * share,
            q_max_mvar=generator.q_max_mvar * share,
            cost=generator.cost.scaled(share),
        )


def _offer_blocks(columns: Columns) -> defaultdict[int, list[tuple[float, float]]]:
    """By the row of a resource, the MW and the $/MWh of each of its blocks that is not empty."""
    blocks = defaultdict(list)
    resource_rows = columns.rows("offers", "resource")
    for row, mw, price in zip(resource_rows, columns("offers", "mw"), columns("offers", "price"), strict=True):
        if mw > 0:
            blocks[row].append((mw, price))
    return blocks


def _with_limits(resource: Any, bus: int, p_min_mw: float, p_max_mw: float) -> Generator:
    """A row of `resources` as a generator without a cost. A power factor becomes the range of Q that it spans."""
    generator = Generator(
        name=resource.resource,
        bus=bus,
        p_min_mw=p_min_mw,
        p_max_mw=p_max_mw,
        q_min_mvar=resource.q_min_mvar,
        q_max_mvar=resource.q_max_mvar,
        in_service=resource.in_service,
        resource=resource.Index,
    )
    if resource.kind == "capacitor":
        return replace(generator, p_min_mw=0, p_max_mw=0)
    if np.isnan(resource.power_factor):
        return generator
    tan_phi = np.tan(np.arccos(resource.power_factor))
    if tan_phi == 0:  # an unlimited P times 0 would be NaN
        return replace(generator, q_min_mvar=0, q_max_mvar=0)
    reached_mvar = (0, p_min_mw * tan_phi, p_max_mw * tan_phi)
    return replace(generator, q_min_mvar=min(reached_mvar), q_max_mvar=max(reached_mvar))


def _with_cost(
    generator: Generator, widths_mw: np.ndarray, prices: np.ndarray, quadratic_price: float, fixed_cost: float
) -> list[Generator]:
    """The generator with the cost of its blocks, which stack from 0 MW and are priced in $/MWh.

    MATPOWER has no cost with both blocks and a quadratic term, so with both, each block becomes a generator.
    """
    if len(prices) == 1:
        return [replace(generator, cost=PolynomialCost(prices[0], quadratic_price, fixed_cost))]
    edges_mw = np.r_[0, np.cumsum(widths_mw)]
    if not quadratic_price:
        hourly_cost = fixed_cost + np.r_[0, np.cumsum(widths_mw * prices)]
        return [replace(generator, cost=PiecewiseCost(edges_mw, hourly_cost))]

    parts = []
    for block, (start_mw, width_mw, price) in enumerate(zip(edges_mw[:-1], widths_mw, prices, strict=True)):
        part = replace(generator, name=f"{generator.name} block {block + 1}")
        cost = PolynomialCost(linear=price + 2 * quadratic_price * start_mw, quadratic=quadratic_price)
        if block == 0:  # it alone has the fixed cost, the reactive power, and any range below 0 MW
            cost = replace(cost, fixed=fixed_cost)
            floor_mw = -np.inf
        else:
            part = replace(part, q_min_mvar=0, q_max_mvar=0)
            floor_mw = 0
        p_min_mw = np.clip(generator.p_min_mw - start_mw, floor_mw, width_mw)
        p_max_mw = np.clip(generator.p_max_mw - start_mw, floor_mw, width_mw)
        parts.append(replace(part, p_min_mw=p_min_mw, p_max_mw=p_max_mw, cost=cost))
    return parts


def _as_dispatchable_load(demand: Generator) -> Generator:
    """A demand, whose power is positive when it consumes, with the sign of a generator."""
    return replace(
        demand,
        p_min_mw=-demand.p_max_mw,
        p_max_mw=-demand.p_min_mw,
        q_min_mvar=-demand.q_max_mvar,
        q_max_mvar=-demand.q_min_mvar,
        cost=demand.cost.mirrored(),
    )


def _substations(columns: Columns) -> Iterator[Generator]:
    """A stand-alone feeder trades with a generator at its root."""
    prices = first_period(columns, "feeders", "price", "price_profile")
    is_stand_alone = columns.rows("feeders", "grid_bus") < 0
    for row in np.flatnonzero(is_stand_alone):
        yield Generator(
            name=f"Grid of {columns('feeders', 'feeder')[row]}",
            bus=columns.rows("feeders", "root_bus")[row],
            p_min_mw=-columns("feeders", "max_export_mw")[row],
            p_max_mw=columns("feeders", "max_import_mw")[row],
            q_min_mvar=-np.inf,
            q_max_mvar=np.inf,
            cost=PolynomialCost(linear=prices[row]),
        )


def _load_shedding(columns: Columns) -> Iterator[Generator]:
    """With a value of lost load, each load can be offset by a generator at that price."""
    voll = columns.case.setting("voll")
    if voll is None:
        return
    loads_mw = first_period(columns, "loads", "p_mw", "profile")
    for name, shares, mw in zip(columns("loads", "load"), columns.shares("loads", "bus"), loads_mw, strict=True):
        if mw > 0:
            bus = next(iter(shares))
            shedding = Generator(f"Shed {name}", bus, p_min_mw=0, p_max_mw=mw, cost=PolynomialCost(linear=voll))
            yield from _at_each_bus(shedding, shares, columns)
