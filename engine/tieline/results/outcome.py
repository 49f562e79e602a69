"""What a market decided, as arrays by period and element. The tables of a Result are made from it."""

from typing import Any, ClassVar, TypeVar

import numpy as np

from tieline.network.elements import Connected, Elements, Loads, Resources
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.limit_kinds import limit_kind

SMALLEST_SHADOW_PRICE = 1e-9  # less is the solver's rounding
# The arrays that a DSO writes.
DISPATCH = ("p", "q", "shed", "flow", "reactive_flow", "loss", "reactive_loss", "export", "reactive_export", "voltage")
PRICES = ("price", "reactive_price", "price_degenerate", "no_headroom", "shadows")
# Some columns of an outcome. For an array's name, or a shadow price's kind and face: their places and their values.
FeederColumns = dict[str | tuple[str, int], tuple[np.ndarray, np.ndarray]]


class OutcomePart:
    """What the market decided for one component. It begins as zeros, and then adds nothing to any sum."""

    # The attributes that belong to the dispatch, and so stay when it is priced under another rule.
    quantities: ClassVar[tuple[str, ...]] = ()

    def __init__(self, system: System) -> None:
        raise NotImplementedError

    def injection(self, node_count: int) -> np.ndarray | float:
        """The MW that it injects, beside those of resources, loads and lines, by period and node."""
        return 0.0

    def penalty_cost(self) -> np.ndarray | float:
        """What it costs to miss its soft limits, in $/h by period."""
        return 0.0

    def resource_cost(self) -> np.ndarray | float:
        """What it costs the resources beside their energy, in $/h by period and resource."""
        return 0.0

    def drop_missing_prices(self, system: System) -> None:
        """Drop the shadow prices that it keeps for places that have no price."""


AnyOutcomePart = TypeVar("AnyOutcomePart", bound=OutcomePart)


class Outcome:
    """A dispatch and its prices. Each array is by period and element, and begins as zeros.

    Attributes:
        system: What was cleared.
        conic_feeders: Whether the feeders follow the SOCP model, which has losses, or else LinDistFlow.
        p: MW by resource. A resource injects its sign times this.
        q: Mvar by resource, likewise.
        shed: MW by load.
        flow: MW by line, at its start.
        reactive_flow: Mvar by line, at its start.
        loss: MW by line.
        reactive_loss: Mvar by line.
        export: MW by feeder.
        reactive_export: Mvar by feeder.
        angle: Radians by node, on the grid.
        voltage: Per unit by node, in feeders.
        price: The LMP or DLMP, in $/MWh by node. It is NaN where no price exists.
        reactive_price: $/Mvarh by node.
        price_degenerate: By node, whether a range of prices would fit.
        no_headroom: By node, whether no more load could be served.
        self_scheduled: The places of the resources that their DSO scheduled before it bid.
        integrated_cost: If there are any, the $ that the integrated market would cost.
        curves: For each period and feeder, the MW and the $/h of its bid curve's breakpoints.
        curve_error: The most $/h by which a bid curve lies above its true cost, in the range that was traced.
    """

    def __init__(self, system: System, conic_feeders: bool = False) -> None:
        def zeros(elements: Elements, dtype: type = float) -> np.ndarray:
            return np.zeros((system.periods, len(elements)), dtype=dtype)

        self.system = system
        self.conic_feeders = conic_feeders
        self.p = zeros(system.resources)
        self.q = zeros(system.resources)
        self.shed = zeros(system.loads)
        self.flow = zeros(system.lines)
        self.reactive_flow = zeros(system.lines)
        self.loss = zeros(system.lines)
        self.reactive_loss = zeros(system.lines)
        self.export = zeros(system.feeders)
        self.reactive_export = zeros(system.feeders)
        self.angle = zeros(system.nodes)
        self.voltage = zeros(system.nodes)
        self.price = zeros(system.nodes)
        self.reactive_price = zeros(system.nodes)
        self.price_degenerate = zeros(system.nodes, bool)
        self.no_headroom = zeros(system.nodes, bool)
        self.self_scheduled = np.empty(0, dtype=int)
        self.integrated_cost: float | None = None
        self.curves: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self.curve_error = 0.0
        self._shadows: dict[tuple[str, int], np.ndarray] = {}
        self._parts: dict[type, Any] = {}

    def get(self, kind: type[AnyOutcomePart]) -> AnyOutcomePart:
        """What was decided for a component, by the class in its `outcome.py`."""
        if kind not in self._parts:
            self._parts[kind] = kind(self.system)
        return self._parts[kind]

    def share_quantities(self, other: "Outcome") -> None:
        """Take each component's `quantities` from another outcome of the same system. The arrays are not copied."""
        for kind, part in other._parts.items():
            for name in part.quantities:
                setattr(self.get(kind), name, getattr(part, name))

    def shadow(self, kind: str, face: int = 0, count: int | None = None) -> np.ndarray:
        """The shadow prices of one kind of limit, by period and element, to read or to write.

        They are positive at an upper limit and negative at a lower one. `count` is the number of elements, which
        only a kind without `LimitKind.nodes` must give.
        """
        if (kind, face) not in self._shadows:
            if count is None:
                nodes = self._limit_nodes(kind)
                if nodes is None:
                    raise TypeError(f"The shadow prices of the kind {kind!r} need a count.")
                count = len(nodes)
            self._shadows[kind, face] = np.zeros((self.system.periods, count))
        return self._shadows[kind, face]

    def _limit_nodes(self, kind: str) -> np.ndarray | None:
        nodes_of = limit_kind(kind).nodes
        if nodes_of is None:
            return None
        return nodes_of(self.system)

    def _array_nodes(self, name: str) -> np.ndarray:
        """A node for each column of the array with this name."""
        system = self.system
        if name in ("p", "q"):
            return system.resources.node
        if name == "shed":
            return system.loads.node
        if name in ("flow", "reactive_flow", "loss", "reactive_loss"):
            return system.lines.start
        if name in ("export", "reactive_export"):
            return system.feeders.root
        return system.nodes.position

    def of_feeders(self, numbers: list[int], names: tuple[str, ...]) -> FeederColumns:
        """These feeders' columns of the named arrays. The name "shadows" stands for all shadow prices."""
        in_feeders = np.isin(self.system.nodes.feeder, numbers)

        def own_columns(values: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            places = np.flatnonzero(in_feeders[nodes])
            return places, values[:, places]

        found: FeederColumns = {}
        for name in names:
            if name != "shadows":
                found[name] = own_columns(getattr(self, name), self._array_nodes(name))
        if "shadows" in names:
            for (kind, face), shadow in self._shadows.items():
                nodes = self._limit_nodes(kind)
                if nodes is not None:
                    found[kind, face] = own_columns(shadow, nodes)
        return found

    def adopt(self, columns: FeederColumns, periods: list[int]) -> None:
        """For these periods, copy in what `of_feeders` took from another outcome."""
        rows = np.array(periods)[:, None]
        for key, (places, values) in columns.items():
            array = getattr(self, key) if isinstance(key, str) else self.shadow(*key)
            array[rows, places] = values[periods]

    @property
    def p_min(self) -> np.ndarray:
        """The least MW, by period and resource."""
        return self.system.resources.p_min

    @property
    def p_max(self) -> np.ndarray:
        """The most MW, by period and resource."""
        return self.system.resources.p_max

    @property
    def cost(self) -> np.ndarray:
        """In $/h, by period and resource."""
        cost = self.system.cost(self.p)
        for part in self._parts.values():
            cost += part.resource_cost()
        return cost

    @property
    def penalty_cost(self) -> np.ndarray:
        """Of shed load and the components' shortages, in $/h by period. `limit_penalties` gives those of limits."""
        cost = self.system.voll * self.shed.sum(axis=1)
        for part in self._parts.values():
            cost += part.penalty_cost()
        return cost

    @property
    def served(self) -> np.ndarray:
        """MW by period and load."""
        return self.system.loads.p - self.shed

    @property
    def reactive_served(self) -> np.ndarray:
        """Mvar by period and load."""
        return self.system.loads.q - self.system.loads.q_per_p * self.shed

    @property
    def surplus(self) -> np.ndarray:
        """The MW, and then the Mvar, that are left over, by period and node. At a root, that is exported."""
        system = self.system
        resources = system.resources
        lines = system.lines
        count = len(system.nodes)
        pnodes = system.pnodes
        injected = resources.terminals.spread(resources.sign * self.p, resources.sign * self.q, len(pnodes))
        drawn = system.loads.terminals.spread(self.served, self.reactive_served, len(pnodes))
        traded = [pnodes.spread(power) for power in np.subtract(injected, drawn)]
        sent = lines.terminals.spread(self.flow, self.reactive_flow, count)
        surplus = np.array(traded) - sent
        active, reactive = surplus
        active += sum_by(lines.end, self.flow - self.loss, count)
        reactive += sum_by(lines.end, self.reactive_flow - self.reactive_loss, count)
        for part in self._parts.values():
            active += part.injection(count)
        return surplus

    @property
    def squared_current(self) -> np.ndarray:
        """(P² + Q²) / v in MVA², by period and line. It is what a feeder's line truly carries, and 0 on the grid."""
        lines = self.system.lines
        squared_voltage = (self.voltage[:, lines.start] / lines.tap) ** 2
        return (self.flow**2 + self.reactive_flow**2) / np.where(squared_voltage == 0, np.inf, squared_voltage)

    @property
    def phantom_loss(self) -> np.ndarray:
        """By period and line, the MW lost beyond what the current accounts for: the gap of the SOCP relaxation."""
        if not self.conic_feeders:
            return np.zeros(self.loss.shape)
        return self.loss - self.system.lines.r / self.system.base_mva * self.squared_current

    @property
    def pnode_price(self) -> np.ndarray:
        """What 1 MW is paid, in $/MWh by period and pnode: at each node, and then at each aggregate."""
        return self.system.pnodes.settlement_prices(self.price)

    def prices_for(self, elements: Connected) -> tuple[np.ndarray, np.ndarray]:
        """By period and element, the prices of its MW and of its Mvar, over the phases or the buses that it is on."""
        return elements.terminals.prices(self.pnode_price, self.system.pnodes.average(self.reactive_price))

    def effective_price(self, elements: Loads | Resources) -> np.ndarray:
        """By period and element, the price of 1 MW with the Mvar that go with it. It is 0 where no price exists."""
        price, reactive_price = self.prices_for(elements)
        return np.nan_to_num(price + np.nan_to_num(elements.q_per_p) * reactive_price)

    @property
    def exchange_price(self) -> np.ndarray:
        """By period and feeder, the price of export: the LMP at its grid bus, or its own if it stands alone."""
        feeders = self.system.feeders
        return np.where(feeders.grid_node < 0, feeders.price, self.price[:, feeders.grid_node])

    @property
    def energy_part(self) -> np.ndarray:
        """By period and node, the LMP at its island's reference bus, or the price of its stand-alone feeder."""
        system = self.system
        reference = np.broadcast_to(system.by_period(lambda now: now.reference_node), self.price.shape)
        energy = np.take_along_axis(self.price, reference, axis=1)
        stands_alone = system.reference_node < 0
        energy[:, stands_alone] = system.feeders.price[:, system.nodes.feeder[stands_alone]]
        return energy

    def drop_missing_prices(self) -> None:
        """Where nothing can move, a solver's duals are arbitrary: blank the prices, and the shadow prices too."""
        priced = self.system.priced
        self.price[~priced] = np.nan
        self.reactive_price *= priced
        for (kind, _), shadow in self._shadows.items():
            kept = np.abs(shadow) > SMALLEST_SHADOW_PRICE
            nodes = self._limit_nodes(kind)
            if nodes is not None:
                kept &= priced[:, nodes]
            shadow *= kept
        for part in self._parts.values():
            part.drop_missing_prices(self.system)
