"""The limits in feeders, with their values and shadow prices: on lines, on voltages and at the substation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.case.names import with_noun
from tieline.components.flow_limits.limits import FLOW, line_limits, line_starts, rating_words
from tieline.network.elements import GRID, polygon_faces
from tieline.network.system import System
from tieline.results.limit_kinds import LimitKind
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome

TINY = 1e-30  # keeps a slope finite where nothing flows
RECEIVING_END = 1  # the face of the limits on what arrives over a line


def _all_nodes(system: System) -> np.ndarray:
    return system.nodes.position


def _roots(system: System) -> np.ndarray:
    return system.feeders.root


def _reactive_words(row: Any, name: str, amount: str) -> str:
    return f"{with_noun('line', name)} at its reactive limit of {amount}"


def _apparent_words(row: Any, name: str, amount: str) -> str:
    """A face of the polygon is named by the rating of the circle around it."""
    if not np.isnan(row.face_deg):
        _, share = polygon_faces()
        amount = f"{abs(row.limit) / share:,.6g} MVA"
    return rating_words(row, name, amount)


def _voltage_words(row: Any, name: str, amount: str) -> str:
    side = "highest" if row.side == "upper" else "lowest"
    return f"{with_noun('bus', name)} at its {side} voltage of {amount}"


def _exchange_words(row: Any, name: str, amount: str) -> str:
    direction = "export" if row.side == "upper" else "import"
    return f"{with_noun('feeder', name)} at its {direction} limit of {amount}"


def _balance_words(row: Any, name: str, amount: str) -> str:
    return f"{with_noun('feeder', name)} held to the same exchange as the other phases"


REACTIVE = LimitKind("reactive", "Mvar", "lines", "line", _reactive_words, nodes=line_starts)
APPARENT = LimitKind("apparent", "MVA", "lines", "line", _apparent_words, nodes=line_starts)
CURRENT = LimitKind("current", "A", "lines", "line", rating_words, nodes=line_starts)
VOLTAGE = LimitKind("voltage", "pu", "buses", "voltage at", _voltage_words, nodes=_all_nodes)
EXCHANGE = LimitKind("exchange", "MW", "feeders", "substation of", _exchange_words, nodes=_roots)
REACTIVE_EXCHANGE = LimitKind("reactive exchange", "Mvar", "feeders", "substation of", _exchange_words, nodes=_roots)
BALANCE = LimitKind("balance", "MW", "feeders", "phase balance of", _balance_words, alerts=False, nodes=_all_nodes)
KINDS = (REACTIVE, APPARENT, CURRENT, VOLTAGE, EXCHANGE, REACTIVE_EXCHANGE, BALANCE)


def feeder_limits(outcome: Outcome) -> Iterator[Limits]:
    """All but the MW rating at the start of a line, which feeders share with the grid."""
    if outcome.conic_feeders:
        yield from _socp_line_limits(outcome)
    else:
        yield from _lindistflow_line_limits(outcome)
    yield _voltage_limits(outcome)
    yield from _exchange_limits(outcome)
    if outcome.system.feeders.balanced.any():
        yield _balance_limits(outcome)


def _rating(system: System, name: str) -> np.ndarray:
    """A rating of `Lines`: by line, and by period too if the network changes."""
    return system.by_period(lambda now: getattr(now.lines, name))


def _rated_lines(
    outcome: Outcome, kind: LimitKind, rating: np.ndarray, value: np.ndarray, slopes: dict[str, Any], face: int = 0
) -> Limits:
    """|value| <= rating, for the feeders' lines that have one. The rating has an axis of periods if it may change."""
    system = outcome.system
    chosen = (system.nodes.feeder[system.lines.start] != GRID) & np.isfinite(np.atleast_2d(rating)[0])
    return line_limits(outcome, kind, chosen, value, -rating, rating, slopes, face)


def _lindistflow_line_limits(outcome: Outcome) -> Iterator[Limits]:
    """Apparent power keeps within a polygon: |P cos a + Q sin a| <= share * rating, for the angle a of each face."""
    system = outcome.system
    yield _rated_lines(outcome, REACTIVE, _rating(system, "limit_mvar"), outcome.reactive_flow, {"reactive_flow": 1})
    if not np.isfinite(system.distribution.lines.nominal_mva).any():
        return
    angles, share = polygon_faces()
    rating = share * _rating(system, "nominal_mva")
    for face, angle in enumerate(angles):
        value = outcome.flow * np.cos(angle) + outcome.reactive_flow * np.sin(angle)
        slopes = {"flow": np.cos(angle), "reactive_flow": np.sin(angle)}
        limits = _rated_lines(outcome, APPARENT, rating, value, slopes, face)
        yield replace(limits, face_deg=np.degrees(angle))


def _socp_line_limits(outcome: Outcome) -> Iterator[Limits]:
    """With losses, the ratings hold at both ends of a line, and apparent power has its true circle."""
    yield from _limits_at_one_end(outcome, face=0)
    for limits in _limits_at_one_end(outcome, face=RECEIVING_END):
        yield replace(limits, end="to")
    lines = outcome.system.lines
    current = np.sqrt(outcome.squared_current) + TINY
    amperes_per_mva = np.nan_to_num(lines.amperes_per_mva)
    slopes = {"squared_current": amperes_per_mva / current / 2}
    yield _rated_lines(outcome, CURRENT, _rating(outcome.system, "limit_a"), amperes_per_mva * current, slopes)


def _limits_at_one_end(outcome: Outcome, face: int) -> Iterator[Limits]:
    """What arrives is P - r l and Q - x l, where l is the squared current."""
    system = outcome.system
    lines = system.lines
    p = outcome.flow
    q = outcome.reactive_flow
    r = np.zeros(len(lines))
    x = np.zeros(len(lines))
    if face == RECEIVING_END:
        p = p - outcome.loss
        q = q - outcome.reactive_loss
        r = lines.r / system.base_mva
        x = lines.x / system.base_mva

    def slopes(by_p: np.ndarray | float, by_q: np.ndarray | float) -> dict[str, Any]:
        return {"flow": by_p, "reactive_flow": by_q, "squared_current": -r * by_p - x * by_q}

    apparent = np.hypot(p, q) + TINY
    yield _rated_lines(outcome, REACTIVE, _rating(system, "limit_mvar"), q, slopes(0, 1), face)
    yield _rated_lines(
        outcome, APPARENT, _rating(system, "limit_mva"), apparent, slopes(p / apparent, q / apparent), face
    )
    if face == RECEIVING_END:
        yield _rated_lines(outcome, FLOW, _rating(system, "limit_mw"), p, slopes(1, 0), face)


def _voltage_limits(outcome: Outcome) -> Limits:
    """The model is linear in v = V², so the slope is dV/dv = 1 / (2 V), taken at the limit that is priced."""
    nodes = outcome.system.distribution.nodes
    shadow = outcome.shadow(VOLTAGE.name)[:, nodes.position]
    priced_limit = np.where(shadow > 0, nodes.v_max, nodes.v_min)
    return Limits(
        kind=VOLTAGE.name,
        names=nodes.bus,
        phases=nodes.phase,
        positions=nodes.position,
        feeder=nodes.feeder,
        value=outcome.voltage[:, nodes.position],
        lower=nodes.v_min,
        upper=nodes.v_max,
        shadow=shadow,
        slopes={"squared_voltage": 1 / (2 * priced_limit)},
        squared=True,
    )


def _exchange_limits(outcome: Outcome) -> Iterator[Limits]:
    feeders = outcome.system.feeders
    for kind, quantity, most_import, most_export in (
        (EXCHANGE, "export", feeders.max_import, feeders.max_export),
        (REACTIVE_EXCHANGE, "reactive_export", feeders.max_reactive_import, feeders.max_reactive_export),
    ):
        yield Limits(
            kind=kind.name,
            names=feeders.name,
            phases=np.full(len(feeders), "", dtype=object),
            positions=feeders.position,
            feeder=feeders.position,
            value=getattr(outcome, quantity),
            lower=-most_import,
            upper=most_export,
            shadow=outcome.shadow(kind.name),
            slopes={quantity: 1},
        )


def _balance_limits(outcome: Outcome) -> Limits:
    """A phase's export less the mean of all phases is 0, at the root of a feeder whose exchange is balanced."""
    feeders = outcome.system.feeders
    nodes = outcome.system.nodes
    roots = np.flatnonzero(nodes.is_root & feeders.balanced[nodes.feeder])
    feeder = nodes.feeder[roots]
    active_surplus, _ = outcome.surplus
    mean_export = outcome.export / feeders.phase_count
    return Limits(
        kind=BALANCE.name,
        names=feeders.name[feeder],
        phases=nodes.phase[roots],
        positions=roots,
        feeder=feeder,
        value=active_surplus[:, roots] - mean_export[:, feeder],
        lower=np.zeros(len(roots)),
        upper=np.zeros(len(roots)),
        shadow=outcome.shadow(BALANCE.name)[:, roots],
        slopes={"export": 1},
    )
