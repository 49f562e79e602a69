"""The rules of lines and their outages."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.schema.common import WHOLESALE_MARKETS
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import doubt, flag, flag_overrides
from tieline.case.validation.rules import (
    ON_GRID,
    Finding,
    Level,
    Rule,
    Scope,
    about_the_run,
    within_the_horizon,
)
from tieline.errors import Problem
from tieline.network.elements import GRID, SHORT_LINE_PU

UNKNOWN = -2  # in place of a feeder's row, for a bus or a feeder that does not exist
_GRID_ONLY_SECURITY = "in a feeder: N-1 security guards only the grid."


def bus_networks(columns: Columns) -> np.ndarray:
    """By bus, the row of its feeder, GRID or UNKNOWN.

    There is one more entry, so that a reference to a missing bus, row -1, finds UNKNOWN and is not blamed twice.
    """
    feeder = columns.rows("buses", "feeder")
    names_missing_feeder = (feeder < 0) & (columns("buses", "feeder") != "")
    return np.append(np.where(names_missing_feeder, UNKNOWN, feeder), UNKNOWN)


def in_feeder(columns: Columns, table: str, column: str) -> np.ndarray:
    """By row, whether the bus that it names is in a feeder."""
    return columns.referred(table, column, columns("buses", "feeder") != "", False)


def _lines(columns: Columns) -> Iterator[Problem]:
    network = bus_networks(columns)
    start = columns.rows("lines", "from_bus")
    end = columns.rows("lines", "to_bus")
    ends_known = (network[start] != UNKNOWN) & (network[end] != UNKNOWN)
    in_service = columns.ever_in_service("lines")

    message = "'{}' is at both ends. Join two different buses."
    yield from flag(columns, "lines", "to_bus", ends_known & (start == end), message)

    message = (
        "'{}' is in another network than from_bus. A feeder joins the grid only through the "
        "grid_bus of the table feeders: remove this line, or correct the buses' feeder."
    )
    yield from flag(columns, "lines", "to_bus", ends_known & in_service & (network[start] != network[end]), message)

    crossed = columns("lines", "angle_min_deg") > columns("lines", "angle_max_deg")
    yield from flag(columns, "lines", "angle_min_deg", crossed, "{} is above angle_max_deg. Swap or correct them.")

    is_switch = np.abs(columns("lines", "x_pu") * columns("lines", "tap")) < SHORT_LINE_PU
    shifts = in_service & (network[start] == GRID) & (columns("lines", "shift_deg") != 0)
    message = "a shift of {}° needs a reactance. Give the line an x_pu."
    yield from flag(columns, "lines", "shift_deg", is_switch & shifts, message)

    has_voltage = columns("buses", "kv")[end] > 0
    limits_current = ends_known & (np.isfinite(columns("lines", "limit_a")) | columns.overridden("lines", "limit_a"))
    message = "a limit in amperes needs a voltage. Give to_bus its kv."
    yield from flag(columns, "lines", "limit_a", limits_current & ~has_voltage, message)

    in_a_feeder = ends_known & (network[start] != GRID)
    message = "{} is for a line of the grid. In a feeder, limit_mw holds both ways. Leave this blank."
    has_reverse_limit = ~columns.blank("lines", "reverse_limit_mw")
    yield from flag(columns, "lines", "reverse_limit_mw", in_a_feeder & has_reverse_limit, message)
    message = "{} is for a line of the grid. A feeder's limits are hard. Leave this blank."
    yield from flag(
        columns, "lines", "penalty_price", in_a_feeder & np.isfinite(columns("lines", "penalty_price")), message
    )

    no_reactance = columns.blank("lines", "x_pu") & (network[start] == GRID) & (network[end] == GRID)
    yield from doubt(columns, "lines", "x_pu", no_reactance, "is blank, so the line joins its buses like a switch")


def _outages(columns: Columns) -> Iterator[Problem]:
    of_feeder_line = columns.referred("outages", "line", in_feeder(columns, "lines", "from_bus"), False)
    message = "'{}' is in a feeder. Only lines of the grid can be out by period."
    yield from flag(columns, "outages", "line", of_feeder_line, message)
    crossed = columns("outages", "last_period") < columns("outages", "first_period")
    yield from flag(columns, "outages", "last_period", crossed, "{} is before first_period. Swap or correct them.")


def _overrides_in_feeders(columns: Columns) -> Iterator[Problem]:
    """A DSO's model has the same lines, and the same limits on them, in all periods. Only their values may change."""
    of_feeder = in_feeder(columns, "lines", "from_bus")
    message = "'{}' is in a feeder. Only lines of the grid can be out by period."
    yield from flag_overrides(columns, "lines", "in_service", of_feeder, "element", message)
    message = "'{}' is in a feeder, where limit_mw holds both ways. Only a line of the grid has a reverse limit."
    yield from flag_overrides(columns, "lines", "reverse_limit_mw", of_feeder, "element", message)
    for name in ("limit_mw", "limit_mvar", "limit_mva", "limit_a"):
        if ("lines", name) in columns.overrides and not horizon_fault(columns):
            is_rated = np.isfinite(columns.by_period("lines", name))
            in_part = of_feeder & is_rated.any(axis=0) & ~is_rated.all(axis=0)
            message = f"'{{}}' is in a feeder, so it needs a finite {name} in every period or in none. Give it one."
            yield from flag_overrides(columns, "lines", name, in_part, "element", message)


def _rated(columns: Columns) -> np.ndarray:
    """By line, whether it has a normal or an emergency rating."""
    names = ("limit_mw", "reverse_limit_mw", "limit_mva", "limit_a", "emergency_mw")
    ratings = [columns("lines", name) for name in names]
    return np.isfinite(ratings).any(axis=0) | columns.overridden("lines", *names)


def _secure(scope: Scope) -> bool:
    return scope.options.get("security") == "n-1"


def _secure_but_in_feeder(scope: Scope) -> np.ndarray:
    return ~scope.grid_lines & _secure(scope)


class LineValidation(ValidationPart):
    """The tables `lines` and `outages`. The feeders have their own rules about lines."""

    unused = (
        Rule(Level.INFO, "lines", ("r_pu",), lambda scope: scope.grid_lines, "on a lossless DC grid."),
        Rule(Level.INFO, "lines", ("b_pu",), lambda scope: scope.grid_lines, ON_GRID),
        Rule(
            Level.DOUBT,
            "lines",
            ("limit_mvar",),
            lambda scope: scope.grid_lines,
            f"{ON_GRID} Rate the line with limit_mw or limit_mva.",
        ),
        within_the_horizon("outages", "first_period"),
        Rule(
            Level.DOUBT,
            "outages",
            ("rating_share",),
            lambda scope: ~scope.of("outages", "line", _rated(scope.columns)),
            "on a line with no rating. Give the line a limit, or write 0 to take it out.",
        ),
        Rule(
            Level.DOUBT,
            "lines",
            ("penalty_price",),
            lambda scope: ~_rated(scope.columns),
            "on a line with no rating. Angle limits are always hard.",
        ),
    )
    unused_in_run = (
        Rule(
            Level.INFO,
            "lines",
            ("emergency_mw", "contingency"),
            lambda scope: not _secure(scope),
            "without N-1 security.",
        ),
        Rule(Level.DOUBT, "lines", ("emergency_mw",), _secure_but_in_feeder, _GRID_ONLY_SECURITY),
        Rule(Level.INFO, "lines", ("contingency",), _secure_but_in_feeder, _GRID_ONLY_SECURITY),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """What a line may join, and limits that contradict each other."""
        if columns.count("buses"):
            yield from _lines(columns)
        if columns.count("outages"):
            yield from _outages(columns)
        if columns.overrides:
            yield from _overrides_in_feeders(columns)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """N-1 security must have something to guard, and line_penalty_price something to soften."""
        if scope.columns.case.setting("line_penalty_price") and scope.market in WHOLESALE_MARKETS:
            served = scope.grid_lines & _rated(scope.columns) & scope.blank("lines", "penalty_price")
            if not served.any():
                message = (
                    "The setting line_penalty_price has no effect: no rated line of the grid lacks a penalty price."
                )
                yield about_the_run(Level.INFO, message, "line_penalty_price")
        if not _secure(scope):
            return
        guarded = scope.grid_lines & _rated(scope.columns) & scope.columns.ever_in_service("lines")
        if not guarded.any():
            message = "N-1 security has no effect: no line of the grid has a rating."
            yield about_the_run(Level.DOUBT, message, "security")


PART = LineValidation()
