"""Transformers as lines. Each winding is a branch from its bus to the star point, which has no name yet."""

from dataclasses import replace
from itertools import combinations

from tieline.case.elements import SHORT_LINE_PU
from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import Record

PAIRS = ((0, 1), (1, 2), (2, 0))
_LOST_BY_LINE = "Assumed that under N-1 security a three-winding transformer loses one of its lines at a time"


def star_impedances(between: list[complex]) -> list[complex]:
    """Each winding's own impedance, from those measured between the PAIRS."""
    return [sum(between) / 2 - between[opposite] for opposite in (1, 2, 0)]


def from_magnitude(record: Record, resistance: float, magnitude: float) -> complex:
    if abs(resistance) > abs(magnitude):
        raise record.fault("its resistance exceeds its impedance. Correct one of them.")
    return complex(resistance, (magnitude**2 - resistance**2) ** 0.5 * (-1 if magnitude < 0 else 1))


def in_series(one: Branch, other: Branch) -> Branch:
    """Two windings as one line. The second one's ratio moves across the impedance, which scales it."""
    return Branch(
        one.start,
        other.start,
        (one.impedance + other.impedance) * other.tap**2,
        limit=min(filter(None, (one.limit, other.limit)), default=0),
        tap=one.tap / other.tap,
        shift=one.shift - other.shift,
        live=one.live and other.live,
        emergency=min(filter(None, (each.emergency or each.limit for each in (one, other))), default=0),
    )


def add_three_windings(draft: Draft, transformers: list[tuple[str, list[Branch]]]) -> None:
    """Call this after all other lines are in. A bus is added only where three lines would not do the same."""
    live = [(name, [each for each in own if each.live and each.start not in draft.dead]) for name, own in transformers]
    pairs = [*draft.joined(), *((own[0].start, each.start) for _, own in live for each in own[1:])]
    radial = len(pairs) == len(draft.buses) - len(set(draft.islands(pairs).values()))
    for name, windings in live:
        if len(windings) < 2:
            draft.remark("Left out the three-winding transformers that are out of service", name)
        elif len(windings) == 2:
            draft.add_line(name, in_series(*windings))
            draft.remark("Took as one line each three-winding transformer with a winding out of service", name)
        elif radial or any(
            each.limit or each.emergency or abs(each.impedance.imag) < SHORT_LINE_PU for each in windings
        ):
            _add_star(draft, name, windings)
        else:
            _add_delta(draft, name, windings)


def _add_star(draft: Draft, name: str, windings: list[Branch]) -> None:
    star = f"{name} star"
    while star in draft.buses:
        star += "'"
    draft.buses[star] = {key: draft.buses[windings[0].start].get(key) for key in ("kv", "x", "y")}
    for number, winding in enumerate(windings, start=1):
        draft.add_line(f"{name} winding {number}", replace(winding, end=star))
    draft.remark("Took the star point of a three-winding transformer as one more bus", star)
    draft.remark(_LOST_BY_LINE, name)


def _add_delta(draft: Draft, name: str, windings: list[Branch]) -> None:
    """The star-delta conversion of what DC flow sees, which is reactance times tap."""
    seen = [each.impedance.imag * each.tap for each in windings]
    products = sum(one * other for one, other in combinations(seen, 2))
    impedances = sum(one.impedance * other.impedance for one, other in combinations(windings, 2))
    for first, second in PAIRS:
        line, third = in_series(windings[first], windings[second]), 3 - first - second
        resistance = (impedances / windings[third].impedance).real * windings[second].tap ** 2
        impedance = complex(resistance, products / seen[third] / line.tap)
        draft.add_line(f"{name} windings {first + 1}-{second + 1}", replace(line, impedance=impedance))
    draft.remark("Took each three-winding transformer with no rating as three lines with the same DC flows", name)
    draft.remark(_LOST_BY_LINE, name)
