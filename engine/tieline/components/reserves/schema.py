"""The tables of reserve requirements and reserve offers."""

from tieline.case.schema.common import (
    OFFER_PERIOD,
    RESOURCE,
    limit,
    own_id,
    profile,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

_WITH_RESERVES = ("coordinated", "integrated", "commitment", "retail")

RESERVES = Table(
    "reserves",
    "reserve",
    "Reserve requirements. What is held counts toward each one of its direction and zone, of its rank or a later.",
    (
        own_id("reserve"),
        Column(
            "requirement_mw",
            "number",
            "How much must be held, better reserves included.",
            "MW",
            required=True,
            least=0,
            varies=True,
        ),
        profile("profile", "Multiplies `requirement_mw`."),
        Column("direction", "text", "Room for more injection, or for less.", default="up", choices=("up", "down")),
        Column("rank", "integer", "Its quality: 1 is the best.", "", 1, least=1),
        Column("zone", "text", "Only buses of this zone count. Blank: the whole grid."),
        varying(limit("shortage_price", "$/MWh", "The cost of each MW that is not held. Blank: all must be.")),
        Column(
            "covers_largest_unit",
            "boolean",
            "Whether the reserve that the others hold must also be at least each generator's output.",
            default=False,
        ),
    ),
    markets=_WITH_RESERVES,
    place=140,
    grid_only=True,
    warn_if_unread=True,
    sort_by=("reserve",),
)

RESERVE_OFFERS = Table(
    "reserve_offers",
    "reserve offer",
    "Offers to hold reserve on the grid. If there are none at all, every generator there offers its room for free.",
    (
        RESOURCE,
        reference("reserve", "reserves", "The reserve that it can give."),
        limit("mw", "MW", "The most that it can deliver in time."),
        Column("price", "number", "For each MW held for an hour.", "$/MWh", 0, least=0),
        OFFER_PERIOD,
    ),
    keyed=False,
    markets=_WITH_RESERVES,
    place=150,
    grid_only=True,
    sort_by=("resource", "reserve", "price", "mw"),
)


class ReserveSchema(SchemaPart):
    """Adds `reserves` and `reserve_offers` to every case."""

    tables = (RESERVES, RESERVE_OFFERS)


PART = ReserveSchema()
