"""A DSO's bid: its least cost as a function of its export."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tieline.components.generators.model import UNLIMITED_BLOCK_MW
from tieline.solvers.ties import SAME_PRICE

SAME_EXPORT_MW = 1e-9


class Point(NamedTuple):
    p: float
    cost: float


@dataclass(frozen=True)
class BidCurve:
    """The breakpoints of a convex curve, and how far it may lie above the true cost, in $/h."""

    p: np.ndarray
    cost: np.ndarray
    error: float = 0.0

    @property
    def slopes(self) -> np.ndarray:
        return np.diff(self.cost) / np.diff(self.p)

    def best_export(self, price: float) -> float:
        """Where a segment ties with the price, the least export, or the nearest to none if it has no limit."""
        corner = np.argmin(self.cost - (price - SAME_PRICE) * self.p)
        if corner < len(self.slopes) and self.slopes[corner] <= price + SAME_PRICE:
            start, end = self.p[corner : corner + 2]
            if end - start >= UNLIMITED_BLOCK_MW:
                return float(np.clip(0, start, end))
        return float(self.p[corner])

    def including(self, points: Iterable[Point]) -> "BidCurve":
        return _lower_hull([*map(Point, self.p, self.cost), *points], self.error, tolerance=0)

    def coarsened(self, blocks: int) -> "BidCurve":
        """Through at most so many of its own segments' ends, chosen to make the largest error least."""
        if len(self.p) - 1 <= blocks:
            return self
        heights: dict[tuple[int, int], float] = {}

        def height(start: int, end: int) -> float:
            if (start, end) not in heights:
                p, cost = self.p[start : end + 1], self.cost[start : end + 1]
                heights[start, end] = float((np.interp(p, p[[0, -1]], cost[[0, -1]]) - cost).max())
            return heights[start, end]

        def corners(error: float) -> list[int]:
            """Each chord reaches as far as this error allows, which takes the fewest."""
            kept = [0]
            for end in range(2, len(self.p)):
                kept += [end - 1] * (height(kept[-1], end) > error)
            return [*kept, len(self.p) - 1]

        low, high = 0.0, height(0, len(self.p) - 1)
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (low, middle) if len(corners(middle)) - 1 <= blocks else (middle, high)
        kept = corners(high)
        return BidCurve(self.p[kept], self.cost[kept], self.error + max(map(height, kept, kept[1:])))


def trace_all(
    left: list[Point], right: list[Point], best_at: Callable[[np.ndarray], list[Point]], errors: list[float]
) -> list[BidCurve]:
    """Several curves in step, so that one solve answers a price for each."""
    tracing = dict(enumerate(map(_trace, left, right, errors)))
    curves, prices, found = dict[int, BidCurve](), np.zeros(len(left)), list[Any]([None] * len(left))
    while True:
        for place, steps in list(tracing.items()):
            try:
                prices[place] = steps.send(found[place])
            except StopIteration as end:
                curves[place] = end.value
                del tracing[place]
        if not tracing:
            return [curves[place] for place in range(len(left))]
        found = best_at(prices)


def _trace(left: Point, right: Point, error: float) -> Generator[float, Point, BidCurve]:
    """Find every breakpoint between the two ends, in two solves each. It yields a price, and is sent the answer.

    Export is priced at the slope of the chord between two known points. If the best answer lies below the
    chord it is a new point; if not, the chord is a segment. A smooth curve stops within `error` of its chords.
    """
    points, chords, worst = [left], [], 0.0
    if right.p - left.p > SAME_EXPORT_MW:
        points.append(right)
        chords.append((left, right))
    while chords:
        one, other = chords.pop()
        found = yield (other.cost - one.cost) / (other.p - one.p)
        depth = _depth(one, found, other)
        if depth > max(error, _noise(one, other)) and one.p + SAME_EXPORT_MW < found.p < other.p - SAME_EXPORT_MW:
            points.append(found)
            chords += [(one, found), (found, other)]
        elif error:
            worst = max(worst, depth)
    return _lower_hull(points, worst, tolerance=1)


def _depth(one: Point, middle: Point, other: Point) -> float:
    """How far a point lies below the chord between two others."""
    return one.cost + (other.cost - one.cost) * (middle.p - one.p) / (other.p - one.p) - middle.cost


def _noise(one: Point, other: Point) -> float:
    return 1e-9 + 1e-13 * (abs(one.cost) + abs(other.cost))


def _lower_hull(points: list[Point], error: float, tolerance: float) -> BidCurve:
    """Keep only true corners: with tied offers, a solve can land in the middle of a segment."""
    kept: list[Point] = []
    for point in sorted(points):
        if kept and point.p - kept[-1].p <= SAME_EXPORT_MW:
            continue
        while len(kept) > 1 and _depth(kept[-2], kept[-1], point) <= tolerance * _noise(kept[-2], point):
            kept.pop()
        kept.append(point)
    p, cost = np.array(kept).T
    return BidCurve(p, cost, error)
