"""The result table `storage`, and the way back from it."""

import numpy as np

from tieline.components.storage.data import Storage, feeder_storage
from tieline.components.storage.outcome import StorageOutcome, state_of_charge, wasted_mw
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.reading import TableReader
from tieline.results.records import NamedArrays, PeriodTable
from tieline.results.result import Result

NOTICEABLE_WASTE_MW = 1e-7


def _keys(system: System) -> NamedArrays:
    return {"resource": system.resources.name[system.get(Storage).position]}


def _columns(outcome: Outcome) -> NamedArrays:
    """A store that its DSO scheduled has no value of energy, because the market did not price it."""
    storage = outcome.system.get(Storage)
    decided = outcome.get(StorageOutcome)
    p = outcome.p[:, storage.position]
    energy = state_of_charge(outcome)
    wasted = wasted_mw(outcome, energy)
    # Each MW that is both charged and discharged loses this much.
    round_trip_loss = np.maximum(1 / storage.discharging - storage.charging, 1e-12)
    both_ways = np.where(wasted > NOTICEABLE_WASTE_MW, wasted / round_trip_loss, 0)
    is_self_scheduled = np.isin(storage.position, outcome.self_scheduled)
    return {
        "charge_mw": np.maximum(-p, 0) + both_ways,
        "discharge_mw": np.maximum(p, 0) + both_ways,
        "energy_mwh": energy,
        "value": np.where(is_self_scheduled, np.nan, decided.energy_value),
        "floor_price": decided.floor_price,
        "ceiling_price": decided.ceiling_price,
        "forecast_price": decided.forecast,
    }


STORAGE = PeriodTable("storage", _keys, _columns, follows="storage", position=120)


def read_storage(result: Result, outcome: Outcome) -> None:
    """The shadow price of the final energy has no column: it is what the last period's value leaves.

    A cyclic store's level is its last state of charge.
    """
    table = TableReader(result, "storage")
    decided = outcome.get(StorageOutcome)
    decided.level = np.where(decided.storage.cyclic, table.numbers("energy_mwh")[-1], 0)
    decided.floor_price = table.numbers("floor_price")
    decided.ceiling_price = table.numbers("ceiling_price")
    last_value = table.columns["value"][-1]
    decided.final_price = np.nan_to_num(last_value - decided.floor_price[-1] + decided.ceiling_price[-1])
    if result.summary["market"] != "integrated":
        outcome.self_scheduled = np.union1d(outcome.self_scheduled, feeder_storage(outcome.system).position)
        decided.forecast = table.columns["forecast_price"]
