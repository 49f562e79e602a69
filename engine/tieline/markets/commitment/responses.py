"""What units would do if they scheduled themselves."""

from typing import NamedTuple

import numpy as np

from tieline.case.units import CommittedSystem
from tieline.errors import CaseError, Problem
from tieline.markets.commitment.dynamic import best_schedule


class Plans(NamedTuple):
    """By period and kind of unit. Costs are the sum of the periods' $/h."""

    on: np.ndarray
    p: np.ndarray
    reserve: np.ndarray
    net_cost: np.ndarray  # by kind: cost less revenue


class Responses:
    """Identical units at one bus are one kind, and are solved once."""

    def __init__(self, system: CommittedSystem) -> None:
        units, resources, (kinks, costs) = system.units, system.resources, system.unit_offers
        at, hours = units.position, system.hours
        ramps = units.ramp_up, units.ramp_down, units.startup_ramp, units.shutdown_ramp
        initial = units.initial_on, units.initial_p, units.initial_time, units.held
        times = units.min_up, units.min_down
        costs_on = units.no_load_cost, units.shutdown_cost / hours
        data = np.column_stack([resources.p_min[0, at], *ramps, *costs_on, *times, *initial, units.must_run])
        tiers = np.stack([units.startup_after.T, units.startup_cost.T / hours], axis=1)
        rises = np.diff(costs, axis=2, prepend=0) * np.isfinite(kinks)[:, None, :]
        traits = data, resources.p_max[:, at].T, kinks, tiers, rises, resources.node[at], resources.sign[at]
        kinds: dict[bytes, int] = {}
        self.kind = np.array(
            [
                kinds.setdefault(b"".join(each[unit].tobytes() for each in traits), len(kinds))
                for unit in range(len(units))
            ],
            dtype=int,
        )
        first = np.unique(self.kind, return_index=True)[1]
        self._data, self._p_max, self._kinks, self._tiers, self._rises, self.node, self.sign = (
            np.ascontiguousarray(each[first]) for each in traits
        )
        self.count, self._no_load_cost = np.bincount(self.kind, minlength=len(first)), units.no_load_cost[first]
        self._system = system

    def at(self, price: np.ndarray, reserve_price: np.ndarray) -> Plans:
        """`price` is by period and kind."""
        kinds, periods = self._p_max.shape
        stages = np.concatenate([np.zeros((kinds, periods, 2)), self._rises], axis=2)
        stages[:, :, 0], stages[:, :, 1] = (
            np.outer(self.sign > 0, np.maximum(reserve_price, 0)),
            self._no_load_cost[:, None],
        )
        stages[:, :, 2] -= (price * self.sign).T
        plans = np.zeros((kinds, 3, periods))
        net_cost = np.array(
            [
                best_schedule(*each)
                for each in zip(self._data, self._p_max, stages, self._kinks, self._tiers, plans, strict=True)
            ]
        )
        self._require_possible(net_cost)
        on, p, reserve = plans.transpose(1, 2, 0)
        return Plans(on > 0, p, reserve * (self.sign > 0) * (self._system.reserve > 0)[:, None], net_cost)

    def _require_possible(self, net_cost: np.ndarray) -> None:
        names = self._system.resources.name[self._system.units.position[np.isinf(net_cost[self.kind])]]
        message = "no schedule meets all its rules. Look at its initial state, must_run, its ramps and its limits."
        if len(names):
            raise CaseError([Problem(message, "commitment", label=name) for name in names])
