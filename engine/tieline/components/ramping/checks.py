"""The checks of ramps: their data, the dispatch against them, and their shadow prices."""

from collections.abc import Iterator

import numpy as np

from tieline.components.ramping.outcome import RampOutcome
from tieline.components.ramping.schema import MARKETS
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.tolerance import POWER, PRICE, allowed, worst
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure


class RampingChecks(CheckPart):
    """A ramped resource's output is judged with the others', with its ramps' shadow prices as an opportunity cost."""

    feasibility_position = 15

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """Every resource is compared, so that a ramp which the market left out is found too."""
        system = outcome.system
        used = outcome.get(RampOutcome).ramps
        stated = tables.named("resources", system.resources.name)
        has_ramp = np.isfinite(stated.by_period("ramp_up_mw")) | np.isfinite(stated.by_period("ramp_down_mw"))
        applies = has_ramp.any(axis=0) & _holds_for(system, result, tables)
        position = np.union1d(np.flatnonzero(applies), used.position)
        if not len(position):
            return
        names = system.resources.name[position]
        places = np.searchsorted(position, used.position)
        yield Figure("initial output", names[places], used.initial, stated("initial_p_mw")[used.position])
        for column, sign, limit in (("ramp_up_mw", 1, used.up), ("ramp_down_mw", -1, used.down)):
            due, widest = _stated_rise(system, tables, position, column, sign)
            due = np.where(applies[position], due, np.inf)
            in_model = np.full(due.shape, np.inf)
            in_model[:, places] = limit
            # A limit beyond the widest move that is possible says no more than that move does.
            yield Figure(column, names, np.minimum(in_model, widest), np.minimum(due, widest))

    def feasibility(self, outcome: Outcome) -> Checks:
        """For a case in which a ramp can bind."""
        if not len(outcome.get(RampOutcome).ramps):
            return {}
        return {"Resources keep within their ramps": _within_ramps}

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """Ramps are linear."""
        return _within_ramps(outcome, result)

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """Only a ramp that binds has a shadow price."""
        for direction, price, room in _sides(outcome):
            error = np.where(room > allowed(POWER, _ramped_p(outcome)), price, 0)
            message = f"the ramp-{direction} limit of {{name}} has room, but a shadow price of {{error}} $/MWh"
            yield from worst(error, PRICE / 100, _names(outcome), message)

    def prices(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """Under every pricing rule, a shadow price is not negative, and belongs to a limit."""
        for direction, price, room in _sides(outcome):
            error = np.where(np.isfinite(room), -price, np.abs(price))
            message = f"the ramp-{direction} limit of {{name}} cannot have its shadow price, by {{error}} $/MWh"
            yield from worst(error, 0, _names(outcome), message)


def _holds_for(system: System, result: Result, tables: CaseTables) -> np.ndarray:
    """By resource, whether this market applies its ramps here. A committed unit's are checked with its other rules."""
    market = result.summary["market"]
    holds = system.resources.active & (market in MARKETS)
    if market == "commitment":
        holds &= ~np.isin(system.resources.name, tables.all("commitment")("resource"))
    return holds


def _stated_rise(
    system: System, tables: CaseTables, position: np.ndarray, column: str, sign: int
) -> tuple[np.ndarray, np.ndarray]:
    """The most by which sign * p may rise, and could rise with no ramp. Both are MW by period and these resources.

    A resource that always rises as fast as it may shows where its floor forces it to rise faster.
    """
    resources = system.resources
    stated = tables.named("resources", resources.name[position])
    floor, ceiling = np.sort([sign * resources.p_min[:, position], sign * resources.p_max[:, position]], axis=0)
    allowed_rise = system.hours * stated.by_period(column)
    allowed_rise[~stated.by_period("in_service")] = np.inf
    allowed_rise[0, stated.blank("initial_p_mw")] = np.inf
    initial = sign * np.nan_to_num(stated("initial_p_mw"))
    fastest = initial
    for period in range(system.periods):
        allowed_rise[period] = np.maximum(allowed_rise[period], floor[period] - fastest)
        fastest = np.minimum(fastest + allowed_rise[period], ceiling[period])
    return allowed_rise, ceiling - np.vstack([initial, floor[:-1]])


def _names(outcome: Outcome) -> np.ndarray:
    return outcome.system.resources.name[outcome.get(RampOutcome).ramps.position]


def _ramped_p(outcome: Outcome) -> np.ndarray:
    return outcome.p[:, outcome.get(RampOutcome).ramps.position]


def _sides(outcome: Outcome) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For up and for down: that word, the shadow prices, and the MW of room. Arrays are by period and resource."""
    own = outcome.get(RampOutcome)
    p = _ramped_p(outcome)
    before = np.vstack([np.nan_to_num(own.ramps.initial), p[:-1]])
    yield "up", own.up_price, before + own.ramps.up - p
    yield "down", own.down_price, p - (before - own.ramps.down)


def _within_ramps(outcome: Outcome, _: Result) -> Iterator[str]:
    """p[t - 1] - down[t] <= p[t] <= p[t - 1] + up[t]."""
    tolerance = allowed(POWER, _ramped_p(outcome))
    for direction, _price, room in _sides(outcome):
        message = f"{{name}} is past its ramp-{direction} limit by {{error}} MW"
        yield from worst(-room, tolerance, _names(outcome), message)


PART = RampingChecks()
