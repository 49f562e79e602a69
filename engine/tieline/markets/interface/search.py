"""What the two ways of finding the best day-ahead position share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from tieline.case.merit_order import MeritOrder, Region
from tieline.markets.interface.real_time import Recourse, Scenarios
from tieline.markets.reporting import Reporter

OVERREACH_MW = 1e-5


@dataclass(frozen=True)
class Choice:
    """A position and its expected cost in $/h, which is infinite if some scenario cannot follow it."""

    price: float
    position: np.ndarray
    cost: float
    penalised: float  # the cost with the price of any overreach, which is finite
    bound: float = -np.inf


class Search(ABC):
    def __init__(self, scenarios: Scenarios, order: MeritOrder, gap: float, deadline: float, report: Reporter) -> None:
        self._scenarios, self._order, self._gap, self._deadline = scenarios, order, gap, deadline
        self._report, self._seen = report, list[Choice]()
        self.iterations, self.timed_out = 0, False

    def best(self, stage: str, regions: list[Region]) -> Choice:
        """The position of least expected cost within any of the regions. It is never worse than one seen before."""
        known = [
            replace(each, price=region.price) for each in self._seen for region in regions if _inside(each, region)
        ]
        found, bound = self._search(stage, regions, min(known, key=lambda each: each.penalised, default=None))
        self._tell(stage, bound := min(bound, found.penalised), found)
        return replace(found, bound=bound)

    @abstractmethod
    def _search(self, stage: str, regions: list[Region], best: Choice | None) -> tuple[Choice, float]: ...

    def _judge(self, region: Region, position: np.ndarray, recourse: Recourse, best: Choice | None) -> Choice:
        cost = float(self._scenarios.system.probability @ recourse.cost + self._order.voll * position[-1])
        found = Choice(region.price, position, np.inf if recourse.overreach.max() > OVERREACH_MW else cost, cost)
        self._seen.append(found)
        return found if best is None or found.penalised < best.penalised else best

    def _settled(self, bound: float, best: Choice | None) -> bool:
        if best is None:
            return False
        gap = self._gap if np.isfinite(best.cost) else 1e-7  # or a position that all can follow might be missed
        return best.penalised - bound <= max(gap, 1e-7) * max(abs(best.penalised), 1)

    def _late(self, best: Choice | None) -> bool:
        self.timed_out |= best is not None and perf_counter() > self._deadline
        return self.timed_out and best is not None

    def _tell(self, stage: str, bound: float, best: Choice | None) -> None:
        hours = self._scenarios.system.hours
        self._report.bounds(stage, hours * bound, hours * best.cost if best else np.inf)


def _inside(choice: Choice, region: Region) -> bool:
    return bool(((region.lower - 1e-9 <= choice.position) & (choice.position <= region.upper + 1e-9)).all())


def balanced(order: MeritOrder, region: Region, position: np.ndarray) -> np.ndarray:
    """A solver's position, put on the bounds that it all but touches, and then balanced exactly."""
    position = np.clip(position, region.lower, region.upper)
    for bound in (region.lower, region.upper):
        position = np.where(np.abs(position - bound) < 1e-6, bound, position)
    lacking = order.load - order.sign @ position
    room = np.where(order.sign * lacking > 0, region.upper - position, position - region.lower)
    inner = room * ((position > region.lower) & (position < region.upper))
    room = inner if inner.sum() >= abs(lacking) else room
    return position + order.sign * lacking * room / max(room.sum(), 1e-300)
