"""Each DSO's choice of participation and bids, at given substation prices."""

import numpy as np

from tieline.dispatch.progress import Reporter
from tieline.markets.retail.award import Award
from tieline.markets.retail.data import RetailSystem
from tieline.markets.retail.dispatch import Dispatcher
from tieline.markets.retail.participation import Participation
from tieline.solvers.base import InfeasibleError

SMALL_SEARCH = 24  # retailers times periods: so few are searched to the end, whatever gap is allowed


class NoBidsError(Exception):
    """Some feeder cannot be served. `takes_part` is false for the retailers that it needs but cannot pay."""

    def __init__(self, takes_part: np.ndarray) -> None:
        super().__init__(takes_part)
        self.takes_part = takes_part


class Bidding:
    """The search for bids, with the run's options. `deadline` is a time of `perf_counter`."""

    def __init__(self, retail_bids: str, solver: str, gap: float, deadline: float, report: Reporter) -> None:
        self._retail_bids = retail_bids
        self._solver = solver
        self._gap = gap
        self._deadline = deadline
        self._report = report

    def award(self, system: RetailSystem) -> Award:
        """Every feeder cleared at its DSO's best bids. Raises NoBidsError if some DSO finds none."""
        award = Award(system)
        for number in range(len(system.feeders)):
            dispatcher, search = self._search(system, number)
            if not search.best.plan:
                # Blame those that never reached their floors or, if each did at some bids, all of them together.
                blamed = search.most_margin < dispatcher.retailers.floor
                if not blamed.any():
                    blamed[:] = True
                takes_part = np.ones(len(system.retailers), dtype=bool)
                takes_part[dispatcher.places[blamed]] = False
                raise NoBidsError(takes_part)
            _record(dispatcher, search, award)
        award.system = system.at_bids(award.bids, award.takes_part)
        return award

    def lower_bound(self, system: RetailSystem) -> float:
        """On the objective at the system's substation prices, in $."""
        bound = 0.0
        for number in range(len(system.feeders)):
            _, search = self._search(system, number)
            bound += float(search.bound)
        return bound

    def _search(self, system: RetailSystem, number: int) -> tuple[Dispatcher, Participation]:
        dispatcher = Dispatcher(system, number, self._solver, self._retail_bids)
        gap = min(self._gap, 1e-6) if dispatcher.retailers.low.size <= SMALL_SEARCH else self._gap
        search = Participation(dispatcher, gap, self._deadline, self._report)
        try:
            search.run()
        except InfeasibleError:
            raise NoBidsError(np.ones(len(system.retailers), dtype=bool)) from None
        return dispatcher, search


def _record(dispatcher: Dispatcher, search: Participation, award: Award) -> None:
    best = search.best
    for clearing in best.plan:
        dispatcher.record(clearing, best.takes_part, award)
        award.bids[clearing.period, dispatcher.places] = clearing.bids
    award.takes_part[dispatcher.places] = best.takes_part
    award.most_margin[dispatcher.places] = search.most_margin
    award.bound = float(award.bound + search.bound)
    award.timed_out = bool(award.timed_out or search.timed_out)
    if search.price_error is not None:
        award.price_error = max(award.price_error or 0, search.price_error)
