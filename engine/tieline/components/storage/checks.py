"""The checks of storage: its data, its state of charge, and the value of its energy."""

from collections.abc import Iterator

import numpy as np

from tieline.components.storage.best_response import StorageResponse
from tieline.components.storage.data import Storage
from tieline.components.storage.outcome import StorageOutcome, reserve_backing, state_of_charge
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Checks, Result
from tieline.results.tolerance import POWER, PRICE, allowed, within, worst
from tieline.results.verification.case_tables import CaseTables, Rows
from tieline.results.verification.part import CheckPart, Figure, StatedOffers

STEP_TOLERANCE = PRICE / 100  # the steps in a store's value add up over the periods


class StorageChecks(CheckPart):
    """A store's output is judged with the other resources', with the value of its energy as an opportunity cost."""

    feasibility_position = 10

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The table `storage`, and the state of charge that follows from it."""
        system = outcome.system
        used = system.get(Storage)
        if not len(used):
            return
        names = _names(system)
        store = tables.named("storage", names)
        floor = store("min_energy_mwh")
        ceiling = store.by_period("energy_mwh")
        cyclic = store("cyclic")
        initial = np.where(store.blank("initial_mwh") | cyclic, floor, store("initial_mwh"))
        final = np.where(store.blank("final_mwh") | cyclic, initial, store("final_mwh"))
        keep = np.exp(system.hours * np.log1p(-store("self_discharge")))
        efficiencies = [store("charge_efficiency"), store("discharge_efficiency")]
        yield Figure("least energy", names, used.floor, store.by_period("min_energy_mwh"))
        yield Figure("most energy", names, used.ceiling, ceiling)
        yield Figure("initial energy", names, used.initial, initial)
        yield Figure("final energy", names, used.final, np.clip(final, floor, ceiling[-1]))
        yield Figure("self-discharge", names, used.keep, keep)
        yield Figure("efficiency", names, [used.charging, used.discharging], efficiencies)
        yield Figure("cycle", names, used.cyclic, cyclic)
        before = np.where(cyclic, state_of_charge(outcome)[-1], initial)
        yield from _energy_figures(outcome, store, before, keep)

    def amend_offers(self, offers: StatedOffers) -> None:
        """A store offers only what it delivers. With a blank p_min_mw, it charges as fast as it discharges."""
        is_storage = offers.resource("kind") == "storage"
        mirrored = is_storage & offers.resource.blank_by_period("p_min_mw")
        offers.least[mirrored] = -offers.most[mirrored]
        offers.delivery_only |= is_storage

    def feasibility(self, outcome: Outcome) -> Checks:
        """For a case that has storage."""
        if not len(outcome.system.get(Storage)):
            return {}
        return {"Storage keeps within its energy": _energy_within_limits}

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """All its constraints are linear. A mix leaves the stores in feeders as they were scheduled."""
        system = outcome.system
        storage = system.get(Storage)
        if len(storage):
            yield from _energy_within_limits(outcome, result, ~system.in_feeder[storage.position])

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """The value of energy changes only where a store is empty or full, and none that has value is wasted."""
        if len(outcome.system.get(Storage)):
            energy = state_of_charge(outcome)
            tolerance = allowed(POWER * max(outcome.system.hours, 1), energy)
            yield from _only_binding_limits_are_priced(outcome, energy, tolerance)
            yield from _energy_is_well_used(outcome, energy, tolerance)
            yield from _level_is_best(outcome)

    def other_figures(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """Only a store that its DSO scheduled has a forecast. Where its feeder gives a price, that is the forecast."""
        if "storage" not in result.tables:
            return
        system = outcome.system
        position = system.get(Storage).position
        stated = by_period(result, "storage")["forecast_price"]
        self_scheduled = np.isin(position, outcome.self_scheduled)
        has_forecast = ~np.isnan(stated)
        error = np.where(has_forecast == self_scheduled, 0, np.inf)
        if self_scheduled.any():
            owner = system.nodes.feeder[system.resources.node[position[self_scheduled]]]
            feeder = CaseTables(result.case, system).named("feeders", system.feeders.name[owner])
            given = feeder.by_period("price") * feeder.profile("price_profile")
            error[:, self_scheduled] += np.nan_to_num(np.abs(stated[:, self_scheduled] - given))
        yield from worst(error, PRICE, _names(system), "the forecast_price of {name} is not its feeder's")


def _names(system: System) -> np.ndarray:
    return system.resources.name[system.get(Storage).position]


def _energy_figures(outcome: Outcome, store: Rows, initial: np.ndarray, keep: np.ndarray) -> Iterator[Figure]:
    """least drawn <= (keep * energy[t - 1] - energy[t]) / hours <= most drawn.

    The least is drawn by only charging or only discharging. The most is drawn by discharging at full power for a
    share of the period, and charging at full power for the rest.
    """
    system = outcome.system
    used = system.get(Storage)
    names = _names(system)
    charging = store("charge_efficiency")
    discharging = store("discharge_efficiency")
    p = outcome.p[:, used.position]
    full_charge = np.maximum(-system.resources.p_min[:, used.position], 0)
    full_discharge = np.maximum(system.resources.p_max[:, used.position], 0)
    span = full_charge + full_discharge
    share = (p + full_charge) / np.where(span > 0, span, 1)
    most = share * full_discharge / discharging - (1 - share) * full_charge * charging
    least = np.where(p > 0, p / discharging, p * charging)
    yield Figure("least energy drawn", names, used.least_drawn(p), least)
    yield Figure("most energy drawn", names, used.most_drawn(p), most, span > 0)

    energy = state_of_charge(outcome)
    energy_before = np.vstack([initial, energy[:-1]])
    drawn = (keep * energy_before - energy) / system.hours
    outside = np.maximum(least - drawn, drawn - most) > POWER
    yield Figure("stored energy", names, outside, False)


def _energy_within_limits(outcome: Outcome, _: Result, judged: np.ndarray | slice = slice(None)) -> Iterator[str]:
    """floor <= state of charge <= ceiling, even if its reserve is called for the period; and the last >= final.

    A cyclic store's last is its level. `judged` masks the stores.
    """
    own = outcome.get(StorageOutcome)
    storage = own.storage
    names = _names(outcome.system)[judged]
    energy = state_of_charge(outcome)[:, judged]
    lost, gained = reserve_backing(outcome)
    least = storage.floor + lost
    most = storage.ceiling - gained
    yield from within(energy, least[:, judged], most[:, judged], names, "energy", "MWh")
    final = storage.final[judged]
    for name in names[energy[-1] < final - allowed(POWER, final)]:
        yield f"{name} ends below its final energy"
    level = own.level[judged]
    for name in names[storage.cyclic[judged] & (np.abs(energy[-1] - level) > allowed(POWER, level))]:
        yield f"{name} does not end with the energy that it began with"


def _level_is_best(outcome: Outcome) -> Iterator[str]:
    """For a cyclic store, 1 MWh more at the start is worth what it costs at the end: keep * value[0] = final_price."""
    own = outcome.get(StorageOutcome)
    storage = own.storage
    error = np.abs(storage.keep * own.energy_value[:1] - own.final_price) * storage.cyclic
    yield from worst(error, PRICE, _names(outcome.system), "{name} would gain {error} $/MWh at another cyclic level")


def _only_binding_limits_are_priced(outcome: Outcome, energy: np.ndarray, tolerance: np.ndarray) -> Iterator[str]:
    """Each limit on the state of charge has a shadow price >= 0, which is 0 where the limit has room."""
    own = outcome.get(StorageOutcome)
    storage = own.storage
    lost, gained = reserve_backing(outcome)
    final_price = np.zeros(energy.shape)
    final_price[-1] = own.final_price * ~storage.cyclic
    for state, shadow_price, room in (
        ("empty", own.floor_price, energy - lost - storage.floor),
        ("at its final energy", final_price, energy - storage.final),
        ("full", own.ceiling_price, storage.ceiling - energy - gained),
    ):
        error = np.where(room > tolerance, np.abs(shadow_price), -shadow_price)
        message = f"the value of {{name}} steps by {{error}} $/MWh, but it is not {state}"
        yield from worst(error, STEP_TOLERANCE, _names(outcome.system), message)


def _energy_is_well_used(outcome: Outcome, energy: np.ndarray, tolerance: np.ndarray) -> Iterator[str]:
    """A store draws the least that its output allows while its energy has a value > 0, and the most while < 0."""
    own = outcome.get(StorageOutcome)
    hours = outcome.system.hours
    drawn = own.storage.drawn(energy, own.initial, hours)
    best_drawn = StorageResponse(outcome).best_drawn(outcome.p)
    misused = np.abs(drawn - best_drawn) > tolerance / min(hours, 1)
    error = misused * np.abs(own.energy_value)
    yield from worst(error, PRICE, _names(outcome.system), "{name} misuses energy worth {error} $/MWh")


PART = StorageChecks()
