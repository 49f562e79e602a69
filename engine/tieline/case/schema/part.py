"""How a component adds to the schema: the base class of each `components/NAME/schema.py`."""

from tieline.case.schema.tables import Table
from tieline.registry import Part


class SchemaPart(Part):
    """A component's tables and columns.

    From these alone a table is read and saved, checked cell by cell, edited in the window and listed in the reference.
    """

    file = "schema"
    tables: tuple[Table, ...] = ()

    def amend(self, table: Table) -> Table:
        """Change a table that belongs to another, usually with `table.with_columns`. It is asked about every table."""
        return table
