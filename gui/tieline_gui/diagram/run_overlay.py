"""Reads one period of a run into an overlay. Periods count from 0 here."""

from collections import defaultdict
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.components.links.outcome import link_flow
from tieline.network.elements import Lines, Nodes
from tieline.results.tolerance import POWER
from tieline.views.scale import Scale
from tieline_gui.diagram import difference
from tieline_gui.diagram.overlay import (
    LINE_LOADING,
    LINE_PHASES,
    PRICE_DIFFERENCE,
    Colouring,
    Overlay,
    UnitState,
    mw_text,
)
from tieline_gui.diagram.run_scale import run_scale
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.sketch import Sketch
from tieline_gui.state.spells import spells_of


class RunOnSketch:
    """A run, matched by id with a sketch. The case may have been edited since the run.

    Attributes:
        baseline: The run whose prices the price difference subtracts.
    """

    def __init__(self, sketch: Sketch, run: ClearedRun, baseline: ClearedRun | None = None) -> None:
        self.sketch = sketch
        self.run = run
        self.baseline = baseline
        self._spells = spells_of(Columns(run.case))
        self._run_scales: dict[Colouring, Scale] = {}
        self._difference = None if baseline is None else difference.price_difference(run, baseline)
        self._index_in_run = {}  # by table, for each row of the sketch; -1 if the run lacks it
        for table in ("buses", "lines", "links", "resources", "loads"):
            indices = [run.rows[table].get(name, -1) for name in sketch.names[table].tolist()]
            self._index_in_run[table] = np.array(indices, dtype=int)

    def overlay(self, period: int, colouring: Colouring, phase: str = "", scale_by_period: bool = False) -> Overlay:
        """Make the overlay of one period, for one phase or for all.

        Over all phases, a line shows its total flow and its highest loading. A bus shows its highest price, or the
        value furthest from the colouring's middle.
        """
        overlay = Overlay(colouring, title=colouring.label)
        self._add_resources(overlay, period)
        overlay.mark_spells(self.sketch, self._spells, period if self.run.step == "Period" else 0)
        self._add_flows(overlay, period, phase)
        self._add_loads(overlay, period)
        self._add_limits(overlay, period, phase)
        if colouring == PRICE_DIFFERENCE:
            overlay.remark = difference.obstacle(self.run, self.baseline, period)
            if self.baseline:
                overlay.title = difference.title(self.run, self.baseline)
        if colouring in (LINE_LOADING, LINE_PHASES) or overlay.remark:
            return overlay

        values = self._node_values(period, colouring)
        if scale_by_period:
            overlay.scale = Scale.of(values, colouring.least_span, colouring.middle)
        else:
            overlay.scale = self._run_scale(colouring)
        if scale_by_period and self.run.periods > 1:
            overlay.title += f" in this {self.run.step.lower()}"
        if self._has_phases:
            values = _most_extreme(_by_phase(self.run.outcome.system.nodes, values, phase), colouring.middle)
        overlay.values = self._by_sketch_row("buses", values)
        return overlay

    def _add_flows(self, overlay: Overlay, period: int, phase: str) -> None:
        run = self.run
        system = run.outcome.system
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

    def _add_resources(self, overlay: Overlay, period: int) -> None:
        output = self._by_sketch_row("resources", self.run.outcome.p[period])
        overlay.mw["resources"] = output
        for row in np.flatnonzero(~np.isnan(output)).tolist():
            overlay.states[row] = UnitState.ON if abs(output[row]) > POWER else UnitState.IDLE
        rows = self.sketch.rows["resources"]
        for unit in self.run.view.rows("commitment", period).itertuples():
            if unit.resource not in rows:
                continue
            state = UnitState.ON if unit.on else UnitState.OFF
            overlay.states[rows[str(unit.resource)]] = UnitState.STARTING if unit.start else state

    def _add_loads(self, overlay: Overlay, period: int) -> None:
        outcome = self.run.outcome
        shed = outcome.shed[period]
        overlay.mw["loads"] = self._by_sketch_row("loads", outcome.system.loads.p[period] - shed)
        shed = self._by_sketch_row("loads", shed)
        shed_at: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))  # by bus, and by bus or hub id
        for load in np.flatnonzero(shed > POWER).tolist():
            bus = int(self.sketch.bus_of["loads"][load])
            if bus >= 0:
                hub = self.sketch.hub_of.get(("loads", self.sketch.names["loads"][load]))
                shed_at[bus][hub or self.sketch.names["buses"][bus]] += shed[load]
        for bus in sorted(shed_at, key=lambda bus: sum(shed_at[bus].values()), reverse=True):
            overlay.shed_buses[bus] = "; ".join(f"{place}: {mw_text(mw)} shed" for place, mw in shed_at[bus].items())

    def _add_limits(self, overlay: Overlay, period: int, phase: str) -> None:
        view = self.run.view
        limits = view.rows("limits", period)
        order = ["violation", "shadow_price"] if "violation" in limits else ["shadow_price"]
        limit: Any
        for limit in limits.sort_values(order, ascending=False).itertuples():
            if phase and limit.phase not in (phase, ""):
                continue
            violation = getattr(limit, "violation", 0)  # only a case with soft limits has this column
            violated = violation > POWER
            words = _limit_words(limit)
            if violated:
                outage = words if limit.outage else ""
                words = f"{outage}: {violation:,.4g} {limit.unit} past its limit"
            overlay.mark_limit(self.sketch, limit.kind, limit.element, words, violated)
        for limit in view.rows("ac_violations", period).itertuples():
            if not phase or limit.phase in (phase, ""):
                words = f": {limit.value:,.4g} {limit.unit} in the AC check"
                overlay.mark_limit(self.sketch, limit.kind, limit.element, words, violated=True)

    @property
    def _has_phases(self) -> bool:
        return len(self.run.outcome.system.lines.share) > 1

    def _node_values(self, period: int, colouring: Colouring) -> np.ndarray:
        if colouring.table == "ac_voltages":
            return self.run.ac_voltage(period)
        return self._all_values(colouring)[period]

    def _all_values(self, colouring: Colouring) -> np.ndarray:
        """[period, node]. The AC check's voltages, which it may lack for some periods, come as a single row."""
        view = self.run.view
        if colouring == PRICE_DIFFERENCE and self._difference is not None:
            return self._difference
        if colouring.table != "ac_voltages":
            return view.by_period(colouring.table, colouring.column)
        if not view.has("ac_voltages"):
            return np.zeros((1, 0))
        return view.result.tables["ac_voltages"][colouring.column].to_numpy()[None]

    def _run_scale(self, colouring: Colouring) -> Scale:
        if colouring not in self._run_scales:
            values = self._all_values(colouring)
            self._run_scales[colouring] = run_scale(values, colouring.least_span, colouring.middle)
        return self._run_scales[colouring]

    def _by_sketch_row(self, table: str, values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[self._index_in_run[table]]

    def _sketch_rows_where(self, table: str, is_chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.append(is_chosen, False)[self._index_in_run[table]])


def _limit_words(limit: Any) -> str:
    """What follows the element's name, for a row of the result table `limits`."""
    if limit.outage:
        return f"if {limit.outage} is lost"
    if limit.kind == "voltage":
        words = f"at {limit.limit:g} pu"
    elif limit.kind == "constraint":
        words = f"at {limit.limit:z,.6g} MW"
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
