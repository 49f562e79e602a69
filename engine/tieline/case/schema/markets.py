"""The tables of the retail and interface markets."""

from tieline.case.schema.common import (
    RESOURCE,
    limit,
    own_id,
    profile,
)
from tieline.case.schema.tables import Column, Table

RETAIL_OFFERS = Table(
    "retail_offers",
    "retail offer",
    "Retailers' price intervals and revenue floors.",
    (
        RESOURCE,
        Column("price_low", "number", "The lowest bid.", "$/MWh", required=True),
        Column("price_high", "number", "The highest bid.", "$/MWh", required=True),
        profile("price_profile", "Multiplies both prices."),
        Column("min_revenue", "number", "The revenue floor.", "$", 0),
        Column("min_unit_revenue", "number", "The floor for each MWh sold.", "$/MWh", 0),
    ),
    markets=("retail",),
    place=160,
    sort_by=("resource",),
)

REGULATION = Table(
    "regulation",
    "regulation offer",
    "Premiums for moving from the day-ahead position.",
    (
        RESOURCE,
        Column("up_premium", "number", "The premium for more injection.", "$/MWh", 0, least=0),
        Column("down_premium", "number", "The premium for less injection.", "$/MWh", 0, least=0),
        limit("up_limit_mw", "MW", "The most that it can inject beyond its position."),
        limit("down_limit_mw", "MW", "The most that it can fall short of it."),
    ),
    markets=("interface",),
    place=170,
)

FORECASTS = Table(
    "forecasts",
    "forecast",
    "What scenarios are drawn from. Sites at a distance d have a covariance of their mean variance times exp(-d).",
    (
        RESOURCE,
        Column("mean_mw", "number", "The expected output.", "MW", required=True, least=0),
        Column("variance", "number", "Its variance.", "MW²", 0, least=0),
        Column("x", "number", "The site's place. Blank: far from all others."),
        Column("y", "number", "Its other coordinate."),
    ),
    markets=("interface",),
    place=180,
)

SCENARIOS = Table(
    "scenarios",
    "scenario",
    "Outcomes of renewable output, one column for each renewable resource.",
    (own_id("scenario"), Column("probability", "number", "How likely it is.", required=True, least=0, most=1)),
    series="The MW available to this resource in this scenario.",
    markets=("interface",),
    place=190,
    grid_only=True,
)

TABLES = (RETAIL_OFFERS, REGULATION, FORECASTS, SCENARIOS)
