"""The rules of generic constraints."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.case.validation.rules import Level, Rule, Scope
from tieline.components.constraints.members import by_term, element_rows
from tieline.components.constraints.schema import TERM_TABLES
from tieline.components.flow_limits.validation import in_feeder
from tieline.errors import Problem, suggestion


def _has_no_terms(scope: Scope) -> np.ndarray:
    return ~scope.named_in("constraint_terms", "constraint", "constraints")


def _has_no_limit(scope: Scope) -> np.ndarray:
    columns = scope.columns
    is_blank = np.isinf(columns("constraints", "min_mw")) & np.isinf(columns("constraints", "max_mw"))
    return is_blank & ~columns.overridden("constraints", "min_mw", "max_mw")


def _is_out_of_service(scope: Scope) -> np.ndarray:
    columns = scope.columns
    return np.any([by_term(columns, table, ~columns.ever_in_service(table)) for table in TERM_TABLES], axis=0)


def _is_capacitor(scope: Scope) -> np.ndarray:
    return by_term(scope.columns, "resources", scope.capacitors)


class ConstraintValidation(ValidationPart):
    """The tables `constraints` and `constraint_terms`."""

    unused = (
        Rule(Level.DOUBT, "constraints", ("constraint",), _has_no_terms, "without rows in constraint_terms."),
        Rule(
            Level.INFO,
            "constraints",
            ("constraint",),
            _has_no_limit,
            "without min_mw or max_mw, but its sum is reported.",
        ),
        Rule(Level.DOUBT, "constraints", ("penalty_price",), _has_no_limit, "without min_mw or max_mw."),
        Rule(Level.INFO, "constraint_terms", ("element",), _is_out_of_service, "while it is out of service."),
        Rule(Level.DOUBT, "constraint_terms", ("element",), _is_capacitor, "for a capacitor, which has no MW."),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """The limits leave room in every period, and every term names an element of the grid."""
        if columns.count("constraints"):
            yield from _crossed_limits(columns)
        if columns.count("constraint_terms"):
            yield from _unknown_elements(columns)
            yield from _elements_in_feeders(columns)


def _crossed_limits(columns: Columns) -> Iterator[Problem]:
    crossed = columns("constraints", "min_mw") > columns("constraints", "max_mw")
    yield from flag(columns, "constraints", "max_mw", crossed, "{} is below min_mw. Swap or correct them.")
    if horizon_fault(columns) or not columns.overridden("constraints", "min_mw", "max_mw").any():
        return
    crossed_in = columns.by_period("constraints", "min_mw") > columns.by_period("constraints", "max_mw")

    def message(row: int) -> str:
        return f"is below min_mw in period {crossed_in[:, row].argmax() + 1}. Correct the table overrides."

    yield from flag(columns, "constraints", "max_mw", np.any(crossed_in, axis=0) & ~crossed, message)


def _unknown_elements(columns: Columns) -> Iterator[Problem]:
    """A blank, and a table that is not allowed, are refused by the schema."""
    table = columns("constraint_terms", "table")
    element = columns("constraint_terms", "element")
    unknown = (element_rows(columns) < 0) & np.isin(table, TERM_TABLES) & (element != "")
    with_suggestion = np.flatnonzero(unknown)[:3]  # suggestions are slow among many ids

    def message(row: int) -> str:
        hint = suggestion(element[row], columns.ids(table[row])) if row in with_suggestion else ""
        return f"the table {table[row]} has no row for '{element[row]}'.{hint or ' Add one, or correct the name.'}"

    yield from flag(columns, "constraint_terms", "element", unknown, message)


def _elements_in_feeders(columns: Columns) -> Iterator[Problem]:
    message = "'{}' is in a feeder, which the ISO sees only by its bids. Name an element of the grid."
    for table, bus in (("lines", "from_bus"), ("resources", "bus")):
        is_in_feeder = by_term(columns, table, in_feeder(columns, table, bus))
        yield from flag(columns, "constraint_terms", "element", is_in_feeder, message)


PART = ConstraintValidation()
