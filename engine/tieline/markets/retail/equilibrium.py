"""Bids for feeders on the grid, at substation prices that the grid confirms.

A DSO takes its substation's LMP as given, but its exclusions, bids and losses move that LMP. So the DSOs' choice and a
clearing of the whole system at their bids take turns, until the LMPs stay the same. Where a retailer sets the LMP
itself, they may never do so. The bids are then searched for on clearings of the whole system alone.
"""

from time import perf_counter

import numpy as np

from tieline.components.links.directions import clear_one_way
from tieline.dispatch.diagnosis import require_bounded
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.progress import Reporter
from tieline.errors import CannotClearError, CaseError, Problem
from tieline.markets.retail.award import Award
from tieline.markets.retail.bidding import Bidding, NoBidsError
from tieline.markets.retail.data import RetailSystem
from tieline.markets.retail.participation import FLOOR_TOLERANCE
from tieline.markets.retail.search import PENALTY
from tieline.network.system import System
from tieline.results.outcome import DISPATCH, PRICES, Outcome
from tieline.solvers.base import InfeasibleError
from tieline.solvers.stopping import stop_requested

MOST_ROUNDS = 6
SAME_PRICE = 1e-5  # $/MWh
SAME_MW = 1e-6
LIFT_LEVELS = 8
LIFT_HALVINGS = 14


class Equilibrium:
    """The search for bids that the DSOs and the wholesale market agree on."""

    def __init__(
        self, system: RetailSystem, bidding: Bidding, retail_bids: str, solver: str, deadline: float, report: Reporter
    ) -> None:
        self._system = system
        self._bidding = bidding
        self._solver = solver
        self._deadline = deadline
        self._report = report
        retailers = system.retailers.narrowed(retail_bids)
        self._low = retailers.low
        self._high = retailers.high
        self._everyone = np.ones(len(retailers), dtype=bool)
        self._cleared: dict[bytes, Award | None] = {}  # by bids and who takes part

    def find(self) -> Award:
        """Raises NoBidsError if no bids were found that the grid can deliver and that meet the floors."""
        first = self._clear(self._low, self._everyone)
        if first is None:
            raise NoBidsError(self._everyone)
        return self._take_turns(first) or self._search_whole_system()

    def _take_turns(self, cleared: Award) -> Award | None:
        """The DSOs' best choice at LMPs that this very choice gives, if the turns reach one."""
        visited = [cleared]
        for _ in range(MOST_ROUNDS):
            try:
                chosen = self._bidding.award(self._system.at_prices(visited[-1].exchange_price))
            except NoBidsError:
                return None
            confirmed = self._clear(chosen.bids, chosen.takes_part)
            if confirmed is None:
                return None
            if np.allclose(confirmed.exchange_price, chosen.exchange_price, rtol=1e-9, atol=SAME_PRICE):
                return _agreed(chosen, confirmed)
            if confirmed in visited or self._late():
                return None
            visited.append(confirmed)
        return None

    def _search_whole_system(self) -> Award:
        """For each set of retailers seen so far, lift the bids until the floors hold, or else exclude the neediest."""
        latest = {award.takes_part.tobytes(): award for award in self._awards()}
        refused = self._everyone
        for award in latest.values():
            self._lift(award.bids, award.takes_part)
            takes_part = award.takes_part
            while True:
                lifted = self._lift(self._low, takes_part)
                if lifted is None:
                    refused = takes_part
                    break
                if _floors_hold(lifted):
                    break
                share_lacking = _shortfall(lifted) / np.maximum(lifted.floor, 1e-9)
                takes_part = takes_part.copy()
                takes_part[share_lacking.argmax()] = False

        candidates = [award for award in self._awards() if _floors_hold(award)]
        if not candidates:
            raise NoBidsError(refused)
        best = min(candidates, key=lambda award: award.objective)
        for award in self._awards():
            margin = award.revenue - self._system.retailers.unit_floor * award.energy
            best.most_margin = np.maximum(best.most_margin, margin)
        bound = self._bidding.lower_bound(self._system.at_prices(best.exchange_price))
        best.bound = min(bound, best.objective)
        best.timed_out = self._late()
        best.moves_grid_price = True
        return best

    def _lift(self, bids: np.ndarray, takes_part: np.ndarray) -> Award | None:
        """The best clearing with every bid raised by one share of its room: a scan of shares, then halving steps."""
        start = self._clear(bids, takes_part)
        room = self._high - bids
        if start is None or _floors_hold(start) or not room[:, takes_part].any():
            return start

        def lifted(share: float) -> Award:
            return self._clear(bids + share * room, takes_part) or start

        def merit(share: float) -> float:
            award = lifted(share)
            return award.objective + PENALTY * _shortfall(award).sum()

        shares = np.linspace(0, 1, LIFT_LEVELS + 1).tolist()
        step = 1 / LIFT_LEVELS
        for _ in range(LIFT_HALVINGS):
            if self._late():
                return start
            best = min(shares, key=merit)
            step /= 2
            shares += [max(best - step, 0), min(best + step, 1)]
        tried = [lifted(share) for share in shares]
        return min(tried, key=lambda award: (not _floors_hold(award), _shortfall(award).sum()))

    def _clear(self, bids: np.ndarray, takes_part: np.ndarray) -> Award | None:
        """The feeders' part in a clearing of the whole system, or None if the grid cannot serve them."""
        bids = np.where(takes_part, bids, self._system.retailers.low)
        key = bids.tobytes() + takes_part.tobytes()
        if key not in self._cleared:
            try:
                whole = clear_one_way(self._clear_whole, self._system.wholesale_at(bids, takes_part))
                self._cleared[key] = _feeders_part(self._system, whole, bids, takes_part)
            except CannotClearError:
                self._cleared[key] = None
        return self._cleared[key]

    def _clear_whole(self, system: System) -> Outcome:
        try:
            whole = clear_as_one(system, self._report.as_stage("Clearing the wholesale market"), self._solver)
        except InfeasibleError:
            raise CannotClearError([]) from None  # the cause is looked for once, if nothing clears
        require_bounded(whole)
        _require_prices(system)
        return whole

    def _awards(self) -> list[Award]:
        return [award for award in self._cleared.values() if award is not None]

    def _late(self) -> bool:
        return perf_counter() > self._deadline or stop_requested()


def _agreed(chosen: Award, confirmed: Award) -> Award | None:
    """Both have the same LMPs. A DSO that is indifferent at them must take the exchange that the grid needs."""
    if np.allclose(chosen.export, confirmed.export, rtol=0, atol=SAME_MW):
        chosen.wholesale = confirmed.wholesale
        return chosen
    if not _floors_hold(confirmed):
        return None
    confirmed.bound = min(chosen.bound, confirmed.objective)
    confirmed.most_margin = chosen.most_margin
    confirmed.timed_out = chosen.timed_out
    confirmed.price_error = chosen.price_error
    return confirmed


def _feeders_part(system: RetailSystem, whole: Outcome, bids: np.ndarray, takes_part: np.ndarray) -> Award:
    award = Award(system.at_prices(whole.exchange_price).at_bids(bids, takes_part))
    award.bids = bids
    award.takes_part = takes_part
    award.wholesale = whole
    # Without the grid, the feeders' elements keep their order and are numbered from 0.
    part = whole.of_feeders(list(range(len(system.feeders))), DISPATCH + PRICES)
    renumbered = {name: (np.arange(len(columns)), values) for name, (columns, values) in part.items()}
    award.adopt(renumbered, list(range(system.periods)))
    return award


def _shortfall(award: Award) -> np.ndarray:
    """By retailer, the $ that it lacks to reach its floor."""
    return np.maximum(award.floor - award.revenue, 0) * award.takes_part


def _floors_hold(award: Award) -> bool:
    return bool((_shortfall(award) <= FLOOR_TOLERANCE).all())


def _require_prices(system: System) -> None:
    message = (
        "has no price, because nothing that is joined to it can change its output. "
        "Add a generator there, or leave this blank and give the feeder a price."
    )
    always_priced = system.priced[:, system.feeders.root].all(axis=0)
    problems = []
    for row in np.flatnonzero(~always_priced).tolist():
        problems.append(Problem(message, "feeders", row, system.feeders.name[row], "grid_bus"))
    if problems:
        raise CaseError(problems)
