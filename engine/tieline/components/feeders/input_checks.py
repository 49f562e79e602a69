"""The feeders' limits and impedances, worked out again from the case's columns."""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import POLYGON_SIDES, Lines, polygon_faces
from tieline.network.expansion import LOWEST_VOLTAGE_PU
from tieline.network.system import System
from tieline.results.verification.case_tables import CaseTables, Rows, most_mva, mva_per_ampere
from tieline.results.verification.part import Figure

PHASE_DEGREES = {"": 0, "a": 0, "b": -120, "c": 120}
PHASES = 3  # a single phase has a third of the base power, so its per-unit drop is three times as large


def substation_figures(system: System, tables: CaseTables, at_award_prices: bool) -> Iterator[Figure]:
    """The table `feeders`. `at_award_prices` says that the prices are those of an award, and not the case's."""
    used = system.feeders
    feeder = tables.named("feeders", used.name)
    for column, limit in (
        ("max_import_mw", used.max_import),
        ("max_export_mw", used.max_export),
        ("max_import_mvar", used.max_reactive_import),
        ("max_export_mvar", used.max_reactive_export),
        ("v_root_pu", used.v_root),
    ):
        yield Figure(column, used.name, limit, feeder.as_overridden(column))
    yield Figure("root_bus", used.name, system.nodes.bus[used.root], feeder("root_bus"))
    yield Figure("grid_bus", used.name, system.nodes.bus[used.grid_node], feeder("grid_bus"), used.grid_node >= 0)
    if not at_award_prices:
        price = feeder.by_period("price") * feeder.profile("price_profile")
        yield Figure("price", used.name, used.price, price, feeder("grid_bus") == "")


def bus_figures(system: System, tables: CaseTables) -> Iterator[Figure]:
    """The feeder and the voltage limits of each bus off the grid."""
    nodes = system.distribution.nodes
    bus = tables.named("buses", nodes.bus)
    yield Figure("feeder", nodes.bus, system.feeders.name[nodes.feeder], bus("feeder"))
    yield Figure("v_min_pu", nodes.bus, nodes.v_min, np.maximum(bus("v_min_pu"), LOWEST_VOLTAGE_PU))
    yield Figure("v_max_pu", nodes.bus, nodes.v_max, bus("v_max_pu"))


def line_figures(system: System, tables: CaseTables) -> Iterator[Figure]:
    """The limits of each conductor, and its coefficients in the voltage law."""
    used = system.distribution.lines
    line = tables.named("lines", used.name)
    per_phase = used.phase != ""

    def rating(name: str) -> np.ndarray:
        return system.by_period(lambda now: getattr(now.lines, name)[used.position])

    for column in ("limit_mw", "limit_mvar", "limit_mva", "limit_a"):
        yield Figure(column, used.name, rating(column), line.as_overridden(column))
    yield Figure("apparent limit", used.name, rating("nominal_mva"), most_mva(tables, line, per_phase))
    yield Figure("base current", used.name, used.amperes_per_mva, 1 / mva_per_ampere(tables, line, per_phase))
    yield from _polygon_figures()

    drop, tap = _drops_and_taps(tables, used, line)
    yield Figure("voltage drop", used.name, used.drop, drop)
    ratio = used.voltage_ratio[used.start_place, np.arange(len(used))]
    yield Figure("voltage ratio", used.name, ratio, 1 / tap**2, line("connection") == "")


def _polygon_figures() -> Iterator[Figure]:
    """Both corners of each face lie on the circle of limit_mva, and four of the corners on the axes."""
    angles, share = polygon_faces()
    corners = np.arange(POLYGON_SIDES // 2 + 1) * 2 * np.pi / POLYGON_SIDES
    names = np.array(["the polygon for limit_mva"] * len(angles))
    yield Figure("face", names, np.cos(angles - corners[:-1]), share)
    yield Figure("face", names, np.cos(angles - corners[1:]), share)


def _drops_and_taps(tables: CaseTables, used: Lines, line: Rows) -> tuple[np.ndarray, np.ndarray]:
    """3 z_fg a_g / a_f, by the place of phase g in its line and by conductor f; and each conductor's tap.

    z is the impedance matrix in pu, and a is a phase's nominal voltage as a unit phasor.
    """
    drop = np.zeros(used.impedance.shape, dtype=complex)
    own_impedance = line("r_pu") + 1j * line("x_pu")
    drop[used.place, np.arange(len(used))] = own_impedance * np.where(used.phase != "", PHASES, 1)
    tap = line("tap")
    entry = tables.all("line_phases")
    if not len(entry.rows):
        return drop, tap

    one = _conductors(used, entry("line"), entry("phase_i"))
    other = _conductors(used, entry("line"), entry("phase_j"))
    present = (one >= 0) & (other >= 0)
    one = one[present]
    other = other[present]
    impedance = PHASES * (entry("r_pu") + 1j * entry("x_pu"))[present]
    angle = np.radians([PHASE_DEGREES[phase] for phase in used.phase.tolist()])
    drop[used.place[other], one] = impedance * np.exp(1j * (angle[other] - angle[one]))
    drop[used.place[one], other] = impedance * np.exp(1j * (angle[one] - angle[other]))

    diagonal = one == other
    phase_tap = entry("tap")[present][diagonal]
    tap[one[diagonal]] *= np.nan_to_num(phase_tap, nan=1)
    return drop, tap


def _conductors(used: Lines, lines: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The place among `used` of each named phase of a line; -1 for one that is not there."""
    keys = zip(used.name.tolist(), used.phase.tolist(), strict=True)
    place = {key: number for number, key in enumerate(keys)}
    return np.array([place.get(key, -1) for key in zip(lines.tolist(), phases.tolist(), strict=True)])
