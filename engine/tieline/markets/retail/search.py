"""Find cheap bids that meet the floors of a given set of retailers. Every candidate is truly cleared.

Each period gathers a pool of bid sets. A linear program blends them and prices the floors, which guides the next
bid sets to try. An integer program then picks one for each period, and small steps close in on the floors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tieline.markets.retail.choice import Choice
from tieline.markets.retail.dispatch import Clearing, Dispatcher, Plan

PRICE_LEVELS = 4  # tried in each period at the start
EXPLORING_ROUNDS = 4
MOST_REFINING_STEPS = 40
PENALTY = 1e3  # $ for each $ short of a floor
CLEARANCE = 2e-3  # $/MWh between rivals' bids, so that the order between them is plain
SAFETY = 2e-5  # $ above each floor, for the solver's rounding
NEGLIGIBLE_MW = 1e-5


class BidSearch:
    """A local search. `at_lowest` is the plan at the lowest bids, and `stop` says when time is up."""

    def __init__(
        self, dispatcher: Dispatcher, takes_part: np.ndarray, at_lowest: Plan, stop: Callable[[], bool]
    ) -> None:
        retailers = dispatcher.retailers
        self._dispatcher = dispatcher
        self._takes_part = takes_part
        self._at_lowest = at_lowest
        self._stop = stop
        # By period and retailer. One that has nothing to sell stays at its lowest bid.
        self._available = retailers.available * takes_part
        self._low = retailers.low
        self._high = np.where(self._available > 0, retailers.high, retailers.low)
        self._width = self._high - self._low
        safe_floor = np.where(retailers.floor > 0, retailers.floor + SAFETY, retailers.floor)
        self._floor = np.where(takes_part, safe_floor, 0)
        # Both are keyed by period and bids.
        self._pool = {(clearing.period, clearing.bids.tobytes()): clearing for clearing in at_lowest}
        self._tried = set(self._pool)

    def run(self, hint: np.ndarray | None = None) -> Plan:
        """The best plan found, which may still miss a floor. `hint` has bids to try, by period and retailer."""
        below_floor = self._shortfalls(self._at_lowest) > 0
        for period in np.flatnonzero((self._width > 0).any(axis=1)).tolist():
            for bids in self._price_lifting_bids(period, below_floor):
                self._explore(period, bids)
            if hint is not None:
                self._explore(period, hint[period])
        for round_number in range(EXPLORING_ROUNDS):
            self._explore_around_blend(share=0.4 / 2**round_number)

        pool = list(self._pool.values())
        blended = self._cleared_blend(pool)
        picked = [self._exactly(pool[place]) for place in self._choice(pool).picked()]
        return min(self._refine(blended), self._refine(picked), key=self.merit)

    def merit(self, plan: Plan) -> float:
        """The objective plus a penalty on what the floors lack, in $. Less is better."""
        return self._dispatcher.total_objective(plan) + PENALTY * self._shortfalls(plan).sum()

    def most_margin(self) -> np.ndarray:
        """By retailer, the most $ that it was seen able to earn beyond its unit floor."""
        most = np.full(self._low.shape, -np.inf)
        for clearing in self._pool.values():
            most[clearing.period] = np.maximum(most[clearing.period], self._dispatcher.margin(clearing))
        return most.sum(axis=0)

    def _shortfalls(self, plan: Plan) -> np.ndarray:
        return np.maximum(self._floor - self._dispatcher.total_margin(plan), 0)

    def _choice(self, pool: Sequence[Clearing]) -> Choice:
        return Choice(
            period=np.array([clearing.period for clearing in pool]),
            objective=np.array([self._dispatcher.objective(clearing) for clearing in pool]),
            margin=np.array([self._dispatcher.margin(clearing) for clearing in pool]),
            floor=self._floor,
            penalty=PENALTY,
        )

    def _price_lifting_bids(self, period: int, below_floor: np.ndarray) -> Iterator[np.ndarray]:
        """Rivals bid a common level. Those below their floors join in, bid just under it, or stay low."""
        low = self._low[period]
        high = self._high[period]
        yield high

        start = min(self._at_lowest[period].price.min(), high.max())
        even_levels = np.linspace(start, high.max(), PRICE_LEVELS + 1)[1:]
        # The dispatch changes where an interval ends, and where the substation becomes the cheaper source.
        under_substation = self._dispatcher.substation_price[period] - CLEARANCE
        edges = np.unique(np.append(high[high > low], under_substation))
        highest_edges = edges[edges > start][-PRICE_LEVELS:]
        for level in np.union1d(even_levels, highest_edges):
            yield np.clip(np.where(below_floor, level - CLEARANCE, level), low, high)
            yield np.where(below_floor, low, np.clip(level, low, high))

    def _explore(self, period: int, bids: np.ndarray) -> None:
        """Clear these bids roughly, and add them to the pool."""
        bids = np.clip(bids, self._low[period], self._high[period])
        key = (period, bids.round(9).tobytes())
        if key in self._tried or self._stop():
            return
        self._tried.add(key)
        clearing = self._with_lower_bids(self._dispatcher.clear(period, bids, self._takes_part, exact=False))
        self._pool.setdefault((period, clearing.bids.round(9).tobytes()), clearing)

    def _with_lower_bids(self, clearing: Clearing) -> Clearing:
        """The same dispatch and prices on lower bids: the lowest for the sold out, and the price for the idle."""
        low = self._low[clearing.period]
        is_idle = clearing.p < NEGLIGIBLE_MW
        is_sold_out = clearing.p > self._available[clearing.period] - NEGLIGIBLE_MW
        bids = np.where(is_idle, np.clip(clearing.price + CLEARANCE, low, clearing.bids), clearing.bids)
        bids = np.where(is_sold_out, low, bids)
        saving = self._dispatcher.system.hours * (clearing.bids - bids) @ clearing.p
        return replace(clearing, bids=bids, cost=clearing.cost - saving)

    def _explore_around_blend(self, share: float) -> None:
        """Move the bid sets that the best blend uses, by this share of their period's widest interval."""
        pool = list(self._pool.values())
        weights = self._choice(pool).blended().weights
        for place in np.flatnonzero(weights > 1e-6):
            clearing = pool[place]
            widest = self._width[clearing.period].max()
            for direction in self._directions(clearing):
                self._explore(clearing.period, clearing.bids + direction * share * widest)

    def _directions(self, around: Clearing) -> Iterator[np.ndarray]:
        """Up and down, for each bid that is raised or near its price, alone and all together.

        A small move of any other bid changes nothing.
        """
        low = self._low[around.period]
        high = self._high[around.period]
        near_price = np.abs(around.bids - around.price) < 0.1 * (high - low) + 2 * CLEARANCE
        matters = (high > low) & (near_price | (around.bids > low))
        groups = list(np.eye(len(low))[matters])
        if matters.sum() > 1:
            groups.append(matters.astype(float))
        for group in groups:
            room_above = (high - around.bids) @ group
            room_below = (around.bids - low) @ group
            if room_above:
                yield group
            if room_below:
                yield -group

    def _exactly(self, clearing: Clearing) -> Clearing:
        if clearing.solution is not None:
            return clearing
        return self._clear(clearing.period, clearing.bids)

    def _clear(self, period: int, bids: np.ndarray) -> Clearing:
        allowed = np.clip(bids, self._low[period], self._high[period])
        return self._dispatcher.clear(period, allowed, self._takes_part)

    def _cleared_blend(self, pool: Sequence[Clearing]) -> Plan:
        """The linear program's mix of bids, cleared."""
        weights = self._choice(pool).blended().weights
        in_blend = np.flatnonzero(weights > 1e-12).tolist()
        plan = []
        for period in range(len(self._low)):
            used = [place for place in in_blend if pool[place].period == period]
            if len(used) == 1:
                plan.append(self._exactly(pool[used[0]]))
            else:
                mixed_bids = weights[used] @ [pool[place].bids for place in used]
                plan.append(self._clear(period, mixed_bids))
        return plan

    def _refine(self, plan: Plan) -> Plan:
        """Blend each period's bids with their close neighbours, in ever smaller steps, as a trust region does."""
        step = 0.05 * self._width.max()  # $/MWh
        neighbours: dict[tuple, list[Clearing]] = {}  # by period, bids and step
        for _ in range(MOST_REFINING_STEPS):
            misses_floor = bool(self._shortfalls(plan).sum() > SAFETY)
            smallest_step = 1e-6 if misses_floor else 1e-3
            if step < smallest_step or (self._stop() and not misses_floor):
                break

            pool = list(plan)
            for clearing in plan:
                key = (clearing.period, clearing.bids.tobytes(), step)
                if key not in neighbours:
                    neighbours[key] = self._neighbours(clearing, step, misses_floor)
                pool += neighbours[key]

            predicted_gain = self.merit(plan) - self._choice(pool).blended().value
            trial = self._cleared_blend(pool)
            gain = self.merit(plan) - self.merit(trial)
            if gain > 0:
                plan = trial
            if gain <= 0.5 * predicted_gain or predicted_gain < 1e-5 * abs(self.merit(plan)):
                step /= 5
        return plan

    def _neighbours(self, clearing: Clearing, step: float, misses_floor: bool) -> list[Clearing]:
        is_raised = (clearing.bids > self._low[clearing.period]).any()
        if not is_raised and not misses_floor:
            return []
        return [self._clear(clearing.period, clearing.bids + step * way) for way in self._directions(clearing)]
