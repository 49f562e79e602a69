"""What one period of a run puts on the diagram. Periods count from 0 here."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tieline.components.links.outcome import link_flow
from tieline.errors import Shortfall
from tieline.network.elements import Lines, Nodes
from tieline.results.limit_words import limit_table
from tieline.views.scale import Scale
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.sketch import Sketch


class Colouring(NamedTuple):
    """What the diagram can be coloured by: a column of a result table by node, or the lines' loading or phases."""

    label: str
    unit: str
    table: str = "prices"
    column: str = "price"
    middle: float | None = None  # the value with the neutral colour; None to take it from the values
    least_span: float = 1  # of the scale, so that tiny differences do not look large
    decimals: int = 2


LINE_LOADING = Colouring("Line loading", "%", "flows", decimals=0)
LINE_PHASES = Colouring("Phases", "", "lines")
COLOURINGS = (
    Colouring("Price", "$/MWh"),
    Colouring("Congestion part", "$/MWh", column="congestion", middle=0),
    Colouring("Voltage part", "$/MWh", column="voltage", middle=0),
    Colouring("Loss part", "$/MWh", column="loss", middle=0, least_span=0.2),
    Colouring("Voltage", "pu", "voltages", "v_pu", middle=1, least_span=0.02, decimals=3),
    Colouring("AC voltage", "pu", "ac_voltages", "v_pu", middle=1, least_span=0.02, decimals=3),
    LINE_LOADING,
    LINE_PHASES,
)


@dataclass
class Overlay:
    """Results by the sketch's rows. Whatever the run does not have, such as a bus added since, is NaN.

    Attributes:
        colouring: None if there is no result.
        scale: Gives `values` their colours.
        values: [bus], in the colouring's unit. None if it is the lines that are coloured.
        flow: [line] in MW, positive from the from bus to the to bus. `link_flow` is the same by link.
        loading: [line], as a share of its rating.
        out: The lines that are out in this period.
        full_links: The links that are at a limit.
        binding_lines, binding_buses: A label for each that is at a limit, the highest shadow price first.
        failing_buses: A label for each that is short or in surplus, in a market that cannot clear.
    """

    colouring: Colouring | None = None
    scale: Scale = field(default_factory=lambda: Scale(0, 50, 100))
    values: np.ndarray | None = None
    flow: np.ndarray | None = None
    loading: np.ndarray | None = None
    out: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    link_flow: np.ndarray | None = None
    full_links: list[int] = field(default_factory=list)
    binding_lines: dict[int, str] = field(default_factory=dict)
    binding_buses: dict[int, str] = field(default_factory=dict)
    failing_buses: dict[int, str] = field(default_factory=dict)

    @property
    def shows_phases(self) -> bool:
        """Whether lines are coloured by their phases, as they are before there is a result."""
        return self.colouring in (None, LINE_PHASES)

    @property
    def shows_loading(self) -> bool:
        """Whether lines are coloured by their band of loading."""
        return self.colouring == LINE_LOADING

    def mark_limit(self, sketch: Sketch, kind: str, element: str, words: str = "") -> None:
        """Mark a limit at its element, with `words` after the name. The first mark at a place keeps its label."""
        table = limit_table(kind)
        row = sketch.rows.get(table, {}).get(element)
        if row is None:
            return
        if table == "lines":
            self.binding_lines.setdefault(row, f"{element} {words}".strip())
        elif table == "links":
            self.full_links.append(row)
        else:
            bus = _bus_of(sketch, table, row)
            if bus >= 0:
                self.binding_buses.setdefault(bus, f"{element} {words or kind + ' limit'}")


class RunOnSketch:
    """A run, matched by id with a sketch. The case may have been edited since the run."""

    def __init__(self, sketch: Sketch, run: ClearedRun) -> None:
        self.sketch = sketch
        self.run = run
        self._index_in_run = {}  # by table, for each row of the sketch; -1 if the run lacks it
        for table in ("buses", "lines", "links"):
            indices = [run.rows[table].get(name, -1) for name in sketch.names[table].tolist()]
            self._index_in_run[table] = np.array(indices, dtype=int)

    def overlay(self, period: int, colouring: Colouring, phase: str = "") -> Overlay:
        """Make the overlay of one period, for one phase or for all.

        Over all phases, a line shows its total flow and its highest loading. A bus shows its highest price, or the
        value furthest from the colouring's middle.
        """
        run = self.run
        system = run.outcome.system
        overlay = Overlay(colouring)

        flow = run.outcome.flow[period]
        loading = run.loading(period)
        if self._has_phases:
            flow = _total(_by_phase(system.lines, flow, phase))
            loading = np.fmax.reduce(_by_phase(system.lines, loading, phase))
        overlay.flow = self._by_sketch_row("lines", flow)
        overlay.loading = self._by_sketch_row("lines", loading)
        overlay.out = self._sketch_rows_where("lines", ~system.at(period).lines.in_service)
        overlay.link_flow = self._by_sketch_row("links", link_flow(run.outcome)[period])
        overlay.full_links = self._sketch_rows_where("links", run.full_links(period)).tolist()

        if colouring not in (LINE_LOADING, LINE_PHASES):
            values = self._node_values(period, colouring)
            overlay.scale = Scale.of(values, colouring.least_span, colouring.middle)
            if self._has_phases:
                values = _most_extreme(_by_phase(system.nodes, values, phase), colouring.middle)
            overlay.values = self._by_sketch_row("buses", values)

        limits = run.result.limits
        limits = limits[limits["period"] == period + 1]
        for limit in limits.sort_values("shadow_price", ascending=False).itertuples():
            if not phase or limit.phase in (phase, ""):
                overlay.mark_limit(self.sketch, limit.kind, limit.element, _limit_words(limit))
        return overlay

    @property
    def _has_phases(self) -> bool:
        return len(self.run.outcome.system.lines.share) > 1

    def _node_values(self, period: int, colouring: Colouring) -> np.ndarray:
        if colouring.table == "ac_voltages":
            return self.run.ac_voltage(period)
        return self.run.view.by_period(colouring.table, colouring.column)[period]

    def _by_sketch_row(self, table: str, values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[self._index_in_run[table]]

    def _sketch_rows_where(self, table: str, is_chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.append(is_chosen, False)[self._index_in_run[table]])


def failure_overlay(sketch: Sketch, shortfall: Shortfall) -> Overlay:
    """Make the overlay of a period that cannot clear: the buses out of balance, and the limits in the way."""
    overlay = Overlay()
    bus_rows = sketch.rows["buses"]
    for word, mw_by_bus in (("short", shortfall.short), ("surplus", shortfall.surplus)):
        for bus, mw in mw_by_bus.items():
            # A hub is marked at its heaviest bus.
            rows = [bus_rows[bus]] if bus in bus_rows else sketch.hub_buses.get(bus, [])[:1]
            for row in rows:
                words = f"{bus}: {mw:,.4g} MW {word}"
                if row in overlay.failing_buses:
                    words = f"{overlay.failing_buses[row]}; {words}"
                overlay.failing_buses[row] = words
    for obstacle in shortfall.obstacles:
        overlay.mark_limit(sketch, obstacle.kind, obstacle.element)
    return overlay


def _bus_of(sketch: Sketch, table: str, row: int) -> int:
    """The bus at which an element's limit is marked, or -1."""
    if table == "buses":
        return row
    if table == "feeders":
        return int(sketch.graph.root[row])
    return int(sketch.bus_of[table][row])


def _limit_words(limit: Any) -> str:
    """What follows the element's name, for a row of the result table `limits`."""
    if limit.outage:
        return f"if {limit.outage} is lost"
    if limit.kind == "voltage":
        words = f"at {limit.limit:g} pu"
    elif limit.kind == "exchange":
        words = f"at {abs(limit.limit):,.4g} MW"
    else:
        return ""
    return f"({limit.phase}) {words}" if limit.phase else words


def _by_phase(elements: Nodes | Lines, values: np.ndarray, phase: str) -> np.ndarray:
    """Gather the values of each bus's nodes, or each line's conductors, at the first of them: [3, node or conductor].

    All else is NaN, as are the phases other than `phase`, unless that is blank.
    """
    if phase:
        values = np.where((elements.phase == phase) | (elements.phase == ""), values, np.nan)
    first = np.searchsorted(elements.row, elements.row)
    by_phase = np.full((3, len(elements)), np.nan)
    by_phase[elements.position - first, first] = values
    return by_phase


def _total(by_phase: np.ndarray) -> np.ndarray:
    has_none = np.isnan(by_phase).all(axis=0)
    return np.where(has_none, np.nan, np.nansum(by_phase, axis=0))


def _most_extreme(by_phase: np.ndarray, middle: float | None) -> np.ndarray:
    """Over the phases, the value furthest from `middle`; without one, the highest."""
    distance = by_phase if middle is None else np.abs(by_phase - middle)
    furthest = np.nan_to_num(distance, nan=-np.inf).argmax(axis=0)
    return np.choose(furthest, by_phase)
