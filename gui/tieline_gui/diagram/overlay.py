"""What one period puts on the diagram. Periods count from 0 here."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from tieline.errors import Shortfall
from tieline.results.limit_words import limit_table
from tieline.views.scale import Scale
from tieline_gui.state.sketch import Sketch
from tieline_gui.state.spells import Spells


class Colouring(NamedTuple):
    """What the diagram can be coloured by: a column of a result table by node, or the lines' loading or phases."""

    label: str
    unit: str
    table: str = "prices"
    column: str = "price"
    middle: float | None = None  # the value with the neutral colour; None to take it from the values
    least_span: float = 1  # of the scale, so that tiny differences do not look large
    decimals: int = 2


PRICE_DIFFERENCE = Colouring("Price difference", "$/MWh", middle=0)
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
    PRICE_DIFFERENCE,
)


class UnitState(Enum):
    """What a resource is doing. Only a market that commits units has any that are off or starting."""

    ON = "on"
    IDLE = "idle"  # not committed by the market, and at 0 MW
    OFF = "off"
    STARTING = "starting"
    OUT = "out"


class ConstraintMark(NamedTuple):
    """A generic constraint that binds, with the rows of its lines and links and the buses of its resources."""

    text: str
    lines: list[int]
    links: list[int]
    buses: list[int]
    violated: bool


@dataclass
class Overlay:
    """Results by the sketch's rows. Whatever the run does not have, such as a bus added since, is NaN.

    Attributes:
        colouring: None if there is no result.
        scale: Gives `values` their colours.
        title: What the scale shows, without its unit.
        remark: Why there are no values, if that needs saying.
        values: [bus], in the colouring's unit. None if it is the lines that are coloured.
        flow: [line] in MW, positive from the from bus to the to bus. `link_flow` is the same by link.
        loading: [line], as a share of its rating.
        out: The lines that are out in this period.
        full_links: The links that are at a limit.
        binding_lines, binding_buses: A label for each that is at a limit, the highest shadow price first.
        failing_buses: A label for each that is short or in surplus, in a market that cannot clear.
        violated_lines, violated_buses: A label for each that is past a soft limit, or past one in the AC check.
        shed_buses: A label for each at which load is shed, the most MW first.
        changed_lines: A word for each that is derated or overridden in this period.
        mw: For resources and for loads, each row's output or the load served.
        states: By resource, for those whose state is known.
    """

    colouring: Colouring | None = None
    scale: Scale = field(default_factory=lambda: Scale(0, 50, 100))
    title: str = ""
    remark: str = ""
    values: np.ndarray | None = None
    flow: np.ndarray | None = None
    loading: np.ndarray | None = None
    out: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    link_flow: np.ndarray | None = None
    full_links: list[int] = field(default_factory=list)
    binding_lines: dict[int, str] = field(default_factory=dict)
    binding_buses: dict[int, str] = field(default_factory=dict)
    failing_buses: dict[int, str] = field(default_factory=dict)
    violated_lines: dict[int, str] = field(default_factory=dict)
    violated_buses: dict[int, str] = field(default_factory=dict)
    shed_buses: dict[int, str] = field(default_factory=dict)
    changed_lines: dict[int, str] = field(default_factory=dict)
    constraints: list[ConstraintMark] = field(default_factory=list)
    mw: dict[str, np.ndarray] = field(default_factory=dict)
    states: dict[int, UnitState] = field(default_factory=dict)

    @property
    def shows_phases(self) -> bool:
        """Whether lines are coloured by their phases, as they are before there is a result."""
        return self.colouring in (None, LINE_PHASES)

    @property
    def shows_loading(self) -> bool:
        """Whether lines are coloured by their band of loading."""
        return self.colouring == LINE_LOADING

    @property
    def marked_lines(self) -> list[int]:
        """The lines that are drawn at any zoom, since a limit on them binds or is violated."""
        in_constraints = [line for constraint in self.constraints for line in constraint.lines]
        return [*self.violated_lines, *self.binding_lines, *in_constraints]

    @property
    def troubled_buses(self) -> dict[int, str]:
        """A label for each bus that is marked in red."""
        return self.violated_buses | self.shed_buses | self.failing_buses

    def mark_limit(self, sketch: Sketch, kind: str, element: str, words: str = "", violated: bool = False) -> None:
        """Mark a limit at its element, with `words` after the name. The first mark at a place keeps its label."""
        table = limit_table(kind)
        text = f"{element}{words}" if words.startswith(":") else f"{element} {words}".strip()
        if table == "constraints":
            self._mark_constraint(sketch, element, text, violated)
            return
        row = sketch.rows.get(table, {}).get(element)
        if row is None:
            return
        if table == "lines":
            lines = self.violated_lines if violated else self.binding_lines
            lines.setdefault(row, text)
        elif table == "links":
            self.full_links.append(row)
        else:
            bus = _bus_of(sketch, table, row)
            buses = self.violated_buses if violated else self.binding_buses
            if bus >= 0:
                buses.setdefault(bus, text if words else f"{element} {kind} limit")

    def mark_spells(self, sketch: Sketch, spells: Spells, period: int) -> None:
        """Mark the lines and resources that are out in this period, and the lines that are derated or overridden."""
        self.out = np.array(list(sketch.rows_in("lines", spells.lines_out, period)), dtype=int)
        self.changed_lines = sketch.rows_in("lines", spells.line_changes, period)
        for resource in sketch.rows_in("resources", spells.resources_out, period):
            self.states[resource] = UnitState.OUT

    def _mark_constraint(self, sketch: Sketch, name: str, text: str, violated: bool) -> None:
        members = sketch.constraint_members.get(name, [])
        lines = [row for table, row in members if table == "lines"]
        links = [row for table, row in members if table == "links"]
        buses = [_bus_of(sketch, table, row) for table, row in members if table == "resources"]
        self.constraints.append(ConstraintMark(text, lines, links, [bus for bus in buses if bus >= 0], violated))


def case_overlay(sketch: Sketch, period: int, shortfall: Shortfall | None) -> Overlay:
    """Make the overlay of a period without a result. If it cannot clear, that shows what is in the way."""
    overlay = Overlay()
    overlay.mark_spells(sketch, sketch.spells, period)
    if shortfall is None:
        return overlay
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


def mw_text(mw: float) -> str:
    """Write MW briefly: whole numbers from 100, and three significant figures below."""
    if abs(mw) >= 100:
        return f"{mw:,.0f} MW"
    return f"{round(mw, 4):z.3g} MW"  # rounded first, so that a solver's 1e-12 reads as 0
