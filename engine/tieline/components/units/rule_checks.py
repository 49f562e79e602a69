"""Does a schedule keep the units' rules? It serves the instructed schedule, the units' own, and the hull's."""

from collections.abc import Iterator

import numpy as np

from tieline.case.durations import LONG_AGO
from tieline.components.reserves.data import ReserveOffers
from tieline.components.units.data import CommittedSystem
from tieline.network.topology import sum_by
from tieline.results.tolerance import POWER, allowed, worst


def broken_rules(
    system: CommittedSystem, on: np.ndarray, p: np.ndarray, reserve_mw: np.ndarray, who: str
) -> Iterator[str]:
    """A fault for each rule that some unit breaks.

    Args:
        system: The units and their rules.
        on: The states, by period and unit.
        p: MW by period and unit.
        reserve_mw: By period and reserve offer.
        who: The subject of each fault, with `{name}` for the unit's.
    """
    for words, excess_mw in _excess_mw(system, on, p, reserve_mw).items():
        yield from worst(excess_mw, allowed(POWER, p), system.unit_names, f"{who} {words} {{error}} MW")
    yield from worst(_periods_too_soon(system, on), 0, system.unit_names, f"{who} switches {{error}} periods too soon")
    wrongly_off = system.units.must_run & ~on
    yield from worst(wrongly_off.astype(float), 0, system.unit_names, f"{who} is off although it must run")
    wrongly_on = system.units.unavailable & on
    yield from worst(wrongly_on.astype(float), 0, system.unit_names, f"{who} is on although it is unavailable")


def _excess_mw(system: CommittedSystem, on: np.ndarray, p: np.ndarray, reserve_mw: np.ndarray) -> dict[str, np.ndarray]:
    """For each limit, in words: how far it is passed, by period and unit."""
    units = system.units
    offers = system.get(ReserveOffers)

    def by_unit(by_offer: np.ndarray) -> np.ndarray:
        return sum_by(offers.resource, by_offer, len(system.resources))[:, units.position]

    upward = by_unit(reserve_mw * offers.raises)
    downward = by_unit(reserve_mw * ~offers.raises)
    not_offered = by_unit(np.abs(reserve_mw - np.clip(reserve_mw, 0, offers.mw)))
    p_min = on * system.resources.p_min[:, units.position]
    p_max = on * system.resources.p_max[:, units.position]
    p_before = np.vstack([units.initial_p, p[:-1]])
    upward_before = np.vstack([np.zeros(len(units)), upward[:-1]])
    ramped_to = p + upward if offers.implied.any() else p

    starts, stops, _ = system.switches(on)
    stays_on = on & ~starts
    return {
        "is under its least output by": p_min - p + downward,
        "with its reserve is over its capacity by": p + upward - p_max,
        "holds a reserve that it cannot, of": not_offered,
        "exceeds its ramp up by": stays_on * (ramped_to - p_before - units.ramp_up),
        "exceeds its ramp down by": stays_on * (p_before - p - units.ramp_down),
        "exceeds its start-up limit by": starts * (p + upward - units.startup_ramp),
        "exceeds its shut-down limit by": stops * (p_before - units.shutdown_ramp),
        "with its reserve exceeds its shut-down limit by": stops * (p_before + upward_before - units.shutdown_capacity),
    }


def _periods_too_soon(system: CommittedSystem, on: np.ndarray) -> np.ndarray:
    """By period and unit: how much of a minimum up or down time is left at a switch. An outage waives it."""
    units = system.units
    starts, stops, periods_in_state = system.switches(on)
    period = np.arange(system.periods)[:, None]
    minimum_time = np.where(stops, units.min_up, units.min_down)
    in_initial_state = periods_in_state >= LONG_AGO
    periods_left = np.where(in_initial_state, units.forced_periods - period, minimum_time - periods_in_state)
    return (starts | stops) * ~units.unavailable * periods_left
