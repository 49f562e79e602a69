"""A piecewise linear cost curve as resources and their offer blocks."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tieline.formats.grids.draft import Row

_WIDEST_OFFER_MW = 1e9  # where the last block of an unlimited resource ends


@dataclass(frozen=True)
class PricedResource:
    """A row of the table `resources`, with its rows of `offers`. It has none if it has a single price."""

    resource: Row
    offers: list[Row] = field(default_factory=list)


class _Segment(NamedTuple):
    slope: float  # $/MWh
    intercept: float  # $/h at 0 MW


def is_convex(mw: np.ndarray, cost: np.ndarray) -> bool:
    """Whether the marginal cost never falls between these points, given in rising MW and in $/h."""
    slopes = np.diff(cost) / np.diff(mw)
    return not (np.diff(slopes) < -1e-6).any()


def with_piecewise_cost(generator: Row, mw: np.ndarray, cost: np.ndarray) -> list[PricedResource]:
    """Price a generator by the curve through two or more points, given in rising MW and in $/h.

    As in MATPOWER, the cost at any output is the highest of the segments' lines. That is the curve itself if it is
    convex, and it extends beyond the first and last points.

    Offer blocks stack from 0 MW, so a part below 0 MW with prices of its own becomes a demand. The result is the
    generator, that demand, or both.
    """
    slopes = np.diff(cost) / np.diff(mw)
    intercepts = cost[:-1] - slopes * mw[:-1]
    breakpoints, prices = _upper_envelope(slopes, intercepts)
    fixed_cost = {"fixed_cost": float(intercepts.max()) or np.nan}
    p_min = generator["p_min_mw"]
    p_max = generator["p_max_mw"]

    price_changes_below_zero = ((breakpoints > p_min) & (breakpoints <= 0)).any()
    if p_max > 0 and not price_changes_below_zero:
        return [_with_blocks(generator | fixed_cost, breakpoints, prices)]

    parts = []
    demand = generator | {"kind": "demand", "p_min_mw": max(-p_max, 0), "p_max_mw": -p_min}
    if p_max > 0 or p_min >= 0:
        # The part above 0 MW keeps the name, the fixed cost and the reactive power.
        supply = generator | fixed_cost | {"p_min_mw": max(p_min, 0)}
        parts.append(_with_blocks(supply, breakpoints, prices))
        demand |= {"resource": f"{generator['resource']} demand", "q_min_mvar": np.nan, "q_max_mvar": np.nan}
    else:
        demand |= fixed_cost | {"q_min_mvar": -generator["q_max_mvar"], "q_max_mvar": -generator["q_min_mvar"]}
    if p_min < 0:
        parts.append(_with_blocks(demand, -breakpoints[::-1], prices[::-1]))
    return parts


def _upper_envelope(slopes: np.ndarray, intercepts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The maximum of some straight lines, as its n breakpoints in MW and its n + 1 slopes in $/MWh, both rising."""
    segments = [_Segment(*line) for line in zip(slopes.tolist(), intercepts.tolist(), strict=True)]
    segments.sort(key=lambda segment: (segment.slope, -segment.intercept))
    envelope = [segments[0]]
    breakpoints: list[float] = []
    for segment in segments[1:]:
        if segment.slope - envelope[-1].slope < 1e-9:  # parallel to the last one, and no higher
            continue
        while breakpoints and _crossing_mw(envelope[-1], segment) <= breakpoints[-1]:
            envelope.pop()
            breakpoints.pop()
        breakpoints.append(_crossing_mw(envelope[-1], segment))
        envelope.append(segment)
    return np.array(breakpoints), np.array([segment.slope for segment in envelope])


def _crossing_mw(flatter: _Segment, steeper: _Segment) -> float:
    return round((flatter.intercept - steeper.intercept) / (steeper.slope - flatter.slope), 9)


def _with_blocks(resource: Row, breakpoints: np.ndarray, prices: np.ndarray) -> PricedResource:
    """The resource with the blocks between 0 MW and its maximum. A single block becomes its plain price."""
    edges = np.r_[-np.inf, breakpoints, np.inf]
    widths = np.diff(np.clip(edges, 0, min(resource["p_max_mw"], _WIDEST_OFFER_MW)))
    offers = []
    for width, price in zip(widths.tolist(), prices.tolist(), strict=True):
        if width > 0:
            offers.append({"resource": resource["resource"], "mw": round(width, 9), "price": price})
    if len(offers) > 1:
        return PricedResource(resource, offers)
    price_above_zero = prices[np.searchsorted(breakpoints, 0, side="right")]
    return PricedResource(resource | {"price": float(price_above_zero)})
