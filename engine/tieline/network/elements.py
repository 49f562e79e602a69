"""A network and its elements as read-only arrays.

Elements run along the last axis, in the order of their table. Arrays that change with time have periods
on the first axis. Power is in MW, and costs are in $/h.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self, TypeVar

import numpy as np
from scipy import sparse

from tieline.network.phases import Terminals, nominal
from tieline.network.pricing_nodes import PricingNodes
from tieline.network.topology import sum_by

GRID = -1  # the "feeder" of a transmission node
AT_ONE_BUS = -1  # the `aggregate_pnode` of an element that is not spread over several buses
SHORT_LINE_PU = 1e-6  # below this reactance, a line's ends have next to no angle between them
ZERO_REACTANCE_PU = 1e-12  # stands in for 0, so that parallel switches share their flow evenly
CEILING_MW = 1e6  # stands in for "no limit", so that every problem has an optimum before its line limits are added
POLYGON_SIDES = 24  # inscribed in limit_mva with corners on the axes; gives away at most 0.9%


@dataclass(frozen=True)
class Elements:
    """The base of every set of arrays. All its fields are arrays, with the elements on their last axis."""

    # The fields that have periods on their first axis. The interface market repeats them over its scenarios.
    period_fields: ClassVar[tuple[str, ...]] = ()

    position: np.ndarray  # each element's number in the whole system

    def __post_init__(self) -> None:
        # Verification reads the same arrays as the market, so the market must not be able to change them.
        for values in vars(self).values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.position)

    def take(self, chosen: np.ndarray, **changes: np.ndarray) -> Self:
        """Only some elements, chosen by a mask or by their places. `changes` gives fields anew, for those alone."""
        if chosen.dtype == bool:
            if chosen.all():
                return replace(self, **changes) if changes else self
            chosen = np.flatnonzero(chosen)
        kept = {name: values.take(chosen, axis=-1) for name, values in vars(self).items() if name not in changes}
        return type(self)(**kept, **changes)

    def repeated(self, count: int) -> Self:
        """With `count` periods, each like the first."""
        changes = {name: np.repeat(getattr(self, name)[:1], count, axis=0) for name in self.period_fields}
        return replace(self, **changes)


Arrays = TypeVar("Arrays", bound=Elements)


@dataclass(frozen=True)
class Nodes(Elements):
    """A node is one phase of a bus. A balanced bus is a single node, with a blank phase."""

    row: np.ndarray  # of its bus in the case. A bus's nodes follow one another
    bus: np.ndarray
    phase: np.ndarray
    feeder: np.ndarray
    is_root: np.ndarray
    v_min: np.ndarray
    v_max: np.ndarray


@dataclass(frozen=True)
class Lines(Elements):
    """Conductors: one for each phase of a line. There are three places, or one if the whole case is balanced."""

    row: np.ndarray  # of its line in the case
    name: np.ndarray
    phase: np.ndarray
    start: np.ndarray
    end: np.ndarray
    in_service: np.ndarray
    r: np.ndarray  # pu, like x
    x: np.ndarray
    tap: np.ndarray
    shift: np.ndarray  # radians, like the angle limits
    angle_min: np.ndarray
    angle_max: np.ndarray
    limit_mw: np.ndarray
    reverse_limit_mw: np.ndarray  # from its end to its start; NaN where it is limit_mw
    limit_mvar: np.ndarray
    limit_mva: np.ndarray
    limit_a: np.ndarray
    emergency_mw: np.ndarray  # NaN where it is the normal rating
    penalty_price: np.ndarray  # $/MWh past a rating; infinite where the ratings are hard
    contingency: np.ndarray  # whether its loss is guarded against
    amperes_per_mva: np.ndarray  # at 1 pu; NaN where kv is blank
    place: np.ndarray  # among the conductors of its line
    impedance: np.ndarray  # by the place of each of those
    charging: np.ndarray
    start_place: np.ndarray  # of `start` among the nodes of its bus
    turns: np.ndarray  # by the place of each of those: V_end = sum of turns V - impedance I
    share: np.ndarray  # and its share in the conductor's power, which is 1 on `start` but for delta windings

    @property
    def terminals(self) -> Terminals:
        """The nodes at the start on which each conductor's power falls."""
        return Terminals(self.start - self.start_place, self.share)

    @property
    def first(self) -> np.ndarray:
        """The first conductor of each one's line."""
        return np.arange(len(self)) - self.place

    @property
    def voltage_ratio(self) -> np.ndarray:
        """By place, the weight of v + 2j angle at the start in that at the end. Only delta windings mix the two."""
        return self.share / self.tap**2

    @property
    def drop(self) -> np.ndarray:
        """By place, R + jX of the drop 2 (R P + X Q) / base_mva: z_fg a_g / a_f, with a phase's third of the base."""
        if len(self.impedance) == 1:
            return self.impedance
        voltage = nominal(self.phase)
        turned = self.impedance * voltage[Terminals(self.first, self.impedance).nodes] / voltage
        return turned * np.where(self.phase == "", 1, 3)

    @property
    def nominal_mva(self) -> np.ndarray:
        """The most apparent power, with the current limit taken at 1 pu."""
        return np.fmin(self.limit_mva, self.limit_a / self.amperes_per_mva)

    @property
    def rating(self) -> np.ndarray:
        """The most MW from start to end."""
        return np.minimum(self.limit_mw, self.nominal_mva)

    @property
    def reverse_mw(self) -> np.ndarray:
        """The limit on active power from end to start."""
        return np.where(np.isnan(self.reverse_limit_mw), self.limit_mw, self.reverse_limit_mw)

    @property
    def reverse_rating(self) -> np.ndarray:
        """The most MW from end to start."""
        return np.minimum(self.reverse_mw, self.nominal_mva)

    @property
    def emergency_rating(self) -> np.ndarray:
        """The most MW from start to end, after the loss of another line."""
        return np.where(np.isnan(self.emergency_mw), self.rating, self.emergency_mw)

    @property
    def reverse_emergency_rating(self) -> np.ndarray:
        """The most MW from end to start, after the loss of another line."""
        return np.where(np.isnan(self.emergency_mw), self.reverse_rating, self.emergency_mw)

    def emergency_rating_towards(self, lines: np.ndarray, flow: np.ndarray) -> np.ndarray:
        """For each of these lines, the emergency rating in the direction of its `flow`."""
        return np.where(flow >= 0, self.emergency_rating[lines], self.reverse_emergency_rating[lines])

    @property
    def is_soft(self) -> np.ndarray:
        """Whether its ratings may be passed at its penalty price."""
        return np.isfinite(self.penalty_price)

    @property
    def susceptance(self) -> np.ndarray:
        """Per unit, for DC flow."""
        reactance = self.x * self.tap
        return 1 / np.where(np.abs(reactance) < ZERO_REACTANCE_PU, ZERO_REACTANCE_PU, reactance)

    def flow_range(self, base_mva: float) -> tuple[np.ndarray, np.ndarray]:
        """The least and most MW on grid lines, within their angle limits and those ratings that are hard."""
        rating = np.where(self.is_soft, np.inf, self.rating)
        reverse_rating = np.where(self.is_soft, np.inf, self.reverse_rating)
        mw_per_radian = base_mva * self.susceptance
        at_angle_min = mw_per_radian * (self.angle_min - self.shift)
        at_angle_max = mw_per_radian * (self.angle_max - self.shift)
        # A series capacitor has a negative susceptance, so either angle limit can give the least flow.
        least = np.maximum(-reverse_rating, np.minimum(at_angle_min, at_angle_max))
        most = np.minimum(rating, np.maximum(at_angle_min, at_angle_max))
        return least, most


@dataclass(frozen=True)
class Aggregates(Elements):
    """Weighted sets of grid nodes, such as hubs. `position` is each one's pnode, and so comes after all the nodes."""

    name: np.ndarray


@dataclass(frozen=True)
class AggregateMembers(Elements):
    """One for each node of each aggregate."""

    aggregate: np.ndarray  # its place among the aggregates
    node: np.ndarray
    weight: np.ndarray  # above 0. Those of an aggregate sum to 1


@dataclass(frozen=True)
class Connected(Elements):
    """Elements that draw or inject power at one bus, or spread over an aggregate. Use `pnode` for power and prices."""

    name: np.ndarray
    node: np.ndarray  # the first of its bus, or the heaviest of its aggregate. It tells which network it is in
    aggregate_pnode: np.ndarray  # the pnode of its aggregate, or AT_ONE_BUS
    share: np.ndarray  # of its power, by place among the nodes of its bus
    delta: np.ndarray  # whether it is connected between phases

    @property
    def pnode(self) -> np.ndarray:
        """The pricing node at which each one trades: the first node of its bus, or else its aggregate."""
        return np.maximum(self.node, self.aggregate_pnode)  # aggregates come after all the nodes

    @property
    def terminals(self) -> Terminals:
        """The pnodes on which each one's power falls. A feeder has no aggregates, so there they are nodes."""
        return Terminals(self.pnode, self.share)


AnyConnected = TypeVar("AnyConnected", bound=Connected)


@dataclass(frozen=True)
class Loads(Connected):
    """Firm demand."""

    period_fields = ("p", "q", "q_per_p", "sheddable")

    p: np.ndarray  # MW by period and load
    q: np.ndarray  # Mvar by period and load
    q_per_p: np.ndarray  # by period and load, the Mvar that go with each MW shed
    sheddable: np.ndarray  # MW by period and load
    p_exponent: np.ndarray  # in the AC check, power goes with voltage to this power
    q_exponent: np.ndarray

    def by_power_factor(self) -> "Loads":
        """Each load as one part for each q_per_p that it has. A part draws nothing in the periods of the others.

        A model's coefficients are the same in all periods, so it sheds each part with a variable of its own.
        """
        if (self.q_per_p == self.q_per_p[0]).all():
            return self
        ratios = [np.unique(by_period) for by_period in self.q_per_p.T]
        parts = self.take(np.repeat(np.arange(len(self)), [len(each) for each in ratios]))
        own_ratio = np.broadcast_to(np.concatenate(ratios), parts.p.shape)
        holds = parts.q_per_p == own_ratio
        return replace(
            parts, p=parts.p * holds, q=parts.q * holds, sheddable=parts.sheddable * holds, q_per_p=own_ratio
        )


@dataclass(frozen=True)
class Resources(Connected):
    """All that the market dispatches. An hour at output p costs fixed + linear * p + quadratic * p² + its blocks."""

    period_fields = ("p_min", "p_max", "linear_cost", "quadratic_cost", "fixed_cost", "q_min", "q_max")

    kind: np.ndarray
    sign: np.ndarray  # a resource injects sign * p: -1 for a demand
    p_min: np.ndarray  # MW by period and resource
    p_max: np.ndarray  # MW by period and resource
    linear_cost: np.ndarray  # $/MWh by period and resource. A demand's value is a negative cost
    quadratic_cost: np.ndarray  # $/MW²h by period and resource
    fixed_cost: np.ndarray  # $/h by period and resource
    q_min: np.ndarray  # Mvar by period and resource, like q_max
    q_max: np.ndarray
    q_per_p: np.ndarray  # NaN where Q is free within its limits

    @property
    def active(self) -> np.ndarray:
        """Whether each ever has active power."""
        return np.abs([self.p_min, self.p_max]).max(axis=(0, 1)) > 0

    @property
    def scale(self) -> np.ndarray:
        """A factor on tolerances in MW. Below 1 for a small quadratic offer, whose price a few watts would move."""
        size = np.clip(self.p_max.max(axis=0) - self.p_min.min(axis=0), 1e-3, 1)
        return np.where(self.quadratic_cost.any(axis=0), size, 1)


@dataclass(frozen=True)
class Blocks(Elements):
    """Offer blocks. A resource's first and last blocks are open-ended: its own limits bound them.

    A resource has as many blocks as in the period for which it offers most. Where it offers fewer, blocks of no width
    fill up the number. They stand just before its last block and have that block's price, so in every period its
    blocks follow one another without a gap, and in the order of their prices.
    """

    period_fields = ("start", "end", "cost")

    resource: np.ndarray
    start: np.ndarray  # by period and block, the resource's output in MW at which the block begins
    end: np.ndarray  # and ends
    cost: np.ndarray  # $/MWh by period and block

    @property
    def origin(self) -> np.ndarray:
        """By period and block, its point nearest to 0 MW, from which its use is counted."""
        return np.clip(0, self.start, self.end)

    def used(self, p: np.ndarray, period: int | slice | np.ndarray = slice(None)) -> np.ndarray:
        """The MW taken of each block, counted from its origin, at the output p by resource."""
        start = self.start[period]
        end = self.end[period]
        return np.clip(p[..., self.resource], start, end) - np.clip(0, start, end)


@dataclass(frozen=True)
class Feeders(Elements):
    """The feeders' substations. Limits are in MW and Mvar, and the root's voltage is in pu."""

    period_fields = ("max_import", "max_export", "price", "forecast")

    name: np.ndarray
    root: np.ndarray  # the first node of its root bus
    phase_count: np.ndarray  # how many nodes that has
    balanced: np.ndarray  # whether they all export the same
    grid_node: np.ndarray  # -1 for a stand-alone feeder
    max_import: np.ndarray  # by period and feeder, like max_export
    max_export: np.ndarray
    max_reactive_import: np.ndarray
    max_reactive_export: np.ndarray
    v_root: np.ndarray
    price: np.ndarray  # $/MWh by period, at which a stand-alone feeder trades; 0 for one on the grid
    forecast: np.ndarray  # $/MWh by period, that its DSO expects; NaN if it gives none


@dataclass(frozen=True)
class Network:
    """Nodes with all that is connected to them: the grid, one feeder, or the whole system."""

    periods: int
    base_mva: float
    voll: float  # the value of lost load in $/MWh; 0 if no load can be shed
    nodes: Nodes
    lines: Lines
    loads: Loads
    resources: Resources
    blocks: Blocks
    aggregates: Aggregates
    aggregate_members: AggregateMembers

    @cached_property
    def pnodes(self) -> PricingNodes:
        """The places at which power is traded: the nodes, and then the aggregates."""
        members = self.aggregate_members
        shape = (len(self.aggregates), len(self.nodes))
        return PricingNodes(
            name=np.concatenate([self.nodes.bus, self.aggregates.name]),
            position=np.concatenate([self.nodes.position, self.aggregates.position]),
            weights=sparse.csr_array((members.weight, (members.aggregate, members.node)), shape=shape),
        )

    def part(self, chosen: np.ndarray, active: np.ndarray | bool = True) -> "Network":
        """The chosen nodes alone, numbered from 0, with their lines in service and their `active` resources.

        They must be whole networks, so that they include all the nodes of the aggregates or none of them.
        """
        kept_lines = chosen[self.lines.start] & self.lines.in_service
        kept_loads = chosen[self.loads.node]
        kept_resources = chosen[self.resources.node] & active
        kept_blocks = kept_resources[self.blocks.resource]
        new_node = np.cumsum(chosen) - 1
        new_resource = np.cumsum(kept_resources) - 1
        start = new_node[self.lines.start[kept_lines]]
        end = new_node[self.lines.end[kept_lines]]
        members = self.aggregate_members
        kept_members = chosen[members.node]
        nodes_left_out = len(chosen) - np.count_nonzero(chosen)

        def renumbered(elements: AnyConnected, kept: np.ndarray) -> AnyConnected:
            pnode = elements.aggregate_pnode[kept]
            new_pnode = np.where(pnode == AT_ONE_BUS, AT_ONE_BUS, pnode - nodes_left_out)
            return elements.take(kept, node=new_node[elements.node[kept]], aggregate_pnode=new_pnode)

        return Network(
            periods=self.periods,
            base_mva=self.base_mva,
            voll=self.voll,
            nodes=self.nodes.take(chosen),
            lines=self.lines.take(kept_lines, start=start, end=end),
            loads=renumbered(self.loads, kept_loads),
            resources=renumbered(self.resources, kept_resources),
            blocks=self.blocks.take(kept_blocks, resource=new_resource[self.blocks.resource[kept_blocks]]),
            aggregates=self.aggregates.take(np.full(len(self.aggregates), kept_members.any())),
            aggregate_members=members.take(kept_members, node=new_node[members.node[kept_members]]),
        )

    @cached_property
    def sheddable_parts(self) -> tuple[Loads, np.ndarray]:
        """The parts of loads that can be shed, and by period and part whether its load has the part's power factor.

        These cover all periods, so a copy in each period's model would take memory with the square of the horizon.
        """
        parts = self.loads.by_power_factor()
        parts = parts.take(np.flatnonzero(parts.sheddable.any(axis=0)))
        of_whole_load = self.loads.q_per_p[:, np.searchsorted(self.loads.position, parts.position)]
        return parts, parts.q_per_p == of_whole_load

    def local(self, positions: np.ndarray) -> np.ndarray:
        """This network's numbers for nodes of the whole system."""
        return np.searchsorted(self.nodes.position, positions)

    def cost(self, p: np.ndarray, period: int | slice | np.ndarray = slice(None)) -> np.ndarray:
        """Each resource's $/h at output p."""
        resources = self.resources
        blocks = self.blocks
        stacked = sum_by(blocks.resource, blocks.cost[period] * blocks.used(p, period), len(resources))
        smooth = resources.linear_cost[period] * p + resources.quadratic_cost[period] * p**2
        return resources.fixed_cost[period] + smooth + stacked

    def marginal_cost(self, p: np.ndarray, period: int | slice = slice(None)) -> np.ndarray:
        """Each resource's $/MWh just above output p."""
        resources = self.resources
        blocks = self.blocks
        output = p[..., blocks.resource]
        inside = (blocks.start[period] <= output) & (output < blocks.end[period])
        stacked = sum_by(blocks.resource, blocks.cost[period] * inside, len(resources))
        return resources.linear_cost[period] + 2 * resources.quadratic_cost[period] * p + stacked


@dataclass(frozen=True)
class Feeder:
    """All that one DSO knows."""

    number: int
    name: str
    network: Network
    v_root: float
    balanced: bool
    export_range: tuple[np.ndarray, np.ndarray]  # the least and the most MW, each by period
    reactive_range: tuple[float, float]  # the least and the most Mvar

    @property
    def roots(self) -> np.ndarray:
        """The nodes of its root bus, one for each phase."""
        return np.flatnonzero(self.network.nodes.is_root)


def polygon_faces() -> tuple[np.ndarray, float]:
    """The polygon for limit_mva as |P cos a + Q sin a| <= share * limit: the angles a, and the share."""
    half_step = np.pi / POLYGON_SIDES
    angles = half_step + 2 * half_step * np.arange(POLYGON_SIDES // 2)
    return angles, float(np.cos(half_step))
