"""A case's lines, and the ties from the grid to its feeders, as MATPOWER's branches."""

import numpy as np

from tieline.case.columns import Columns
from tieline.formats.matpower.indices import Matrix
from tieline.network.topology import sum_by

MIN_REACTANCE_PU = 1e-5  # with less, MATPOWER's own solver may not converge
RADIAL_REACTANCE_PU = 1e-3  # for branches that are in no loop, where the reactance moves no flow
_TIE_ANGLE_RAD = 0.01  # across a tie at its limit. A much smaller angle limit is lost in the solvers' tolerances.
_ZERO_LIMIT_MW = 1e-6  # stands in for a limit of 0, which MATPOWER reads as no limit
_ZERO_ANGLE_DEG = 1e-12  # likewise, for two angle limits of 0
_NO_ANGLE_LIMIT_DEG = 360


def branch_matrix(columns: Columns) -> Matrix:
    """mpc.branch, with the case's lines and then a tie for each feeder that joins the grid.

    F_BUS and T_BUS are still rows of the table `buses`, counted from 0.
    """
    lines = _lines(columns)
    ties = _feeder_ties(columns)
    zeros = np.zeros(len(ties["F_BUS"]))
    branch = {name: np.r_[values, ties.get(name, zeros)] for name, values in lines.items()}
    branch["RATE_B"] = branch["RATE_A"]
    return branch


def _lines(columns: Columns) -> Matrix:
    from_bus = columns.rows("lines", "from_bus")
    to_bus = columns.rows("lines", "to_bus")
    on_grid = columns.rows("buses", "feeder")[from_bus] < 0

    # A line with fewer than three phases carries its whole power on those that it has.
    phase_count = _phase_counts(columns, from_bus, to_bus)
    resistance = _positive_sequence(columns, "r_pu", phase_count) * (3 / phase_count)
    reactance = _positive_sequence(columns, "x_pu", phase_count) * (3 / phase_count)
    charging = _positive_sequence(columns, "b_pu", phase_count) * (phase_count / 3)
    substitute_reactance = np.where(on_grid, MIN_REACTANCE_PU, RADIAL_REACTANCE_PU)
    reactance = np.where(np.abs(reactance) < MIN_REACTANCE_PU, substitute_reactance, reactance)

    limit_mw = np.minimum(columns("lines", "limit_mw"), columns("lines", "limit_mva"))
    limit_is_per_phase = columns("buses", "phases")[from_bus] != ""
    normal_rating = _rating(np.where(limit_is_per_phase, phase_count * limit_mw, limit_mw))
    emergency_mw = columns("lines", "emergency_mw")
    emergency_rating = np.where(np.isnan(emergency_mw), normal_rating, np.maximum(emergency_mw, _ZERO_LIMIT_MW))

    angle_min_deg = np.where(on_grid, columns("lines", "angle_min_deg"), -_NO_ANGLE_LIMIT_DEG)
    angle_max_deg = np.where(on_grid, columns("lines", "angle_max_deg"), _NO_ANGLE_LIMIT_DEG)
    tap = columns("lines", "tap")
    return {
        "F_BUS": from_bus,
        "T_BUS": to_bus,
        "BR_R": resistance,
        "BR_X": reactance,
        "BR_B": charging,
        "RATE_A": normal_rating,
        "RATE_C": emergency_rating,
        "TAP": np.where(tap == 1, 0, tap),  # 0 marks a line that is no transformer
        "SHIFT": columns("lines", "shift_deg"),
        "BR_STATUS": columns("lines", "in_service"),
        **_angle_limits(angle_min_deg, angle_max_deg),
    }


def _phase_counts(columns: Columns, from_bus: np.ndarray, to_bus: np.ndarray) -> np.ndarray:
    """By line, the number of phases that it and both its buses have. A balanced line has three."""
    bus_phases = columns("buses", "phases")
    counts = []
    for listed_phases in zip(columns("lines", "phases"), bus_phases[from_bus], bus_phases[to_bus], strict=True):
        common = set("abc")
        for phases in listed_phases:
            if phases:
                common &= set(phases)
        counts.append(len(common) or 3)
    return np.array(counts)


def _positive_sequence(columns: Columns, name: str, phase_count: np.ndarray) -> np.ndarray:
    """By line, the mean r_pu, x_pu or b_pu that its phases see when they carry equal currents, 120° apart.

    Each phase sees its self term less half of each mutual term. `line_phases` lists each mutual term once, and two
    phases see it. A line with no rows there keeps its own value.
    """
    line_count = len(phase_count)
    line = columns.rows("line_phases", "line")
    is_self_term = columns("line_phases", "phase_i") == columns("line_phases", "phase_j")
    signed_terms = np.where(is_self_term, 1, -1) * columns("line_phases", name)
    mean = sum_by(line, signed_terms, line_count) / phase_count
    has_matrix = np.isin(np.arange(line_count), line)
    return np.where(has_matrix, mean, columns("lines", name))


def _feeder_ties(columns: Columns) -> Matrix:
    """A branch from each feeder's grid bus to its root.

    A rating holds in both directions, so unequal limits on import and export are also written as limits on the angle
    difference, which in DC power flow is the flow times the reactance.
    """
    is_tied = columns.rows("feeders", "grid_bus") >= 0
    import_mw = columns("feeders", "max_import_mw")[is_tied]
    export_mw = columns("feeders", "max_export_mw")[is_tied]
    rating = _rating(np.maximum(import_mw, export_mw))

    base_mva = columns.case.setting("base_mva")
    rating_suffices = import_mw == export_mw
    import_pu = np.where(rating_suffices, np.inf, import_mw) / base_mva
    export_pu = np.where(rating_suffices, np.inf, export_mw) / base_mva
    largest_finite_pu = np.maximum(np.nan_to_num(import_pu, posinf=0), np.nan_to_num(export_pu, posinf=0))
    reference_flow_pu = np.where(largest_finite_pu > _ZERO_LIMIT_MW, largest_finite_pu, np.inf)
    reactance = np.maximum(_TIE_ANGLE_RAD / reference_flow_pu, RADIAL_REACTANCE_PU)
    return {
        "F_BUS": columns.rows("feeders", "grid_bus")[is_tied],
        "T_BUS": columns.rows("feeders", "root_bus")[is_tied],
        "BR_X": reactance,
        "RATE_A": rating,
        "RATE_C": rating,
        "BR_STATUS": np.ones(is_tied.sum()),
        **_angle_limits(-np.degrees(export_pu * reactance), np.degrees(import_pu * reactance)),
    }


def _rating(limit_mw: np.ndarray) -> np.ndarray:
    """MATPOWER writes no limit as 0."""
    return np.where(np.isinf(limit_mw), 0, np.maximum(limit_mw, _ZERO_LIMIT_MW))


def _angle_limits(min_deg: np.ndarray, max_deg: np.ndarray) -> Matrix:
    both_zero = (min_deg == 0) & (max_deg == 0)
    return {
        "ANGMIN": np.maximum(min_deg, -_NO_ANGLE_LIMIT_DEG),
        "ANGMAX": np.where(both_zero, _ZERO_ANGLE_DEG, np.minimum(max_deg, _NO_ANGLE_LIMIT_DEG)),
    }
