"""Storage: energy = keep * the energy before - hours * the power drawn from the store."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tieline.case.columns import Columns
from tieline.network.elements import Elements, Resources


@dataclass(frozen=True)
class Storage(Elements):
    """`position` is each one's place among the resources. Energy is in MWh, at the end of each period."""

    p_min: np.ndarray
    p_max: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    initial: np.ndarray
    final: np.ndarray  # the least that it ends with
    charging: np.ndarray  # efficiencies
    discharging: np.ndarray
    keep: np.ndarray  # the share of its energy that lasts a period

    def least_drawn(self, p: np.ndarray) -> np.ndarray:
        return np.maximum(p / self.discharging, p * self.charging)

    @property
    def chord(self) -> tuple[np.ndarray, np.ndarray]:
        """Slope and intercept of the most that output p can draw: by turns at full charge and full discharge."""
        low, high = np.minimum(self.p_min, 0), np.maximum(self.p_max, 0)
        slope = (high / self.discharging - low * self.charging) / np.where(high > low, high - low, 1)
        return slope, high * (1 / self.discharging - slope)

    def most_drawn(self, p: np.ndarray) -> np.ndarray:
        slope, intercept = self.chord
        return slope * p + intercept

    def energy(self, p: np.ndarray, ceiling: np.ndarray, hours: float) -> np.ndarray:
        """What this output leaves in store. Nothing is wasted, unless it must be to stay under the ceilings."""
        least, most, ceiling = hours * self.least_drawn(p), hours * self.most_drawn(p), ceiling.copy()
        for period in reversed(range(len(p) - 1)):
            ceiling[period] = np.minimum(ceiling[period], (ceiling[period + 1] + most[period + 1]) / self.keep)
        energy, level = np.empty_like(p), self.initial
        for period in range(len(p)):
            kept = self.keep * level
            energy[period] = level = np.clip(ceiling[period], kept - most[period], kept - least[period])
        return energy

    def drawn(self, energy: np.ndarray, hours: float) -> np.ndarray:
        return (self.keep * np.vstack([self.initial, energy[:-1]]) - energy) / hours


def expand_storage(columns: Columns, resources: Resources) -> Storage:
    column, position = partial(columns, "storage"), columns.rows("storage", "resource")
    every = Storage(
        position=position,
        p_min=resources.p_min[:, position],
        p_max=resources.p_max[:, position],
        floor=column("min_energy_mwh"),
        ceiling=column("energy_mwh"),
        initial=initial_energy(columns),
        final=final_energy(columns),
        charging=column("charge_efficiency"),
        discharging=column("discharge_efficiency"),
        keep=(1 - column("self_discharge")) ** float(columns.case.setting("period_hours")),
    )
    return every.take(resources.active[position]) if len(every) else every


def initial_energy(columns: Columns) -> np.ndarray:
    given = columns("storage", "initial_mwh")
    return np.where(np.isnan(given), columns("storage", "min_energy_mwh"), given)


def final_energy(columns: Columns) -> np.ndarray:
    given = columns("storage", "final_mwh")
    return np.maximum(np.where(np.isnan(given), initial_energy(columns), given), columns("storage", "min_energy_mwh"))
