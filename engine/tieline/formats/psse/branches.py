"""The lines, switches, transformers and DC lines of a RAW file."""

from dataclasses import replace

import numpy as np

from tieline.case.cells import as_text
from tieline.formats.grids.draft import Branch, Draft, Link
from tieline.formats.grids.records import Record
from tieline.formats.grids.windings import add_three_windings, from_magnitude, in_series, star_impedances
from tieline.formats.psse.parser import Entry, Raw

_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by STAT
_LOSSLESS = "Left out the losses and reactive power of DC lines"
Tables = dict[float, list[Record]]


def bus_of(draft: Draft, record: Record, key: str = "I") -> str:
    """A minus sign only marks the metered end."""
    return record.among(key, as_text(abs(record.number(key))), draft.buses, "bus")


def labelled(name: str, record: Record, key: str = "ID") -> str:
    return name if record.text(key) in ("", "1") else f"{name} #{record.text(key)}"


def add_branches(draft: Draft, raw: Raw) -> None:
    for record in (*raw.records("branch"), *raw.records("switching device")):
        _add_line(draft, record, raw.base_mva)
    tables = {first.number("I"): points for first, *points in raw.entries["impedance correction"]}
    three = []
    for entry in raw.entries["transformer"]:
        windings = _windings(draft, entry, raw.base_mva, tables)
        name = labelled("-".join(each.start for each in windings), entry[0], "CKT")
        if len(windings) == 2:
            draft.add_line(name, in_series(*windings))
        else:
            three.append((name, windings))
        if entry[0].pair("MAG1", "MAG2"):
            draft.remark("Left out the magnetising admittance of transformers", name)
        if any(winding.number("COD", 0) > 0 for winding in entry[2:]):
            draft.remark("Took the file's tap and angle as fixed, on transformers that adjust them", name)
    add_three_windings(draft, three)
    _add_dc_lines(draft, raw)


def _add_line(draft: Draft, record: Record, base_mva: float) -> None:
    start, end = bus_of(draft, record), bus_of(draft, record, "J")
    name = labelled(f"{start}-{end}", record, "CKT")
    live = record.number("ST", 1) != 0 and draft.dead.isdisjoint((start, end))
    impedance = complex(record.number("R", 0), record.number("X"))
    draft.add_line(name, _rated(Branch(start, end, impedance, record.number("B", 0), live=live), record))
    for bus, admittance in ((start, record.pair("GI", "BI")), (end, record.pair("GJ", "BJ"))):
        draft.add_shunt(f"Shunt {bus} of {name}", bus, admittance.conjugate() * base_mva, live=live)


def _rated(branch: Branch, record: Record) -> Branch:
    emergency = record.number("RATE3", 0) or record.number("RATE2", 0)
    return replace(branch, limit=record.number("RATE1", 0), emergency=emergency)


def _windings(draft: Draft, entry: Entry, base_mva: float, tables: Tables) -> list[Branch]:
    first, measured, *rows = entry
    buses = [bus_of(draft, first, key) for key in "IJK"[: len(rows)]]
    taps = [_ratio(first, row, draft.buses[bus]["kv"]) for row, bus in zip(rows, buses, strict=True)]
    factors = [_correction(row, tap, tables) for row, tap in zip(rows, taps, strict=True)]
    if len(rows) == 2:
        rows[1] = replace(rows[1], cells={})  # it has only a ratio
        own = [_impedance(first, measured, "1-2", base_mva) * factors[0], 0j]
    else:
        between = [_impedance(first, measured, pair, base_mva) for pair in ("1-2", "2-3", "3-1")]
        if first.flag("ZCOD", False):
            own = star_impedances([each * factor for each, factor in zip(between, factors, strict=True)])
        else:
            own = [each * factor for each, factor in zip(star_impedances(between), factors, strict=True)]
    status = first.code("STAT", range(5 if len(rows) == 3 else 2), 1)
    live = [status != 0 and _WINDING_OUT.get(status) != place for place in range(len(rows))]
    return [
        _rated(Branch(bus, "", impedance, tap=tap, shift=row.number("ANG", 0), live=on), row)
        for bus, impedance, row, tap, on in zip(buses, own, rows, taps, live, strict=True)
    ]


def _ratio(first: Record, winding: Record, bus_kv: float | None) -> float:
    """In per unit of the bus's voltage. By CW, WINDV is that already, or kV, or per unit of NOMV."""
    code = first.code("CW", range(1, 4), 1)
    if code == 1 and not winding.number("WINDV", 1):  # MATPOWER writes 0 for a shifter with no ratio
        return 1
    if code == 1 or (code == 3 and not winding.number("NOMV", 0)):
        return winding.positive("WINDV", 1)
    if not bus_kv:
        raise winding.fault(f"with CW {code} the ratio needs the bus's base voltage. Give the bus a BASKV.")
    kv = winding.positive("WINDV", bus_kv) if code == 2 else winding.positive("WINDV", 1) * winding.positive("NOMV")
    return kv / bus_kv


def _impedance(first: Record, measured: Record, pair: str, base_mva: float) -> complex:
    """On the system's base. By CZ, it is that already, or on the winding's base, or load loss in W and magnitude."""
    code, r, x = first.code("CZ", range(1, 4), 1), measured.number(f"R{pair}", 0), measured.number(f"X{pair}")
    if code == 1:
        return complex(r, x)
    own_mva = measured.positive(f"SBASE{pair}", base_mva)
    return (complex(r, x) if code == 2 else from_magnitude(measured, r / 1e6 / own_mva, x)) * base_mva / own_mva


def _correction(winding: Record, tap: float, tables: Tables) -> complex:
    if not (number := winding.number("TAB", 0)):
        return 1
    if not (points := tables.get(number)):
        raise winding.fault(f"TAB names impedance correction table {number:g}, which does not exist.")
    steps = [point.number("T") for point in points]
    if steps != sorted(steps):
        raise points[0].fault("the table's points must rise.")
    by_angle = steps[0] < 0.5 or steps[-1] > 1.5  # no turns ratio lies there
    factors = [point.pair("F", "Im(F)") for point in points]
    return complex(np.interp(winding.number("ANG", 0) if by_angle else tap, steps, factors))


def _add_dc_lines(draft: Draft, raw: Raw) -> None:
    for first, *ends in raw.entries["two-terminal DC"]:
        mode, setting = first.code("MDC", range(3), 0), abs(first.number("SETVL", 0))
        mw = setting * first.number("VSCHD") / 1000 if mode == 2 else setting  # mode 2 sets the current, in A
        start, end = (bus_of(draft, each, "IBUS") for each in ends)
        draft.add_schedule(name := f"DC {first.text('NAME')}", Link(start, end, mw, mw, live=mode > 0))
        draft.remark(_LOSSLESS, name)
    for first, *ends in raw.entries["VSC DC"]:
        kinds = [each.code("TYPE", range(3), 0) for each in ends]
        source, setter = ends if kinds[1] == 2 else reversed(ends)  # type 2 sets the MW that it feeds in
        start, end = bus_of(draft, source, "IBUS"), bus_of(draft, setter, "IBUS")
        live = first.flag("MDC", True) and sorted(kinds) == [1, 2]
        name, mw = f"DC {first.text('NAME')}", setter.number("DCSET", 0)
        if any(each.number("IMAX", 0) for each in ends):
            draft.remark("Left out the converters' current limit IMAX", name)
        if ratings := [mva for each in ends if (mva := each.number("SMAX", 0)) > 0]:
            draft.add_link(name, Link(start, end, -min(ratings), min(ratings), live=live))
            draft.remark("Took VSC lines as links that the market dispatches either way, up to the lesser SMAX", name)
        else:
            draft.add_schedule(name, Link(start, end, mw, mw, live=live))
        draft.remark(_LOSSLESS, name)
