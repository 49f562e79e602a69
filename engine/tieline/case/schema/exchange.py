"""The two files that pass between a DSO and the ISO."""

from tieline.case.schema.tables import Column, Table

_EXCHANGED = (
    Column("feeder", "text", "The DSO's name for its feeder.", required=True),
    Column("grid_bus", "text", "The grid bus that it joins.", required=True),
    Column("period", "integer", "The period, from 1.", required=True, least=1),
)
_VERSION = Column("format_version", "text", "Blank: 1.")
BIDS = Table(
    "bids",
    "bid",
    "A row for each block of a feeder's bid in a period, by rising price. Blocks are stacked from `min_mw`.",
    (
        *_EXCHANGED,
        Column("period_hours", "number", "It must be that of the ISO's case. Blank: it is.", "h", positive=True),
        Column("min_mw", "number", "The least export, the same in each row of the period.", "MW", required=True),
        Column("max_mw", "number", "The most export: `min_mw` and all the blocks.", "MW"),
        Column("min_cost_per_h", "number", "The cost at the least export. It moves no price.", "$/h", 0),
        Column("mw", "number", "The block's width.", "MW", required=True, least=0),
        Column("price", "number", "The block's price.", "$/MWh", required=True),
        Column("error_per_h", "number", "The most that this period's bid lies above the true cost.", "$/h", 0, least=0),
        _VERSION,
    ),
    keyed=False,
)
AWARDS = Table(
    "awards",
    "award",
    "What the ISO takes from each feeder in each period, and pays for it.",
    (
        *_EXCHANGED,
        Column("p_mw", "number", "The export.", "MW", required=True),
        Column("price", "number", "The price at the grid bus.", "$/MWh", required=True),
        _VERSION,
    ),
    keyed=False,
)
