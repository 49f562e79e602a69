"""Find cheap bids that meet the floors of a given set of retailers. Every candidate is truly cleared.

Each period gathers a pool of bid sets. A linear program blends them and prices the floors, which guides the next
bid sets to try. An integer program then picks one for each period, and small steps close in on the floors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tieline.markets.retail.choice import Choice
from tieline.markets.retail.dispatch import FULL_MW, Clearing, Dispatcher

Plan = list[Clearing]  # one for each period
LEVELS, ROUNDS, MOST_STEPS = 4, 4, 40
PENALTY = 1e3  # $ for each $ short of a floor
CLEARANCE = 2e-3  # $/MWh between rivals' bids, so that the order between them is plain
SAFETY = 2e-5  # $ above each floor, for the solver's rounding


class BidSearch:
    def __init__(self, dispatcher: Dispatcher, takes_part: np.ndarray, lowest: Plan, stop: Callable[[], bool]) -> None:
        self._dispatcher, self._takes_part, self._stop, own = dispatcher, takes_part, stop, dispatcher.retailers
        self._low, self._available = own.low, own.available * takes_part
        self._high = np.where(self._available > 0, own.high, own.low)
        self._floor = np.where(takes_part, own.floor + SAFETY * (own.floor > 0), 0)
        self._pool = {(each.period, each.bids.tobytes()): each for each in lowest}
        self._tried, self._lowest = set(self._pool), lowest
        self._periods = np.flatnonzero((self._high > self._low).any(axis=1)).tolist()

    def run(self, hint: np.ndarray | None = None) -> Plan:
        """The best plan found, which may still miss a floor. `hint` holds bids that are worth a try."""
        needy = self._shortfalls(self._lowest) > 0
        for period in self._periods:
            for bids in (*self._levels(period, needy), *(() if hint is None else [hint[period]])):
                self._explore(period, bids)
        for turn in range(ROUNDS):
            self._explore_further(step=0.4 / 2**turn)
        pool = list(self._pool.values())
        starts = [self._blend(pool), [self._exact(pool[place]) for place in self._choice(pool).whole()]]
        return min(map(self._refine, starts), key=self.merit)

    def merit(self, plan: Plan) -> float:
        return sum(map(self._dispatcher.objective, plan)) + PENALTY * self._shortfalls(plan).sum()

    def most_margin(self) -> np.ndarray:
        """The most that each was seen able to earn beyond its unit floor."""
        most = np.full(self._low.shape, -np.inf)
        for each in self._pool.values():
            most[each.period] = np.maximum(most[each.period], self._dispatcher.margin(each))
        return most.sum(axis=0)

    def _shortfalls(self, plan: Plan) -> np.ndarray:
        return np.maximum(self._floor - sum(map(self._dispatcher.margin, plan)), 0)

    def _choice(self, pool: Sequence[Clearing]) -> Choice:
        objective, margin = (
            np.array(list(map(of, pool))) for of in (self._dispatcher.objective, self._dispatcher.margin)
        )
        return Choice(np.array([each.period for each in pool]), objective, margin, self._floor, PENALTY)

    def _levels(self, period: int, needy: np.ndarray) -> Iterator[np.ndarray]:
        """Lift the price: rivals bid a common level. Those in need stay low, bid just under it, or join in."""
        low, high, rival = self._low[period], self._high[period], self._dispatcher.price[period]
        start = min(self._lowest[period].worth.min(), high.max())
        edges = np.unique([*high[high > low], rival - CLEARANCE])
        yield high
        for level in np.unique(np.r_[np.linspace(start, high.max(), LEVELS + 1)[1:], edges[edges > start][-LEVELS:]]):
            yield np.clip(level - CLEARANCE * needy, low, high)
            yield np.where(needy, low, np.clip(level, low, high))

    def _explore(self, period: int, bids: np.ndarray) -> None:
        bids = np.clip(bids, self._low[period], self._high[period])
        if (key := (period, bids.round(9).tobytes())) not in self._tried and not self._stop():
            self._tried.add(key)
            found = self._tidied(self._dispatcher.clear(period, bids, self._takes_part, exact=False))
            self._pool.setdefault((period, found.bids.round(9).tobytes()), found)

    def _tidied(self, found: Clearing) -> Clearing:
        """The same dispatch and prices on lower bids: the lowest for the sold out, and the price for the idle."""
        low, idle = self._low[found.period], found.p < FULL_MW
        bids = np.where(idle, np.clip(found.worth + CLEARANCE, low, found.bids), found.bids)
        bids = np.where(found.p > self._available[found.period] - FULL_MW, low, bids)
        saving = self._dispatcher.system.hours * (found.bids - bids) @ found.p
        return replace(found, bids=bids, cost=found.cost - saving)

    def _explore_further(self, step: float) -> None:
        """Around the bid sets that the best blend uses."""
        pool = list(self._pool.values())
        blend = self._choice(pool).blended()
        for each in (pool[place] for place in np.flatnonzero(blend.weights > 1e-6)):
            for move in self._moves(each):
                self._explore(each.period, each.bids + move * step * (self._high - self._low)[each.period].max())

    def _moves(self, around: Clearing) -> Iterator[np.ndarray]:
        """Each bid that is near its price, alone and all together. The others change nothing by a small move."""
        low, high = self._low[around.period], self._high[around.period]
        near = (high > low) & (np.abs(around.bids - around.worth) < 0.1 * (high - low) + 2 * CLEARANCE)
        near |= (high > low) & (around.bids > low)
        for chosen in (*np.eye(len(low))[near], *([near * 1.0] if near.sum() > 1 else ())):
            yield from (
                way * chosen for way, room in ((1, high - around.bids), (-1, around.bids - low)) if room @ chosen
            )

    def _exact(self, clearing: Clearing) -> Clearing:
        return clearing if clearing.solution else self._clear(clearing.period, clearing.bids)

    def _clear(self, period: int, bids: np.ndarray) -> Clearing:
        return self._dispatcher.clear(period, np.clip(bids, self._low[period], self._high[period]), self._takes_part)

    def _blend(self, pool: Sequence[Clearing]) -> Plan:
        """The linear program's mix of bids, cleared."""
        weights, plan = self._choice(pool).blended().weights, []
        for period in range(len(self._low)):
            used = [place for place in np.flatnonzero(weights > 1e-12).tolist() if pool[place].period == period]
            mixed = weights[used] @ [pool[place].bids for place in used]
            plan.append(self._exact(pool[used[0]]) if len(used) == 1 else self._clear(period, mixed))
        return plan

    def _refine(self, plan: Plan) -> Plan:
        """Blend each period's bids with their close neighbours, in ever smaller steps."""
        step, neighbours = 0.05 * (self._high - self._low).max(), dict[tuple, list[Clearing]]()
        for _ in range(MOST_STEPS):
            short = self._shortfalls(plan).sum() > SAFETY
            if step < (1e-6 if short else 1e-3) or (self._stop() and not short):
                break
            pool = list(plan)
            for each in plan:
                if (key := (each.period, each.bids.tobytes(), step)) not in neighbours:
                    raised = (each.bids > self._low[each.period]).any() or short
                    moves = self._moves(each) if raised else ()
                    neighbours[key] = [self._clear(each.period, each.bids + step * move) for move in moves]
                pool += neighbours[key]
            hope = self.merit(plan) - self._choice(pool).blended().value
            gain = self.merit(plan) - self.merit(trial := self._blend(pool))
            plan = trial if gain > 0 else plan
            if gain <= 0.5 * hope or hope < 1e-5 * abs(self.merit(plan)):
                step /= 5
        return plan
