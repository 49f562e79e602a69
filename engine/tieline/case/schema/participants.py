"""The tables of loads and resources."""

from math import inf

from tieline.case.schema.parts import (
    CONNECTION,
    IN_SERVICE,
    PHASE,
    RESOURCE,
    Column,
    Table,
    exponent,
    limit,
    own_id,
    profile,
    reference,
)

TABLES = (
    Table(
        "loads",
        "load",
        "Firm demand, served at any price below `voll`.",
        (
            own_id("load"),
            reference("bus", "buses", "Where it draws."),
            PHASE,
            Column("p_mw", "number", "Active power. Negative: a fixed injection.", "MW", required=True),
            Column("q_mvar", "number", "Reactive power. Feeders only.", "Mvar", 0),
            profile("profile", "Multiplies `p_mw` and `q_mvar`."),
            CONNECTION,
            exponent("p_exponent", "active"),
            exponent("q_exponent", "reactive"),
        ),
    ),
    Table(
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
                choices=("generator", "renewable", "demand", "storage", "capacitor"),
            ),
            Column(
                "p_min_mw",
                "number",
                "The least power. May be negative. Blank on storage: -`p_max_mw`.",
                "MW",
                0,
                unlimited=-inf,
            ),
            limit("p_max_mw", "MW", "The most power.", least=-inf),
            Column("price", "number", "Its offer, or a demand's bid.", "$/MWh", 0),
            Column("quadratic_price", "number", "The cost's factor on p².", "$/MW²h", 0, least=0),
            Column("fixed_cost", "number", "The cost of an hour on, at any output.", "$/h", 0),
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
            Column("q_min_mvar", "number", "The least reactive power.", "Mvar", 0, unlimited=-inf),
            Column("q_max_mvar", "number", "The most reactive power.", "Mvar", 0, unlimited=inf),
            CONNECTION,
            IN_SERVICE,
        ),
    ),
    Table(
        "offers",
        "offer",
        "Blocks stacked from 0 MW in the order listed. They replace the resource's `price`.",
        (
            RESOURCE,
            Column("mw", "number", "The block's width.", "MW", required=True, least=0),
            Column("price", "number", "The block's price.", "$/MWh", required=True),
        ),
        keyed=False,
    ),
    Table(
        "storage",
        "store",
        "The energy of each resource of the kind storage. Its `price` or offers are for what it delivers.",
        (
            RESOURCE,
            Column("energy_mwh", "number", "The most that it holds.", "MWh", required=True, least=0),
            Column("min_energy_mwh", "number", "The least that it holds.", "MWh", 0, least=0),
            Column("initial_mwh", "number", "What it holds before period 1. Blank: the least.", "MWh", least=0),
            Column(
                "final_mwh", "number", "The least that it must end with. Blank: what it began with.", "MWh", least=0
            ),
            Column(
                "charge_efficiency", "number", "The share of a charge that is stored.", "", 1, positive=True, most=1
            ),
            Column(
                "discharge_efficiency",
                "number",
                "The share of what is drawn that is delivered.",
                "",
                1,
                positive=True,
                most=1,
            ),
            Column(
                "self_discharge",
                "number",
                "The share of its energy that it loses in an hour.",
                "1/h",
                0,
                least=0,
                most=0.5,
            ),
        ),
    ),
    Table(
        "profiles",
        "profile",
        "Multipliers by period, one column for each profile.",
        (Column("period", "integer", "The period, from 1.", required=True, least=1),),
        series="The profile's multiplier in this period.",
    ),
)
