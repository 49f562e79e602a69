"""The columns of buses, feeders, lines and outages that have no effect in some rows."""

import numpy as np

from tieline.case.validation.unused.rule import Level, Rule, Scope
from tieline.network.phases import own_phases

ON_GRID = "on the grid, whose DC power flow has no voltages or reactive power."
BALANCED = "where the buses have no phases."


def _zone_without_reserve(scope: Scope) -> np.ndarray:
    zones = set(scope.columns("reserves", "zone").tolist())
    return np.array([zone not in zones for zone in scope.columns("buses", "zone").tolist()])


def _impedance_replaced(scope: Scope) -> np.ndarray:
    """Lines whose every phase has a diagonal entry in line_phases."""
    columns = scope.columns
    if not len(columns.case.line_phases):
        return np.zeros(len(columns.case.lines), dtype=bool)
    diagonal = columns("line_phases", "phase_i") == columns("line_phases", "phase_j")
    entries = np.bincount(columns.rows("line_phases", "line")[diagonal], minlength=len(columns.case.lines))
    return (entries > 0) & (entries >= own_phases(columns, "lines").sum(axis=1))


def _radial_shift(scope: Scope) -> np.ndarray:
    """A delta-wye transformer with phases reads the sign of its shift."""
    wound = (scope.columns("lines", "connection") == "delta-wye") & ~scope.balanced("lines", "from_bus")
    return ~scope.grid_lines & ~wound


def _derate_without_rating(scope: Scope) -> np.ndarray:
    return ~scope.of("outages", "line", scope.rated_lines)


RULES = (
    Rule(Level.INFO, "buses", ("v_min_pu", "v_max_pu"), lambda scope: scope.grid_buses, ON_GRID),
    Rule(Level.INFO, "buses", ("zone",), _zone_without_reserve, "unless a reserve names that zone."),
    Rule(Level.INFO, "feeders", ("balanced_exchange",), lambda scope: scope.balanced("feeders", "root_bus"), BALANCED),
    Rule(
        Level.DOUBT,
        "feeders",
        ("price_profile",),
        lambda scope: scope.blank("feeders", "price"),
        "without a price to multiply. Give a price: 1, if the profile is in $/MWh.",
    ),
    Rule(Level.INFO, "lines", ("r_pu",), lambda scope: scope.grid_lines, "on a lossless DC grid."),
    Rule(Level.INFO, "lines", ("b_pu",), lambda scope: scope.grid_lines, ON_GRID),
    Rule(
        Level.DOUBT,
        "lines",
        ("limit_mvar",),
        lambda scope: scope.grid_lines,
        f"{ON_GRID} Rate the line with limit_mw or limit_mva.",
    ),
    Rule(
        Level.DOUBT,
        "lines",
        ("angle_min_deg", "angle_max_deg"),
        lambda scope: ~scope.grid_lines,
        "in a feeder, whose model has no angles. Rate the line instead.",
    ),
    Rule(Level.INFO, "lines", ("shift_deg",), _radial_shift, "in a radial feeder."),
    Rule(Level.INFO, "lines", ("connection",), lambda scope: scope.balanced("lines", "from_bus"), BALANCED),
    Rule(Level.INFO, "lines", ("r_pu", "x_pu", "b_pu"), _impedance_replaced, "where line_phases replaces it."),
    Rule(
        Level.DOUBT,
        "outages",
        ("first_period",),
        lambda scope: scope.columns("outages", "first_period") > scope.columns.case.setting("periods"),
        "after the last period. Correct it, or raise the setting periods.",
    ),
    Rule(
        Level.DOUBT,
        "outages",
        ("rating_share",),
        _derate_without_rating,
        "on a line with no rating. Give the line a limit, or write 0 to take it out.",
    ),
)
