"""Make a day-ahead commitment case of RTS-GMLC, and list what was assumed or left out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.errors import CaseError, listing
from tieline.formats.files import saved_files
from tieline.formats.grids.draft import Branch, Draft, Link
from tieline.formats.grids.records import blaming
from tieline.formats.rts_gmlc.series import HOURS, LOAD, Series
from tieline.formats.rts_gmlc.tables import NEEDED, Row, Tables, source_folder
from tieline.formats.rts_gmlc.units import add_unit

_RENEWABLE = ("HYDRO", "ROR", "PV", "RTPV", "WIND")
_UNREAD = (
    "real-time series",
    "hydro reservoirs",
    "outage rates",
    "emissions",
    "names",
    "zones",
    "the solved state",
    "dynamic data",
    "converter data",
)
_OPTIONAL = ("dc_branch.csv", "storage.csv")
_LIMITS = {"p_min_mw": "PMin MW", "p_max_mw": "PMax MW", "q_min_mvar": "QMin MVAR", "q_max_mvar": "QMax MVAR"}


def read_rts_gmlc(folder: Path, day: date | None = None) -> Case:
    draft = Draft()
    with blaming(folder):
        source = source_folder(folder)
        series = Series(source, draft.notes)
        today = _Day(draft, series, _chosen(day, *series.span(), draft.notes))
        tables = Tables(source, draft.notes)
        buses = tables.read("bus.csv", "Bus ID")
        _add_buses(draft, buses)
        peak = today.add_loads(buses)
        for row in tables.read("branch.csv", "From Bus"):
            _add_line(draft, row)
        for row in tables.read("dc_branch.csv", "From Bus"):
            _add_link(draft, row)
        generators = tables.read("gen.csv", "GEN UID")
        heads = _heads(draft, tables.read("storage.csv", "GEN UID"), {row.id("GEN UID") for row in generators})
        for row in generators:
            today.add_generator(row, heads.get(row.id("GEN UID")))
        today.add_reserve()
        tables.note_unread_columns()
    draft.settings |= {"name": f"RTS-GMLC {today.day}", "periods": HOURS, "market": "commitment"}
    draft.notes += _notes(source, series)
    return draft.case(folder, f"the day-ahead data of {today.day}", f"a peak load of {peak:,.6g} MW")


def _chosen(day: date | None, first: date, last: date, notes: list[str]) -> date:
    if day is None:
        notes.append(f"Took the first day, as none was chosen. The data runs from {first} to {last}.")
        return first
    if not first.toordinal() <= day.toordinal() <= last.toordinal():
        raise CaseError(f"it has no data for {day}. Choose a day from {first} to {last}.")
    return date.fromordinal(day.toordinal())


def _heads(draft: Draft, rows: list[Row], generators: set[str]) -> dict[str, Row]:
    """By generator, the row of storage.csv that describes its head reservoir."""
    heads = {}
    for row in rows:
        name = row.id("GEN UID")
        if name not in generators:
            draft.remark("Left out the rows of storage.csv whose generator is not in gen.csv", name)
        if row.text("position").lower() != "head":
            continue
        if name in heads:
            raise row.fault(f"{name} has a head already. Remove one.")
        heads[name] = row
    return heads


def _bus(draft: Draft, row: Row, key: str) -> str:
    return row.among(key, row.id(key), draft.buses, "bus")


def _add_buses(draft: Draft, rows: list[Row]) -> None:
    for row in rows:
        if (bus := row.id("Bus ID")) in draft.buses:
            raise row.fault(f"bus {bus} is given twice. Remove or renumber one.")
        place = {axis: row.number(key) for axis, key in (("x", "lng"), ("y", "lat")) if row.has(key) and row.text(key)}
        draft.buses[bus] = {"kv": row.number("BaseKV", 0) or None, **place}
        draft.add_shunt(f"Shunt {bus}", bus, row.pair("MW Shunt G", "MVAR Shunt B").conjugate())
        if row.text("Bus Type").lower() not in ("pq", "pv", "ref", ""):
            draft.remark("Took a Bus Type other than PQ, PV and Ref as an ordinary bus in service", bus)
    slacks = [row for row in rows if row.text("Bus Type").lower() == "ref"]
    draft.take_reference([(row.id("Bus ID"), row.positive("V Mag", 1)) for row in slacks])


def _add_line(draft: Draft, row: Row) -> None:
    ends, impedance = (
        (_bus(draft, row, "From Bus"), _bus(draft, row, "To Bus")),
        complex(row.number("R"), row.number("X")),
    )
    branch = Branch(*ends, impedance, row.number("B", 0), row.number("Cont Rating"), row.number("Tr Ratio", 0) or 1)
    draft.add_line(row.name("UID"), replace(branch, emergency=row.optional("STE Rating") or row.optional("LTE Rating")))
    if not branch.limit:
        draft.remark("Assumed no limit on the lines with a rating of 0", row.name("UID"))


def _add_link(draft: Draft, row: Row) -> None:
    if row.has("Control Mode") and row.text("Control Mode").lower() not in ("power", ""):
        raise row.fault("Control Mode must be Power, for MW Load to be the line's power.")
    mw = abs(row.number("MW Load"))
    draft.add_link(row.name("UID"), Link(_bus(draft, row, "From Bus"), _bus(draft, row, "To Bus"), -mw, mw))
    draft.remark("Took DC lines as links without loss, free to carry their MW Load either way", row.name("UID"))


def _energy(unit: Row, head: Row) -> dict[str, float]:
    """The volume is what can be delivered, so the round trip's loss falls on charging."""
    return {
        "energy_mwh": 1000 * head.number("Max Volume GWh"),
        "initial_mwh": 1000 * head.number("Initial Volume GWh", 0),
        "charge_efficiency": unit.optional("Storage Roundtrip Efficiency") / 100 or 1,
    }


class _Day:
    """Adds what changes by the hour. Each profile is a share of the MW in the source tables."""

    def __init__(self, draft: Draft, series: Series, day: date) -> None:
        self._draft, self._series, self.day = draft, series, day
        self._names: set[str] = set()
        draft.tables["profiles"] = [{"period": hour} for hour in range(1, HOURS + 1)]

    def _profile(self, name: str, values: np.ndarray) -> str:
        for row, value in zip(self._draft.tables["profiles"], values.tolist(), strict=True):
            row[name] = value
        return name

    def add_loads(self, buses: list[Row]) -> float:
        """An area's load is spread over its buses by their MW Load. Returns the peak."""
        areas: defaultdict[str, list[Row]] = defaultdict(list)
        for row in buses:
            if row.pair("MW Load", "MVAR Load"):
                areas[row.id("Area")].append(row)
        total = np.zeros(HOURS)
        for area, rows in areas.items():
            mw, size = self._series.take(LOAD, area, self.day), sum(row.number("MW Load", 0) for row in rows)
            if mw is None or size < 1e-9:
                raise rows[0].fault(
                    f"area {area} needs a DAY_AHEAD series of MW Load, and buses with load to share it."
                )
            profile, total = self._profile(f"Load of area {area}", np.array(mw) / size), total + mw
            for row in rows:
                self._draft.add_load(f"L{row.id('Bus ID')}", row.id("Bus ID"), row.pair("MW Load", "MVAR Load"))
                self._draft.tables["loads"][-1]["profile"] = profile
        return total.max()

    def add_generator(self, row: Row, head: Row | None) -> None:
        """`head` is its row in storage.csv. Only thermal units are of the kind generator, which holds reserve."""
        name, bus, kind = row.id("GEN UID"), _bus(self._draft, row, "Bus ID"), row.name("Unit Type").upper()
        if name in self._names:
            raise row.fault(f"{name} is given twice. Remove or rename one.")
        self._names.add(name)
        resource: dict[str, str | float] = {"kind": "generator"}
        resource |= {column: row.number(key) for column, key in _LIMITS.items()}
        if kind == "STORAGE" and head:
            resource["p_min_mw"] = -row.optional("Pump Load MW", row.number("PMax MW"))
            self._draft.add_storage(name, bus, resource, _energy(row, head))
            return
        if stored := kind in ("STORAGE", "CSP"):
            resource["kind"] = "storage"
            self._draft.remark("Took storage out of service where the sun fills it, or storage.csv lacks it", name)
        elif kind == "SYNC_COND":
            resource["kind"] = "capacitor"
        elif kind in _RENEWABLE:
            price = row.optional("VOM")
            if row.optional("Fuel Price $/MMBTU"):
                self._draft.remark("Left out the fuel price of renewables, which offer at their VOM", name)
            resource |= {"kind": "renewable", "price": price, **self._availability(name, row)}
        else:
            add_unit(self._draft, name, row)
        self._draft.add_resource(name, bus, resource, live=not stored)

    def _availability(self, name: str, row: Row) -> dict[str, str | float]:
        most, least = (self._series.take(canonical(key), name, self.day) for key in ("PMax MW", "PMin MW"))
        if most is None:
            self._draft.remark("Assumed that PMax MW is always available, where no series is given", name)
        cells: dict[str, str | float] = {}
        if most is not None:
            cells["profile"] = self._profile(f"{name} most", np.array(most) / row.positive("PMax MW"))
        if least is not None:
            cells["p_min_mw"] = size = row.positive("PMax MW")
            cells["min_profile"] = (
                cells["profile"] if least == most else self._profile(f"{name} least", np.array(least) / size)
            )
            self._draft.remark("Took the series of PMin MW as output that must be taken", name)
        return cells

    def add_reserve(self) -> None:
        spinning = [name for name in self._series.pointers("requirement") if name.lower().startswith("spin")]
        if names := [name for name in spinning if not re.search("down|dn", name.lower())]:
            mw = np.array([self._series.take("requirement", name, self.day) for name in names]).sum(axis=0)
            profile = self._profile("Spinning reserve", mw)
            self._draft.tables["reserves"].append({"reserve": "Spinning", "requirement_mw": 1, "profile": profile})
            self._draft.notes.append(
                f"Took the sum of {listing(names)} as one reserve, held by thermal units anywhere."
            )


def _notes(source: Path, series: Series) -> Iterator[str]:
    yield "Assumed that each thermal unit begins the day on at its least output, and is free to stop."
    yield "Assumed that a thermal unit is at its least output in its first and last hour on."
    if series.scaled:
        yield "Took the series as MW, whatever their Scaling Factor."
    if unused := [f"{row.text('Parameter')} of {name}" for (_, name), row in series.unused.items()]:
        yield f"Left out the series {listing(unused)}."
    tables = [path.name for path in saved_files(source) if path.suffix.lower() == ".csv"]
    files = [name for name in tables if name.lower() not in (*NEEDED, *_OPTIONAL)]
    yield f"Left out {listing([*_UNREAD, *files], most=20)}."
