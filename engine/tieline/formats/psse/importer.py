"""Read a RAW file as a transmission grid, and list what was assumed or left out."""

from collections.abc import Iterator
from pathlib import Path

from tieline.case.case import Case
from tieline.errors import CaseError, counted, listing
from tieline.formats.files import read_text
from tieline.formats.grids.draft import NO_COSTS, Draft
from tieline.formats.grids.records import Record, naming_source
from tieline.formats.psse.branches import add_ac_lines, add_dc_lines
from tieline.formats.psse.fields import bus_of, with_id
from tieline.formats.psse.labels import Groups, owner_shares
from tieline.formats.psse.parser import RawFile, parse
from tieline.formats.psse.transformers import add_transformers

# The values of a bus's IDE. The other one, 2, is a generator bus.
LOAD_BUS = 1
SLACK_BUS = 3
ISOLATED_BUS = 4
UNSET_MW = 9999  # what PSS/E writes for a limit that nobody gave
_LABEL_SECTIONS = ("inter-area transfer", "multi-section line")


def read_psse(path: Path) -> Case:
    """Read a PSS/E RAW file of version 29 to 35. The case has no costs, and its notes say what was left out.

    Raises a CaseError that names the line of any fault.
    """
    draft = Draft()
    with naming_source(path):
        raw = parse(read_text(path, draft.notes))
        draft.settings["base_mva"] = raw.base_mva
        slack_voltages = _add_buses(draft, raw)
        _add_loads(draft, raw)
        _add_induction_machines(draft, raw)
        _add_generators(draft, raw, slack_voltages)
        _note_repeated_records(draft, raw)
        _add_shunts(draft, raw)
        add_ac_lines(draft, raw)
        add_transformers(draft, raw)
        add_dc_lines(draft, raw)
    draft.set_slack_buses(slack_voltages)
    draft.notes += _closing_notes(draft, raw)
    return draft.to_case(path, f"PSS/E RAW version {raw.version}")


def _add_buses(draft: Draft, raw: RawFile) -> dict[str, float]:
    """Returns the solved voltage of each slack bus, in per unit."""
    areas = Groups(raw, "area")
    zones = Groups(raw, "zone")
    slack_voltages = {}
    for record in raw.records("bus"):
        bus = str(record.integer("I", range(1, 10**9)))
        bus_type = record.integer("IDE", range(1, 5), LOAD_BUS)
        if bus in draft.buses:
            raise record.fault(f"bus {bus} is given twice. Remove or renumber one.")
        draft.buses[bus] = {
            "kv": record.positive("BASKV") if record.number("BASKV", 0) else None,
            "v_min_pu": record.number("NVLO", 0.9),
            "v_max_pu": record.number("NVHI", 1.1),
            "name": record.text("NAME"),
            "area": areas.of(record, "AREA"),
            "zone": zones.of(record, "ZONE"),
        }
        if bus_type == SLACK_BUS:
            slack_voltages[bus] = record.number("VM", 1) or 1
        if bus_type == ISOLATED_BUS:
            draft.dead_buses.add(bus)
            draft.remark("Took everything at the isolated buses out of service", bus)
    if not draft.buses:
        raise CaseError("it has no buses. They start on the fourth line, after two lines of titles.")
    if len({bus["zone"] for bus in draft.buses.values()}) > 1:
        draft.notes.append("Took the buses' zones as reserve zones. They have no effect until a reserve names one.")
    else:  # a single zone sets no bus apart
        for cells in draft.buses.values():
            del cells["zone"]
    return slack_voltages


def _add_loads(draft: Draft, raw: RawFile) -> None:
    for record in raw.records("load"):
        bus = bus_of(draft, record)
        in_service = record.flag("STATUS", True)
        name = with_id(f"L{bus}", record)
        draft.add_load(
            name,
            bus,
            constant_power=record.complex_number("PL", "QL"),
            constant_current=record.complex_number("IP", "IQ"),
            constant_impedance=record.complex_number("YP", "YQ").conjugate(),  # YQ is negative if inductive
            in_service=in_service,
        )
        if in_service and record.number("INTRPT", 0):
            draft.remark("Took interruptible loads as firm", name)
        generation_mva = record.complex_number("DGENP", "DGENQ")
        if generation_mva:
            is_generating = in_service and record.flag("DGENM", False)
            draft.add_load(f"{name} generation", bus, -generation_mva, in_service=is_generating)
            draft.remark("Took distributed generation as negative load", name)


def _add_induction_machines(draft: Draft, raw: RawFile) -> None:
    for record in raw.records("induction machine"):
        bus = bus_of(draft, record)
        name = with_id(f"M{bus}", record)
        draft.add_load(name, bus, record.number("PSET"), in_service=record.flag("STAT", True))
        draft.remark("Took induction machines as loads of their scheduled MW, without losses or reactive power", name)


def _add_generators(draft: Draft, raw: RawFile, slack_voltages: dict[str, float]) -> None:
    """A generator in service that regulates its own slack bus puts its set point in `slack_voltages`."""
    bus_records = {bus_of(draft, record): record for record in raw.records("bus")}
    owners = Groups(raw, "owner")
    for record in raw.records("generator"):
        bus = bus_of(draft, record)
        in_service = record.flag("STAT", True)
        name = with_id(f"G{bus}", record)
        if in_service and bus_records[bus].number("IDE", LOAD_BUS) == LOAD_BUS:
            in_service = False
            draft.remark("Took the generators at load buses (IDE 1) out of service, as PSS/E does", name)
        _note_unread_generator_fields(draft, record, name)
        p_min_mw, p_max_mw = _output_range(draft, record, name)
        generator = {
            "kind": "generator",
            "p_min_mw": p_min_mw,
            "p_max_mw": p_max_mw,
            "q_min_mvar": record.number("QB", -UNSET_MW),
            "q_max_mvar": record.number("QT", UNSET_MW),
            "owner": _owner(draft, record, name, owners) or owners.of(bus_records[bus], "OWNER"),
        }
        draft.add_resource(name, bus, generator, in_service=in_service)
        if in_service and bus in slack_voltages and record.number("IREG", 0) in (0, int(bus)):
            slack_voltages[bus] = record.number("VS", 1) or 1


def _owner(draft: Draft, generator: Record, name: str, owners: Groups) -> str:
    """The owner of the largest share of a generator, or "" if its record names none."""
    shares = owner_shares(generator)
    if not shares:
        return ""
    if len(shares) > 1:
        draft.remark("Took the owner of the largest share as the only one, where a generator has several", name)
    return owners.of(generator, max(shares, key=shares.__getitem__))


def _output_range(draft: Draft, record: Record, name: str) -> tuple[float, float]:
    """A generator's minimum and maximum output in MW."""
    p_min_mw = record.number("PB", -UNSET_MW)
    p_max_mw = record.number("PT", UNSET_MW)
    if p_min_mw <= -UNSET_MW:  # left as it is, the generator would buy without end
        p_min_mw = min(0, record.number("PG", 0), p_max_mw)
        draft.remark(f"Assumed a least output of 0 MW, or PG if lower, where PB is -{UNSET_MW} or less", name)
    if p_max_mw >= UNSET_MW:
        draft.remark(f"Took PT as it stands, though {UNSET_MW} MW or more is seldom a real limit", name)
    return p_min_mw, p_max_mw


def _note_unread_generator_fields(draft: Draft, record: Record, name: str) -> None:
    if record.complex_number("RT", "XT"):
        draft.remark("Left out the step-up transformers that are given in a generator's record", name)
    if record.number("BASLOD", 0):
        draft.remark("Left out the base-load flag, so the market moves these generators freely", name)
    if record.number("WMOD", 0) > 1:
        draft.remark("Took QB and QT as the reactive limits, where WMOD sets them in another way", name)


def _add_shunts(draft: Draft, raw: RawFile) -> None:
    for record in (*raw.records("bus"), *raw.records("fixed shunt")):  # up to version 30, they are in the bus data
        bus = bus_of(draft, record)
        drawn_mva = record.complex_number("GL", "BL").conjugate()
        draft.add_shunt(with_id(f"Shunt {bus}", record), bus, drawn_mva, in_service=record.flag("STATUS", True))
    for record in raw.records("switched shunt"):
        bus = bus_of(draft, record)
        name = with_id(f"Switched shunt {bus}", record)
        drawn_mva = complex(0, -record.number("BINIT", 0))
        draft.add_shunt(name, bus, drawn_mva, in_service=record.flag("STAT", True))
        draft.remark("Took switched shunts as fixed at their initial Mvar", name)


def _note_repeated_records(draft: Draft, raw: RawFile) -> None:
    """PSS/E holds one element for each bus and id, but other programs write several."""
    for section in ("load", "fixed shunt", "generator", "branch", "switching device", "transformer"):
        seen = set()
        for record in raw.records(section):
            buses = frozenset(abs(record.number(key, 0)) for key in ("I", "J", "K"))
            identity = (buses, record.text("ID") or record.text("CKT") or "1")
            if identity in seen:
                draft.remark("Took a record with the buses and id of an earlier one as one more element", record.place)
            seen.add(identity)


def _closing_notes(draft: Draft, raw: RawFile) -> Iterator[str]:
    if raw.first_missing_section:
        yield f"Assumed that the file is whole, though it ends without a Q before the {raw.first_missing_section} data."
    yield NO_COSTS
    unrated = sum(line["limit_mva"] is None for line in draft.tables["lines"])
    if unrated:
        yield f"Assumed no limit on {counted(unrated, 'line')} with a first rating of 0."
    if any(not record.text("NVHI") for record in raw.records("bus")):
        yield "Assumed voltage limits of 0.9 and 1.1 pu where the file gives none."
    for section, noun in (("multi-terminal DC", "line"), ("FACTS", "device"), ("GNE", "device")):
        names = [record.text("NAME") for record in raw.records(section)]
        if names:
            how_many = counted(len(names), f"{section} {noun}")
            yield f"Left out {how_many}, and any power carried: {listing(names)}."
    left_out = ["the solved state", "further ratings", "the owners of all but generators", "loads' own areas and zones"]
    if raw.entries["area"]:
        left_out.append("the areas' scheduled interchange")
    left_out += [f"{section}s" for section in _LABEL_SECTIONS if raw.entries[section]]
    if raw.has_substations:
        left_out.append("substations")
    yield f"Left out {listing(left_out, most=10)}."
