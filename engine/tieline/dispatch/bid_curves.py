"""A DSO's bid: its least cost as a function of its export."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tieline.dispatch.submodel import UNLIMITED_BLOCK_MW
from tieline.solvers.ties import SAME_PRICE

SAME_EXPORT_MW = 1e-9
BISECTIONS = 60  # enough to exhaust the precision of a float


class Point(NamedTuple):
    """An export in MW, and its cost in $/h."""

    p: float
    cost: float


@dataclass(frozen=True)
class BidCurve:
    """A convex, piecewise-linear curve.

    Attributes:
        p: The export in MW at each breakpoint, rising.
        cost: The cost in $/h at each breakpoint.
        error: How far the curve may lie above the true cost, in $/h.
    """

    p: np.ndarray
    cost: np.ndarray
    error: float = 0.0

    @property
    def slopes(self) -> np.ndarray:
        """The marginal cost in $/MWh, by segment."""
        return np.diff(self.cost) / np.diff(self.p)

    def best_export(self, price: float) -> float:
        """The export in MW that earns most at a price.

        Where a segment ties with the price, that is its least export, or the nearest to none if it has no limit.
        """
        corner = np.argmin(self.cost - (price - SAME_PRICE) * self.p)
        next_segment_ties = corner < len(self.slopes) and self.slopes[corner] <= price + SAME_PRICE
        if next_segment_ties:
            start = self.p[corner]
            end = self.p[corner + 1]
            if end - start >= UNLIMITED_BLOCK_MW:
                return float(np.clip(0, start, end))
        return float(self.p[corner])

    def including(self, points: Iterable[Point]) -> "BidCurve":
        """The lower convex hull of this curve and more points."""
        own = map(Point, self.p, self.cost)
        return _lower_hull([*own, *points], self.error, drop_rounding=False)

    def coarsened(self, blocks: int) -> "BidCurve":
        """A curve of at most so many segments, through the breakpoints that make its largest error least."""
        last = len(self.p) - 1
        if last <= blocks:
            return self
        chord_error = cache(self._chord_error)

        def breakpoints_within(error: float) -> list[int]:
            """Each chord reaches as far as this error allows, which takes the fewest."""
            kept = [0]
            for end in range(2, last + 1):
                if chord_error(kept[-1], end) > error:
                    kept.append(end - 1)
            return [*kept, last]

        too_small = 0.0
        large_enough = chord_error(0, last)
        for _ in range(BISECTIONS):
            middle = (too_small + large_enough) / 2
            segments = len(breakpoints_within(middle)) - 1
            if segments <= blocks:
                large_enough = middle
            else:
                too_small = middle
        kept = breakpoints_within(large_enough)
        added_error = max(chord_error(start, end) for start, end in pairwise(kept))
        return BidCurve(self.p[kept], self.cost[kept], self.error + added_error)

    def _chord_error(self, start: int, end: int) -> float:
        """The most by which the chord between two breakpoints lies above the curve, in $/h."""
        between = slice(start, end + 1)
        chord = np.interp(self.p[between], self.p[[start, end]], self.cost[[start, end]])
        return float((chord - self.cost[between]).max())


class _Trace:
    """The search for every breakpoint between two ends, which takes two solves for each.

    Export is priced at the slope of the chord between two known points. If the best response lies below the chord it
    is a new point; if not, the chord is a segment. A smooth curve stops within `allowed_error` of its chords.
    """

    def __init__(self, left: Point, right: Point, allowed_error: float) -> None:
        self._allowed_error = allowed_error
        self._worst_error = 0.0
        self._points = [left]
        self.untested_chords: list[tuple[Point, Point]] = []
        if right.p - left.p > SAME_EXPORT_MW:
            self._points.append(right)
            self.untested_chords.append((left, right))

    def next_price(self) -> float:
        """The slope of the next chord to test, in $/MWh."""
        left, right = self.untested_chords[-1]
        return (right.cost - left.cost) / (right.p - left.p)

    def take_response(self, response: Point) -> None:
        """Test that chord against the best response to its price."""
        left, right = self.untested_chords.pop()
        depth = _depth(left, response, right)
        is_below = depth > max(self._allowed_error, _rounding(left, right))
        is_between = left.p + SAME_EXPORT_MW < response.p < right.p - SAME_EXPORT_MW
        if is_below and is_between:
            self._points.append(response)
            self.untested_chords += [(left, response), (response, right)]
        elif self._allowed_error:
            self._worst_error = max(self._worst_error, depth)

    def curve(self) -> BidCurve:
        """The result, once no chord is left to test."""
        return _lower_hull(self._points, self._worst_error, drop_rounding=True)


def trace_all(
    left: list[Point], right: list[Point], best_at: Callable[[np.ndarray], list[Point]], errors: list[float]
) -> list[BidCurve]:
    """Trace several curves in step, so that one solve answers a price for each.

    Args:
        left: By curve, the point of least export.
        right: By curve, the point of most export.
        best_at: From a price for each curve, in $/MWh, to the best response on each.
        errors: By curve, how far it may lie above the true cost, in $/h. With 0 it is exact.
    """
    traces = list(map(_Trace, left, right, errors))
    prices = np.zeros(len(traces))  # a finished curve keeps its last price, which costs the solver no pivot
    while True:
        unfinished = [number for number, trace in enumerate(traces) if trace.untested_chords]
        if not unfinished:
            return [trace.curve() for trace in traces]
        for number in unfinished:
            prices[number] = traces[number].next_price()
        responses = best_at(prices)
        for number in unfinished:
            traces[number].take_response(responses[number])


def _depth(left: Point, middle: Point, right: Point) -> float:
    """How far a point lies below the chord between two others, in $/h."""
    on_chord = left.cost + (right.cost - left.cost) * (middle.p - left.p) / (right.p - left.p)
    return on_chord - middle.cost


def _rounding(left: Point, right: Point) -> float:
    """The depth below a chord that rounding alone can explain, in $/h."""
    return 1e-9 + 1e-13 * (abs(left.cost) + abs(right.cost))


def _lower_hull(points: list[Point], error: float, drop_rounding: bool) -> BidCurve:
    """Keep only true corners: with tied offers, a solve can land in the middle of a segment.

    With `drop_rounding`, a corner that is no deeper than rounding could make it is dropped too.
    """

    def is_corner(left: Point, middle: Point, right: Point) -> bool:
        least_depth = _rounding(left, right) if drop_rounding else 0
        return _depth(left, middle, right) > least_depth

    kept: list[Point] = []
    for point in sorted(points):
        if kept and point.p - kept[-1].p <= SAME_EXPORT_MW:
            continue
        while len(kept) > 1 and not is_corner(kept[-2], kept[-1], point):
            kept.pop()
        kept.append(point)
    p, cost = np.array(kept).T
    return BidCurve(p, cost, error)
