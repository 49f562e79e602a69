"""What ramps contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.components.ramping.data import Ramps, dispatched_ramps, enforced_ramps, has_ramp
from tieline.components.ramping.outcome import RampOutcome, binding_ramps
from tieline.components.ramping.schema import MARKETS
from tieline.errors import listing
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.alert_records import Alert, Evidence, first_period, listed_periods
from tieline.results.best_response import LinearCharge
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart, State
from tieline.results.reading import TableReader
from tieline.results.records import NamedArrays, PeriodTable, ResponseTerm, Share
from tieline.results.result import Result, system_of


def _keys(system: System) -> NamedArrays:
    return {"resource": system.resources.name[enforced_ramps(system).position]}


def _columns(outcome: Outcome) -> NamedArrays:
    own = outcome.get(RampOutcome)
    return {
        "change_mw": own.ramps.change(outcome.p),
        "up_price": own.up_price,
        "down_price": own.down_price,
        "opportunity_cost": own.charge,
    }


RAMPS = PeriodTable("ramps", _keys, _columns, follows="resources", position=125)


class RampResponse(LinearCharge):
    """A resource's ramps are its own constraints, so the worth of any room left on them is its to gain."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._own = outcome.get(RampOutcome)
        super().__init__(self._by_resource(self._own.charge), outcome.p)

    def fixed_profit(self) -> np.ndarray:
        """The sum of shadow price * room. It is 0 at LMPs, where only a ramp that binds has a price."""
        own = self._own
        change = own.ramps.change(self._outcome.p)
        room_up = np.where(own.up_price > 0, own.ramps.up - change, 0)
        room_down = np.where(own.down_price > 0, own.ramps.down + change, 0)
        hourly = own.up_price * room_up + own.down_price * room_down
        return self._outcome.system.hours * self._by_resource(hourly.sum(axis=0))

    def _by_resource(self, by_ramp: np.ndarray) -> np.ndarray:
        return sum_by(self._own.ramps.position, by_ramp, len(self._outcome.system.resources))


def _widened(evidence: Evidence) -> Iterator[Alert]:
    """The limits on output win over a ramp."""
    system = evidence.outcome.system
    ramps = dispatched_ramps(system)
    if not ramps.widened.any():
        return
    periods = listed_periods(system, ramps.widened)
    names = sorted(system.resources.name[ramps.position[ramps.widened.any(axis=0)]].tolist())
    message = (
        f"The ramp limit of {listing(names)} gives way in period {periods}, where the least or "
        "the most power moves faster than the ramp can follow."
    )
    yield Alert("ramp-exceeded", message, names[0], first_period(ramps.widened))


def _scheduled_by_dsos(system: System) -> np.ndarray:
    """The positions of the ramped resources in feeders. A kind that another component adds is left to that one."""
    position = enforced_ramps(system).position
    is_plain = np.isin(system.resources.kind[position], ("generator", "renewable", "demand"))
    return position[system.in_feeder[position] & is_plain]


class RampingResults(ResultPart):
    """A ramped resource is paid its LMP. The shadow prices of its ramps are an opportunity cost to it."""

    period_tables = (RAMPS,)
    alert_sources: ClassVar = {145: _widened}

    def read(self, result: Result, outcome: Outcome) -> None:
        own = outcome.get(RampOutcome)
        if not len(own.ramps):
            return
        table = TableReader(result, "ramps")
        own.up_price = table.numbers("up_price")
        own.down_price = table.numbers("down_price")
        if result.summary["market"] != "integrated":
            outcome.self_scheduled = np.union1d(outcome.self_scheduled, _scheduled_by_dsos(outcome.system))

    def response_terms(self, outcome: Outcome, p_max: np.ndarray) -> Iterator[ResponseTerm]:
        if len(outcome.get(RampOutcome).ramps):
            yield RampResponse(outcome)

    def holds(self, outcome: Outcome, period: int) -> Iterator[tuple[int, Share]]:
        return binding_ramps(outcome, period)

    def notes(self, outcome: Outcome) -> dict[int, str]:
        system = outcome.system
        scheduled = np.intersect1d(outcome.self_scheduled, _scheduled_by_dsos(system))
        if not len(scheduled):
            return {}
        names = listing(system.resources.name[scheduled].tolist())
        note = (
            f"A DER with a ramp limit ({names}) is scheduled by its DSO on forecast prices, and does not set the "
            "cleared ones. The integrated market dispatches and prices it with everything else."
        )
        return {11: note}

    def taken_as_given(self, result: Result) -> tuple[str, str] | None:
        if "ramps" not in result.tables or result.summary["market"] == "integrated":
            return None
        if not len(_scheduled_by_dsos(system_of(result))):
            return None
        return "the ramped DERs as scheduled", "the schedules of the ramped DERs"

    def carries_state(self, case: Case, market: str) -> bool:
        return market in MARKETS and bool(has_ramp(Columns(case)).any())

    def state_after(self, result: Result) -> State:
        """The last output of each resource that has a ramp or an initial output."""
        system = system_of(result)
        if result.summary["market"] not in MARKETS:
            return {}
        is_carried = np.isin(system.resources.name, _carried(Columns(result.case)))
        units = np.setdiff1d(system.get(Ramps).position, dispatched_ramps(system).position)
        is_carried[units] = False  # the table commitment carries theirs
        last_p = TableReader(result, "dispatch").numbers("p_mw")[-1]
        cells = zip(system.resources.name[is_carried].tolist(), last_p[is_carried].tolist(), strict=True)
        return {"resources": {name: {"initial_p_mw": p} for name, p in cells}} if is_carried.any() else {}


def _carried(columns: Columns) -> np.ndarray:
    """The ids of the resources whose last output is carried to the next day."""
    is_marked = ~columns.blank("resources", "initial_p_mw")
    return columns("resources", "resource")[has_ramp(columns) | is_marked]


PART = RampingResults()
