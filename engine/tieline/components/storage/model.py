"""Storage, which joins the periods.

Energy is counted in MW for one period, which is MWh divided by the period's hours, so that duals are per MWh.
"""

from itertools import product
from typing import Any

import numpy as np

from tieline.components.reserves.model import DOWN, UP, awarded_reserve
from tieline.components.storage.data import Storage
from tieline.components.storage.outcome import StorageOutcome
from tieline.dispatch.network import NetworkModel
from tieline.dispatch.parts import AnySystem, ModelPart, Scope
from tieline.dispatch.submodel import Section, Submodel, fixed_at
from tieline.errors import Obstacle
from tieline.network.elements import Resources
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.names import Period


class StorageModel(Submodel):
    """Some stores over all periods. Variables and constraints are indexed by period and store."""

    def __init__(self, problem: Scope, horizon: Section, storage: Storage) -> None:
        self._horizon = horizon
        self._storage = storage
        self._hours = problem.system.hours
        self._networks = problem.networks_by_period
        self._shape = (len(self._networks), len(storage))
        self._index = list(product(range(len(self._networks)), range(len(storage))))
        self._ids = (Period, problem.system.resources.name[storage.position])
        self._add_energy_balance()
        self._add_conversion_losses()
        self._add_energy_limits()

    def _add_energy_balance(self) -> None:
        """energy_balance: state_of_charge[t] = keep * state_of_charge[t - 1] - drawn_from_store[t].

        The last state of charge is at least the final energy. A cyclic store begins with its `cyclic_level`.
        """
        storage = self._storage
        least = np.full(self._shape, -np.inf)
        least[-1] = np.where(storage.final > storage.floor[-1], storage.final / self._hours, -np.inf)
        energy = self._horizon.variable("state_of_charge", self._index, *self._ids, bounds=(least.ravel(), np.inf))
        drawn = self._horizon.variable("drawn_from_store", self._index, *self._ids)
        initial: dict[int, Any] = dict(enumerate((storage.initial / self._hours).tolist()))
        initial.update(self._add_cycle().items())

        def balance(t: int, store: int) -> Any:
            before = energy[t - 1, store] if t else initial[store]
            return energy[t, store] == float(storage.keep[store]) * before - drawn[t, store]

        self._horizon.constraint("energy_balance", self._index, *self._ids, rule=balance)

    def _add_cycle(self) -> Any:
        """cycle, for each cyclic store: the last state_of_charge = cyclic_level, which is free and is returned."""
        cyclic = np.flatnonzero(self._storage.cyclic)
        _, names = self._ids
        energy = self._horizon.block.state_of_charge
        last = len(self._networks) - 1
        level = self._horizon.variable("cyclic_level", cyclic, names)
        # Its reduced cost is the cost of ending with 1 MWh more.
        gain = self._horizon.variable("gain_over_cycle", cyclic, names, bounds=fixed_at(0))
        self._horizon.constraint(
            "cycle", cyclic, names, rule=lambda store: energy[last, store] == level[store] + gain[store]
        )
        return level

    def _add_conversion_losses(self) -> None:
        """What is drawn lies between a plain charge or discharge, and the most that doing both by turns can waste.

        discharge_loss:  drawn_from_store >= p / discharge efficiency
        charge_loss:     drawn_from_store >= p * charge efficiency
        cycling_limit:   drawn_from_store <= slope * p + intercept, the chord from full charge to full discharge
        """
        storage = self._storage
        drawn = self._horizon.block.drawn_from_store
        slope, intercept = storage.chord

        def discharge_loss(t: int, store: int) -> Any:
            return drawn[t, store] >= self._output(t, store) / float(storage.discharging[store])

        def charge_loss(t: int, store: int) -> Any:
            return drawn[t, store] >= self._output(t, store) * float(storage.charging[store])

        def cycling_limit(t: int, store: int) -> Any:
            return drawn[t, store] <= float(slope[t, store]) * self._output(t, store) + float(intercept[t, store])

        self._horizon.constraint("discharge_loss", self._index, *self._ids, rule=discharge_loss)
        self._horizon.constraint("charge_loss", self._index, *self._ids, rule=charge_loss)
        self._horizon.constraint("cycling_limit", self._index, *self._ids, rule=cycling_limit)

    def _add_energy_limits(self) -> None:
        """The limits hold even if all of a store's reserve is called for the period.

        energy_floor:    lowest_charge  = state_of_charge - reserve up / discharge efficiency >= the least energy
        energy_ceiling:  highest_charge = state_of_charge + reserve down * charge efficiency  <= the most energy
        """
        storage = self._storage
        energy = self._horizon.block.state_of_charge
        floor = storage.floor.ravel() / self._hours
        ceiling = storage.ceiling.ravel() / self._hours
        lowest = self._horizon.variable("lowest_charge", self._index, *self._ids, bounds=(floor, np.inf))
        highest = self._horizon.variable("highest_charge", self._index, *self._ids, bounds=(-np.inf, ceiling))

        def energy_floor(t: int, store: int) -> Any:
            backing = self._reserve(t, store, UP) / float(storage.discharging[store])
            return lowest[t, store] == energy[t, store] - backing

        def energy_ceiling(t: int, store: int) -> Any:
            backing = self._reserve(t, store, DOWN) * float(storage.charging[store])
            return highest[t, store] == energy[t, store] + backing

        self._horizon.constraint("energy_floor", self._index, *self._ids, rule=energy_floor)
        self._horizon.constraint("energy_ceiling", self._index, *self._ids, rule=energy_ceiling)

    def _network_of(self, t: int, position: int) -> NetworkModel:
        return next(network for network in self._networks[t] if position in network.outputs)

    def _output(self, t: int, store: int) -> Any:
        position = int(self._storage.position[store])
        return self._network_of(t, position).outputs[position]

    def _reserve(self, t: int, store: int, direction: int) -> Any:
        position = int(self._storage.position[store])
        model = self._network_of(t, position)
        resource = int(np.searchsorted(model.network.resources.position, position))
        return awarded_reserve(model, resource, direction)

    def bind(self, program: BaseProgram) -> None:
        block = self._horizon.block
        self._lowest = program.columns(block.lowest_charge).reshape(self._shape)
        self._highest = program.columns(block.highest_charge).reshape(self._shape)
        self._final = program.columns(block.state_of_charge).reshape(self._shape)[-1]
        self._level = program.columns(block.cyclic_level)
        self._gain = program.columns(block.gain_over_cycle)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        recorded = outcome.get(StorageOutcome)
        recorded.level[self._cyclic_among(recorded.storage)] = self._hours * solution.values[self._level]

    def _cyclic_among(self, all_stores: Storage) -> np.ndarray:
        """A mask of the cyclic stores of this model."""
        return all_stores.cyclic & np.isin(all_stores.position, self._storage.position)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        recorded = outcome.get(StorageOutcome)
        stores = np.isin(recorded.storage.position, self._storage.position)
        recorded.floor_price[:, stores] = np.maximum(solution.reduced_costs[self._lowest], 0)
        recorded.ceiling_price[:, stores] = np.maximum(-solution.reduced_costs[self._highest], 0)
        recorded.final_price[stores] = np.maximum(solution.reduced_costs[self._final], 0)
        recorded.final_price[self._cyclic_among(recorded.storage)] = solution.reduced_costs[self._gain]


class StoragePart(ModelPart):
    """A store's output is that of a resource. This adds its state of charge."""

    def add_across_periods(self, problem: Scope, horizon: Section) -> None:
        storage = problem.system.get(Storage)
        if not len(storage):
            return
        dispatched = list(problem.outputs(0))
        storage = storage.take(np.isin(storage.position, dispatched))
        if len(storage):
            horizon.add(StorageModel(problem, horizon, storage))

    def joining_resources(self, system: System) -> np.ndarray:
        return system.get(Storage).position

    def idle_at_zero(self, resources: Resources) -> np.ndarray:
        return resources.kind == "storage"

    def without_resources(self, system: AnySystem, fixed: np.ndarray) -> AnySystem:
        storage = system.get(Storage)
        return system.replacing(storage.take(~fixed[storage.position]))

    def record_self_schedule(self, plan: Outcome, forecast: np.ndarray, outcome: Outcome) -> None:
        system = outcome.system
        recorded = outcome.get(StorageOutcome)
        position = recorded.storage.position
        in_feeder = system.in_feeder[position]
        feeder_of_store = system.nodes.feeder[system.resources.node[position[in_feeder]]]
        recorded.forecast[:, in_feeder] = forecast[:, feeder_of_store]
        recorded.level[in_feeder] = plan.get(StorageOutcome).level[in_feeder]

    def forced_output(self, system: System, forced: np.ndarray) -> np.ndarray:
        """A store that must end fuller, or that leaks, may be forced to charge. A derated one may have to discharge."""
        storage = system.get(Storage)
        left_if_idle = storage.initial * storage.keep**system.periods
        must_charge = storage.position[np.maximum(storage.final, storage.floor.max(axis=0)) > left_if_idle]
        must_discharge = storage.position[storage.ceiling.min(axis=0) < storage.initial]
        forced = forced.copy()
        forced[:, must_discharge] = np.maximum(system.resources.p_max[:, must_discharge], forced[:, must_discharge])
        forced[:, must_charge] = np.minimum(system.resources.p_min[:, must_charge], forced[:, must_charge])
        return forced

    def obstacles(self, system: System, relaxed: Outcome, period: int, is_short: bool) -> list[Obstacle]:
        """Self-scheduled stores that charge into a shortage, or discharge into a surplus."""
        resources = system.resources
        p = resources.p_max[period]
        self_scheduled = system.in_feeder & (resources.kind == "storage") & (resources.p_min[period] == p)
        in_the_way = self_scheduled & (p < 0 if is_short else p > 0)
        return [
            Obstacle("unit", name, f"storage {name} held at {mw:,.6g} MW by its DSO's schedule on forecast prices")
            for name, mw in zip(resources.name[in_the_way], p[in_the_way], strict=True)
        ]


PART = StoragePart()
