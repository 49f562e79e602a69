"""Convex piecewise-quadratic functions of one unit's output, in plain Python, for verification."""

from math import inf
from typing import NamedTuple

TOUCHING_MW = 1e-9


class Piece(NamedTuple):
    """a p² + b p + c, for start <= p <= end."""

    start: float
    end: float
    a: float
    b: float
    c: float

    def moved(self, by: float) -> "Piece":
        """The same shape, so many MW further right."""
        b = self.b - 2 * self.a * by
        c = self.c + (self.a * by - self.b) * by
        return Piece(self.start + by, self.end + by, self.a, b, c)


Curve = list[Piece]  # from left to right. It is empty if no output is possible


def added(one: Curve, other: Curve) -> Curve:
    """Their sum, at the outputs that both allow."""
    pieces = []
    touching = []
    i = 0
    j = 0
    while i < len(one) and j < len(other):
        left = one[i]
        right = other[j]
        start = max(left.start, right.start)
        end = min(left.end, right.end)
        if end > start:
            pieces.append(Piece(start, end, left.a + right.a, left.b + right.b, left.c + right.c))
        elif end >= start - TOUCHING_MW:
            touching = [Piece(start, start, left.a + right.a, left.b + right.b, left.c + right.c)]
        if left.end < right.end:
            i += 1
        else:
            j += 1
    return pieces or touching


def minimum(curve: Curve) -> tuple[float, float]:
    """The least value, and the output that gives it."""
    best = inf, 0.0
    for start, end, a, b, c in curve:
        if 2 * a * start + b >= 0:
            p = start
        elif 2 * a * end + b <= 0:
            p = end
        else:
            p = -b / (2 * a)
        best = min(best, ((a * p + b) * p + c, p))
    return best


def least_value(curve: Curve) -> float:
    """Infinite if no output is possible."""
    value, _ = minimum(curve)
    return value


def after_ramping(curve: Curve, up: float, down: float) -> Curve:
    """g(p) = the least of f(before), for p - up <= before <= p + down."""
    if not curve:
        return []
    value, p = minimum(curve)
    falling = [piece._replace(end=min(piece.end, p)).moved(-down) for piece in curve if piece.start < p]
    rising = [piece._replace(start=max(piece.start, p)).moved(up) for piece in curve if piece.end > p]
    return [*falling, Piece(p - down, p + up, 0, 0, value), *rising]
