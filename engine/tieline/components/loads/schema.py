"""The table of firm loads."""

from tieline.case.schema.common import (
    CONNECTION,
    PHASE,
    exponent,
    own_id,
    profile,
    reference,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

LOADS = Table(
    "loads",
    "load",
    "Firm demand, served at any price below `voll`.",
    (
        own_id("load"),
        reference("bus", "buses", "Where it draws."),
        PHASE,
        Column("p_mw", "number", "Active power. Negative: a fixed injection.", "MW", required=True, varies=True),
        Column("q_mvar", "number", "Reactive power. Feeders only.", "Mvar", 0, varies=True),
        profile("profile", "Multiplies `p_mw` and `q_mvar`."),
        CONNECTION,
        exponent("p_exponent", "active"),
        exponent("q_exponent", "reactive"),
    ),
    place=70,
    sort_by=("load",),
)


class LoadSchema(SchemaPart):
    """Adds `loads` to every case."""

    tables = (LOADS,)


PART = LoadSchema()
