"""What a market decided, as arrays by period and element. The tables of a Result are made from it."""

from pkgutil import resolve_name
from typing import Any, TypeVar

import numpy as np

from tieline.network.elements import Connected, Elements, Loads, Resources
from tieline.network.system import System
from tieline.network.topology import sum_by

SMALLEST_SHADOW_PRICE = 1e-9  # less is the solver's rounding
# The arrays that a DSO writes.
DISPATCH = ("p", "q", "shed", "flow", "reactive_flow", "loss", "reactive_loss", "export", "reactive_export", "voltage")
PRICES = ("price", "reactive_price", "price_degenerate", "no_headroom", "shadows")
Part = dict[str | tuple[str, int], tuple[np.ndarray, np.ndarray]]  # for an array or a shadow: columns and values


class OutcomePart:
    """What the market decided for one component. It begins as zeros."""

    def __init__(self, system: System) -> None:
        raise NotImplementedError


AnyOutcomePart = TypeVar("AnyOutcomePart", bound=OutcomePart)


def _forwarded(component: str, kind: str, name: str) -> Any:
    """An array of a component's outcome under its former name, for code that has yet to ask `Outcome.get`."""

    def part(outcome: "Outcome") -> Any:
        return outcome.get(resolve_name(f"tieline.components.{component}.outcome:{kind}"))

    return property(lambda own: getattr(part(own), name), lambda own, value: setattr(part(own), name, value))


class Outcome:
    link_flow = _forwarded("links", "LinkOutcome", "flow")
    held = _forwarded("reserves", "ReserveOutcome", "reserve_mw")
    reserve_shadow = _forwarded("reserves", "ReserveOutcome", "shadow_price")
    reserve_tied = _forwarded("reserves", "ReserveOutcome", "price_degenerate")
    floor_price = _forwarded("storage", "StorageOutcome", "floor_price")
    ceiling_price = _forwarded("storage", "StorageOutcome", "ceiling_price")
    final_price = _forwarded("storage", "StorageOutcome", "final_price")
    forecast = _forwarded("storage", "StorageOutcome", "forecast")

    def __init__(self, system: System, conic_feeders: bool = False) -> None:
        """`conic_feeders` says that its feeders are conic."""

        def by_period(elements: Elements) -> np.ndarray:
            return np.zeros((system.periods, len(elements)))

        self.system, self.conic_feeders = system, conic_feeders
        self.p, self.q = by_period(system.resources), by_period(system.resources)
        self.shed = by_period(system.loads)
        self.flow, self.reactive_flow = by_period(system.lines), by_period(system.lines)
        self.export, self.reactive_export = by_period(system.feeders), by_period(system.feeders)
        self.angle, self.voltage = by_period(system.nodes), by_period(system.nodes)
        self.price, self.reactive_price = by_period(system.nodes), by_period(system.nodes)
        self.loss, self.reactive_loss = by_period(system.lines), by_period(system.lines)
        # Where more than one price would do, and where no more load could be served.
        self.price_degenerate, self.no_headroom = (
            by_period(system.nodes).astype(bool),
            by_period(system.nodes).astype(bool),
        )
        self._shadows: dict[tuple[str, int], np.ndarray] = {}
        self.outage_shadows: dict[int, dict[tuple[int, int], float]] = {}  # by period, and by line and lost line
        # The resources that a DSO scheduled before it bid, the prices that it expected, and what foresight would cost.
        self.self_scheduled = np.empty(0, dtype=int)
        self._parts: dict[type, Any] = {}
        self.integrated_cost: float | None = None
        # Breakpoints (MW, $/h) by period and feeder, and the most that any curve lies above its true cost.
        self.curves: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self.curve_error = 0.0

    def get(self, kind: type[AnyOutcomePart]) -> AnyOutcomePart:
        """What was decided for a component, by its class: `outcome.get(LinkOutcome)`."""
        if kind not in self._parts:
            self._parts[kind] = kind(self.system)
        return self._parts[kind]

    def shadow(self, kind: str, face: int = 0) -> np.ndarray:
        """Shadow prices of one kind of limit: positive at an upper limit, negative at a lower one."""
        if (kind, face) not in self._shadows:
            self._shadows[kind, face] = np.zeros((self.system.periods, len(self._homes(kind))))
        return self._shadows[kind, face]

    def _homes(self, kind: str) -> np.ndarray:
        """A node for each element that can have this kind of limit."""
        if kind in ("voltage", "balance"):
            return self.system.nodes.position
        return self.system.feeders.root if kind.endswith("exchange") else self.system.lines.start

    def of_feeders(self, numbers: list[int], names: tuple[str, ...]) -> Part:
        system, own = self.system, np.isin(self.system.nodes.feeder, numbers)
        homes = dict.fromkeys(("p", "q"), system.resources.node) | {"shed": system.loads.node}
        homes |= dict.fromkeys(("flow", "reactive_flow", "loss", "reactive_loss"), system.lines.start)
        homes |= dict.fromkeys(("export", "reactive_export"), system.feeders.root)
        arrays: dict[Any, tuple[np.ndarray, np.ndarray]] = {
            name: (homes.get(name, system.nodes.position), getattr(self, name)) for name in names if name != "shadows"
        }
        arrays |= {key: (self._homes(key[0]), values) for key, values in self._shadows.items() if "shadows" in names}
        return {key: (np.flatnonzero(own[home]), values[:, own[home]]) for key, (home, values) in arrays.items()}

    def adopt(self, part: Part, periods: list[int]) -> None:
        for key, (columns, values) in part.items():
            (getattr(self, key) if isinstance(key, str) else self.shadow(*key))[np.array(periods)[:, None], columns] = (
                values[periods]
            )

    def prices_for(self, elements: Connected) -> tuple[np.ndarray, np.ndarray]:
        """Of each one's MW and Mvar, over the phases that it is on."""
        return elements.terminals.prices(self.price, self.reactive_price)

    def effective_price(self, elements: Loads | Resources) -> np.ndarray:
        """Of 1 MW with the Mvar that go with it. Where no price exists, nothing can move."""
        price, reactive_price = self.prices_for(elements)
        return np.nan_to_num(price + np.nan_to_num(elements.q_per_p) * reactive_price)

    @property
    def surplus(self) -> np.ndarray:
        """The MW and the Mvar that resources, loads and lines leave at each node. At a root, that is exported."""
        system, count = self.system, len(self.system.nodes)
        resources, lines = system.resources, system.lines
        arriving = self.flow - self.loss, self.reactive_flow - self.reactive_loss
        surplus = (
            np.array(resources.terminals.spread(resources.sign * self.p, resources.sign * self.q, count))
            - system.loads.terminals.spread(self.served, self.reactive_served, count)
            - lines.terminals.spread(self.flow, self.reactive_flow, count)
            + [sum_by(lines.end, power, count) for power in arriving]
        )
        if len(links := system.links):
            surplus[0] += sum_by(links.end, links.efficiency * self.link_flow, count)
            surplus[0] -= sum_by(links.start, self.link_flow, count)
        return surplus

    @property
    def squared_current(self) -> np.ndarray:
        """(P² + Q²) / v in MVA², which is what a feeder's line truly carries; 0 on the grid."""
        lines = self.system.lines
        sent = (self.voltage[:, lines.start] / lines.tap) ** 2
        return (self.flow**2 + self.reactive_flow**2) / np.where(sent == 0, np.inf, sent)

    @property
    def phantom_loss(self) -> np.ndarray:
        """By period and line, the MW lost beyond what the current accounts for."""
        return (self.loss - self.system.lines.r / self.system.base_mva * self.squared_current) * self.conic_feeders

    @property
    def p_min(self) -> np.ndarray:
        return self.system.resources.p_min

    @property
    def p_max(self) -> np.ndarray:
        return self.system.resources.p_max

    @property
    def cost(self) -> np.ndarray:
        """By period and resource, in $/h."""
        return self.system.cost(self.p) + self.by_holder(self.system.reserve_offers.price * self.held)

    def by_holder(self, of_offers: np.ndarray) -> np.ndarray:
        return sum_by(self.system.reserve_offers.resource, of_offers, len(self.system.resources))

    @property
    def room_held(self) -> tuple[np.ndarray, np.ndarray]:
        """By period and resource: the reserve above its p, and below it."""
        raises = self.system.reserve_offers.raises
        return self.by_holder(self.held * raises), self.by_holder(self.held * ~raises)

    @property
    def offer_price(self) -> np.ndarray:
        """What each reserve offer is paid: the shadow prices of all the requirements that it counts toward."""
        return self.reserve_shadow @ self.system.reserve_offers.counts

    def reserve_revenue(self, held: np.ndarray) -> np.ndarray:
        return self.by_holder(self.offer_price * held)

    @property
    def counted(self) -> np.ndarray:
        """The MW toward each requirement."""
        return self.held @ self.system.reserve_offers.counts.T

    @property
    def shortage(self) -> np.ndarray:
        return np.maximum(self.system.reserves.requirement - self.counted, 0)

    def release_spare_reserve(self) -> None:
        """A solver may hold more than is needed of what is free."""
        spare = np.maximum(self.counted - self.system.reserves.requirement, 0)
        for offer, counts in reversed(list(enumerate(self.system.reserve_offers.counts.T))):
            released = np.minimum(self.held[:, offer], spare[:, counts > 0].min(axis=1))
            self.held[:, offer] -= released
            spare -= np.outer(released, counts)

    @property
    def link_worth(self) -> np.ndarray:
        """What 1 MW more sent on each link would earn."""
        links, price = self.system.links, np.nan_to_num(self.price)
        return links.efficiency * price[:, links.end] - price[:, links.start]

    @property
    def backing(self) -> tuple[np.ndarray, np.ndarray]:
        """The MWh that each store would lose, and gain, if its reserve were called for the period."""
        storage, hours, (up, down) = self.system.storage, self.system.hours, self.room_held
        return hours * up[:, storage.position] / storage.discharging, hours * down[
            :, storage.position
        ] * storage.charging

    @property
    def stored(self) -> np.ndarray:
        """In MWh. It follows from output and reserve."""
        storage = self.system.storage
        return storage.energy(self.p[:, storage.position], storage.ceiling - self.backing[1], self.system.hours)

    @property
    def stored_value(self) -> np.ndarray:
        """Of 1 MWh in store: what is left of it next period, and what it does for the limits now."""
        value = self.floor_price - self.ceiling_price
        value[-1] += self.final_price
        for period in reversed(range(len(value) - 1 if value.size else 0)):
            value[period] += self.system.storage.keep * value[period + 1]
        return value

    @property
    def served(self) -> np.ndarray:
        return self.system.loads.p - self.shed

    @property
    def reactive_served(self) -> np.ndarray:
        return self.system.loads.q - self.system.loads.q_per_p * self.shed

    @property
    def priced_voltage(self) -> np.ndarray:
        """The voltage limit that each shadow price belongs to."""
        return np.where(self.shadow("voltage") > 0, self.system.nodes.v_max, self.system.nodes.v_min)

    @property
    def exchange_price(self) -> np.ndarray:
        """What each feeder is paid for export: the price at its grid bus, or its own if it stands alone."""
        feeders = self.system.feeders
        return np.where(feeders.grid_node < 0, feeders.price, self.price[:, feeders.grid_node])

    @property
    def energy_part(self) -> np.ndarray:
        system = self.system
        reference = np.broadcast_to(system.by_period(lambda now: now.reference_node), self.price.shape)
        energy, alone = np.take_along_axis(self.price, reference, axis=1), system.reference_node < 0
        energy[:, alone] = system.feeders.price[:, system.nodes.feeder[alone]]
        return energy

    def drop_missing_prices(self) -> None:
        """Where nothing can move, a solver's duals are arbitrary: blank them, and the limits' there too."""
        system = self.system
        self.price[~system.priced] = np.nan
        for (kind, _), shadow in self._shadows.items():
            shadow *= system.priced[:, self._homes(kind)] & (np.abs(shadow) > SMALLEST_SHADOW_PRICE)
        self.reactive_price *= system.priced
        for period, shadows in self.outage_shadows.items():
            priced = system.priced[period, system.lines.start]
            self.outage_shadows[period] = {pair: shadow for pair, shadow in shadows.items() if priced[pair[0]]}
