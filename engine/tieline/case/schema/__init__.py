"""The one description of a case. It drives reading, validation, the editor and docs/case-reference.md."""

from tieline.case.schema import markets, network, participants
from tieline.case.schema.exchange import AWARDS, BIDS
from tieline.case.schema.parts import Column, Table, Value
from tieline.case.schema.settings import MOST_PERIODS, SETTINGS

__all__ = [
    "AWARDS",
    "BIDS",
    "FORMAT_VERSION",
    "MOST_PERIODS",
    "SETTINGS",
    "TABLES",
    "Column",
    "Table",
    "Value",
    "table_schema",
]

FORMAT_VERSION = 1
TABLES = {table.name: table for table in (*network.TABLES, *participants.TABLES, *markets.TABLES)}
_OTHERS = {table.name: table for table in (SETTINGS, BIDS, AWARDS)}


def table_schema(name: str) -> Table:
    """The table of that name. One that the schema lacks holds only text."""
    return TABLES.get(name) or _OTHERS.get(name) or Table(name, "row", "Not used.", ())
