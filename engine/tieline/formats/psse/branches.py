"""The AC lines, switching devices and HVDC lines of a RAW file."""

from tieline.formats.grids.draft import Branch, DcLine, Draft
from tieline.formats.grids.records import Record
from tieline.formats.psse.fields import bus_of, with_id, with_ratings
from tieline.formats.psse.parser import Entry, RawFile

_LOSSLESS = "Left out the losses and reactive power of DC lines"
# The values of a two-terminal line's MDC. The one between them, 1, controls the power.
_BLOCKED = 0
_CURRENT_CONTROL = 2
# The values of a VSC converter's TYPE. With 0, it is out of service.
_VOLTAGE_CONTROL = 1
_POWER_CONTROL = 2


def add_ac_lines(draft: Draft, raw: RawFile) -> None:
    """Add the branches and the system switching devices as lines, with the shunts at their ends."""
    for record in (*raw.records("branch"), *raw.records("switching device")):
        _add_ac_line(draft, record, raw.base_mva)


def add_dc_lines(draft: Draft, raw: RawFile) -> None:
    """Add the two-terminal and the VSC lines as lossless links."""
    for entry in raw.entries["two-terminal DC"]:
        _add_two_terminal_line(draft, entry)
    for entry in raw.entries["VSC DC"]:
        _add_vsc_line(draft, entry)


def _add_ac_line(draft: Draft, record: Record, base_mva: float) -> None:
    from_bus = bus_of(draft, record, "I")
    to_bus = bus_of(draft, record, "J")
    name = with_id(f"{from_bus}-{to_bus}", record, "CKT")
    in_service = record.number("ST", 1) != 0 and draft.are_energised(from_bus, to_bus)
    branch = Branch(
        from_bus,
        to_bus,
        impedance_pu=complex(record.number("R", 0), record.number("X")),
        charging_pu=record.number("B", 0),
        in_service=in_service,
        name=record.text("NAME"),
    )
    draft.add_line(name, with_ratings(branch, record))
    for bus, end in ((from_bus, "I"), (to_bus, "J")):
        admittance_pu = record.complex_number(f"G{end}", f"B{end}")
        draft.add_shunt(f"Shunt {bus} of {name}", bus, admittance_pu.conjugate() * base_mva, in_service=in_service)


def _add_two_terminal_line(draft: Draft, entry: Entry) -> None:
    record, rectifier, inverter = entry
    name = f"DC {record.text('NAME')}"
    mode = record.integer("MDC", range(3), _BLOCKED)
    set_point = abs(record.number("SETVL", 0))  # its sign says at which end it is measured
    if mode == _CURRENT_CONTROL:
        voltage_kv = record.number("VSCHD")
        scheduled_mw = set_point * voltage_kv / 1000  # the set point is in A
    else:
        scheduled_mw = set_point
    line = DcLine(
        from_bus=bus_of(draft, rectifier, "IBUS"),
        to_bus=bus_of(draft, inverter, "IBUS"),
        p_min_mw=scheduled_mw,
        p_max_mw=scheduled_mw,
        in_service=mode != _BLOCKED,
    )
    draft.add_scheduled_dc_line(name, line)
    draft.remark(_LOSSLESS, name)


def _add_vsc_line(draft: Draft, entry: Entry) -> None:
    """The line runs towards the converter that controls the power, whose DCSET is the MW that it feeds in."""
    record, *converters = entry
    name = f"DC {record.text('NAME')}"
    controls = [converter.integer("TYPE", range(3), 0) for converter in converters]
    if controls[1] == _POWER_CONTROL:
        sending, receiving = converters
    else:
        receiving, sending = converters
    from_bus = bus_of(draft, sending, "IBUS")
    to_bus = bus_of(draft, receiving, "IBUS")
    in_service = record.flag("MDC", True) and set(controls) == {_VOLTAGE_CONTROL, _POWER_CONTROL}
    scheduled_mw = receiving.number("DCSET", 0)
    if any(converter.number("IMAX", 0) for converter in converters):
        draft.remark("Left out the converters' current limit IMAX", name)
    ratings_mva = [converter.number("SMAX", 0) for converter in converters]
    limit_mw = min((rating for rating in ratings_mva if rating > 0), default=0)
    if limit_mw:
        draft.add_dc_line(name, DcLine(from_bus, to_bus, -limit_mw, limit_mw, in_service=in_service))
        draft.remark("Took VSC lines as links that the market dispatches either way, up to the lesser SMAX", name)
    else:
        draft.add_scheduled_dc_line(name, DcLine(from_bus, to_bus, scheduled_mw, scheduled_mw, in_service=in_service))
    draft.remark(_LOSSLESS, name)
