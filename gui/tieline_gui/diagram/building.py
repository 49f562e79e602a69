"""The edits that the diagram makes to a case."""

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.errors import CaseError
from tieline_gui.state.session import Element
from tieline_gui.state.sketch import Sketch

Built = tuple[Case, Element]


def pinned(case: Case, sketch: Sketch, places: np.ndarray) -> Case:
    """The case with every bus where it is drawn, so that adding or moving one does not shift the others."""
    rows = np.array([sketch.rows["buses"].get(name, -1) for name in case.buses["bus"].tolist()], dtype=int)
    drawn = np.vstack([places, [np.nan, np.nan]])[rows]
    decimals = 3 - int(np.log10(np.median(sketch.spacing))) if len(places) else 3
    columns = {}
    for axis, name in enumerate("xy"):
        given = case.buses[name].to_numpy()
        columns[name] = np.where((rows < 0) | (given == drawn[:, axis]), given, drawn[:, axis].round(decimals))
    return case.replace(buses=case.buses.assign(**columns))


def _added(case: Case, table: str, name: str, **cells: object) -> Built:
    return edits.with_row(case, table, **{case.tables[table].columns[0]: name}, **cells), Element(table, name)


def _feeder_of(case: Case, bus: str) -> str:
    return case.buses["feeder"][case.buses["bus"] == bus].iat[0]


def add_bus(case: Case, place: complex) -> Built:
    return _added(
        case, "buses", edits.fresh_id(case, "buses", "Bus"), x=float(f"{place.real:.6g}"), y=float(f"{place.imag:.6g}")
    )


def add_resource(case: Case, bus: str) -> Built:
    in_feeder = bool(_feeder_of(case, bus))
    name = edits.fresh_id(case, "resources", "DER" if in_feeder else "Generator")
    return _added(case, "resources", name, bus=bus, kind="generator", p_max_mw=1 if in_feeder else 100, price=20)


def add_load(case: Case, bus: str) -> Built:
    return _added(
        case, "loads", edits.fresh_id(case, "loads", "Load"), bus=bus, p_mw=0.1 if _feeder_of(case, bus) else 50
    )


def add_feeder(case: Case, grid_bus: str) -> Built:
    name = edits.fresh_id(case, "feeders", "F").replace(" ", "")
    name = name if name not in edits.ids(case, "feeders") else edits.fresh_id(case, "feeders", name)
    case, root = _added(case, "buses", edits.fresh_id(case, "buses", name), feeder=name)
    return _added(case, "feeders", name, root_bus=root.name, grid_bus=grid_bus)


def connect(case: Case, one: str, other: str) -> Built:
    """Add a line. A bus with no line yet joins the feeder that it is connected to."""
    feeders = {bus: _feeder_of(case, bus) for bus in (one, other)}
    feeder = feeders[one] or feeders[other]
    if feeders[one] != feeders[other]:
        used = {*case.lines["from_bus"], *case.lines["to_bus"], *case.feeders["grid_bus"]}
        loose = [bus for bus in (one, other) if not feeders[bus] and bus not in used]
        if not loose:
            raise CaseError("A line cannot join two networks. Select the feeder and set its grid bus instead.")
        cells = {"feeder": feeder, "v_min_pu": 0.95, "v_max_pu": 1.05}
        row = edits.ids(case, "buses").index(loose[0])
        case = edits.with_cells(case, "buses", {(row, column): value for column, value in cells.items()})
    impedance = {"r_pu": 0.3, "x_pu": 0.3} if feeder else {"x_pu": 0.1}
    return _added(case, "lines", edits.fresh_id(case, "lines", "Line"), from_bus=one, to_bus=other, **impedance)
