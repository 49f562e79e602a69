"""The two-winding and three-winding transformers of a RAW file."""

import numpy as np

from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import Record
from tieline.formats.grids.windings import (
    STAR_POINT,
    add_three_winding_transformers,
    impedance_from_magnitude,
    in_series,
    star_impedances,
)
from tieline.formats.psse.fields import bus_of, with_id, with_ratings
from tieline.formats.psse.parser import Entry, RawFile

# The values of CW, which gives the unit of WINDV. The third is per unit of the winding's NOMV.
_RATIO_IN_PU_OF_BUS = 1
_RATIO_IN_KV = 2
# The values of CZ, which gives the unit of R and X. The third is the load loss in W, and |Z| on the winding's base.
_IMPEDANCE_ON_SYSTEM_BASE = 1
_IMPEDANCE_ON_WINDING_BASE = 2
_WINDING_OUT_BY_STAT = {4: 0, 2: 1, 3: 2}  # windings count from 0

CorrectionTables = dict[float, list[Record]]  # the points of each impedance correction table, by its number


def add_transformers(draft: Draft, raw: RawFile) -> None:
    """Add the transformers as lines. All other lines must be in the draft already."""
    tables = {first_line.number("I"): points for first_line, *points in raw.entries["impedance correction"]}
    three_winding = []
    for entry in raw.entries["transformer"]:
        first_line, _, *winding_lines = entry
        windings = _windings(draft, entry, raw.base_mva, tables)
        buses = "-".join(winding.from_bus for winding in windings)
        name = with_id(buses, first_line, "CKT")
        if len(windings) == 2:
            draft.add_line(name, in_series(*windings))
        else:
            three_winding.append((name, windings))
        if first_line.complex_number("MAG1", "MAG2"):
            draft.remark("Left out the magnetising admittance of transformers", name)
        if any(line.number("COD", 0) > 0 for line in winding_lines):
            draft.remark("Took the file's tap and angle as fixed, on transformers that adjust them", name)
    add_three_winding_transformers(draft, three_winding)


def _windings(draft: Draft, entry: Entry, base_mva: float, tables: CorrectionTables) -> list[Branch]:
    """Each winding of one transformer, as a branch from its bus to the star point."""
    first_line, impedance_line, *winding_lines = entry
    count = len(winding_lines)
    buses = [bus_of(draft, first_line, key) for key in ("I", "J", "K")[:count]]
    taps = []
    for line, bus in zip(winding_lines, buses, strict=True):
        taps.append(_tap_ratio(first_line, line, draft.buses[bus]["kv"]))
    corrections = [_correction_factor(line, tap, tables) for line, tap in zip(winding_lines, taps, strict=True)]
    impedances = _winding_impedances(first_line, impedance_line, corrections, base_mva)
    statuses = range(5) if count == 3 else range(2)
    status = first_line.integer("STAT", statuses, 1)

    windings = []
    for number, line in enumerate(winding_lines):
        if count == 2 and number == 1:  # the second of two windings has a ratio and nothing else
            line = Record({}, line.place)
        winding = Branch(
            from_bus=buses[number],
            to_bus=STAR_POINT,
            impedance_pu=impedances[number],
            tap=taps[number],
            shift_deg=line.number("ANG", 0),
            in_service=status != 0 and _WINDING_OUT_BY_STAT.get(status) != number,
            name=first_line.text("NAME"),
        )
        windings.append(with_ratings(winding, line))
    return windings


def _tap_ratio(first_line: Record, winding: Record, bus_kv: float | None) -> float:
    """A winding's off-nominal turns ratio, in per unit of its bus's base voltage."""
    unit = first_line.integer("CW", range(1, 4), _RATIO_IN_PU_OF_BUS)
    if unit == _RATIO_IN_PU_OF_BUS:
        if not winding.number("WINDV", 1):  # MATPOWER writes 0 for a phase shifter with no ratio
            return 1
        return winding.positive("WINDV", 1)
    if unit != _RATIO_IN_KV and not winding.number("NOMV", 0):  # a NOMV of 0 stands for the bus's base voltage
        return winding.positive("WINDV", 1)
    if not bus_kv:
        raise winding.fault(f"with CW {unit} the ratio needs the bus's base voltage. Give the bus a BASKV.")
    if unit == _RATIO_IN_KV:
        return winding.positive("WINDV", bus_kv) / bus_kv
    return winding.positive("WINDV", 1) * winding.positive("NOMV") / bus_kv


def _winding_impedances(
    first_line: Record, impedance_line: Record, corrections: list[complex], base_mva: float
) -> list[complex]:
    """Each winding's impedance in per unit, with its correction factor. The first of two windings takes it all."""
    if len(corrections) == 2:
        return [_pair_impedance(first_line, impedance_line, "1-2", base_mva) * corrections[0], 0j]
    pair_impedances = [_pair_impedance(first_line, impedance_line, pair, base_mva) for pair in ("1-2", "2-3", "3-1")]
    if first_line.flag("ZCOD", False):  # the tables apply to the impedances between pairs of windings
        return star_impedances(_corrected(pair_impedances, corrections))
    return _corrected(star_impedances(pair_impedances), corrections)


def _corrected(impedances: list[complex], corrections: list[complex]) -> list[complex]:
    return [impedance * factor for impedance, factor in zip(impedances, corrections, strict=True)]


def _pair_impedance(first_line: Record, impedance_line: Record, pair: str, base_mva: float) -> complex:
    """The impedance between a pair of windings, such as "1-2", in per unit on the system's base."""
    unit = first_line.integer("CZ", range(1, 4), _IMPEDANCE_ON_SYSTEM_BASE)
    r = impedance_line.number(f"R{pair}", 0)
    x = impedance_line.number(f"X{pair}")
    if unit == _IMPEDANCE_ON_SYSTEM_BASE:
        return complex(r, x)
    winding_mva = impedance_line.positive(f"SBASE{pair}", base_mva)
    if unit == _IMPEDANCE_ON_WINDING_BASE:
        impedance = complex(r, x)
    else:
        load_loss_mw = r / 1e6
        impedance = impedance_from_magnitude(impedance_line, resistance=load_loss_mw / winding_mva, magnitude=x)
    return impedance * base_mva / winding_mva


def _correction_factor(winding: Record, tap: float, tables: CorrectionTables) -> complex:
    """The factor that a winding's impedance correction table gives at its tap ratio or phase shift."""
    number = winding.number("TAB", 0)
    if not number:
        return 1
    points = tables.get(number)
    if not points:
        raise winding.fault(f"TAB names impedance correction table {number:g}, which does not exist.")
    positions = [point.number("T") for point in points]
    if positions != sorted(positions):
        raise points[0].fault("the table's points must rise.")
    factors = [point.complex_number("F", "Im(F)") for point in points]
    is_by_angle = positions[0] < 0.5 or positions[-1] > 1.5  # no turns ratio lies there
    position = winding.number("ANG", 0) if is_by_angle else tap
    return complex(np.interp(position, positions, factors))
