"""Puts a run's tables and messages in the words of a reader who has never seen the case's files."""

import re
from dataclasses import replace

import pandas as pd

from tieline.case.names import names_by_id, with_name
from tieline.results.charts.run_view import RunView
from tieline.results.overview.words import period_name
from tieline.views.blocks import Table
from tieline.views.labels import Label, in_capitals, label

_TABLE_OF_COLUMN = {"bus": "buses", "line": "lines", "resource": "resources"}
_CELL = re.compile(r"^[Tt]able (?P<table>\w+), row (?P<row>.+?), column (?P<column>\w+):")


def with_names_and_times(table: Table, run: RunView) -> Table:
    """Follow each id by its element's name, write abbreviations in capitals, and show periods by the clock."""
    rows = table.rows.copy()
    labels = dict(table.labels)
    for column, case_table in _TABLE_OF_COLUMN.items():
        if column in rows and not pd.api.types.is_numeric_dtype(rows[column]):
            names = names_by_id(run.result.case, case_table)
            rows[column] = [with_name(element, names.get(element, "")) for element in rows[column]]
    for column in {"role", "pricing", "rule"}.intersection(rows.columns):
        rows[column] = rows[column].map(in_capitals)
    if "period" in rows and run.system.clock is not None and run.system.step == "period":
        rows["period"] = [period_name(run.system, period - 1) for period in rows["period"]]
        rows = rows.drop(columns="time", errors="ignore")
        labels["period"] = Label("Time")
    return replace(table, rows=rows, labels=labels)


def column_words(column: str) -> str:
    """Name a column by its heading: "limit_mw" is "Limit (MW)"."""
    heading = label(column)
    return f"{heading.heading} ({heading.unit})" if heading.unit else heading.heading


def plain_message(message: str) -> str:
    """Name the cell that a message begins with by its heading."""
    cell = _CELL.match(message)
    if cell is None:
        return message
    table = cell["table"].replace("_", " ")
    return f"{column_words(cell['column'])} of {cell['row']} in the {table}:{message[cell.end() :]}"
