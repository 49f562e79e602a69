"""The buses, AC branches and HVDC lines of RTS-GMLC."""

from tieline.formats.grids.draft import Branch, DcLine, Draft
from tieline.formats.rts_gmlc.tables import CsvRow


def bus_of(draft: Draft, row: CsvRow, column: str) -> str:
    """The id of the bus that a column refers to, which must exist."""
    bus = row.id(column)
    row.require_known(column, bus, draft.buses, "bus")
    return bus


def add_buses(draft: Draft, rows: list[CsvRow]) -> None:
    """Add the rows of bus.csv, with their shunts but without their loads, and set the reference bus."""
    slack_voltages = {}
    for row in rows:
        bus = row.id("Bus ID")
        if bus in draft.buses:
            raise row.fault(f"bus {bus} is given twice. Remove or renumber one.")
        draft.buses[bus] = {"name": row.optional_text("Bus Name")}
        if row.optional_text("Area"):
            draft.buses[bus]["area"] = row.id("Area")
        for axis, degrees, column in (("x", "longitude", "lng"), ("y", "latitude", "lat")):
            if row.optional_text(column):
                draft.buses[bus] |= dict.fromkeys((axis, degrees), row.number(column))
        draft.buses[bus]["kv"] = row.number("BaseKV", 0) or None
        draft.add_shunt(f"Shunt {bus}", bus, row.complex_number("MW Shunt G", "MVAR Shunt B").conjugate())
        bus_type = row.text("Bus Type").lower()
        if bus_type == "ref":
            slack_voltages[bus] = row.positive("V Mag", 1)
        elif bus_type not in ("pq", "pv", ""):
            draft.remark("Took a Bus Type other than PQ, PV and Ref as an ordinary bus in service", bus)
    draft.set_slack_buses(slack_voltages)


def add_branch(draft: Draft, row: CsvRow) -> None:
    """Add a row of branch.csv. Its short-term emergency rating, or else its long-term one, holds after an outage."""
    from_bus = bus_of(draft, row, "From Bus")
    to_bus = bus_of(draft, row, "To Bus")
    end_names = [draft.buses[bus]["name"] for bus in (from_bus, to_bus)]
    branch = Branch(
        from_bus=from_bus,
        to_bus=to_bus,
        impedance_pu=complex(row.number("R"), row.number("X")),
        charging_pu=row.number("B", 0),
        rating_mva=row.number("Cont Rating"),
        tap=row.number("Tr Ratio", 0) or 1,
        emergency_mw=row.optional_number("STE Rating") or row.optional_number("LTE Rating"),
        name="-".join(end_names) if all(end_names) else "",
    )
    name = row.required_text("UID")
    draft.add_line(name, branch)
    if not branch.rating_mva:
        draft.remark("Assumed no limit on the lines with a rating of 0", name)


def add_dc_branch(draft: Draft, row: CsvRow) -> None:
    """Add a row of dc_branch.csv as a lossless link that runs either way."""
    if row.optional_text("Control Mode").lower() not in ("power", ""):
        raise row.fault("Control Mode must be Power, for MW Load to be the line's power.")
    limit_mw = abs(row.number("MW Load"))
    name = row.required_text("UID")
    from_bus = bus_of(draft, row, "From Bus")
    to_bus = bus_of(draft, row, "To Bus")
    draft.add_dc_line(name, DcLine(from_bus, to_bus, p_min_mw=-limit_mw, p_max_mw=limit_mw))
    draft.remark("Took DC lines as links without loss, free to carry their MW Load either way", name)
