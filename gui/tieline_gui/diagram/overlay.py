"""What one period of a run puts on the diagram."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from tieline.errors import Shortfall
from tieline.results.limit_words import limit_table
from tieline.views.scale import Scale
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.sketch import Sketch


class Colouring(NamedTuple):
    label: str
    unit: str
    table: str = "prices"
    column: str = "price"
    middle: float | None = None
    least_span: float = 1
    decimals: int = 2


COLOURINGS = (
    Colouring("Price", "$/MWh"),
    Colouring("Congestion part", "$/MWh", column="congestion", middle=0),
    Colouring("Voltage part", "$/MWh", column="voltage", middle=0),
    Colouring("Loss part", "$/MWh", column="loss", middle=0, least_span=0.2),
    Colouring("Voltage", "pu", "voltages", "v_pu", middle=1, least_span=0.02, decimals=3),
    Colouring("AC voltage", "pu", "ac_voltages", "v_pu", middle=1, least_span=0.02, decimals=3),
    Colouring("Line loading", "%", "flows", decimals=0),
    Colouring("Phases", "", "lines"),
)


@dataclass
class Overlay:
    """By the sketch's rows. Whatever the run does not have, such as a bus added since, is NaN."""

    colouring: Colouring | None = None
    scale: Scale = field(default_factory=lambda: Scale(0, 50, 100))
    values: np.ndarray | None = None
    flow: np.ndarray | None = None
    loading: np.ndarray | None = None
    out: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))  # lines, in this period
    link_flow: np.ndarray | None = None
    full_links: list[int] = field(default_factory=list)
    # The most important first.
    binding_lines: dict[int, str] = field(default_factory=dict)
    binding_buses: dict[int, str] = field(default_factory=dict)
    failing_buses: dict[int, str] = field(default_factory=dict)

    @property
    def shows_phases(self) -> bool:
        return self.colouring is None or self.colouring.table == "lines"

    def mark(self, sketch: Sketch, kind: str, element: str, words: str) -> None:
        table = limit_table(kind)
        if (row := sketch.rows[table].get(element)) is None:
            return
        if table == "lines":
            self.binding_lines.setdefault(row, f"{element} {words}".strip())
            return
        if table == "links":
            self.full_links.append(row)
            return
        homes = {"feeders": sketch.graph.root, "resources": sketch.bus_of["resources"]}
        if (bus := int(homes[table][row]) if table in homes else row) >= 0:
            self.binding_buses.setdefault(bus, f"{element} {words or kind + ' limit'}")


def matching(sketch: Sketch, run: ClearedRun) -> dict[str, np.ndarray]:
    """For each bus, line and link of the sketch, its place in the run; -1 if it has none."""
    return {
        table: np.array([run.rows[table].get(name, -1) for name in sketch.names[table].tolist()], dtype=int)
        for table in ("buses", "lines", "links")
    }


def result_overlay(
    sketch: Sketch, run: ClearedRun, match: dict[str, np.ndarray], period: int, colouring: Colouring, phase: str = ""
) -> Overlay:
    """With no phase chosen, a line shows its total flow, and a bus its highest price or its furthest value."""
    system = run.outcome.system

    def aligned(table: str, values: np.ndarray, choose: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        elements = system.nodes if table == "buses" else system.lines
        if len(system.lines.share) > 1:
            place = elements.position - np.searchsorted(elements.row, elements.row)
            by_phase = np.full((3, len(elements)), np.nan)
            shown = (elements.phase == phase) | (elements.phase == "") | (not phase)
            by_phase[place, elements.position - place] = np.where(shown, values, np.nan)
            values = np.where(np.isnan(by_phase).all(axis=0), np.nan, choose(by_phase))
        return np.append(values, np.nan)[match[table]]

    def furthest(values: np.ndarray) -> np.ndarray:
        distance = values if colouring.middle is None else np.abs(values - colouring.middle)
        return np.choose(np.nan_to_num(distance, nan=-np.inf).argmax(axis=0), values)

    flow = aligned("lines", run.outcome.flow[period], partial(np.nansum, axis=0))
    overlay = Overlay(colouring, flow=flow, loading=aligned("lines", run.loading(period), np.fmax.reduce))
    overlay.out = np.flatnonzero(np.append(~system.at(period).lines.in_service, False)[match["lines"]])
    overlay.link_flow = np.append(run.outcome.link_flow[period], np.nan)[match["links"]]
    overlay.full_links = np.flatnonzero(np.append(run.full_links(period), False)[match["links"]]).tolist()
    if colouring.table not in ("flows", "lines"):
        column = _column(run, period, colouring)
        overlay.values = aligned("buses", column, furthest)
        overlay.scale = Scale.of(column, colouring.least_span, colouring.middle)
    limits = run.result.limits
    for limit in limits[limits["period"] == period + 1].sort_values("shadow_price", ascending=False).itertuples():
        words = {"voltage": f"{limit.limit:g} pu", "exchange": f"{abs(limit.limit):,.4g} MW"}.get(limit.kind, "")
        if limit.phase in (phase, "") or not phase:
            where = f"({limit.phase}) " * bool(limit.phase and words)
            overlay.mark(
                sketch,
                limit.kind,
                limit.element,
                f"if {limit.outage} is lost" if limit.outage else words and f"{where}at {words}",
            )
    return overlay


def _column(run: ClearedRun, period: int, colouring: Colouring) -> np.ndarray:
    if colouring.table == "ac_voltages":
        return run.ac_voltage(period)
    return run.result.tables[colouring.table][colouring.column].to_numpy().reshape(run.periods, -1)[period]


def failure_overlay(sketch: Sketch, shortfall: Shortfall) -> Overlay:
    overlay, rows = Overlay(), sketch.rows["buses"]
    for word, buses in (("short", shortfall.short), ("surplus", shortfall.surplus)):
        overlay.failing_buses |= {rows[bus]: f"{bus}: {mw:,.4g} MW {word}" for bus, mw in buses.items() if bus in rows}
    for obstacle in shortfall.obstacles:
        overlay.mark(sketch, obstacle.kind, obstacle.element, "")
    return overlay
