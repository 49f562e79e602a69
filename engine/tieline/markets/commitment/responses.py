"""What units would do if they scheduled themselves."""

from typing import NamedTuple

import numpy as np

from tieline.components.units.data import CommittedSystem
from tieline.errors import CaseError, Problem
from tieline.markets.commitment.dynamic import P_MIN, best_schedule
from tieline.markets.commitment.schedule import Schedule
from tieline.network.elements import CEILING_MW
from tieline.network.topology import members


class Plans(NamedTuple):
    """By period and kind of unit. Costs are the sum of the periods' $/h."""

    on: np.ndarray
    p: np.ndarray
    held: np.ndarray  # by reserve offer, for all units
    net_cost: np.ndarray  # by kind: cost less revenue


class Responses:
    """Identical units at one bus are one kind, and are solved once."""

    def __init__(self, system: CommittedSystem) -> None:
        units, resources, (kinks, costs) = system.units, system.resources, system.unit_offers
        at, hours = units.position, system.hours
        ramps = units.ramp_up, units.ramp_down, units.startup_ramp, units.shutdown_ramp
        initial = units.initial_on, units.initial_p, units.shutdown_capacity, units.held
        times = units.min_up, units.min_down
        costs_on = units.no_load_cost, units.shutdown_cost / hours
        offers = system.reserve_offers
        ramp_limits_reserve = np.full(len(at), offers.implied.any())
        data = np.column_stack(
            [resources.p_min[0, at], *ramps, *costs_on, *times, *initial, units.must_run, ramp_limits_reserve]
        )
        own = _offers_by_unit(system)
        terms = np.c_[np.array([offers.reserve, offers.mw, offers.price]), [-1, 0, 0]].T[own]
        tiers = np.stack([units.startup_after.T, units.first_startup_from.T, units.startup_cost.T / hours], axis=1)
        rises = np.diff(costs, axis=2, prepend=0) * np.isfinite(kinks)[:, None, :]
        # The quadratic cost goes ahead of the blocks, as in a stage of the dynamic program.
        rises = np.concatenate([resources.quadratic_cost[:, at].T[:, :, None], rises], axis=2)
        traits = data, resources.p_max[:, at].T, kinks, tiers, rises, resources.node[at], resources.sign[at]
        kinds: dict[bytes, int] = {}
        self.kind = np.array(
            [
                kinds.setdefault(b"".join(each[unit].tobytes() for each in (*traits, terms)), len(kinds))
                for unit in range(len(units))
            ],
            dtype=int,
        )
        first = np.unique(self.kind, return_index=True)[1]
        self._data, self._p_max, self._kinks, self._tiers, self._rises, self.node, self.sign = (
            np.ascontiguousarray(each[first]) for each in traits
        )
        self.count, self._no_load_cost = np.bincount(self.kind, minlength=len(first)), units.no_load_cost[first]
        self._system, self._offers = system, own[first]
        self._first_unit = first
        self._accounts = Schedule(system)

    def at(self, price: np.ndarray, reserve_shadow: np.ndarray) -> Plans:
        """`price` is by period and kind, and `reserve_shadow` by period and requirement."""
        (kinds, periods), offers = self._p_max.shape, self._system.reserve_offers
        gain = np.maximum(reserve_shadow @ offers.counts - offers.price, 0)
        stages = np.concatenate([np.zeros((kinds, periods, 2)), self._rises], axis=2)
        stages[:, :, 0] = self._by_kind(gain * (offers.implied & offers.raises)).sum(axis=2)
        stages[:, :, 1] = self._no_load_cost[:, None]
        stages[:, :, 3] -= (price * self.sign).T
        plans, steps = np.zeros((kinds, 3, periods)), self._steps(gain)
        each_kind = zip(self._data, self._p_max, stages, self._kinks, steps, self._tiers, plans, strict=True)
        self._require_possible(net_cost := np.array([best_schedule(*each) for each in each_kind]))
        on, p, above = plans.transpose(1, 2, 0)
        room = np.zeros((2, periods, len(self._system.resources)))
        room[:, :, self._system.units.position] = np.array([above, p - on * self._data[:, P_MIN]])[:, :, self.kind]
        return Plans(on > 0, p, offers.best(gain, *room), net_cost)

    def counted(self, plans: Plans) -> list[np.ndarray]:
        """For each requirement, by period and kind: what counts toward it."""
        return [self._by_kind(plans.held * counts).sum(axis=2).T for counts in self._system.reserve_offers.counts]

    def cost(self, plans: Plans) -> np.ndarray:
        """By kind. Adding the revenue back to the net cost would lose the cents where prices are huge."""
        p = self._accounts.by_resource(plans.p[:, self.kind])
        by_resource = self._accounts.cost_of(p, plans.on[:, self.kind], plans.held).sum(axis=0)
        return by_resource[self._system.units.position[self._first_unit]]

    def held_by(self, plans: Plans, kind: int) -> np.ndarray:
        """MW by period and the kind's own reserve offers."""
        own = self._offers[kind]
        return plans.held[:, own[own >= 0]]

    def _by_kind(self, values: np.ndarray) -> np.ndarray:
        """From period and offer, to kind, period and its own offers."""
        return np.c_[values, np.zeros(len(values))][:, self._offers].transpose(1, 0, 2)

    def _steps(self, gain: np.ndarray) -> np.ndarray:
        """By kind, period and offer: its gain, the room that better offers take first, its MW, and its side."""
        offers = self._system.reserve_offers
        most = np.minimum(self._system.resources.p_max[:, offers.resource], CEILING_MW)
        own_gain, raises = gain * ~(offers.implied & offers.raises), np.broadcast_to(offers.raises, gain.shape)
        parts = own_gain, np.minimum(offers.ahead(gain), most), np.minimum(offers.mw, most), raises
        return np.ascontiguousarray(np.stack(list(map(self._by_kind, parts)), axis=3))

    def _require_possible(self, net_cost: np.ndarray) -> None:
        names = self._system.resources.name[self._system.units.position[np.isinf(net_cost[self.kind])]]
        message = "no schedule meets all its rules. Look at its initial state, must_run, its ramps and its limits."
        if len(names):
            raise CaseError([Problem(message, "commitment", label=name) for name in names])


def _offers_by_unit(system: CommittedSystem) -> np.ndarray:
    """Each unit's reserve offers, filled up with -1."""
    own = members(system.reserve_offers.resource)
    size = max((len(own[each]) for each in system.units.position), default=0)
    filled = [own[each] + [-1] * (size - len(own[each])) for each in system.units.position]
    return np.array(filled, dtype=int).reshape(len(filled), size)
