"""What storage contributes to a result."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from tieline.case.case import Case
from tieline.components.storage.best_response import StorageResponse, backing_costs
from tieline.components.storage.data import Storage
from tieline.components.storage.outcome import StorageOutcome, state_of_charge, wasted_mw
from tieline.components.storage.tables import STORAGE, read_storage
from tieline.errors import listing
from tieline.network.system import System
from tieline.results.alert_records import Alert, Evidence, first_period, listed_periods
from tieline.results.headlines import rounded
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart, State
from tieline.results.records import Decision, ResponseTerm
from tieline.results.result import Headline, Result
from tieline.results.tolerance import POWER


def _waste(evidence: Evidence) -> Iterator[Alert]:
    """The linear model lets a store charge and discharge at once."""
    outcome = evidence.outcome
    storage = outcome.system.get(Storage)
    if not len(storage):
        return
    wastes = wasted_mw(outcome, state_of_charge(outcome)) > POWER
    if wastes.any():
        periods = listed_periods(outcome.system, wastes)
        stores = outcome.system.resources.name[storage.position[wastes.any(axis=0)]].tolist()
        message = (
            f"{listing(stores)} both charges and discharges in period {periods}, to waste energy that "
            "has a negative value. A real store would have to switch within the period. Its offer is charged on its "
            "net output alone."
        )
        yield Alert("storage-waste", message, stores[0], first_period(wastes))


def _self_schedule_note(outcome: Outcome) -> dict[int, str]:
    system = outcome.system
    scheduled = np.intersect1d(outcome.self_scheduled, system.get(Storage).position)
    if not len(scheduled):
        return {}
    stores = listing(system.resources.name[scheduled].tolist())
    note = f"Storage in feeders ({stores}) is scheduled by its DSO on forecast prices, not the cleared ones."
    feeders = system.nodes.feeder[system.resources.node[scheduled]]
    if np.isnan(system.feeders.forecast[0, feeders]).any():
        note += " A feeder with no price of its own expects that of the integrated market."
    return {10: note}


def _cyclic_note(outcome: Outcome) -> dict[int, str]:
    own = outcome.get(StorageOutcome)
    cyclic = own.storage.cyclic
    if not cyclic.any():
        return {}
    names = outcome.system.resources.name[own.storage.position[cyclic]]
    levels = [f"{name} at {rounded(level)} MWh" for name, level in zip(names, own.level[cyclic], strict=True)]
    return {12: f"Cyclic storage begins and ends at the level that was chosen for it: {listing(levels)}."}


class StorageResults(ResultPart):
    """The state of charge and its value. A store is paid as a resource."""

    period_tables = (STORAGE,)
    alert_sources: ClassVar = {150: _waste}
    payment_groups: ClassVar = {"storage": "Storage"}
    opportunity_noun = "stored energy"

    def read(self, result: Result, outcome: Outcome) -> None:
        if len(outcome.system.get(Storage)):
            read_storage(result, outcome)

    def decisions(self, outcome: Outcome) -> Iterator[Decision]:
        """The level of each cyclic store on the grid, in MWh. It is listed under the first period."""
        system = outcome.system
        own = outcome.get(StorageOutcome)
        position = own.storage.position
        chosen = np.flatnonzero(own.storage.cyclic & ~system.in_feeder[position])
        yield Decision("cyclic_level", own.level[None], system.resources.name[position], chosen)

    def response_terms(self, outcome: Outcome, p_max: np.ndarray) -> Iterator[ResponseTerm]:
        if len(outcome.system.get(Storage)):
            yield StorageResponse(outcome)

    def room_costs(self, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
        return backing_costs(outcome)

    def intertemporal_resources(self, system: System) -> np.ndarray:
        return np.flatnonzero(system.resources.kind == "storage")

    def headlines(self, result: Result) -> dict[int, Headline]:
        summary = result.summary
        lines = {}
        if "integrated_cost" in summary:
            extra_cost = summary["total_cost"] - summary["integrated_cost"]
            scheduled = "DERs" if "ramps" in result.tables else "storage"
            detail = f"scheduling {scheduled} on forecasts costs {rounded(extra_cost)} $ more"
            lines[10] = Headline("Integrated cost", f"{rounded(summary['integrated_cost'])} $", detail)
        if "storage" in result.tables:
            charged = summary["period_hours"] * result.storage["charge_mw"].sum()
            delivered = summary["period_hours"] * result.storage["discharge_mw"].sum()
            lines[30] = Headline("Storage", f"{rounded(delivered)} MWh delivered", f"{rounded(charged)} MWh charged")
        return lines

    def notes(self, outcome: Outcome) -> dict[int, str]:
        return _self_schedule_note(outcome) | _cyclic_note(outcome)

    def taken_as_given(self, result: Result) -> tuple[str, str] | None:
        if "storage" in result.tables and result.storage["forecast_price"].notna().any():
            return "the feeders' storage as scheduled", "the schedules of the feeders' storage"
        return None

    def carries_state(self, case: Case, market: str) -> bool:
        return len(case.storage) > 0

    def state_after(self, result: Result) -> State:
        if result.case.storage.empty:
            return {}
        stores = result.case.filled("storage").set_index("resource")
        # A store that was out all day has no rows. It keeps what it began with, less its self-discharge.
        idle = stores[~stores["cyclic"].astype(bool)]
        hours = result.case.setting("periods") * result.case.setting("period_hours")
        last = idle["initial_mwh"].fillna(idle["min_energy_mwh"]) * (1 - idle["self_discharge"]) ** hours
        if "storage" in result.tables:
            last = result.storage.groupby("resource")["energy_mwh"].last().combine_first(last)
        stores = stores.loc[last.index]
        last = last.clip(stores["min_energy_mwh"], stores["energy_mwh"])  # a solver may overstep them by rounding
        cells: dict[str, dict[str, Any]] = {name: {"initial_mwh": energy} for name, energy in last.items()}
        # Only the first day may choose its level, or energy would appear at midnight.
        given = result.case.storage
        for name in last.index.intersection(given.loc[given["cyclic"].notna(), "resource"]):
            cells[name]["cyclic"] = False
        return {"storage": cells}


PART = StorageResults()
