"""The table of hubs, whose ids a load or a resource may give as its bus."""

from dataclasses import replace

from tieline.case.schema.common import reference
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Groups, Table

HUBS = Table(
    "hubs",
    "hub",
    "Weighted sets of grid buses: trading hubs, load zones and aggregations. Each row is one bus of a hub.",
    (
        Column("hub", "text", "The hub's id, repeated for each of its buses. No bus may have it.", required=True),
        reference("bus", "buses", "One of its buses, on the grid."),
        Column("weight", "number", "The bus's share. A hub's weights are scaled to sum to 1.", default=1, least=0),
    ),
    keyed=False,
    grid_only=True,
    place=65,
    sort_by=("hub", "bus", "weight"),
)
CONNECTED_TABLES = ("loads", "resources")  # those whose column `bus` may name a hub


class HubSchema(SchemaPart):
    """Adds `hubs`, and lets loads and resources name them."""

    tables = (HUBS,)

    def amend(self, table: Table) -> Table:
        if table.name not in CONNECTED_TABLES:
            return table
        bus = table.column("bus")
        words = f"{bus.help} A hub spreads its power over the hub's buses."
        return table.with_columns(replace(bus, help=words, groups=Groups("hubs", member="bus", weight="weight")))


PART = HubSchema()
