"""The table of overrides. `Columns.by_period` applies it, for each component that lets a column vary."""

from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

OVERRIDES = Table(
    "overrides",
    "override",
    "Each row replaces one number or switch of an element for some periods, before any profile. Later rows win.",
    (
        Column("table", "text", "The table that holds the element, such as `resources`.", required=True),
        Column("element", "text", "The element's id.", required=True, refers_by="table"),
        Column("column", "text", "The column to replace, such as `in_service`.", required=True),
        Column("first_period", "integer", "When it begins.", "", 1, least=1),
        Column("last_period", "integer", "The last period of it. Blank: to the end.", least=1),
        Column(
            "value",
            "text",
            "A number in that column's unit, inf for no limit, or true or false.",
            required=True,
            written_as_number=True,
        ),
    ),
    keyed=False,
    place=115,
    owned_by=("table", "element", "column"),
)


class OverrideSchema(SchemaPart):
    """Adds `overrides` to every case."""

    tables = (OVERRIDES,)


PART = OverrideSchema()
