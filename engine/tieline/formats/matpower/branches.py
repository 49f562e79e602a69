"""A case's lines, and the links from the grid to its feeders, as MATPOWER's branches."""

import numpy as np

from tieline.case.columns import Columns
from tieline.case.topology import sum_by

LEAST_REACTANCE_PU = 1e-5  # with less, MATPOWER's own solver may not converge
LINK_REACTANCE_PU = 1e-3  # for lines that are in no loop, where it moves no flow
LINK_ANGLE = 0.01  # radians at the limit. A much smaller angle limit is lost in the solvers' tolerances
CLOSED_MW = 1e-6  # stands in for a limit of 0, which MATPOWER reads as no limit


def branches(columns: Columns) -> dict[str, np.ndarray]:
    """By column. The ends are rows among the buses."""
    lines, links = _lines(columns), _links(columns)
    links["RATE_C"] = links["RATE_A"]
    both = {name: np.r_[values, links.get(name, np.zeros(len(links["F_BUS"])))] for name, values in lines.items()}
    return both | {"RATE_B": both["RATE_A"]}


def _lines(columns: Columns) -> dict[str, np.ndarray]:
    start, end = columns.rows("lines", "from_bus"), columns.rows("lines", "to_bus")
    on_grid, tap = columns.rows("buses", "feeder")[start] < 0, columns("lines", "tap")
    count = _phase_counts(columns, start, end)
    resistance, reactance = (_balanced(columns, name, count) * (3 / count) for name in ("r_pu", "x_pu"))
    stand_in = np.where(on_grid, LEAST_REACTANCE_PU, LINK_REACTANCE_PU)
    phased = columns("buses", "phases")[start] != ""
    limits = np.where(phased, count, 1) * np.minimum(columns("lines", "limit_mw"), columns("lines", "limit_mva"))
    emergency = columns("lines", "emergency_mw")
    least, most = (
        np.where(on_grid, columns("lines", f"angle_{side}_deg"), 360 * sign) for side, sign in (("min", -1), ("max", 1))
    )
    return {
        "F_BUS": start,
        "T_BUS": end,
        "BR_R": resistance,
        "BR_X": np.where(np.abs(reactance) < LEAST_REACTANCE_PU, stand_in, reactance),
        "BR_B": _balanced(columns, "b_pu", count) * (count / 3),
        "RATE_A": _rating(limits),
        "RATE_C": np.where(np.isnan(emergency), _rating(limits), np.maximum(emergency, CLOSED_MW)),
        "TAP": np.where(tap == 1, 0, tap),
        "SHIFT": columns("lines", "shift_deg"),
        "BR_STATUS": columns("lines", "in_service"),
        **_angles(least, most),
    }


def _phase_counts(columns: Columns, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A balanced line has three."""
    buses = columns("buses", "phases")
    lists = zip(columns("lines", "phases"), buses[start], buses[end], strict=True)
    return np.array([len(set("abc").intersection(*filter(None, each))) or 3 for each in lists])


def _balanced(columns: Columns, name: str, count: np.ndarray) -> np.ndarray:
    """What each phase sees when all carry equal currents, 120° apart: its own entry less half of each mutual one."""
    line, own = (
        columns.rows("line_phases", "line"),
        columns("line_phases", "phase_i") == columns("line_phases", "phase_j"),
    )
    total = sum_by(line, np.where(own, 1, -1) * columns("line_phases", name), len(count))
    return np.where(np.isin(np.arange(len(count)), line), total / count, columns("lines", name))


def _links(columns: Columns) -> dict[str, np.ndarray]:
    """A rating holds both ways, so unequal limits on import and export are written as angle limits too."""
    joined = columns.rows("feeders", "grid_bus") >= 0
    imports, exports = (columns("feeders", f"max_{way}_mw")[joined] for way in ("import", "export"))
    unequal = np.where(imports == exports, np.inf, [exports, imports]) / columns.case.setting("base_mva")
    size = np.where(np.isfinite(unequal), unequal, 0).max(axis=0)
    reactance = np.maximum(LINK_ANGLE / np.where(size > CLOSED_MW, size, np.inf), LINK_REACTANCE_PU)
    least, most = np.degrees(unequal * reactance)
    return {
        "F_BUS": columns.rows("feeders", "grid_bus")[joined],
        "T_BUS": columns.rows("feeders", "root_bus")[joined],
        "BR_X": reactance,
        "RATE_A": _rating(np.maximum(imports, exports)),
        "BR_STATUS": np.ones(joined.sum()),
        **_angles(-least, most),
    }


def _rating(limits: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(limits), 0, np.maximum(limits, CLOSED_MW))


def _angles(least: np.ndarray, most: np.ndarray) -> dict[str, np.ndarray]:
    """Two limits of 0 also read as no limit."""
    return {
        "ANGMIN": np.maximum(least, -360),
        "ANGMAX": np.where((least == 0) & (most == 0), 1e-12, np.minimum(most, 360)),
    }
