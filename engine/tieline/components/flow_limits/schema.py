"""The tables of lines and of their planned outages."""

from math import inf

from tieline.case.schema.common import (
    CHARGING,
    IN_SERVICE,
    NAME,
    PHASES,
    REACTANCE,
    RESISTANCE,
    limit,
    own_id,
    penalty_price,
    reference,
    varying,
)
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.tables import Column, Table

LINES = Table(
    "lines",
    "line",
    "Lines, transformers and switches. Flow from `from_bus` to `to_bus` is positive.",
    (
        own_id("line"),
        reference("from_bus", "buses", "One end, and the side of the tap."),
        reference("to_bus", "buses", "The other end."),
        RESISTANCE,
        REACTANCE,
        CHARGING,
        varying(limit("limit_mw", "MW", "The most active power, either way unless `reverse_limit_mw` is given.")),
        varying(
            Column(
                "reverse_limit_mw",
                "number",
                "The most active power from `to_bus` to `from_bus`. Blank: `limit_mw`. Grid only.",
                "MW",
                least=0,
                unlimited=inf,
            )
        ),
        varying(limit("limit_mvar", "Mvar", "The most reactive power, either way. Feeders only.")),
        varying(limit("limit_mva", "MVA", "The most apparent power. On the grid it limits MW.")),
        varying(limit("limit_a", "A", "The most current. It needs `kv` at `to_bus`. Lossless models take it at 1 pu.")),
        Column(
            "emergency_mw",
            "number",
            "The most MW either way after another line is lost. Blank: its normal ratings.",
            "MW",
            least=0,
            unlimited=inf,
            varies=True,
        ),
        penalty_price("penalty_price", "The cost of each MWh past a rating. Blank: `line_penalty_price`. Grid only."),
        Column("contingency", "boolean", "Whether N-1 security guards against its loss.", default=True),
        Column("tap", "number", "The turns ratio at `from_bus`.", "", 1, positive=True),
        Column(
            "shift_deg",
            "number",
            "The phase shift on the grid. Negative makes a delta-wye transformer lead.",
            "°",
            0,
        ),
        limit("angle_min_deg", "°", "The least angle difference. Grid only.", -inf, least=-inf),
        limit("angle_max_deg", "°", "The greatest angle difference. Grid only.", least=-inf),
        Column("phases", "text", "Its phases. Blank: all that both its buses have.", choices=PHASES),
        Column(
            "connection",
            "text",
            "A three-phase transformer's windings, from the root outward. Blank: a line, or grounded wye-wye.",
            choices=("delta-wye", "delta-delta", "open-delta"),
        ),
        varying(IN_SERVICE),
        NAME,
    ),
    place=30,
    sort_by=("line",),
)

OUTAGES = Table(
    "outages",
    "outage",
    "Grid lines that are out of service, or derated, in some periods. Where rows overlap, the lowest share holds.",
    (
        reference("line", "lines", "A line of the grid."),
        Column("first_period", "integer", "When it begins.", "", 1, least=1),
        Column("last_period", "integer", "The last period of it. Blank: to the end.", least=1),
        Column(
            "rating_share", "number", "The share of its ratings that is left. 0: it is out.", "", 0, least=0, most=1
        ),
    ),
    keyed=False,
    place=50,
    grid_only=True,
)


class LineSchema(SchemaPart):
    """Adds `lines` and `outages` to every case."""

    tables = (LINES, OUTAGES)


PART = LineSchema()
