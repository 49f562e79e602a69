"""What the two ways of finding the best day-ahead position share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import product
from time import perf_counter

import numpy as np

from tieline.dispatch.progress import Reporter
from tieline.markets.interface.data import SHED
from tieline.markets.interface.merit_order import MeritOrder, Region
from tieline.markets.interface.real_time import Recourse, Scenarios
from tieline.solvers.stopping import stop_requested

OVERREACH_MW = 1e-5
NEGLIGIBLE_MW = 1e-6


@dataclass(frozen=True)
class Choice:
    """A position and its expected cost in $/h, which is infinite if some scenario cannot follow it."""

    price: float
    position: np.ndarray
    cost: float
    penalised: float  # the cost with the price of any overreach, which is finite
    most_shed: float  # MW of firm load, day-ahead or in the worst scenario
    bound: float = -np.inf


class Search(ABC):
    """A search for day-ahead positions. `gap` is relative, and `deadline` is a time of `perf_counter`."""

    def __init__(self, scenarios: Scenarios, order: MeritOrder, gap: float, deadline: float, report: Reporter) -> None:
        self._scenarios = scenarios
        self._order = order
        self._gap = gap
        self._deadline = deadline
        self._report = report
        self._seen: list[Choice] = []
        self.iterations = 0
        self.timed_out = False

    def best(self, stage: str, regions: list[Region]) -> Choice:
        """The position of least expected cost within any of the regions. It is never worse than one seen before."""
        known = []
        for each, region in product(self._seen, regions):
            at_price = region.at(region.share_of(each.price))
            if _inside(each, at_price):
                known.append(replace(each, price=at_price.price))
        best_known = min(known, key=lambda each: each.penalised, default=None)
        found, bound = self._search(stage, regions, best_known)
        bound = min(bound, found.penalised)
        self._tell(stage, bound, found)
        return replace(found, bound=bound)

    @abstractmethod
    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]:
        """The best choice, which may be the given one, and a lower bound on its cost in $/h."""

    def _judge(self, region: Region, position: np.ndarray, recourse: Recourse, best: Choice | None) -> Choice:
        """The better of this position and `best`. `region` is at one price.

        Shedding is charged in the scenarios alone, so day-ahead adds no cost.
        """
        penalised = float(self._scenarios.system.probability @ recourse.cost)
        cost = np.inf if recourse.overreach.max() > OVERREACH_MW else penalised
        most_shed = float(max(position[SHED], recourse.shed.max()))
        if most_shed <= OVERREACH_MW:
            most_shed = position[SHED]  # what the scenarios shed is only the solver's rounding
        found = Choice(region.price, position, cost, penalised, most_shed)
        self._seen.append(found)
        return found if best is None or found.penalised < best.penalised else best

    def _settled(self, bound: float, best: Choice | None) -> bool:
        if best is None:
            return False
        gap = self._gap if np.isfinite(best.cost) else 1e-7  # or a position that all can follow might be missed
        return best.penalised - bound <= max(gap, 1e-7) * max(abs(best.penalised), 1)

    def _late(self, best: Choice | None) -> bool:
        """Whether to stop, for lack of time or on request. A search goes on until it has some position."""
        if best is None:
            return False
        if perf_counter() > self._deadline or stop_requested():
            self.timed_out = True
        return self.timed_out

    def _tell(self, stage: str, bound: float, best: Choice | None) -> None:
        hours = self._scenarios.system.hours
        self._report.bounds(stage, hours * bound, hours * best.cost if best else np.inf)


def _inside(choice: Choice, region: Region) -> bool:
    outside = np.maximum(region.lower - choice.position, choice.position - region.upper)
    return bool(outside.max() <= NEGLIGIBLE_MW / 10)


def balanced(order: MeritOrder, region: Region, position: np.ndarray) -> np.ndarray:
    """A solver's position, put on the bounds that it all but touches, and then balanced exactly."""
    position = np.clip(position, region.lower, region.upper)
    for bound in (region.lower, region.upper):
        position = np.where(np.abs(position - bound) < NEGLIGIBLE_MW, bound, position)
    lacking = order.load - order.sign @ position
    room = np.where(order.sign * lacking > 0, region.upper - position, position - region.lower)
    room_off_bounds = np.where((position > region.lower) & (position < region.upper), room, 0)
    if room_off_bounds.sum() >= abs(lacking):
        room = room_off_bounds
    return position + order.sign * lacking * room / max(room.sum(), 1e-300)
