"""The columns that ramp limits add to the table of resources."""

from dataclasses import replace

from tieline.case.schema.common import limit, varying
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

# The retail and interface markets clear each period alone. "settlement" is a DSO's part in a two-party market.
MARKETS = ("coordinated", "integrated", "commitment", "settlement")
COLUMNS = (
    varying(limit("ramp_up_mw", "MW/h", "The fastest rise in its power.")),
    varying(limit("ramp_down_mw", "MW/h", "The fastest fall in its power.")),
    Column("initial_p_mw", "number", "Its power before period 1. Blank: no ramp limits period 1.", "MW"),
)


class RampingSchema(SchemaPart):
    """Adds `ramp_up_mw`, `ramp_down_mw` and `initial_p_mw` to `resources`."""

    def amend(self, table: Table) -> Table:
        if table.name != "resources":
            return table
        return table.with_columns(*(replace(column, markets=MARKETS) for column in COLUMNS))


PART = RampingSchema()
