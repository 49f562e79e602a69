"""The limits on the lines' MW: ratings, angle limits and N-1 limits, with their values and shadow prices."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tieline.case.names import with_noun
from tieline.components.flow_limits.outcome import ContingencyOutcome
from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Limits, Terms
from tieline.results.outcome import Outcome


def line_starts(system: System) -> np.ndarray:
    """By line, the node at which its limits lie."""
    return system.lines.start


def rating_words(row: Any, name: str, amount: str) -> str:
    """The words for a line at a rating."""
    return f"{with_noun('line', name)} at its limit of {amount}"


def _angle_words(row: Any, name: str, amount: str) -> str:
    return f"{with_noun('line', name)} at its angle limit ({amount})"


def _contingency_words(row: Any, name: str, amount: str) -> str:
    return f"{with_noun('line', name)} at its emergency limit of {amount} if {with_noun('line', row.outage)} is lost"


FLOW = LimitKind("flow", "MW", "lines", "line", rating_words, nodes=line_starts)
ANGLE = LimitKind("angle", "MW", "lines", "line", _angle_words, nodes=line_starts)
CONTINGENCY = LimitKind("contingency", "MW", "lines", "line", _contingency_words, alerts=False, nodes=line_starts)


def line_limits(
    outcome: Outcome,
    kind: LimitKind,
    chosen: np.ndarray,
    value: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    slopes: dict[str, Any],
    face: int = 0,
) -> Limits:
    """The limits of the `chosen` lines that are in service. The arrays have all lines on their last axis."""
    system = outcome.system
    lines = system.lines
    places = np.flatnonzero(chosen & lines.in_service)
    return Limits(
        kind=kind.name,
        names=lines.name[places],
        phases=lines.phase[places],
        positions=places,
        feeder=system.nodes.feeder[lines.start[places]],
        value=value.take(places, axis=-1),
        lower=lower.take(places, axis=-1),
        upper=upper.take(places, axis=-1),
        shadow=outcome.shadow(kind.name, face).take(places, axis=-1),
        slopes={name: slope if np.isscalar(slope) else slope[..., places] for name, slope in slopes.items()},
        face=face,
    )


def base_case_limits(outcome: Outcome) -> Iterator[Limits]:
    """The MW ratings of all lines, and the angle limits of the grid's, as limits on their flows."""
    system = outcome.system
    rating, reverse_rating, least, most = system.by_period(lambda now: now.flow_limits).swapaxes(0, -2)
    is_rated = _in_any_period(np.isfinite(rating) | np.isfinite(reverse_rating))
    ratings = line_limits(outcome, FLOW, is_rated, outcome.flow, -reverse_rating, rating, {"flow": 1})
    yield _with_flow_terms(replace(ratings, penalty_price=system.lines.penalty_price[ratings.positions]))

    on_grid = system.nodes.feeder[system.lines.start] == GRID
    is_limited = np.isfinite(least) | np.isfinite(most)
    is_tighter = (least > -reverse_rating) | (most < rating)
    # An angle limit is always hard, so it stands behind a soft rating even if it is the wider.
    angle_is_tighter = _in_any_period(np.where(system.lines.is_soft, is_limited, is_tighter))
    yield _with_flow_terms(line_limits(outcome, ANGLE, on_grid & angle_is_tighter, outcome.flow, least, most, {}))


def _in_any_period(holds: np.ndarray) -> np.ndarray:
    """By line, from a mask that has an axis of periods only if the network changes."""
    return np.asarray(np.atleast_2d(holds).any(axis=0))


def _with_flow_terms(limits: Limits) -> Limits:
    """Each limit on a grid line has one term, which is that line's flow."""
    on_grid = np.flatnonzero(limits.feeder == GRID)
    return replace(limits, flow_terms=Terms(on_grid, limits.positions[on_grid], np.ones(len(on_grid))))


class PricedPairs(NamedTuple):
    """The pairs of a monitored line and a lost line that have a shadow price or a violation in some period."""

    monitored: np.ndarray  # by pair, like `lost`
    lost: np.ndarray
    lodf: np.ndarray  # by period and pair, like the rest
    rating: np.ndarray  # MW. It is infinite in a period in which that outage is not studied
    reverse_rating: np.ndarray
    shadow: np.ndarray


def priced_pairs(outcome: Outcome) -> PricedPairs:
    """Sorted by monitored line, and then by lost line."""
    system = outcome.system
    shadow_prices = outcome.get(ContingencyOutcome).shadow_prices
    priced = {pair for by_pair in shadow_prices.values() for pair in by_pair}
    pairs = sorted(priced | outcome.get(ContingencyOutcome).violated_pairs(system, outcome.flow))
    monitored, lost = np.array(pairs, dtype=int).reshape(-1, 2).T
    shadow = np.zeros((system.periods, len(pairs)))
    for period, by_pair in shadow_prices.items():
        shadow[period] = [by_pair.get(pair, 0) for pair in pairs]
    by_state = system.by_period(lambda now: _lodf_and_rating(now, monitored, lost))
    lodf, rating, reverse_rating = (np.broadcast_to(row, shadow.shape) for row in np.moveaxis(by_state, -2, 0))
    return PricedPairs(monitored, lost, lodf, rating, reverse_rating, shadow)


def _lodf_and_rating(system: System, monitored: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Three rows by pair, in one state of the network."""
    grid_lines = system.grid.lines.position
    contingencies = system.transmission.contingencies
    studied = np.isin(monitored, grid_lines) & np.isin(lost, grid_lines[contingencies.studied]) & system.secure
    lodf = np.zeros(len(monitored))
    lodf[studied] = contingencies.between(
        np.searchsorted(grid_lines, monitored[studied]), np.searchsorted(grid_lines, lost[studied])
    )
    rating = np.where(studied, system.lines.emergency_rating[monitored], np.inf)
    reverse_rating = np.where(studied, system.lines.reverse_emergency_rating[monitored], np.inf)
    return np.array([lodf, rating, reverse_rating])


def contingency_limits(outcome: Outcome) -> Limits:
    """|flow on the monitored line + LODF * flow on the lost line| <= emergency rating, if priced or violated."""
    system = outcome.system
    lines = system.lines
    pairs = priced_pairs(outcome)
    count = len(pairs.monitored)
    terms = Terms(
        limit=np.tile(np.arange(count), 2),
        element=np.concatenate([pairs.monitored, pairs.lost]),
        coefficient=np.hstack([np.ones(pairs.lodf.shape), pairs.lodf]),
    )
    return Limits(
        kind=CONTINGENCY.name,
        names=lines.name[pairs.monitored],
        phases=lines.phase[pairs.monitored],
        positions=pairs.monitored,
        feeder=system.nodes.feeder[lines.start[pairs.monitored]],
        value=terms.evaluate(outcome.flow, count),
        lower=-pairs.reverse_rating,
        upper=pairs.rating,
        shadow=pairs.shadow,
        penalty_price=lines.penalty_price[pairs.monitored],
        flow_terms=terms,
        outages=lines.name[pairs.lost],
    )
