"""The tables of unit commitment."""

from tieline.case.schema.common import (
    RESOURCE,
    limit,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Extension, Table

COMMITMENT = Table(
    "commitment",
    "commitment",
    "Start-up costs, ramps and minimum times. A resource with no row is always available.",
    (
        RESOURCE,
        varying(Column("no_load_cost", "number", "The cost of an hour on.", "$/h", 0)),
        varying(Column("startup_cost", "number", "The cost of a start.", "$", 0)),
        varying(Column("shutdown_cost", "number", "The cost of a stop.", "$", 0)),
        varying(limit("ramp_up_mw", "MW/h", "The fastest rise. Blank: that in `resources`.")),
        varying(limit("ramp_down_mw", "MW/h", "The fastest fall. Blank: that in `resources`.")),
        limit("startup_ramp_mw", "MW", "The most output in the first period on."),
        limit("shutdown_ramp_mw", "MW", "The most output in the last period on."),
        Column(
            "shutdown_capacity_mw",
            "number",
            "The most output plus reserve in the last period on. Blank: `shutdown_ramp_mw`.",
            "MW",
            least=0,
        ),
        Column("min_up_h", "number", "The shortest time on. Blank: one period.", "h", least=0),
        Column("min_down_h", "number", "The shortest time off. Blank: one period.", "h", least=0),
        Column("initial_on", "boolean", "Whether it is on before period 1.", default=False),
        Column("initial_p_mw", "number", "Its output before period 1. Blank: that in `resources`, if any.", "MW", 0),
        Column("initial_hours", "number", "Its time in that state. Blank: long enough.", "h", least=0),
        varying(Column("must_run", "boolean", "Whether it must be on in every period.", default=False)),
    ),
    markets=("commitment",),
    place=120,
    sort_by=("resource",),
    extends=Extension(kind="generator", heading="Commitment", invitation="Give it commitment rules"),
)

STARTUP_COSTS = Table(
    "startup_costs",
    "start-up cost",
    "Dearer starts for a unit that has cooled. Each replaces `startup_cost` from its time off onward.",
    (
        reference("resource", "resources", "A resource with a row in the table commitment."),
        Column("hours_off", "number", "The time off from which this cost holds.", "h", required=True, least=0),
        Column("cost", "number", "The cost of such a start.", "$", required=True),
    ),
    keyed=False,
    markets=("commitment",),
    place=130,
)


class UnitSchema(SchemaPart):
    """Adds `commitment` and `startup_costs` to every case."""

    tables = (COMMITMENT, STARTUP_COSTS)


PART = UnitSchema()
