"""The buses of a pandapower network."""

import json
from typing import Any
from unicodedata import normalize

import numpy as np

from tieline.errors import CaseError
from tieline.formats.grids.draft import Draft
from tieline.formats.grids.positions import could_be_degrees, fit_line_lengths
from tieline.formats.grids.records import Record
from tieline.formats.pandapower.network import Network

_ID_COLUMNS = {"lines": "line", "links": "link", "loads": "load", "resources": "resource"}


class Buses:
    """Adds a network's buses to a draft, and then finds the bus that a row of another table refers to."""

    def __init__(self, draft: Draft, network: Network) -> None:
        self._draft = draft
        rows = network["bus"]
        if not rows:
            raise CaseError("the network has no buses.")
        names = {index: normalize("NFC", row.text("name")) for index, row in rows.items()}
        names_are_unique = len(set(names.values()) - {""}) == len(rows)
        if names_are_unique:
            self._ids = names
            id_source = "name"
        else:
            self._ids = {index: index for index in rows}
            id_source = "index"
        draft.notes.append(f"Took each bus's {id_source} as its id. Other ids are table and index: 'line 0'.")
        for index, row in rows.items():
            bus = self._ids[index]
            draft.buses[bus] = {
                "v_min_pu": row.number("min_vm_pu", 0) or None,
                "v_max_pu": row.number("max_vm_pu", 0) or None,
                **_coordinates(draft, row, network["bus_geodata"].get(index)),
                "kv": row.positive("vn_kv"),
                "name": "" if names[index] == bus else names[index],
                "area": row.text("zone"),
            }
            if not row.flag("in_service", True):
                draft.dead_buses.add(bus)
        if self._are_on_a_map(network):
            draft.notes.append("Took the coordinates as longitude and latitude too, as they fit the lines' lengths.")
            for cells in draft.buses.values():
                cells |= {"longitude": cells.get("x"), "latitude": cells.get("y")}

    def of(self, row: Record, column: str = "bus") -> str:
        """The id in the case of the bus whose index is in this column."""
        index = row.required_text(column)
        row.require_known(column, index, self._ids, "bus")
        return self._ids[index]

    def kv(self, row: Record, column: str = "bus") -> float:
        """The nominal voltage in kV of the bus whose index is in this column."""
        return self._draft.buses[self.of(row, column)]["kv"]

    def _are_on_a_map(self, network: Network) -> bool:
        """pandapower keeps geographic and schematic coordinates in the same place, so the lines must tell."""
        points = {bus: (cells["x"], cells["y"]) for bus, cells in self._draft.buses.items() if "x" in cells}
        if not could_be_degrees(np.array(list(points.values()))):
            return False
        starts = []
        ends = []
        lengths_km = []
        for line in network["line"].values():
            from_bus = self.of(line, "from_bus")
            to_bus = self.of(line, "to_bus")
            if from_bus in points and to_bus in points:
                starts.append(points[from_bus])
                ends.append(points[to_bus])
                lengths_km.append(line.number("length_km", 0))
        return bool(starts) and fit_line_lengths(np.array(starts), np.array(ends), np.array(lengths_km))


def drop_dead_buses(draft: Draft, source_buses: set[str]) -> None:
    """Remove the buses that are out of service or cut off from every source, with all that is connected to them.

    pandapower does the same. If they were kept, they would stop the market from clearing, or a feeder from being a
    tree. In a network with no source at all, no bus counts as cut off.
    """
    island = draft.islands(draft.connections())
    supplied_islands = {island[bus] for bus in source_buses} or set(island.values())
    dropped = set()
    for bus in list(draft.buses):
        if bus in draft.dead_buses or island[bus] not in supplied_islands:
            dropped.add(bus)
            del draft.buses[bus]
            draft.remark("Left out the buses that are out of service or cut off from every gen and ext_grid", bus)
    for table, id_column in _ID_COLUMNS.items():
        kept = []
        for row in draft.tables[table]:
            if any(row.get(column) in dropped for column in ("bus", "from_bus", "to_bus")):
                draft.remark("Left out what was connected to those buses", row[id_column])
            else:
                kept.append(row)
        draft.tables[table] = kept
    resources = {row["resource"] for row in draft.tables["resources"]}
    for table in ("offers", "storage"):
        draft.tables[table] = [row for row in draft.tables[table] if row["resource"] in resources]


def _coordinates(draft: Draft, bus: Record, geodata: Record | None) -> dict[str, float]:
    """Version 3 has a GeoJSON point in the bus's row. Earlier versions have a row in the table bus_geodata."""
    point: Any = bus.cell("geo")
    try:
        if point:
            if isinstance(point, str):
                point = json.loads(point)
            x, y, *_ = point["coordinates"]
            geodata = Record({"x": x, "y": y}, bus.place)
        if geodata is None:
            return {}
        return {"x": geodata.number("x"), "y": geodata.number("y")}
    except (CaseError, ValueError, LookupError, TypeError, RecursionError):
        draft.remark("Left out the coordinates that are not a point", bus.place)
        return {}
