"""The one description of a case. It drives reading, validation, the editor and docs/case-reference.md."""

from collections.abc import Iterator, Mapping
from functools import cache

from tieline.case.schema import general, markets
from tieline.case.schema.exchange import AWARDS, BIDS
from tieline.case.schema.part import SchemaPart
from tieline.case.schema.settings import MOST_PERIODS, SETTINGS
from tieline.case.schema.tables import Column, Table, Value
from tieline.registry import parts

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

FORMAT_VERSION = 2
_OTHERS = {table.name: table for table in (SETTINGS, BIDS, AWARDS)}


@cache
def _gathered() -> dict[str, Table]:
    components = parts(SchemaPart)
    declared = [*general.TABLES, *markets.TABLES]
    for component in components:
        declared.extend(component.tables)
    tables: dict[str, Table] = {}
    for table in sorted(declared, key=lambda table: table.place):
        if table.name in tables or table.name in _OTHERS:
            raise ValueError(f"The table {table.name} is declared twice.")
        for component in components:
            table = component.amend(table)
        tables[table.name] = table
    return tables


class _Tables(Mapping[str, Table]):
    """The tables of a case by name. They are gathered at first use, because the components import this package."""

    def __getitem__(self, name: str) -> Table:
        return _gathered()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_gathered())

    def __len__(self) -> int:
        return len(_gathered())


TABLES: Mapping[str, Table] = _Tables()


def table_schema(name: str) -> Table:
    """The table of that name. One that the schema lacks holds only text."""
    return _gathered().get(name) or _OTHERS.get(name) or Table(name, "row", "Not used.", ())
