"""Storage as arrays. Its state of charge follows energy[t] = keep * energy[t - 1] - hours * drawn[t].

`drawn` is the power that leaves the store. It exceeds the output p at the bus by the losses of conversion. A
cyclic store begins and ends at one level, which the market chooses.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tieline.case.columns import Columns
from tieline.components.generators.data import OfferedBlocks, offered_blocks, stacked_blocks
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Blocks, Elements, Resources
from tieline.network.output_limits import capacity, least_output
from tieline.network.system import System


@dataclass(frozen=True)
class Storage(Elements):
    """Arrays by store. `position` is each one's place among the resources. Energy is at the end of a period."""

    period_fields = ("p_min", "p_max", "floor", "ceiling")

    p_min: np.ndarray  # MW by period and store; negative when it can charge
    p_max: np.ndarray  # MW by period and store
    floor: np.ndarray  # the least MWh, by period and store
    ceiling: np.ndarray  # the most MWh, by period and store
    initial: np.ndarray  # MWh before the first period
    final: np.ndarray  # the least MWh that it ends with
    cyclic: np.ndarray  # whether the market chooses its level. `initial` and `final` are then only its floor
    charging: np.ndarray  # the efficiency of charging
    discharging: np.ndarray  # the efficiency of discharging
    keep: np.ndarray  # the share of its energy that lasts a period

    def least_drawn(self, p: np.ndarray) -> np.ndarray:
        """The MW that output p draws if the store only charges or only discharges. Both are by period and store."""
        return np.maximum(p / self.discharging, p * self.charging)

    @property
    def chord(self) -> tuple[np.ndarray, np.ndarray]:
        """The slope, and the intercept in MW, of `most_drawn`. Both are by period and store."""
        full_charge = np.minimum(self.p_min, 0)
        full_discharge = np.maximum(self.p_max, 0)
        width = np.where(full_discharge > full_charge, full_discharge - full_charge, 1)
        slope = (full_discharge / self.discharging - full_charge * self.charging) / width
        intercept = full_discharge * (1 / self.discharging - slope)
        return slope, intercept

    def most_drawn(self, p: np.ndarray) -> np.ndarray:
        """The MW that output p draws if the store is by turns at full charge and at full discharge."""
        slope, intercept = self.chord
        return slope * p + intercept

    def energy(self, p: np.ndarray, initial: np.ndarray, ceiling: np.ndarray, hours: float) -> np.ndarray:
        """The state of charge that output p leaves, in MWh by period and store.

        Nothing is wasted, unless it must be to stay under `ceiling`, which has the same axes and unit, or to
        bring a cyclic store back to its `initial` MWh.
        """
        least_mwh = hours * self.least_drawn(p)
        most_mwh = hours * self.most_drawn(p)
        # Going back in time, lower each ceiling to what still lets the later ones be kept.
        ceiling = ceiling.copy()
        ceiling[-1] = np.where(self.cyclic, np.minimum(ceiling[-1], initial), ceiling[-1])
        for period in reversed(range(len(p) - 1)):
            allowed_by_next = (ceiling[period + 1] + most_mwh[period + 1]) / self.keep
            ceiling[period] = np.minimum(ceiling[period], allowed_by_next)
        energy = np.empty_like(p)
        before = initial
        for period in range(len(p)):
            kept = self.keep * before
            energy[period] = np.clip(ceiling[period], kept - most_mwh[period], kept - least_mwh[period])
            before = energy[period]
        return energy

    def drawn(self, energy: np.ndarray, initial: np.ndarray, hours: float) -> np.ndarray:
        """The MW drawn, by period and store, that this state of charge implies after `initial` MWh."""
        before = np.vstack([initial, energy[:-1]])
        return (self.keep * before - energy) / hours


def feeder_storage(system: System) -> Storage:
    """The stores in feeders."""
    storage = system.get(Storage)
    return storage.take(system.in_feeder[storage.position])


def is_storage(columns: Columns) -> np.ndarray:
    """By resource, whether it is of the kind storage."""
    return columns("resources", "kind") == "storage"


def charging_limit(columns: Columns) -> np.ndarray:
    """The least MW by period and resource. With a blank p_min_mw, storage charges as fast as it discharges."""
    is_blank = columns.blank("resources", "p_min_mw") & (columns.overriding_row("resources", "p_min_mw") < 0)
    mirrored = is_storage(columns) & is_blank
    return np.where(mirrored, -capacity(columns), least_output(columns))


def initial_energy(columns: Columns) -> np.ndarray:
    """By row of the table `storage`, the MWh before the first period. For a cyclic store, it is the least."""
    given = columns("storage", "initial_mwh")
    return np.where(np.isnan(given) | columns("storage", "cyclic"), columns("storage", "min_energy_mwh"), given)


def final_energy(columns: Columns) -> np.ndarray:
    """By row of the table `storage`, the least MWh after the last period."""
    given = columns("storage", "final_mwh")
    final = np.where(np.isnan(given) | columns("storage", "cyclic"), initial_energy(columns), given)
    return np.maximum(final, columns("storage", "min_energy_mwh"))


class StorageData(DataPart):
    """Builds `system.get(Storage)`, and gives resources of the kind storage their limits and offers."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `storage`, without the stores that can never charge or discharge."""
        columns = expansion.columns
        resources = expansion.get(Resources)
        if is_storage(columns).any():
            resources = _with_charging(columns, resources)
            yield resources
            yield _with_charging_blocks(columns)
        storage = _storage(columns, resources)
        if len(storage):
            storage = storage.take(resources.active[storage.position])
        yield storage

    def for_one_day(self, columns: Columns, is_last_day: bool) -> dict[tuple[str, str], np.ndarray]:
        """Before the last, a store ends each day with the lesser of its initial and final energy.

        A cyclic store's level is chosen on the first day. With a blank, it ends each later day with what it began.
        """
        final = final_energy(columns)
        if not is_last_day:
            final = np.minimum(final, initial_energy(columns))
        return {("storage", "final_mwh"): np.where(columns("storage", "cyclic"), np.nan, final)}


def _with_charging(columns: Columns, resources: Resources) -> Resources:
    """The price of storage is only for what it delivers, so it moves from the linear cost into a block."""
    stores = is_storage(columns)
    in_service = stores & columns.by_period("resources", "in_service")
    p_min = np.where(in_service, charging_limit(columns), resources.p_min)
    return replace(
        resources,
        p_min=p_min,
        p_max=np.maximum(resources.p_max, p_min),
        linear_cost=np.where(stores, 0, resources.linear_cost),
    )


def _with_charging_blocks(columns: Columns) -> Blocks:
    """All the offer blocks. Each store's begin with a free one of no width, which holds below 0 MW."""
    stores = columns.rows("storage", "resource")
    offered = offered_blocks(columns)
    single_price = np.setdiff1d(stores, offered.resource)
    # A resource's last block is open-ended, so a single price needs no width either.
    no_width = np.zeros((len(offered.width), len(stores) + len(single_price)))
    free = np.zeros((columns.periods, len(stores)))
    with_charging = OfferedBlocks(
        resource=np.concatenate([stores, single_price, offered.resource]),
        width=np.hstack([no_width, offered.width]),
        price=np.hstack([free, columns.by_period("resources", "price")[:, single_price], offered.price]),
    )
    return stacked_blocks(columns, with_charging)


def _storage(columns: Columns, resources: Resources) -> Storage:
    position = columns.rows("storage", "resource")
    hours = float(columns.case.setting("period_hours"))
    ceiling = columns.by_period("storage", "energy_mwh")
    return Storage(
        position=position,
        p_min=resources.p_min[:, position],
        p_max=resources.p_max[:, position],
        floor=columns.by_period("storage", "min_energy_mwh"),
        ceiling=ceiling,
        initial=initial_energy(columns),
        final=np.minimum(final_energy(columns), ceiling[-1]),  # a derate in the last period caps it
        cyclic=columns("storage", "cyclic"),
        charging=columns("storage", "charge_efficiency"),
        discharging=columns("storage", "discharge_efficiency"),
        keep=(1 - columns("storage", "self_discharge")) ** hours,
    )


PART = StorageData()
