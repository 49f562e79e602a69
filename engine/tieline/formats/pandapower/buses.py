"""The buses of a pandapower network."""

import json
from contextlib import suppress
from typing import Any
from unicodedata import normalize

from tieline.errors import CaseError
from tieline.formats.grids.draft import Draft
from tieline.formats.grids.records import Record
from tieline.formats.pandapower.network import Network


class Buses:
    """Adds the buses to a draft, and then finds the one that a row refers to."""

    def __init__(self, draft: Draft, network: Network) -> None:
        rows, self._draft = network["bus"], draft
        if not rows:
            raise CaseError("the network has no buses.")
        names = {index: normalize("NFC", row.text("name")) for index, row in rows.items()}
        named = len(set(names.values()) - {""}) == len(rows)
        self._ids = names if named else {index: index for index in rows}
        draft.notes.append(
            f"Took each bus's {'name' if named else 'index'} as its id. Other ids are table and index: 'line 0'."
        )
        for index, row in rows.items():
            limits = {"v_min_pu": row.number("min_vm_pu", 0) or None, "v_max_pu": row.number("max_vm_pu", 0) or None}
            place = _place(draft, row, network["bus_geodata"].get(index))
            draft.buses[self._ids[index]] = {"kv": row.positive("vn_kv"), **limits, **place}
            if not row.flag("in_service", True):
                draft.dead.add(self._ids[index])

    def of(self, row: Record, key: str = "bus") -> str:
        return self._ids[row.among(key, row.name(key), self._ids, "bus")]

    def kv(self, row: Record, key: str = "bus") -> float:
        return self._draft.buses[self.of(row, key)]["kv"]


def _place(draft: Draft, bus: Record, geodata: Record | None) -> dict[str, float]:
    """Version 3 has a GeoJSON point in the bus's row. Before, there was a table of its own."""
    point: Any = bus.cell("geo")
    if not point and not geodata:
        return {}
    with suppress(CaseError, ValueError, LookupError, TypeError, RecursionError):
        if point:
            x, y, *_ = (json.loads(point) if isinstance(point, str) else point)["coordinates"]
            geodata = Record({"x": x, "y": y}, bus.place)
        if geodata:
            return {"x": geodata.number("x"), "y": geodata.number("y")}
    draft.remark("Left out the coordinates that are not a point", bus.place)
    return {}


def drop_dead_buses(draft: Draft, sources: set[str]) -> None:
    """As pandapower does. Kept, they would stop the market from clearing, or a feeder from being a tree."""
    island = draft.islands(draft.joined())
    supplied = {island[bus] for bus in sources} or set(island.values())
    dead = {bus: None for bus in draft.buses if bus in draft.dead or island[bus] not in supplied}
    for bus in dead:
        del draft.buses[bus]
        draft.remark("Left out the buses that are out of service or cut off from every gen and ext_grid", bus)
    for table, key in (("lines", "line"), ("links", "link"), ("loads", "load"), ("resources", "resource")):
        rows, draft.tables[table] = draft.tables[table], []
        for row in rows:
            if any(row.get(column) in dead for column in ("bus", "from_bus", "to_bus")):
                draft.remark("Left out what was connected to those buses", row[key])
            else:
                draft.tables[table].append(row)
    kept = {row["resource"] for row in draft.tables["resources"]}
    for table in ("offers", "storage"):
        draft.tables[table] = [row for row in draft.tables[table] if row["resource"] in kept]
