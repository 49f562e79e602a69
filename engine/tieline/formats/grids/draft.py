"""A case that an importer is building, with its notes on what was assumed or left out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.errors import counted, listing
from tieline.network import topology

Row = dict[str, Any]  # one row of a case's table, in which None is a blank cell
NO_COSTS = "Left the generators' prices blank, as the file has no costs. Add offers before clearing."
_ZIP_SUFFIXES = ("", " current", " impedance")  # by the exponent of the voltage


@dataclass(frozen=True)
class Branch:
    """An AC branch: an ideal transformer at `from_bus`, followed by a pi model on the system's base."""

    from_bus: str
    to_bus: str
    impedance_pu: complex
    charging_pu: float = 0  # the total susceptance to earth
    rating_mva: float = 0  # 0 means no limit
    emergency_mw: float = 0  # 0 means that the normal rating holds after a contingency too
    tap: float = 1
    shift_deg: float = 0
    in_service: bool = True
    name: str = ""  # for people, beside the line's id


@dataclass(frozen=True)
class DcLine:
    """An HVDC line. Its flow P is measured at `from_bus`, and P (1 - loss_share) - loss_mw arrives at `to_bus`."""

    from_bus: str
    to_bus: str
    p_min_mw: float
    p_max_mw: float
    loss_share: float = 0
    loss_mw: float = 0
    in_service: bool = True


def in_service_cell(in_service: bool) -> bool | None:
    """The cell of an `in_service` column, which is left blank for its default of true."""
    return None if in_service else False


class Draft:
    """The tables, settings and notes of an import. The methods that add rows make repeated names unique."""

    def __init__(self) -> None:
        self.buses: dict[str, Row] = {}
        self.dead_buses: set[str] = set()  # nothing at these is in service
        self.tables: defaultdict[str, list[Row]] = defaultdict(list)
        self.settings: Row = {}
        self.notes: list[str] = []
        self._remarks: defaultdict[str, dict[str, None]] = defaultdict(dict)  # by sentence, an ordered set of names
        self._name_uses: Counter[tuple[str, str]] = Counter()

    def remark(self, sentence: str, name: str) -> None:
        """Note something about one element. All the elements with the same sentence share one note."""
        self._remarks[sentence][name] = None

    def remarks(self) -> list[str]:
        """Each remark as a note that lists its elements."""
        return [f"{sentence}: {listing(list(names))}." for sentence, names in self._remarks.items()]

    def are_energised(self, *buses: str) -> bool:
        """Whether none of these buses is isolated or out of service."""
        return self.dead_buses.isdisjoint(buses)

    def add_line(self, name: str, branch: Branch) -> None:
        """Add a branch to the table `lines`. Cells that hold their column's default are left blank."""
        if branch.from_bus == branch.to_bus:
            self.remark("Left out the lines with the same bus at both ends", name)
            return
        has_emergency_rating = branch.emergency_mw not in (0, branch.rating_mva)
        in_service = branch.in_service and self.are_energised(branch.from_bus, branch.to_bus)
        row = {
            "line": self._unique_name("lines", name),
            "from_bus": branch.from_bus,
            "to_bus": branch.to_bus,
            "r_pu": branch.impedance_pu.real,
            "x_pu": branch.impedance_pu.imag,
            "b_pu": branch.charging_pu or None,
            "limit_mva": branch.rating_mva or None,
            "emergency_mw": branch.emergency_mw if has_emergency_rating else None,
            "tap": None if branch.tap == 1 else branch.tap,
            "shift_deg": branch.shift_deg or None,
            "in_service": in_service_cell(in_service),
            "name": branch.name,
        }
        self.tables["lines"].append(row)

    def add_load(
        self,
        name: str,
        bus: str,
        constant_power: complex = 0,
        constant_current: complex = 0,
        constant_impedance: complex = 0,
        *,
        in_service: bool = True,
    ) -> None:
        """Add a ZIP load. Each part is in MW + jMvar at 1 pu, and becomes a load of its own unless it is 0."""
        if not in_service or bus in self.dead_buses:
            self.remark("Left out the loads that are out of service", name)
            return
        zip_parts = (constant_power, constant_current, constant_impedance)
        mva_by_exponent = {exponent: mva for exponent, mva in enumerate(zip_parts) if mva}
        if not mva_by_exponent:
            mva_by_exponent = {0: 0j}
        for exponent, mva in mva_by_exponent.items():
            suffix = _ZIP_SUFFIXES[exponent] if len(mva_by_exponent) > 1 else ""
            row = {
                "load": self._unique_name("loads", name + suffix),
                "bus": bus,
                "p_mw": mva.real,
                "q_mvar": mva.imag or None,
                "p_exponent": exponent or None,
                "q_exponent": exponent or None,
            }
            self.tables["loads"].append(row)
            if exponent:
                self.remark("Took the power at 1 pu as firm load, where it varies with voltage", name)

    def add_shunt(self, name: str, bus: str, drawn_mva: complex, *, in_service: bool = True) -> None:
        """Add a shunt that draws MW + jMvar at 1 pu, as a load for the MW and a fixed capacitor for the Mvar."""
        if drawn_mva.real:
            self.add_load(name, bus, constant_impedance=drawn_mva.real, in_service=in_service)
        injected_mvar = -drawn_mva.imag
        if injected_mvar:
            capacitor = {"kind": "capacitor", "q_min_mvar": injected_mvar, "q_max_mvar": injected_mvar}
            self.add_resource(name, bus, capacitor, in_service=in_service)

    def add_dc_line(self, name: str, line: DcLine) -> None:
        """Add an HVDC line as a link, and its no-load loss as a load.

        A link with losses runs one way only, so a lossy line's reverse flow becomes a second link.
        """
        if line.from_bus == line.to_bus:
            self.remark("Left out the DC lines with the same bus at both ends", name)
            return
        line = replace(line, in_service=line.in_service and self.are_energised(line.from_bus, line.to_bus))
        if line.loss_share and line.p_min_mw < 0:
            if line.p_max_mw > 0:
                self._add_link(name, replace(line, p_min_mw=0))
            self._add_link(f"{name} back", _reverse_flow(line))
            self.remark("Took the reverse flow of a DC line with losses as a link of its own, which loses alike", name)
        else:
            self._add_link(name, line)
        if line.in_service and line.loss_mw:
            self.add_load(f"{name} loss", line.to_bus, line.loss_mw)
            self.remark("Took the constant loss of a DC line as a load at its far end", name)

    def add_scheduled_dc_line(self, name: str, line: DcLine) -> None:
        """Add an HVDC line whose limits are both its schedule, because its file gives no range."""
        self.add_dc_line(name, line)
        self.remark("Took DC lines with no range as links held at their schedule. Widen the limits to free them", name)

    def add_resource(self, name: str, bus: str, cells: Row, *, in_service: bool = True) -> str:
        """Add a row with these cells to the table `resources`. Returns the id that it was given."""
        resource = self._unique_name("resources", name)
        in_service = in_service and self.are_energised(bus)
        row = {**cells, "resource": resource, "bus": bus, "in_service": in_service_cell(in_service)}
        self.tables["resources"].append(row)
        return resource

    def add_storage(self, name: str, bus: str, power: Row, energy: Row, *, in_service: bool = True) -> None:
        """Add storage, with the cells `power` in the table `resources` and the cells `energy` in `storage`."""
        resource = self.add_resource(name, bus, power | {"kind": "storage"}, in_service=in_service)
        self.tables["storage"].append({"resource": resource, **energy})
        self.remark("Assumed that storage offers at 0, and must end with the energy that it began with", name)

    def set_slack_buses(self, set_points_pu: dict[str, float]) -> None:
        """Make the first slack bus the reference, and fix each at its voltage, which a feeder keeps at its root."""
        for bus, voltage in set_points_pu.items():
            self.buses[bus] |= {"v_min_pu": voltage, "v_max_pu": voltage}
        slacks = list(set_points_pu)
        if not slacks:
            self.notes.append("Took the first bus as the reference, as no bus is a slack.")
            return
        self.settings["reference_bus"] = slacks[0]
        if len(slacks) > 1:
            self.notes.append(f"Took bus {slacks[0]} as the reference, of the slack buses {listing(slacks)}.")

    def connections(self) -> list[tuple[str, str]]:
        """The ends of the lines in service. Identical parallel circuits count once, as they do in a feeder."""
        ends = {}
        for line in self.tables["lines"]:
            if line["in_service"] is not False:
                properties = tuple(value for column, value in line.items() if column not in ("line", "name"))
                ends[properties] = (line["from_bus"], line["to_bus"])
        return list(ends.values())

    def islands(self, connections: list[tuple[str, str]]) -> dict[str, int]:
        """For each bus, the number of the island that it lies in when these pairs of buses are connected."""
        position = {bus: number for number, bus in enumerate(self.buses)}
        from_buses = np.array([position[bus] for bus, _ in connections], dtype=int)
        to_buses = np.array([position[bus] for _, bus in connections], dtype=int)
        island = topology.islands(len(self.buses), from_buses, to_buses)
        return dict(zip(self.buses, island.tolist(), strict=True))

    def to_case(self, path: Path, origin: str, load_summary: str = "") -> Case:
        """The finished case. Its first note gives its size, its `origin`, and `load_summary` or else its total load."""
        generators = sum(row["kind"] in ("generator", "renewable") for row in self.tables["resources"])
        sizes = [
            counted(len(self.buses), "bus"),
            counted(len(self.tables["lines"]), "line"),
            counted(generators, "generator"),
        ]
        if not load_summary:
            total_mw = sum(row["p_mw"] for row in self.tables["loads"])
            load_summary = f"{total_mw:,.6g} MW of load"
        notes = [f"Read {listing(sizes)}, with {load_summary}, from {origin}.", *self.notes, *self.remarks()]
        buses = [{"bus": bus, **cells} for bus, cells in self.buses.items()]
        settings = {"name": path.stem, **self.settings}
        return Case({"buses": buses, **self.tables}, settings, source=str(path), notes=notes)

    def _add_link(self, name: str, line: DcLine) -> None:
        row = {
            "link": self._unique_name("links", name),
            "from_bus": line.from_bus,
            "to_bus": line.to_bus,
            "p_min_mw": line.p_min_mw,
            "p_max_mw": line.p_max_mw,
            "efficiency": 1 - line.loss_share if line.loss_share else None,
            "in_service": in_service_cell(line.in_service),
        }
        self.tables["links"].append(row)

    def _unique_name(self, table: str, name: str) -> str:
        """The name itself on its first use in a table, and then "name #2", "name #3" and so on."""
        self._name_uses[table, name] += 1
        uses = self._name_uses[table, name]
        if uses == 1:
            return name
        return self._unique_name(table, f"{name} #{uses}")


def _reverse_flow(line: DcLine) -> DcLine:
    """The negative part of a line's range, as a line the other way whose flow is measured before the loss."""
    efficiency = 1 - line.loss_share
    return replace(
        line,
        from_bus=line.to_bus,
        to_bus=line.from_bus,
        p_min_mw=max(0, -line.p_max_mw) / efficiency,
        p_max_mw=-line.p_min_mw / efficiency,
    )
