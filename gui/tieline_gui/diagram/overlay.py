"""What one period of a run puts on the diagram."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tieline.errors import Shortfall
from tieline.results.limits import limit_table
from tieline_gui.diagram.sketch import Sketch
from tieline_gui.run import ClearedRun
from tieline_gui.scales import Scale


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
    Colouring("Voltage", "pu", "voltages", "v_pu", middle=1, least_span=0.02, decimals=3),
    Colouring("Line loading", "%", "flows", decimals=0),
)


@dataclass
class Overlay:
    """By the sketch's rows. Whatever the run does not have, such as a bus added since, is NaN."""

    colouring: Colouring | None = None
    scale: Scale = field(default_factory=lambda: Scale(0, 50, 100))
    values: np.ndarray | None = None
    flow: np.ndarray | None = None
    loading: np.ndarray | None = None
    # The most important first.
    binding_lines: dict[int, str] = field(default_factory=dict)
    binding_buses: dict[int, str] = field(default_factory=dict)
    failing_buses: dict[int, str] = field(default_factory=dict)

    def mark(self, sketch: Sketch, kind: str, element: str, words: str) -> None:
        table = limit_table(kind)
        if (row := sketch.rows[table].get(element)) is None:
            return
        if table == "lines":
            self.binding_lines.setdefault(row, f"{element} {words}".strip())
            return
        homes = {"feeders": sketch.graph.root, "resources": sketch.bus_of["resources"]}
        if (bus := int(homes[table][row]) if table in homes else row) >= 0:
            self.binding_buses.setdefault(bus, f"{element} {words or kind + ' limit'}")


def matching(sketch: Sketch, run: ClearedRun) -> dict[str, np.ndarray]:
    """For each bus and line of the sketch, its place in the run; -1 if it has none."""
    return {
        table: np.array([run.rows[table].get(name, -1) for name in sketch.names[table].tolist()], dtype=int)
        for table in ("buses", "lines")
    }


def result_overlay(
    sketch: Sketch, run: ClearedRun, match: dict[str, np.ndarray], period: int, colouring: Colouring
) -> Overlay:
    def aligned(table: str, values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[match[table]]

    overlay = Overlay(
        colouring, flow=aligned("lines", run.outcome.flow[period]), loading=aligned("lines", run.loading(period))
    )
    if colouring.table != "flows":
        column = run.result.tables[colouring.table][colouring.column].to_numpy().reshape(run.periods, -1)[period]
        overlay.values, overlay.scale = (
            aligned("buses", column),
            Scale.of(column, colouring.least_span, colouring.middle),
        )
    limits = run.result.limits
    for limit in limits[limits["period"] == period + 1].sort_values("shadow_price", ascending=False).itertuples():
        words = {"voltage": f"{limit.limit:g} pu", "exchange": f"{abs(limit.limit):,.4g} MW"}.get(limit.kind, "")
        overlay.mark(sketch, limit.kind, limit.element, words and f"at {words}")
    return overlay


def failure_overlay(sketch: Sketch, shortfall: Shortfall) -> Overlay:
    overlay, rows = Overlay(), sketch.rows["buses"]
    for word, buses in (("short", shortfall.short), ("surplus", shortfall.surplus)):
        overlay.failing_buses |= {rows[bus]: f"{bus}: {mw:,.4g} MW {word}" for bus, mw in buses.items() if bus in rows}
    for obstacle in shortfall.obstacles:
        overlay.mark(sketch, obstacle.kind, obstacle.element, "")
    return overlay
