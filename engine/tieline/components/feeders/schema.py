"""The tables of feeders and of their lines' impedance matrices."""

from tieline.case.schema.common import (
    CHARGING,
    ONE_PHASE,
    REACTANCE,
    RESISTANCE,
    limit,
    own_id,
    profile,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

FEEDERS = Table(
    "feeders",
    "feeder",
    "Radial distribution networks, each run by its own DSO. Export to the grid is positive.",
    (
        own_id("feeder"),
        reference("root_bus", "buses", "Its substation: one of its own buses."),
        reference("grid_bus", "buses", "The grid bus it joins. Blank: stand-alone.", required=False),
        varying(limit("max_import_mw", "MW", "The most it may draw.")),
        varying(limit("max_export_mw", "MW", "The most it may deliver.")),
        limit("max_import_mvar", "Mvar", "The most reactive power it may draw."),
        limit("max_export_mvar", "Mvar", "The most reactive power it may deliver."),
        Column("v_root_pu", "number", "The fixed voltage at the root.", "pu", 1, positive=True),
        Column("balanced_exchange", "boolean", "Whether all phases exchange the same.", default=False),
        Column(
            "price",
            "number",
            "The price at which a stand-alone feeder trades.",
            "$/MWh",
            varies=True,
        ),
        profile("price_profile", "Multiplies `price`."),
    ),
    place=20,
    sort_by=("feeder",),
)

LINE_PHASES = Table(
    "line_phases",
    "impedance",
    "One triangle of a line's symmetric impedance matrix. It replaces the line's `r_pu`, `x_pu` and `b_pu`.",
    (
        reference("line", "lines", "The line that this entry belongs to."),
        Column("phase_i", "text", "The entry's row.", required=True, choices=ONE_PHASE),
        Column("phase_j", "text", "The entry's column.", required=True, choices=ONE_PHASE),
        RESISTANCE,
        REACTANCE,
        CHARGING,
        Column(
            "tap",
            "number",
            "On the diagonal: this phase's turns ratio, times the line's. Blank on an open delta's common phase.",
            positive=True,
        ),
    ),
    keyed=False,
    place=40,
)


class FeederSchema(SchemaPart):
    """Adds `feeders` and `line_phases` to every case."""

    tables = (FEEDERS, LINE_PHASES)


PART = FeederSchema()
