"""Changes to a case that keep its references whole. Each returns a new case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import pandas as pd

from tieline.case.case import Case
from tieline.case.frames import TEXT
from tieline.case.schema import MOST_PERIODS, TABLES, Column, table_schema
from tieline.errors import CaseError


def with_cells(case: Case, table: str, cells: Mapping[tuple[int, str], Any]) -> Case:
    """Set cells by row and column. Rows past the end are added, and what refers to a renamed id follows it."""
    old = case.tables[table]
    size = max([len(old), *(row + 1 for row, _ in cells)])
    changed: dict[str, list[Any]] = defaultdict(lambda: [None] * size)
    for name in {name for _, name in cells} & set(old):
        changed[name][: len(old)] = old[name].tolist()
    for (row, name), value in cells.items():
        changed[name][row] = value
    columns = {name: pd.Series(values, dtype=object) for name, values in changed.items()}
    edited = case.replace(**{table: old.reindex(range(size)).assign(**columns)})
    if table not in TABLES or table == "profiles" or TABLES[table].key not in changed:
        return edited
    before, after = (each.tables[table][TABLES[table].key].tolist() for each in (case, edited))
    gone, new = set(before) - {"", *after}, set(after) - {"", *before}
    # Ids that only change places, as when a sorted column is pasted, are not renamed.
    names = {one: other for one, other in zip(before, after, strict=False) if one in gone and other in new}
    return _follow(edited, table, names)


def with_row(case: Case, table: str, **cells: Any) -> Case:
    """Add a row. It gets a fresh id, or the next period, unless one is given."""
    rows, schema = case.tables[table], table_schema(table)
    if table == "profiles":
        taken = set(rows["period"].tolist())
        cells = {**dict.fromkeys(rows, 1), "period": next(each for each in count(1) if each not in taken), **cells}
    elif table in TABLES and not schema.columns[0].refers:
        cells = {schema.key: fresh_id(case, table, schema.noun.capitalize()), **cells}
    cells = cells or {rows.columns[0]: None}
    return with_cells(case, table, {(len(rows), name): value for name, value in cells.items()})


def fresh_id(case: Case, table: str, stem: str) -> str:
    taken = set(ids(case, table))
    return next(name for number in count(1) if (name := f"{stem} {number}") not in taken)


def ids(case: Case, table: str) -> list[str]:
    """What a reference to this table may hold."""
    return case.profiles.columns[1:].tolist() if table == "profiles" else case.tables[table].iloc[:, 0].tolist()


def without_rows(case: Case, table: str, rows: Iterable[int]) -> Case:
    """Delete rows with all that cannot exist without them: a feeder's buses, a bus's lines, and so on."""
    edited = case.replace(**{table: case.tables[table].drop(index=list(rows))})
    if table not in TABLES or not (gone := set(ids(case, table)) - {"", *ids(edited, table)}):
        return edited
    if table == "buses" and case.setting("reference_bus") in gone:
        edited = edited.replace(settings={"reference_bus": None})
    # A feeder outlives its root or its grid bus: the dangling name is then listed as a problem.
    for user, column in _references(table):
        if user != "feeders" and (used := edited.tables[user][column.name].isin(gone)).any():
            edited = without_rows(edited, user, used.index[used])
    return edited


def with_series(case: Case, table: str, name: str, renaming: str = "") -> Case:
    """Add a column of profiles or scenarios, or rename one. A new profile is 1 in every period."""
    rows, name = case.tables[table], name.strip()
    if not name or name in rows:
        raise CaseError(f"The name '{name}' is blank or already in use. Choose another.")
    if renaming:
        edited = case.replace(**{table: rows.rename(columns={renaming: name})})
        return _follow(edited, table, {renaming: name})
    if table == "profiles" and rows.empty and isinstance(periods := case.setting("periods"), int | float):
        rows = rows.reindex(range(int(max(1, min(periods, MOST_PERIODS))))).assign(period=lambda each: each.index + 1)
    return case.replace(**{table: rows.assign(**{name: 1.0 if table == "profiles" else 0.0})})


def _references(table: str) -> Iterator[tuple[str, Column]]:
    return ((user.name, column) for user in TABLES.values() for column in user.columns if column.refers == table)


def _follow(case: Case, table: str, names: dict[str, str]) -> Case:
    if not names:
        return case
    tables = dict(case.tables)
    for user, column in _references(table):
        renamed = [names.get(cell, cell) for cell in tables[user][column.name].tolist()]
        tables[user] = tables[user].assign(**{column.name: pd.Series(renamed, dtype=TEXT)})
    if table == "resources":
        series = names.keys() - TABLES["scenarios"].by_name.keys()
        tables["scenarios"] = tables["scenarios"].rename(columns={old: names[old] for old in series})
    reference = case.setting("reference_bus")
    settings = {"reference_bus": names.get(reference, reference)} if table == "buses" else {}
    return case.replace(settings=settings, **tables)
