"""Write case-reference.md from the schema: python docs/build_reference.py"""

from pathlib import Path

from tieline.case.cells import as_text
from tieline.case.schema import AWARDS, BIDS, FORMAT_VERSION, SETTINGS, TABLES, Column, Table

PAGE = Path(__file__).with_name("case-reference.md")
INTRODUCTION = f"""# Case reference

The tables of format version {FORMAT_VERSION}. This page is written from the schema by `docs/build_reference.py`.
[Cases and files](cases.md) explains the containers, and which tables the markets read. The last two are the
files that pass between [two parties](two-party.md).
"""


def row(column: Column) -> str:
    unlimited = column.unlimited is not None and column.default == column.unlimited
    blank = "required" if column.required else "no limit" if unlimited else as_text(column.default)
    choices = f" One of {', '.join(f'`{choice}`' for choice in column.choices)}." if column.choices else ""
    varies = " May be [overridden](hourly-inputs.md)." if column.varies else ""
    kind = f"id in `{column.refers}`" if column.refers else column.type
    if column.groups:
        kind += f" or `{column.groups.table}`"
    return f"| `{column.name}` | {kind} | {column.unit} | {blank} | {column.help}{choices}{varies} |"


def section(table: Table) -> str:
    header = ["| Name | Type | Unit | If blank | Meaning |", "| --- | --- | --- | --- | --- |"]
    series = [f"| any other | number | | | {table.series} |"] if table.series else []
    return "\n".join([f"## {table.name}", "", table.help, "", *header, *map(row, table.columns), *series, ""])


def page() -> str:
    return "\n".join([INTRODUCTION, *map(section, (SETTINGS, *TABLES.values(), BIDS, AWARDS))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
