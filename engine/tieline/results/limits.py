"""Every network limit of a case, beside the quantity that it limits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tieline.network.elements import GRID, Lines, polygon_faces
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome

UNITS = {
    "flow": "MW",
    "angle": "MW",
    "contingency": "MW",
    "reactive": "Mvar",
    "apparent": "MVA",
    "current": "A",
    "voltage": "pu",
    "exchange": "MW",
    "reactive exchange": "Mvar",
    "balance": "MW",
}


@dataclass(frozen=True)
class Limits:
    """One kind of limit: lower <= value <= upper, for the elements at `positions`, which lie at the nodes `home`."""

    kind: str
    names: np.ndarray
    phases: np.ndarray
    positions: np.ndarray
    home: np.ndarray
    value: np.ndarray
    lower: np.ndarray  # by period too, if outages change it
    upper: np.ndarray
    shadow: np.ndarray
    slopes: dict[str, Any] = field(default_factory=dict)  # of the value, on the quantities of FeederFlow
    face: int = 0  # tells apart the limits of one kind on one element, as do the next two
    face_deg: float = np.nan  # on the polygon for apparent power
    end: str = ""  # "to" for what arrives over a lossy line
    outages: np.ndarray | None = None  # for a contingency, the lost lines
    factors: np.ndarray | None = None  # and by period the shares of their flows that land on these

    def limit(self, period: np.ndarray, element: np.ndarray, upper: np.ndarray) -> np.ndarray:
        sides = (np.broadcast_to(side, self.value.shape)[period, element] for side in (self.upper, self.lower))
        return np.where(upper, *sides)

    def lost(self, lines: Lines) -> np.ndarray:
        """The name of each one's lost line, or blanks."""
        return np.full(len(self.names), "", dtype=object) if self.outages is None else lines.name[self.outages]


def network_limits(outcome: Outcome) -> Iterator[Limits]:
    """Of the limits after an outage, only those that have a shadow price."""
    yield from _flow_limits(outcome)
    if any(outcome.outage_shadows.values()):
        yield contingency_limits(outcome)
    if len(outcome.system.feeders):
        yield from (_lossy_limits if outcome.conic_feeders else _lossless_limits)(outcome)
        yield _voltage_limits(outcome)
        yield from _substation_limits(outcome)


def _on_lines(
    outcome: Outcome, kind: str, chosen: np.ndarray, value: np.ndarray, span: Any, slopes: dict[str, Any], **more: Any
) -> Limits:
    lines = outcome.system.lines
    at = np.flatnonzero(chosen & lines.in_service)
    slopes = {name: slope if np.isscalar(slope) else slope[..., at] for name, slope in slopes.items()}
    where, shadow = (lines.name[at], lines.phase[at], at, lines.start[at]), outcome.shadow(kind, more.get("face", 0))
    value, lower, upper, shadow = (each.take(at, axis=-1) for each in (value, *span, shadow))
    return Limits(kind, *where, value, lower, upper, shadow, slopes, **more)


def _flow_limits(outcome: Outcome) -> Iterator[Limits]:
    system = outcome.system
    on_grid = system.nodes.feeder[system.lines.start] == GRID
    rating, least, most = system.by_period(lambda now: now.flow_limits).swapaxes(0, -2)
    rated, angled = np.atleast_2d(np.isfinite(rating), (least > -rating) | (most < rating))
    yield _on_lines(outcome, "flow", rated.any(axis=0), outcome.flow, (-rating, rating), {"flow": 1})
    yield _on_lines(outcome, "angle", on_grid & angled.any(axis=0), outcome.flow, (least, most), {})


def contingency_limits(outcome: Outcome) -> Limits:
    """In a period where its outage is not studied, a pair has no limit."""
    system, lines = outcome.system, outcome.system.lines
    pairs = sorted({pair for shadows in outcome.outage_shadows.values() for pair in shadows})
    at, lost = np.array(pairs, dtype=int).reshape(-1, 2).T
    shadow = np.array(
        [[outcome.outage_shadows.get(t, {}).get(pair, 0) for pair in pairs] for t in range(system.periods)]
    )

    def terms(now: System) -> np.ndarray:
        factor, rating, own = np.zeros(len(at)), np.full(len(at), np.inf), now.grid.lines.position
        contingencies = now.transmission.contingencies
        holds = np.isin(at, own) & np.isin(lost, own[contingencies.studied]) & now.secure
        factor[holds] = contingencies.between(*np.searchsorted(own, [at[holds], lost[holds]]))
        rating[holds] = now.lines.emergency_rating[at[holds]]
        return np.array([factor, rating])

    factor, rating = np.moveaxis(system.by_period(terms), -2, 0)
    value, where = (
        outcome.flow[:, at] + factor * outcome.flow[:, lost],
        (lines.name[at], lines.phase[at], at, lines.start[at]),
    )
    factors = np.broadcast_to(factor, value.shape)
    return Limits("contingency", *where, value, -rating, rating, shadow, outages=lost, factors=factors)


def flow_shadow_prices(outcome: Outcome) -> np.ndarray:
    """By period and line: what all the limits together charge for 1 MW more on it."""
    worth = outcome.shadow("flow") + outcome.shadow("angle")
    if any(outcome.outage_shadows.values()):
        after, count = contingency_limits(outcome), len(outcome.system.lines)
        assert after.outages is not None
        worth += sum_by(after.positions, after.shadow, count) + sum_by(
            after.outages, after.shadow * after.factors, count
        )
    return worth


def _feeder_lines(
    outcome: Outcome, kind: str, most: np.ndarray, value: np.ndarray, slopes: dict, **more: Any
) -> Limits:
    chosen = (outcome.system.nodes.feeder[outcome.system.lines.start] != GRID) & np.isfinite(most)
    return _on_lines(outcome, kind, chosen, value, (-most, most), slopes, **more)


def _lossless_limits(outcome: Outcome) -> Iterator[Limits]:
    lines, p, q = outcome.system.lines, outcome.flow, outcome.reactive_flow
    yield _feeder_lines(outcome, "reactive", lines.limit_mvar, q, {"reactive_flow": 1})
    (angles, share), rated = polygon_faces(), np.isfinite(outcome.system.distribution.lines.nominal_mva).any()
    for face, angle in enumerate(angles if rated else ()):
        value, slopes = p * np.cos(angle) + q * np.sin(angle), {"flow": np.cos(angle), "reactive_flow": np.sin(angle)}
        most = share * lines.nominal_mva
        yield _feeder_lines(outcome, "apparent", most, value, slopes, face=face, face_deg=np.degrees(angle))


def _lossy_limits(outcome: Outcome) -> Iterator[Limits]:
    """They hold at both ends, and apparent power has its true circle."""
    system, lines = outcome.system, outcome.system.lines
    for face, end in enumerate(("", "to")):
        p, q = outcome.flow - face * outcome.loss, outcome.reactive_flow - face * outcome.reactive_loss
        r, x, size = face * lines.r / system.base_mva, face * lines.x / system.base_mva, np.hypot(p, q) + 1e-30
        kinds = {"reactive": (lines.limit_mvar, q, 0, 1), "apparent": (lines.limit_mva, size, p / size, q / size)}
        for kind, (most, value, by_p, by_q) in (kinds | ({"flow": (lines.limit_mw, p, 1, 0)} if face else {})).items():
            slopes = {"flow": by_p, "reactive_flow": by_q, "squared_current": -r * by_p - x * by_q}
            yield _feeder_lines(outcome, kind, most, value, slopes, face=face, end=end)
    current = np.sqrt(outcome.squared_current) + 1e-30
    amperes = np.nan_to_num(lines.amperes_per_mva)
    yield _feeder_lines(
        outcome, "current", lines.limit_a, amperes * current, {"squared_current": amperes / current / 2}
    )


def _voltage_limits(outcome: Outcome) -> Limits:
    nodes = outcome.system.distribution.nodes
    at, voltage = nodes.position, outcome.voltage[:, nodes.position]
    slopes = {"squared_voltage": 1 / (2 * outcome.priced_voltage[:, at])}
    return Limits(
        "voltage",
        nodes.bus,
        nodes.phase,
        at,
        at,
        voltage,
        nodes.v_min,
        nodes.v_max,
        outcome.shadow("voltage")[:, at],
        slopes,
    )


def _substation_limits(outcome: Outcome) -> Iterator[Limits]:
    feeders, nodes = outcome.system.feeders, outcome.system.nodes
    where = feeders.name, np.full(len(feeders), "", dtype=object), feeders.position, feeders.root
    yield Limits(
        "exchange",
        *where,
        outcome.export,
        -feeders.max_import,
        feeders.max_export,
        outcome.shadow("exchange"),
        {"export": 1},
    )
    span = -feeders.max_reactive_import, feeders.max_reactive_export
    yield Limits(
        "reactive exchange",
        *where,
        outcome.reactive_export,
        *span,
        outcome.shadow("reactive exchange"),
        {"reactive_export": 1},
    )
    if len(at := np.flatnonzero(nodes.is_root & feeders.balanced[nodes.feeder])):
        own, zero = nodes.feeder[at], np.zeros(len(at))
        uneven = outcome.surplus[0][:, at] - (outcome.export / feeders.phase_count)[:, own]
        yield Limits(
            "balance",
            feeders.name[own],
            nodes.phase[at],
            at,
            at,
            uneven,
            zero,
            zero,
            outcome.shadow("balance")[:, at],
            {"export": 1},
        )
