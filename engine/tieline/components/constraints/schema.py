"""The tables of generic constraints and of their terms."""

from math import inf

from tieline.case.schema.common import WHOLESALE_MARKETS, limit, own_id, penalty_price, reference, varying
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

TERM_TABLES = ("lines", "links", "resources")

CONSTRAINTS = Table(
    "constraints",
    "constraint",
    "Limits on weighted sums of flows and outputs on the grid: interfaces, nomograms and must-run groups.",
    (
        own_id("constraint"),
        varying(limit("min_mw", "MW", "The least that the sum of its terms may be.", -inf, least=-inf)),
        varying(limit("max_mw", "MW", "The most that the sum of its terms may be.", least=-inf)),
        varying(penalty_price("penalty_price", "The cost of each MWh past a limit. Blank: the limits are hard.")),
    ),
    markets=WHOLESALE_MARKETS,
    warn_if_unread=True,
    grid_only=True,
    place=62,
    sort_by=("constraint",),
)

CONSTRAINT_TERMS = Table(
    "constraint_terms",
    "term",
    "The terms of each constraint. Those that name the same element add up.",
    (
        reference("constraint", "constraints", "The constraint that it belongs to."),
        Column("table", "text", "The table that holds its element.", required=True, choices=TERM_TABLES),
        Column(
            "element",
            "text",
            "A line or a link, for its flow from `from_bus` to `to_bus`, or a resource, for its output.",
            required=True,
            refers_by="table",
        ),
        Column("weight", "number", "What the element's MW are multiplied by.", "", 1, least=-1e6, most=1e6),
    ),
    keyed=False,
    markets=WHOLESALE_MARKETS,
    grid_only=True,
    place=63,
    sort_by=("constraint", "table", "element", "weight"),
)


class ConstraintSchema(SchemaPart):
    """Adds `constraints` and `constraint_terms` to every case."""

    tables = (CONSTRAINTS, CONSTRAINT_TERMS)


PART = ConstraintSchema()
