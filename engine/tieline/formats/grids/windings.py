"""Transformers as lines.

A winding is a Branch from its bus to the transformer's star point. Its `to_bus` is STAR_POINT until the transformer is
added to a draft.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import Record
from tieline.network.elements import SHORT_LINE_PU

STAR_POINT = ""
WINDING_PAIRS = ((0, 1), (1, 2), (2, 0))  # between which a three-winding transformer's impedances are measured
_LOST_BY_LINE = "Assumed that under N-1 security a three-winding transformer loses one of its lines at a time"


def star_impedances(pair_impedances: list[complex]) -> list[complex]:
    """Each winding's own impedance, from those between the WINDING_PAIRS: Z1 = (Z12 + Z23 + Z31) / 2 - Z23."""
    z12, z23, z31 = pair_impedances
    half_sum = sum(pair_impedances) / 2
    return [half_sum - z23, half_sum - z31, half_sum - z12]


def impedance_from_magnitude(record: Record, resistance: float, magnitude: float) -> complex:
    """R + jX from R and |Z|, in their unit. A negative magnitude stands for a negative reactance."""
    if abs(resistance) > abs(magnitude):
        raise record.fault("its resistance exceeds its impedance. Correct one of them.")
    reactance = (magnitude**2 - resistance**2) ** 0.5
    if magnitude < 0:
        reactance = -reactance
    return complex(resistance, reactance)


def in_series(first: Branch, second: Branch) -> Branch:
    """Two windings as one branch. Moving the second one's ratio across the impedance scales that by its square."""
    windings = (first, second)
    return Branch(
        from_bus=first.from_bus,
        to_bus=second.from_bus,
        impedance_pu=(first.impedance_pu + second.impedance_pu) * second.tap**2,
        rating_mva=_lowest_rating(winding.rating_mva for winding in windings),
        emergency_mw=_lowest_rating(winding.emergency_mw or winding.rating_mva for winding in windings),
        tap=first.tap / second.tap,
        shift_deg=first.shift_deg - second.shift_deg,
        in_service=first.in_service and second.in_service,
        name=first.name,
    )


def add_three_winding_transformers(draft: Draft, transformers: list[tuple[str, list[Branch]]]) -> None:
    """Add transformers, each given by its name and its three windings.

    Each becomes a delta of lines where that is equivalent, and otherwise a star with one more bus. The choice depends
    on whether the network is radial, so all other lines must be in the draft already.
    """
    energised = [(name, _energised_windings(draft, windings)) for name, windings in transformers]
    radial = _is_radial(draft, [windings for _, windings in energised])
    for name, windings in energised:
        if len(windings) < 2:
            draft.remark("Left out the three-winding transformers that are out of service", name)
        elif len(windings) == 2:
            draft.add_line(name, in_series(*windings))
            draft.remark("Took as one line each three-winding transformer with a winding out of service", name)
        elif radial or any(_needs_own_line(winding) for winding in windings):
            _add_star(draft, name, windings)
        else:
            _add_delta(draft, name, windings)


def _lowest_rating(ratings: Iterable[float]) -> float:
    """A rating of 0 means no limit."""
    return min((rating for rating in ratings if rating), default=0)


def _energised_windings(draft: Draft, windings: list[Branch]) -> list[Branch]:
    return [winding for winding in windings if winding.in_service and draft.are_energised(winding.from_bus)]


def _is_radial(draft: Draft, transformers: list[list[Branch]]) -> bool:
    """Whether the network has no loop, with each of these transformers as a star."""
    connections = draft.connections()
    for windings in transformers:
        for winding in windings[1:]:
            connections.append((windings[0].from_bus, winding.from_bus))
    island_count = len(set(draft.islands(connections).values()))
    return len(connections) == len(draft.buses) - island_count


def _needs_own_line(winding: Branch) -> bool:
    """A delta cannot enforce a winding's rating, and the conversion to it divides by each winding's reactance."""
    is_rated = bool(winding.rating_mva or winding.emergency_mw)
    return is_rated or abs(winding.impedance_pu.imag) < SHORT_LINE_PU


def _add_star(draft: Draft, name: str, windings: list[Branch]) -> None:
    star_bus = f"{name} star"
    while star_bus in draft.buses:
        star_bus += "'"
    first_bus = draft.buses[windings[0].from_bus]
    shared_columns = ("kv", "x", "y", "latitude", "longitude", "area", "zone")
    draft.buses[star_bus] = {column: first_bus.get(column) for column in shared_columns}
    for number, winding in enumerate(windings, start=1):
        draft.add_line(f"{name} winding {number}", replace(winding, to_bus=star_bus))
    draft.remark("Took the star point of a three-winding transformer as one more bus", star_bus)
    draft.remark(_LOST_BY_LINE, name)


def _add_delta(draft: Draft, name: str, windings: list[Branch]) -> None:
    """The star-delta conversion, Z12 = (Z1 Z2 + Z2 Z3 + Z3 Z1) / Z3.

    The reactances are converted as DC power flow sees them, which is X times the tap ratio, so its flows are exact.
    """
    impedances = [winding.impedance_pu for winding in windings]
    dc_reactances = [winding.impedance_pu.imag * winding.tap for winding in windings]
    impedance_products = sum(one * other for one, other in combinations(impedances, 2))
    reactance_products = sum(one * other for one, other in combinations(dc_reactances, 2))
    for first, second in WINDING_PAIRS:
        opposite = 3 - first - second
        line = in_series(windings[first], windings[second])
        resistance = (impedance_products / impedances[opposite]).real * windings[second].tap ** 2
        reactance = reactance_products / dc_reactances[opposite] / line.tap
        line = replace(line, impedance_pu=complex(resistance, reactance))
        draft.add_line(f"{name} windings {first + 1}-{second + 1}", line)
    draft.remark("Took each three-winding transformer with no rating as three lines with the same DC flows", name)
    draft.remark(_LOST_BY_LINE, name)
