"""Read a RAW file as a transmission grid, and list what was assumed or left out."""

from collections.abc import Iterator
from pathlib import Path

from tieline.case.case import Case
from tieline.errors import CaseError, counted, listing
from tieline.formats.files import read_text
from tieline.formats.grids.draft import NO_COSTS, Draft
from tieline.formats.grids.records import blaming
from tieline.formats.psse.branches import add_branches, bus_of, labelled
from tieline.formats.psse.parser import Raw, parse

LOAD_BUS, SLACK, ISOLATED = 1, 3, 4
UNSET_MW = 9999  # what PSS/E writes for a limit that nobody gave
_LABELS = ("area", "zone", "owner", "inter-area transfer", "multi-section line")


def read_psse(path: Path) -> Case:
    draft = Draft()
    with blaming(path):
        raw = parse(read_text(path, draft.notes))
        draft.settings["base_mva"] = raw.base_mva
        slacks = _add_buses(draft, raw)
        _add_loads(draft, raw)
        _add_generators(draft, raw, slacks)
        _note_repeats(draft, raw)
        _add_shunts(draft, raw)
        add_branches(draft, raw)
    draft.take_reference(list(slacks.items()))
    draft.notes += _notes(draft, raw)
    return draft.case(path, f"PSS/E RAW version {raw.version}")


def _add_buses(draft: Draft, raw: Raw) -> dict[str, float]:
    """Returns the slack buses with their voltages."""
    slacks = {}
    for record in raw.records("bus"):
        bus, kind = str(record.code("I", range(1, 10**9))), record.code("IDE", range(1, 5), 1)
        if bus in draft.buses:
            raise record.fault(f"bus {bus} is given twice. Remove or renumber one.")
        draft.buses[bus] = {
            "kv": record.positive("BASKV") if record.number("BASKV", 0) else None,
            "v_min_pu": record.number("NVLO", 0.9),
            "v_max_pu": record.number("NVHI", 1.1),
        }
        if kind == SLACK:
            slacks[bus] = record.number("VM", 1) or 1
        if kind == ISOLATED:
            draft.dead.add(bus)
            draft.remark("Took everything at the isolated buses out of service", bus)
    if not draft.buses:
        raise CaseError("it has no buses. They start on the fourth line, after two lines of titles.")
    return slacks


def _add_loads(draft: Draft, raw: Raw) -> None:
    for record in raw.records("load"):
        bus, live = bus_of(draft, record), record.flag("STATUS", True)
        name = labelled(f"L{bus}", record)
        parts = record.pair("PL", "QL"), record.pair("IP", "IQ"), record.pair("YP", "YQ").conjugate()
        draft.add_load(name, bus, *parts, live=live)
        if live and record.number("INTRPT", 0):
            draft.remark("Took interruptible loads as firm", name)
        if output := record.pair("DGENP", "DGENQ"):
            draft.add_load(f"{name} generation", bus, -output, live=live and record.flag("DGENM", False))
            draft.remark("Took distributed generation as negative load", name)
    for record in raw.records("induction machine"):
        bus = bus_of(draft, record)
        name = labelled(f"M{bus}", record)
        draft.add_load(name, bus, record.number("PSET"), live=record.flag("STAT", True))
        draft.remark("Took induction machines as loads of their scheduled MW, without losses or reactive power", name)


def _add_generators(draft: Draft, raw: Raw, slacks: dict[str, float]) -> None:
    load_buses = {bus_of(draft, record) for record in raw.records("bus") if record.number("IDE", 1) == LOAD_BUS}
    for record in raw.records("generator"):
        bus, live = bus_of(draft, record), record.flag("STAT", True)
        name = labelled(f"G{bus}", record)
        if live and bus in load_buses:
            live = False
            draft.remark("Took the generators at load buses (IDE 1) out of service, as PSS/E does", name)
        if record.pair("RT", "XT"):
            draft.remark("Left out the step-up transformers that are given in a generator's record", name)
        if record.number("BASLOD", 0):
            draft.remark("Left out the base-load flag, so the market moves these generators freely", name)
        if record.number("WMOD", 0) > 1:
            draft.remark("Took QB and QT as the reactive limits, where WMOD sets them in another way", name)
        least, most = record.number("PB", -UNSET_MW), record.number("PT", UNSET_MW)
        if least <= -UNSET_MW:  # left as it is, the generator would buy without end
            least = min(0, record.number("PG", 0), most)
            draft.remark(f"Assumed a least output of 0 MW, or PG if lower, where PB is -{UNSET_MW} or less", name)
        if most >= UNSET_MW:
            draft.remark(f"Took PT as it stands, though {UNSET_MW} MW or more is seldom a real limit", name)
        reactive = {"q_min_mvar": record.number("QB", -UNSET_MW), "q_max_mvar": record.number("QT", UNSET_MW)}
        draft.add_resource(name, bus, {"kind": "generator", "p_min_mw": least, "p_max_mw": most, **reactive}, live=live)
        if live and bus in slacks and record.number("IREG", 0) in (0, int(bus)):
            slacks[bus] = record.number("VS", 1) or 1


def _add_shunts(draft: Draft, raw: Raw) -> None:
    for record in (*raw.records("bus"), *raw.records("fixed shunt")):  # up to version 30, they are in the bus data
        bus, drawn = bus_of(draft, record), record.pair("GL", "BL").conjugate()
        draft.add_shunt(labelled(f"Shunt {bus}", record), bus, drawn, live=record.flag("STATUS", True))
    for record in raw.records("switched shunt"):
        bus = bus_of(draft, record)
        name = labelled(f"Switched shunt {bus}", record)
        draft.add_shunt(name, bus, -1j * record.number("BINIT", 0), live=record.flag("STAT", True))
        draft.remark("Took switched shunts as fixed at their initial Mvar", name)


def _note_repeats(draft: Draft, raw: Raw) -> None:
    """PSS/E holds one element for each bus and id, but other programs write several."""
    for section in ("load", "fixed shunt", "generator", "branch", "switching device", "transformer"):
        seen = set()
        for record in raw.records(section):
            buses = frozenset(abs(record.number(key, 0)) for key in "IJK")
            identity = (buses, record.text("ID") or record.text("CKT") or "1")
            if identity in seen:
                draft.remark("Took a record with the buses and id of an earlier one as one more element", record.place)
            seen.add(identity)


def _notes(draft: Draft, raw: Raw) -> Iterator[str]:
    if raw.missing:
        yield f"Assumed that the file is whole, though it ends without a Q before the {raw.missing} data."
    yield NO_COSTS
    if unrated := sum(line["limit_mva"] is None for line in draft.tables["lines"]):
        yield f"Assumed no limit on {counted(unrated, 'line')} with a first rating of 0."
    if any(not record.text("NVHI") for record in raw.records("bus")):
        yield "Assumed voltage limits of 0.9 and 1.1 pu where the file gives none."
    for section, noun in (("multi-terminal DC", "line"), ("FACTS", "device"), ("GNE", "device")):
        if names := [record.text("NAME") for record in raw.records(section)]:
            yield f"Left out {counted(len(names), f'{section} {noun}')}, and any power carried: {listing(names)}."
    labels = [f"{section}s" for section in _LABELS if raw.entries[section]] + ["substations"] * raw.substations
    yield f"Left out {listing(['names', 'the solved state', 'further ratings', *labels], most=10)}."
