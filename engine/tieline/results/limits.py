"""Every network limit of a case, beside the quantity that it limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline.case.system import GRID, polygon_faces
from tieline.results.outcome import Outcome

UNITS = {"flow": "MW", "angle": "MW", "reactive": "Mvar", "apparent": "MVA", "voltage": "pu", "exchange": "MW"}


@dataclass(frozen=True)
class Limits:
    """One kind of limit: lower <= value <= upper, for the elements at `positions`."""

    kind: str
    names: np.ndarray
    phases: np.ndarray
    positions: np.ndarray
    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    face: int = 0  # of the polygon for apparent power


def network_limits(outcome: Outcome) -> Iterator[Limits]:
    yield from _line_limits(outcome)
    nodes, feeders = outcome.system.nodes, outcome.system.feeders
    if len(feeders):
        own = nodes.take(nodes.feeder != GRID)
        voltage = outcome.voltage[:, own.position]
        yield Limits("voltage", own.bus, own.phase, own.position, voltage, own.v_min, own.v_max)
        blank, export_range = (np.full(len(feeders), "", dtype=object), (-feeders.max_import, feeders.max_export))
        yield Limits("exchange", feeders.name, blank, feeders.position, outcome.export, *export_range)


def _line_limits(outcome: Outcome) -> Iterator[Limits]:
    system, lines = outcome.system, outcome.system.lines
    on_grid = system.nodes.feeder[lines.start] == GRID

    def limits(kind: str, chosen: np.ndarray, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Limits:
        at = np.flatnonzero(chosen & lines.in_service)
        return Limits(kind, lines.name[at], lines.phase[at], at, value[:, at], lower[at], upper[at])

    rating = np.where(on_grid, lines.rating, lines.limit_mw)
    yield limits("flow", np.isfinite(rating), outcome.flow, -rating, rating)
    least, most = lines.flow_range(system.base_mva)
    yield limits("angle", on_grid & ((least > -rating) | (most < rating)), outcome.flow, least, most)
    if on_grid.all():
        return
    mvar = lines.limit_mvar
    yield limits("reactive", ~on_grid & np.isfinite(mvar), outcome.reactive_flow, -mvar, mvar)
    rated = lines.take(~on_grid & lines.in_service & np.isfinite(lines.limit_mva))
    angles, share = polygon_faces()
    for face, angle in enumerate(angles if len(rated) else ()):
        at, most = rated.position, share * rated.limit_mva
        value = outcome.flow[:, at] * np.cos(angle) + outcome.reactive_flow[:, at] * np.sin(angle)
        yield Limits("apparent", rated.name, rated.phase, at, value, -most, most, face)


def describe_limit(row: Any) -> str:
    """A row of the table `limits`, in words."""
    upper, amount = row.side == "upper", f"{abs(row.limit):,.6g} {row.unit}"
    return {
        "flow": f"line {row.element} at its limit of {amount}",
        "angle": f"line {row.element} at its angle limit ({amount})",
        "reactive": f"line {row.element} at its reactive limit of {amount}",
        "apparent": f"line {row.element} at its limit of {abs(row.limit) / polygon_faces()[1]:,.6g} MVA",
        "voltage": f"bus {row.element} at its {'highest' if upper else 'lowest'} voltage of {amount}",
        "exchange": f"feeder {row.element} at its {'export' if upper else 'import'} limit of {amount}",
    }[row.kind]


def limit_table(kind: str) -> str:
    """The table of the case that holds the element with this kind of limit."""
    return {"voltage": "buses", "exchange": "feeders", "unit": "resources"}.get(kind, "lines")
