"""A case in the making, with the list of what was assumed or left out."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tieline.case import topology
from tieline.case.case import Case
from tieline.errors import counted, listing

Row = dict[str, Any]
NO_COSTS = "Left the generators' prices blank, as the file has no costs. Add offers before clearing."


@dataclass(frozen=True)
class Branch:
    """A ratio and a shift at `start`, and then an impedance. A limit of 0 is no limit."""

    start: str
    end: str
    impedance: complex
    charging: float = 0
    limit: float = 0
    tap: float = 1
    shift: float = 0
    live: bool = True
    emergency: float = 0  # 0: the limit holds then too


@dataclass(frozen=True)
class Link:
    """A DC line. Its range is of the MW at `start`, of which it loses a share, and some MW at any flow."""

    start: str
    end: str
    least: float
    most: float
    loss_share: float = 0
    loss_mw: float = 0
    live: bool = True


class Draft:
    def __init__(self) -> None:
        self.buses: dict[str, Row] = {}
        self.dead: set[str] = set()  # buses at which nothing is in service
        self.tables: defaultdict[str, list[Row]] = defaultdict(list)
        self.settings: Row = {}
        self.notes: list[str] = []
        self._remarks: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._uses: Counter[tuple[str, str]] = Counter()

    def remark(self, sentence: str, name: str) -> None:
        """All the names with the same sentence share one note."""
        self._remarks[sentence][name] = None

    def remarks(self) -> list[str]:
        return [f"{sentence}: {listing(list(names))}." for sentence, names in self._remarks.items()]

    def add_line(self, name: str, branch: Branch) -> None:
        if branch.start == branch.end:
            self.remark("Left out the lines with the same bus at both ends", name)
            return
        row = {
            "from_bus": branch.start,
            "to_bus": branch.end,
            "r_pu": branch.impedance.real,
            "x_pu": branch.impedance.imag,
            "b_pu": branch.charging or None,
            "limit_mva": branch.limit or None,
            "emergency_mw": None if branch.emergency in (0, branch.limit) else branch.emergency,
            "tap": None if branch.tap == 1 else branch.tap,
            "shift_deg": branch.shift or None,
            "in_service": None if branch.live and self.dead.isdisjoint((branch.start, branch.end)) else False,
        }
        self.tables["lines"].append({"line": self._unique("lines", name), **row})

    def add_load(
        self, name: str, bus: str, power: complex, current: complex = 0, impedance: complex = 0, *, live: bool = True
    ) -> None:
        """MVA at 1 pu, as constant power, current and impedance. Each part is a load of its own."""
        if not live or bus in self.dead:
            self.remark("Left out the loads that are out of service", name)
            return
        parts = [part for part in ((0, "", power), (1, " current", current), (2, " impedance", impedance)) if part[2]]
        for exponent, kind, part in parts or [(0, "", 0j)]:
            row = {"load": self._unique("loads", name + kind * (len(parts) > 1)), "bus": bus}
            exponents = dict.fromkeys(("p_exponent", "q_exponent"), exponent or None)
            self.tables["loads"].append(row | {"p_mw": part.real, "q_mvar": part.imag or None} | exponents)
            if exponent:
                self.remark("Took the power at 1 pu as firm load, where it varies with voltage", name)

    def add_shunt(self, name: str, bus: str, drawn: complex, *, live: bool = True) -> None:
        """The MVA drawn at 1 pu: a load for the active part, and a fixed capacitor for the reactive part."""
        if drawn.real:
            self.add_load(name, bus, 0, impedance=drawn.real, live=live)
        if mvar := -drawn.imag:
            self.add_resource(name, bus, {"kind": "capacitor", "q_min_mvar": mvar, "q_max_mvar": mvar}, live=live)

    def add_link(self, name: str, link: Link) -> None:
        if link.start == link.end:
            self.remark("Left out the DC lines with the same bus at both ends", name)
            return
        live, efficiency = link.live and self.dead.isdisjoint((link.start, link.end)), 1 - link.loss_share
        ways = [(name, link.start, link.end, link.least, link.most)]
        if link.loss_share and link.least < 0:
            back = (f"{name} back", link.end, link.start, max(0, -link.most) / efficiency, -link.least / efficiency)
            ways = [(name, link.start, link.end, 0, link.most), back] if link.most > 0 else [back]
            self.remark("Took the reverse flow of a DC line with losses as a link of its own, which loses alike", name)
        shared = {"efficiency": efficiency if link.loss_share else None, "in_service": None if live else False}
        for own, start, end, least, most in ways:
            row = {"from_bus": start, "to_bus": end, "p_min_mw": least, "p_max_mw": most}
            self.tables["links"].append({"link": self._unique("links", own), **row, **shared})
        if live and link.loss_mw:
            self.add_load(f"{name} loss", link.end, link.loss_mw)
            self.remark("Took the constant loss of a DC line as a load at its far end", name)

    def add_schedule(self, name: str, link: Link) -> None:
        """A DC line whose file gives no range."""
        self.add_link(name, link)
        self.remark("Took DC lines with no range as links held at their schedule. Widen the limits to free them", name)

    def add_resource(self, name: str, bus: str, row: Row, *, live: bool = True) -> None:
        state = {"in_service": None if live and bus not in self.dead else False}
        self.tables["resources"].append(row | state | {"resource": self._unique("resources", name), "bus": bus})

    def add_storage(self, name: str, bus: str, row: Row, energy: Row, *, live: bool = True) -> None:
        self.add_resource(name, bus, row | {"kind": "storage"}, live=live)
        self.tables["storage"].append({"resource": self.tables["resources"][-1]["resource"], **energy})
        self.remark("Assumed that storage offers at 0, and must end with the energy that it began with", name)

    def take_reference(self, slacks: list[tuple[str, float]]) -> None:
        """Slack buses with their voltages. Both limits are set to it: it is the root voltage if this is a feeder."""
        for bus, voltage in slacks:
            self.buses[bus] |= {"v_min_pu": voltage, "v_max_pu": voltage}
        if buses := list(dict(slacks)):
            self.settings["reference_bus"] = buses[0]
        else:
            self.notes.append("Took the first bus as the reference, as no bus is a slack.")
        if len(buses) > 1:
            self.notes.append(f"Took bus {buses[0]} as the reference, of the slack buses {listing(buses)}.")

    def joined(self) -> list[tuple[str, str]]:
        """The ends of the lines in service. Identical parallel circuits count once, as they do in a feeder."""
        ends = {}
        for line in self.tables["lines"]:
            if line["in_service"] is None:
                properties = tuple(value for column, value in line.items() if column != "line")
                ends[properties] = (line["from_bus"], line["to_bus"])
        return list(ends.values())

    def islands(self, pairs: list[tuple[str, str]]) -> dict[str, int]:
        number = {bus: place for place, bus in enumerate(self.buses)}
        start, end = np.array([[number[bus] for bus in pair] for pair in pairs], dtype=int).reshape(-1, 2).T
        return dict(zip(number, topology.islands(len(number), start, end).tolist(), strict=True))

    def case(self, path: Path, origin: str, load: str = "") -> Case:
        """`load` replaces the sum of the loads in the first note."""
        generators = sum(row["kind"] in ("generator", "renewable") for row in self.tables["resources"])
        sizes = counted(len(self.buses), "bus"), counted(len(self.tables["lines"]), "line")
        load = load or f"{sum(row['p_mw'] for row in self.tables['loads']):,.6g} MW of load"
        notes = [
            f"Read {listing([*sizes, counted(generators, 'generator')])}, with {load}, from {origin}.",
            *self.notes,
            *self.remarks(),
        ]
        tables = {"buses": [{"bus": bus, **row} for bus, row in self.buses.items()], **self.tables}
        return Case(tables, {"name": path.stem, **self.settings}, source=str(path), notes=notes)

    def _unique(self, table: str, name: str) -> str:
        self._uses[table, name] += 1
        uses = self._uses[table, name]
        return name if uses == 1 else self._unique(table, f"{name} #{uses}")
