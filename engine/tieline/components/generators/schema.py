"""The tables of resources and of their offer blocks."""

from math import inf

from tieline.case.schema.common import (
    CONNECTION,
    IN_SERVICE,
    NAME,
    OFFER_PERIOD,
    PHASE,
    RESOURCE,
    label,
    limit,
    own_id,
    profile,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

RESOURCES = Table(
    "resources",
    "resource",
    "Everything that the market dispatches. A demand's power is positive when it consumes.",
    (
        own_id("resource"),
        reference("bus", "buses", "Where it connects."),
        PHASE,
        Column(
            "kind",
            "text",
            "What it is. A capacitor has reactive power only.",
            default="generator",
            choices=("generator", "renewable", "demand", "capacitor"),
        ),
        Column("p_min_mw", "number", "The least power. May be negative.", "MW", 0, unlimited=-inf, varies=True),
        varying(limit("p_max_mw", "MW", "The most power.", least=-inf)),
        Column("price", "number", "Its offer, or a demand's bid.", "$/MWh", 0, varies=True),
        Column("quadratic_price", "number", "The cost's factor on p².", "$/MW²h", 0, least=0, varies=True),
        Column("fixed_cost", "number", "The cost of an hour on, at any output.", "$/h", 0, varies=True),
        profile("profile", "Multiplies `p_max_mw`."),
        profile("min_profile", "Multiplies `p_min_mw`."),
        profile("price_profile", "Multiplies `price`, `quadratic_price` and its offers' prices."),
        profile("fixed_cost_profile", "Multiplies `fixed_cost`."),
        Column(
            "power_factor",
            "number",
            "Ties Q to P: Q = P tan(acos pf). Blank: Q is free within its limits.",
            least=-1,
            most=1,
        ),
        Column("q_min_mvar", "number", "The least reactive power.", "Mvar", 0, unlimited=-inf, varies=True),
        Column("q_max_mvar", "number", "The most reactive power.", "Mvar", 0, unlimited=inf, varies=True),
        CONNECTION,
        varying(IN_SERVICE),
        NAME,
        label("owner", "The company that owns it, by which results can be grouped."),
        label("fuel", "Its fuel, such as Coal, Gas, Wind or Solar, by which results can be grouped."),
    ),
    place=80,
    sort_by=("resource",),
)

OFFERS = Table(
    "offers",
    "offer",
    "Blocks stacked from 0 MW in the order listed. In each period that has any, they replace the resource's `price`.",
    (
        RESOURCE,
        Column("mw", "number", "The block's width.", "MW", required=True, least=0),
        Column("price", "number", "The block's price.", "$/MWh", required=True),
        OFFER_PERIOD,
    ),
    keyed=False,
    place=90,
    sort_by=("resource",),
)


class GeneratorSchema(SchemaPart):
    """Adds `resources` and `offers` to every case."""

    tables = (RESOURCES, OFFERS)


PART = GeneratorSchema()
