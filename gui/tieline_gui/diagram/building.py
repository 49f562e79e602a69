"""The edits that the diagram makes to a case. Each addition returns the new case and the new element."""

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema import TABLES
from tieline.errors import CaseError
from tieline_gui.state.session import Element
from tieline_gui.state.sketch import Sketch

Built = tuple[Case, Element]


def pinned(case: Case, sketch: Sketch, places: np.ndarray) -> Case:
    """Return the case with every bus where it is drawn, so that adding or moving one does not shift the others.

    `places` is [bus of the sketch, 2], x and y.
    """
    sketch_rows = np.array([sketch.rows["buses"].get(name, -1) for name in case.buses["bus"].tolist()], dtype=int)
    drawn = np.vstack([places, [np.nan, np.nan]])[sketch_rows]
    decimals = 3
    if len(places):
        decimals -= int(np.log10(np.median(sketch.spacing)))  # to about a thousandth of a line's length
    coordinates = {}
    for axis, column in enumerate(("x", "y")):
        given = case.buses[column].to_numpy()
        stays = (sketch_rows < 0) | (given == drawn[:, axis])
        coordinates[column] = np.where(stays, given, drawn[:, axis].round(decimals))
    return case.replace(buses=case.buses.assign(**coordinates))


def add_bus(case: Case, place: complex) -> Built:
    """Add a grid bus at x + yj."""
    name = edits.fresh_id(case, "buses", "Bus")
    x = float(f"{place.real:.6g}")
    y = float(f"{place.imag:.6g}")
    return _add_row(case, "buses", name, x=x, y=y)


def add_generator(case: Case, bus: str) -> Built:
    """Add a generator that offers at 20 $/MWh: 100 MW on the grid, or a DER of 1 MW in a feeder."""
    in_feeder = bool(_feeder_of(case, bus))
    name = edits.fresh_id(case, "resources", "DER" if in_feeder else "Generator")
    p_max_mw = 1 if in_feeder else 100
    return _add_row(case, "resources", name, bus=bus, kind="generator", p_max_mw=p_max_mw, price=20)


def add_load(case: Case, bus: str) -> Built:
    """Add a load: 50 MW on the grid, or 0.1 MW in a feeder."""
    name = edits.fresh_id(case, "loads", "Load")
    p_mw = 0.1 if _feeder_of(case, bus) else 50
    return _add_row(case, "loads", name, bus=bus, p_mw=p_mw)


def add_feeder(case: Case, grid_bus: str) -> Built:
    """Add a feeder that has only its root bus."""
    name = edits.fresh_id(case, "feeders", "F").replace(" ", "")
    if name in edits.ids(case, "feeders"):
        name = edits.fresh_id(case, "feeders", name)
    root_bus = edits.fresh_id(case, "buses", name)
    case, _ = _add_row(case, "buses", root_bus, feeder=name)
    return _add_row(case, "feeders", name, root_bus=root_bus, grid_bus=grid_bus)


def add_line(case: Case, from_bus: str, to_bus: str) -> Built:
    """Add a line. A bus with no line yet joins the feeder that it is connected to."""
    from_feeder = _feeder_of(case, from_bus)
    to_feeder = _feeder_of(case, to_bus)
    feeder = from_feeder or to_feeder
    if from_feeder != to_feeder:
        newcomer = to_bus if from_feeder else from_bus
        case = _with_bus_in_feeder(case, newcomer, feeder)
    impedance = {"r_pu": 0.3, "x_pu": 0.3} if feeder else {"x_pu": 0.1}
    name = edits.fresh_id(case, "lines", "Line")
    return _add_row(case, "lines", name, from_bus=from_bus, to_bus=to_bus, **impedance)


def _with_bus_in_feeder(case: Case, bus: str, feeder: str) -> Case:
    connected = {*case.lines["from_bus"], *case.lines["to_bus"], *case.feeders["grid_bus"]}
    if _feeder_of(case, bus) or bus in connected:
        raise CaseError("A line cannot join two networks. Select the feeder and set its grid bus instead.")
    row = edits.ids(case, "buses").index(bus)
    cells = {(row, "feeder"): feeder, (row, "v_min_pu"): 0.95, (row, "v_max_pu"): 1.05}
    return edits.with_cells(case, "buses", cells)


def _add_row(case: Case, table: str, name: str, **cells: object) -> Built:
    cells = {TABLES[table].key: name, **cells}
    return edits.with_row(case, table, **cells), Element(table, name)


def _feeder_of(case: Case, bus: str) -> str:
    """Blank on the grid."""
    return case.buses["feeder"][case.buses["bus"] == bus].iat[0]
