"""What a market decided, as arrays by period and element. The tables of a Result are made from it."""

import numpy as np

from tieline.case.system import Elements, System

SMALLEST_SHADOW_PRICE = 1e-9  # less is the solver's rounding


class Outcome:
    def __init__(self, system: System) -> None:
        def by_period(elements: Elements) -> np.ndarray:
            return np.zeros((system.periods, len(elements)))

        self.system = system
        self.p, self.q = by_period(system.resources), by_period(system.resources)
        self.shed = by_period(system.loads)
        self.flow, self.reactive_flow = by_period(system.lines), by_period(system.lines)
        self.export, self.reactive_export = by_period(system.feeders), by_period(system.feeders)
        self.angle, self.voltage = by_period(system.nodes), by_period(system.nodes)
        self.price, self.reactive_price = by_period(system.nodes), by_period(system.nodes)
        self.voltage_part = by_period(system.nodes)
        # Where more than one price would do, and where no more load could be served.
        self.tied, self.full = by_period(system.nodes).astype(bool), by_period(system.nodes).astype(bool)
        self._shadows: dict[tuple[str, int], np.ndarray] = {}
        # Breakpoints (MW, $/h) by period and feeder, and the most that any curve lies above its true cost.
        self.curves: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self.curve_error = 0.0

    def shadow(self, kind: str, face: int = 0) -> np.ndarray:
        """Shadow prices of one kind of limit: positive at an upper limit, negative at a lower one."""
        if (kind, face) not in self._shadows:
            like = {"voltage": self.voltage, "exchange": self.export}.get(kind, self.flow)
            self._shadows[kind, face] = np.zeros(like.shape)
        return self._shadows[kind, face]

    @property
    def p_min(self) -> np.ndarray:
        return self.system.resources.p_min

    @property
    def p_max(self) -> np.ndarray:
        return self.system.resources.p_max

    @property
    def cost(self) -> np.ndarray:
        """By period and resource, in $/h."""
        return self.system.cost(self.p)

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
        energy, alone = self.price[:, system.reference_node], system.reference_node < 0
        energy[:, alone] = system.feeders.price[:, system.nodes.feeder[alone]]
        return energy

    def drop_missing_prices(self) -> None:
        """Where nothing can move, a solver's duals are arbitrary: blank them, and the limits' there too."""
        system = self.system
        self.price[~system.priced] = np.nan
        nodes = {"voltage": system.nodes.position, "exchange": system.feeders.root}
        for (kind, _), shadow in self._shadows.items():
            shadow *= system.priced[:, nodes.get(kind, system.lines.start)] & (np.abs(shadow) > SMALLEST_SHADOW_PRICE)
        self.voltage_part *= system.priced
        self.reactive_price *= system.priced
