"""Which offers would serve one more MW, while every binding limit stays at its limit."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tieline.registry import parts
from tieline.results.part import ResultPart
from tieline.results.records import Candidate, Share

HALF_A_CENT = 0.005  # $/MWh
SMALLEST_MOVE = 1e-6  # MW for each MW of load
SMALLEST_ROW = 1e-6  # a row of sensitivities that are all below this is rounding, and is not scaled up further
LEAST_CURVATURE = 1e-9  # $/MW²h: stands in for that of a linear offer


class Margin(NamedTuple):
    """An offer at the margin.

    Attributes:
        table: The table of the case that holds it.
        element: Its id there.
        price: In $/MWh.
        mw: The MW more that it supplies for 1 MW more load; NaN if that cannot be told.
        opportunity_cost: The part of `price` that is not in its offer.
        prefix: Words that go before its id.
        limits: The binding limits that name it, each with its opportunity cost in $/MWh. They are not part of
            `price`, because `mw` already keeps them at their limits.
        paid_elsewhere: What it is paid in other islands, if it is on a hub that spans them. It is taken off `price`.
        holds: The parts of `opportunity_cost` from constraints that tie it to other periods, such as ramps.
    """

    table: str
    element: str
    price: float
    mw: float
    opportunity_cost: float = 0
    prefix: str = ""
    limits: tuple[Share, ...] = ()
    paid_elsewhere: float = 0
    holds: tuple[Share, ...] = ()

    @property
    def name(self) -> str:
        """What to call it in a sentence."""
        return self.prefix + self.element

    @property
    def remark(self) -> str:
        """Words on its opportunity costs, to follow its price. They are blank if it has none."""
        words = ""
        worth = self.opportunity_cost - sum(hold.amount for hold in self.holds)
        if abs(worth) >= HALF_A_CENT:
            nouns = [part.opportunity_noun for part in parts(ResultPart) if part.opportunity_noun]
            words += f", of which {worth:,.2f} is the worth of its {' or '.join(nouns)}"
        if abs(self.paid_elsewhere) >= HALF_A_CENT:
            words += f", after the {self.paid_elsewhere:,.2f} that it is paid in other islands"
        for hold in self.holds:
            words += f", of which {hold.amount:,.2f} is the opportunity cost of {hold.description}"
        for limit in self.limits:
            words += f", with an opportunity cost of {limit.amount:,.2f} from {limit.description}"
        return words


def margins(candidates: list[Candidate], needed: np.ndarray, limits: list[Share]) -> list[Margin]:
    """The candidates that move, or that a binding limit holds. Those that move most come first.

    `needed` is the rise in each row of the `Sensitivity` for 1 MW more load. `limits` describes each row but the
    first, with its shadow price as the amount.
    """
    candidates = sorted(candidates, key=attrgetter("position"))
    found = []
    for candidate, mw in zip(candidates, _moves(candidates, needed).tolist(), strict=True):
        own_limits = _limits_that_name(candidate, limits)
        stays = abs(mw) < SMALLEST_MOVE
        if not candidate.supplies_mw or (stays and not own_limits and not candidate.holds):
            continue
        margin = Margin(
            table=candidate.table,
            element=candidate.element,
            price=float(candidate.price - candidate.paid_elsewhere),
            mw=0.0 if stays else mw,
            opportunity_cost=float(candidate.opportunity_cost),
            prefix=candidate.prefix,
            limits=own_limits,
            paid_elsewhere=float(candidate.paid_elsewhere),
            holds=candidate.holds,
        )
        found.append(margin)
    return sorted(found, key=lambda margin: -np.nan_to_num(abs(margin.mw)))


def _moves(candidates: list[Candidate], needed: np.ndarray) -> np.ndarray:
    """By candidate, what it supplies; all NaN if they cannot serve the load within the limits.

    minimise    the sum of curvature * move²
    subject to  (relief - own terms) @ move = needed
    """
    relief = np.zeros((len(needed), len(candidates)))
    for place, candidate in enumerate(candidates):
        relief[:, place] = candidate.relief - candidate.own_terms
    row_size = np.abs(np.column_stack([relief, needed])).max(axis=1)
    row_size = np.maximum(row_size, SMALLEST_ROW)
    relief = relief / row_size[:, None]
    needed = needed / row_size

    curvature = np.array([candidate.curvature for candidate in candidates], dtype=float)
    both_ways = np.array([candidate.both_ways for candidate in candidates], dtype=bool)
    # Offers that are at a limit help only if the others cannot do it alone.
    for usable in (both_ways, np.ones(len(candidates), dtype=bool)):
        # In these scaled variables, the solution of least norm is the one that climbs the quadratic costs least.
        scale = usable / np.sqrt(curvature + LEAST_CURVATURE)
        scaled_moves, *_ = np.linalg.lstsq(relief * scale, needed)
        moves = scale * scaled_moves
        if np.allclose(relief @ moves, needed, atol=SMALLEST_MOVE):
            return moves
    return np.full(len(candidates), np.nan)


def _limits_that_name(candidate: Candidate, limits: list[Share]) -> tuple[Share, ...]:
    """Each with its opportunity cost: shadow price * the candidate's own term in it."""
    own_terms = np.broadcast_to(candidate.own_terms, 1 + len(limits))[1:]
    named = []
    for row in np.flatnonzero(own_terms).tolist():
        limit = limits[row]
        named.append(limit._replace(amount=float(limit.amount * own_terms[row])))
    return tuple(named)
