"""The tables that belong to no one component or market."""

from tieline.case.schema.common import (
    NAME,
    PHASES,
    label,
    limit,
    own_id,
    reference,
)
from tieline.case.schema.tables import Column, Table

BUSES = Table(
    "buses",
    "bus",
    "The nodes of the grid and of every feeder.",
    (
        own_id("bus"),
        reference("feeder", "feeders", "Its feeder. Blank: the transmission grid.", required=False),
        Column("phases", "text", "Its phases. Blank: balanced.", choices=PHASES),
        Column("v_min_pu", "number", "The lowest voltage. Feeders only.", "pu", 0, least=0),
        limit("v_max_pu", "pu", "The highest voltage. Feeders only."),
        Column("kv", "number", "The nominal voltage between phases.", "kV", least=0),
        Column("zone", "text", "Its reserve zone."),
        Column("x", "number", "Its place on the diagram, left to right. Blank: by longitude, or automatic."),
        Column("y", "number", "Its place on the diagram, bottom to top. Blank: by latitude, or automatic."),
        NAME,
        label("area", "Its area, by which results can be grouped. Blank in a feeder: that of the grid bus."),
        Column("latitude", "number", "Its place north of the equator.", "°", least=-90, most=90, descriptive=True),
        Column("longitude", "number", "Its place east of Greenwich.", "°", least=-180, most=360, descriptive=True),
    ),
    place=10,
    sort_by=("bus",),
)

PROFILES = Table(
    "profiles",
    "profile",
    "Multipliers by period, one column for each profile.",
    (Column("period", "integer", "The period, from 1.", required=True, least=1),),
    series="The profile's multiplier in this period.",
    place=110,
)

TABLES = (BUSES, PROFILES)
