"""Changes to a case that keep its references whole. Each returns a new case."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.case.frames import TEXT
from tieline.case.schema import MOST_PERIODS, SETTINGS, TABLES, Column, table_schema
from tieline.errors import CaseError


def with_cells(case: Case, table: str, cells: Mapping[tuple[int, str], Any]) -> Case:
    """Set cells by row and column. Rows past the end are added, and what refers to a renamed id follows it."""
    old = case.tables[table]
    size = max([len(old), *(row + 1 for row, _ in cells)])
    changed: dict[str, list[Any]] = {}
    for (row, name), value in cells.items():
        if name not in changed:
            present = old[name].tolist() if name in old else []
            changed[name] = present + [None] * (size - len(present))
        changed[name][row] = value
    columns = {name: pd.Series(values, dtype=object) for name, values in changed.items()}
    edited = case.replace(**{table: old.reindex(range(size)).assign(**columns)})

    if table not in TABLES or table == "profiles" or TABLES[table].key not in changed:
        return edited
    key = TABLES[table].key
    new_ids = _renamed_ids(old[key].tolist(), edited.tables[table][key].tolist())
    return _with_references_renamed(edited, table, new_ids)


def _renamed_ids(before: list[str], after: list[str]) -> dict[str, str]:
    """The new id for each old one. Ids that only change places, as when a sorted column is pasted, are not renamed."""
    gone = set(before) - {"", *after}
    added = set(after) - {"", *before}
    return {old: new for old, new in zip(before, after, strict=False) if old in gone and new in added}


def with_row(case: Case, table: str, **cells: Any) -> Case:
    """Add a row. It gets a fresh id, or the next period, unless one is given."""
    rows = case.tables[table]
    schema = table_schema(table)
    defaults: dict[str, Any] = {}
    if table == "profiles":
        taken = set(rows["period"].tolist())
        defaults = dict.fromkeys(rows, 1)
        defaults["period"] = next(period for period in count(1) if period not in taken)
    elif table in TABLES and not schema.columns[0].refers and not schema.names_tables:
        defaults[schema.key] = fresh_id(case, table, schema.noun.capitalize())
    elif not cells:
        defaults[rows.columns[0]] = None
    new_row = len(rows)
    return with_cells(case, table, {(new_row, name): value for name, value in (defaults | cells).items()})


def fresh_id(case: Case, table: str, stem: str) -> str:
    """The first of 'stem 1', 'stem 2' and so on that the table does not have."""
    taken = set(ids(case, table))
    candidates = (f"{stem} {number}" for number in count(1))
    return next(name for name in candidates if name not in taken)


def ids(case: Case, table: str) -> list[str]:
    """The ids of a table's rows, or the names of the profiles."""
    if table == "profiles":
        return case.profiles.columns[1:].tolist()
    return case.tables[table].iloc[:, 0].tolist()


def choices(case: Case, column: Column) -> list[str]:
    """What a column of references may hold: the ids of its table, and then those of any groups of them."""
    found = ids(case, column.refers)
    if column.groups:
        found += dict.fromkeys(ids(case, column.groups.table))
    return found


def without_rows(case: Case, table: str, rows: Iterable[int]) -> Case:
    """Delete rows with all that cannot exist without them: a feeder's buses, a bus's lines, and so on."""
    edited = case.replace(**{table: case.tables[table].drop(index=list(rows))})
    if table not in TABLES:
        return edited
    gone = set(ids(case, table)) - {"", *ids(edited, table)}
    if not gone:
        return edited
    if table == "buses" and case.setting("reference_bus") in gone:
        edited = edited.replace(settings={"reference_bus": None})
    for user, column in _references(table):
        if user == "feeders":
            continue  # A feeder outlives its root or its grid bus: the dangling name is then listed as a problem.
        dangling = edited.tables[user][column.name].isin(gone - _meant_otherwise(case, column, table))
        if dangling.any():
            edited = without_rows(edited, user, dangling.index[dangling])
    for user, column, points_here in _references_by_row(edited, {table}):
        dangling = points_here & edited.tables[user][column.name].isin(gone)
        if dangling.any():
            edited = without_rows(edited, user, dangling.index[dangling])
    return edited


def with_series(case: Case, table: str, name: str, renaming: str = "") -> Case:
    """Add a column of profiles or scenarios, or rename one. A new profile is 1 in every period."""
    rows = case.tables[table]
    name = name.strip()
    if not name or name in rows:
        raise CaseError(f"The name '{name}' is blank or already in use. Choose another.")
    if renaming:
        edited = case.replace(**{table: rows.rename(columns={renaming: name})})
        return _with_references_renamed(edited, table, {renaming: name})
    if table != "profiles":
        return case.replace(**{table: rows.assign(**{name: 0.0})})
    periods = case.setting("periods")
    if rows.empty and isinstance(periods, int | float):
        size = int(max(1, min(periods, MOST_PERIODS)))
        rows = rows.reindex(range(size)).assign(period=range(1, size + 1))
    return case.replace(profiles=rows.assign(**{name: 1.0}))


def ignored_tables(case: Case, market: str) -> list[str]:
    """The tables that have rows, but that the market of this name does not read."""
    return [name for name, table in TABLES.items() if not table.is_read_by(market) and len(case.tables[name])]


def ignored_columns(case: Case, market: str) -> list[tuple[str, str]]:
    """Each table and column that is filled in or overridden, where the market reads the table but not the column."""
    found = []
    for table in TABLES.values():
        for column in table.columns:
            if column.markets and market not in column.markets and table.is_read_by(market):
                cells = case.tables[table.name][column.name]
                is_given = cells.notna() & (cells != column.default)
                if is_given.any() or _overrides_of(case, table.name, column.name).any():
                    found.append((table.name, column.name))
    return found


def without_unread_columns(case: Case, market: str) -> Case:
    """With the columns and settings blank that the market of this name does not read. If none, the case itself."""
    for table, name in ignored_columns(case, market):
        overrides = case.overrides[~_overrides_of(case, table, name)]
        blanked: dict[str, Any] = {table: case.tables[table].drop(columns=name), "overrides": overrides}
        case = case.replace(**blanked)
    unread = [each.name for each in SETTINGS.columns if each.markets and market not in each.markets]
    if case.settings.keys() & unread:
        case = case.replace(settings=dict.fromkeys(unread))
    return case


def _overrides_of(case: Case, table: str, name: str) -> np.ndarray:
    """By row of the table `overrides`, whether it names this column."""
    targets = zip(case.overrides["table"].tolist(), case.overrides["column"].tolist(), strict=True)
    return np.array([(canonical(each), canonical(column)) == (table, name) for each, column in targets], dtype=bool)


def as_read_by(case: Case, market: str) -> Case:
    """Without the tables, columns and settings that the market of this name does not read. If none, the case itself."""
    emptied: dict[str, Any] = dict.fromkeys(ignored_tables(case, market), ())
    return without_unread_columns(case.replace(**emptied) if emptied else case, market)


def _references(table: str) -> Iterator[tuple[str, Column]]:
    """Each column that holds ids of this table, with the name of its own table."""
    for user in TABLES.values():
        for column in user.columns:
            if column.refers == table or (column.groups and column.groups.table == table):
                yield user.name, column


def _references_by_row(case: Case, tables: set[str]) -> Iterator[tuple[str, Column, pd.Series]]:
    """Each column whose rows name their own table: its table, the column, and by row whether it is one of these."""
    for user in TABLES.values():
        for column in user.columns:
            if column.refers_by and len(case.tables[user.name]):
                named = case.tables[user.name][column.refers_by]
                spellings = [name for name in set(named.tolist()) if canonical(name) in tables]
                yield user.name, column, named.isin(spellings)


def _meant_otherwise(case: Case, column: Column, table: str) -> set[str]:
    """The ids that stand for no row of this table in this column. An element comes before a group with its id."""
    if column.groups and column.groups.table == table:
        return set(ids(case, column.refers))
    return set()


def _with_references_renamed(case: Case, table: str, new_ids: dict[str, str]) -> Case:
    if not new_ids:
        return case
    tables = dict(case.tables)
    for user, column in _references(table):
        kept = _meant_otherwise(case, column, table)
        renamed = [cell if cell in kept else new_ids.get(cell, cell) for cell in tables[user][column.name].tolist()]
        tables[user] = tables[user].assign(**{column.name: pd.Series(renamed, dtype=TEXT)})
    # A table that continues the rows of this one, as `commitment` does those of `resources`, has the same ids.
    same_ids = {table} | {each.name for each in TABLES.values() if each.columns[0].refers == table}
    for user, column, points_here in _references_by_row(case, same_ids):
        cells = tables[user][column.name]
        renamed = [
            new_ids.get(cell, cell) if follows else cell for cell, follows in zip(cells, points_here, strict=True)
        ]
        tables[user] = tables[user].assign(**{column.name: pd.Series(renamed, dtype=TEXT)})
    if table == "resources":
        series = new_ids.keys() - TABLES["scenarios"].by_name.keys()
        tables["scenarios"] = tables["scenarios"].rename(columns={old: new_ids[old] for old in series})
    settings = {}
    if table == "buses":
        reference = case.setting("reference_bus")
        settings["reference_bus"] = new_ids.get(reference, reference)
    return case.replace(settings=settings, **tables)
