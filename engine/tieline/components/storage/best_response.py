"""What each store would do at an outcome's prices.

A store is judged period by period, with its energy at its stated value. The best profit found so is never less than
the true one, and equals it if that value is right: it is a Lagrangian bound.
"""

import numpy as np

from tieline.components.storage.outcome import StorageOutcome
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.results.records import ResponseTerm


class StorageResponse(ResponseTerm):
    """At output p, a store pays the value of the energy that it draws."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._own = outcome.get(StorageOutcome)
        self._storage = self._own.storage
        self._value = self._own.energy_value

    def best_drawn(self, p: np.ndarray) -> np.ndarray:
        """The MW that it would draw at output p, by period and store. Energy of negative value is best wasted."""
        own_p = p[:, self._storage.position]
        return np.where(self._value < 0, self._storage.most_drawn(own_p), self._storage.least_drawn(own_p))

    def profit(self, p: np.ndarray) -> np.ndarray:
        return _by_resource(self._outcome, -self._value * self.best_drawn(p))

    def opportunity_cost(self, p: np.ndarray) -> np.ndarray:
        """The value of energy times the slope of `best_drawn`."""
        storage = self._storage
        is_discharging = p[:, storage.position] > 0
        least_slope = np.where(is_discharging, 1 / storage.discharging, storage.charging)
        most_slope, _ = storage.chord
        slope = np.where(self._value < 0, most_slope, least_slope)
        return _by_resource(self._outcome, self._value * slope)

    def fixed_profit(self) -> np.ndarray:
        """The value of the initial energy, and each limit on the state of charge times its shadow price.

        A cyclic store begins and ends at whichever level pays best. At the right values, all pay the same.
        """
        own = self._own
        storage = self._storage
        initial_value = self._value[0] * storage.keep
        given_ends = initial_value * storage.initial - own.final_price * storage.final
        level_value = initial_value - own.final_price
        chosen_ends = level_value * np.where(level_value > 0, storage.ceiling[-1], storage.floor[-1])
        limits = (own.ceiling_price * storage.ceiling - own.floor_price * storage.floor).sum(axis=0)
        return _by_resource(self._outcome, np.where(storage.cyclic, chosen_ends, given_ends) + limits)


def backing_costs(outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """Headroom must be backed by energy, and footroom by space for it. In $/MWh by period and resource."""
    own = outcome.get(StorageOutcome)
    headroom_cost = own.floor_price / own.storage.discharging
    footroom_cost = own.ceiling_price * own.storage.charging
    return _by_resource(outcome, headroom_cost), _by_resource(outcome, footroom_cost)


def _by_resource(outcome: Outcome, by_store: np.ndarray) -> np.ndarray:
    position = outcome.get(StorageOutcome).storage.position
    return sum_by(position, by_store, len(outcome.system.resources))
