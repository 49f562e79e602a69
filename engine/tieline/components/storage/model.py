"""Storage, which links the periods. Energy is counted in MW for a period, so that duals are per MWh."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from tieline.components.storage.data import Storage
from tieline.network.elements import Network
from tieline.results.outcome import Outcome
from tieline.solvers.algebra import pyomo
from tieline.solvers.base import BaseProgram, Solution

Parts = Sequence[tuple[pyomo.Block, Network]]  # the blocks of one period, each with its network


def add_storage(model: pyomo.Block, storage: Storage, hours: float, periods: Sequence[Parts]) -> None:
    """What is drawn lies between a plain charge or discharge, and the most that doing both by turns can waste.

    `emptiest` and `fullest` are the energy that would be left if all its reserve were called for the period.
    """
    if not len(storage):
        return
    places, (slope, intercept) = list(product(range(len(periods)), range(len(storage)))), storage.chord
    model.energy, model.drawn, model.emptiest, model.fullest = (pyomo.Var(places) for _ in range(4))
    model.storing = pyomo.ConstraintList()
    for t, store in places:
        p, up, down = _powers(periods[t], storage.position[store])
        charging, discharging, keep = (
            float(each[store]) for each in (storage.charging, storage.discharging, storage.keep)
        )
        energy, drawn = model.energy[t, store], model.drawn[t, store]
        before = model.energy[t - 1, store] if t else float(storage.initial[store]) / hours
        for rule in (
            energy == keep * before - drawn,
            drawn >= p / discharging,
            drawn >= p * charging,
            drawn <= float(slope[t, store]) * p + float(intercept[t, store]),
            model.emptiest[t, store] == energy - up / discharging,
            model.fullest[t, store] == energy + down * charging,
        ):
            model.storing.add(rule)


def _powers(parts: Parts, position: int) -> tuple[Any, Any, Any]:
    """A resource's output, and the reserve that it holds up and down."""
    block, network = next(part for part in parts if position in part[1].resources.position)
    resource, called = int(np.searchsorted(network.resources.position, position)), getattr(block, "called", {})
    p = block.p[resource]
    up, down = (way * (called[resource, way] - p) if (resource, way) in called else 0 for way in (1, -1))
    return p, up, down


class StorageModel:
    def __init__(self, program: BaseProgram, model: pyomo.Block, storage: Storage, hours: float) -> None:
        self._storage = storage
        if not len(storage):
            return
        self._emptiest, self._fullest, energy = (
            program.columns(each).reshape(len(model.period), len(storage))
            for each in (model.emptiest, model.fullest, model.energy)
        )
        self._last = energy[-1]
        program.set_bounds(self._emptiest, storage.floor / hours, np.inf)
        program.set_bounds(self._fullest, -np.inf, storage.ceiling / hours)
        program.set_bounds(self._last, np.where(storage.final > storage.floor, storage.final / hours, -np.inf), np.inf)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        if len(self._storage):
            at, worth = np.isin(outcome.system.storage.position, self._storage.position), solution.reduced_costs
            outcome.floor_price[:, at] = np.maximum(worth[self._emptiest], 0)
            outcome.ceiling_price[:, at] = np.maximum(-worth[self._fullest], 0)
            outcome.final_price[at] = np.maximum(worth[self._last], 0)
