"""Import tables from a CSV file or a workbook into a case."""

import os
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.cells import NUMBER, as_text, canonical, is_blank, typed_table
from tieline.case.columns import Columns
from tieline.case.edits import ids
from tieline.case.schema import MOST_PERIODS, TABLES, Table
from tieline.case.validation.cells import used_profiles
from tieline.errors import CaseError, Problem, counted, listing, suggestion
from tieline.formats.loose_tables import read_loose_tables
from tieline.formats.sheets import to_frames


def import_tables(case: Case, path: str | os.PathLike[str], *, table: str | None = None) -> Case:
    """A new case: `case`, with the tables of a CSV file or a workbook merged in. Its notes say what changed.

    Rows are matched by id, and profiles by period. A resource's offers or reserve offers, and a line's outages, are
    replaced as a whole. The table is told from the name of the file or sheet, or from its header, unless `table`
    names it. The cells are not checked until the case is, since a load may refer to a profile imported next.
    """
    case, source, notes = own_copy(case), Path(path).expanduser(), list[str]()
    names = "\n".join(name for each in TABLES if each != "scenarios" for name in ids(case, each))
    frames, settings = to_frames(read_loose_tables(source, table, names.encode(), notes), str(source), notes)
    if settings:
        notes.append("Left out the settings: those of the case stand.")
    base = (Case(settings=settings) if settings else case).setting("base_mva")
    if frames.keys() & {"lines", "line_phases"} and base != case.setting("base_mva"):
        message = f"its impedances are on a base_mva of {as_text(base)}, which is not the case's. Convert them first."
        raise CaseError(message, str(source))
    if not any(map(len, frames.values())):
        raise CaseError("it has no rows to import.", str(source))
    given = {name: _usable(TABLES[name], rows, case, notes) for name, rows in frames.items()}
    if faults := [fault for name, rows in frames.items() for fault in _faults(TABLES[name], rows, given[name])]:
        raise CaseError(faults[:100], str(source))
    merged = case.replace(
        **{name: _merged(TABLES[name], case.tables[name], rows, notes) for name, rows in given.items()}
    )
    if "profiles" in given and case.profiles.empty and case.setting("periods") == 1:
        merged = _with_horizon(merged, notes)
    if len(merged.reserve_offers) and len(case.reserves) and case.reserve_offers.empty:
        notes.append("Only these offers now hold reserve. Without any, every generator on the grid did.")
    merged.notes = [*notes, *_consequences(merged, given)]
    return merged


def _usable(table: Table, rows: pd.DataFrame, case: Case, notes: list[str]) -> pd.DataFrame:
    """The typed columns that the case can use. A series of text, such as times of day, is of no use."""
    typed, own = typed_table(table, rows), set(case.tables[table.name][table.key].tolist())
    if table.columns[0].type == "text":  # an id copied from a web page has no-break spaces, which look the same
        plain = typed[table.key].str.replace("\N{NO-BREAK SPACE}", " ")
        typed[table.key] = plain.where(plain.isin(own) & ~typed[table.key].isin(own), typed[table.key])

    def usable(name: str) -> bool:
        return name in case.tables[table.name] or bool(table.series and typed[name].map(_is_number).any())

    for name in [name for name in rows if not usable(name)]:
        why = "it holds no numbers." if table.series else f"there is no such column.{suggestion(name, table.by_name)}"
        notes.append(f"Left out the column '{name}' of {table.name}: {why}")
    return typed[list(dict.fromkeys([table.key, *filter(usable, rows)]))]


def _is_number(cell: object) -> bool:
    return isinstance(cell, float) and not is_blank(cell)


def _faults(table: Table, raw: pd.DataFrame, rows: pd.DataFrame) -> Iterator[Problem]:
    """What would make the merge itself wrong."""
    whole = [column.name for column in table.columns if column.required and not table.keyed]
    if missing := [name for name in whole or [table.key] if name not in raw]:
        yield Problem(f"needs the column {listing(missing)}.", table.name)
    elif not table.series and "period" in map(canonical, raw):
        message = (
            "these rows hold in every period. Give what varies as a table profiles, and name it in a profile column."
        )
        own = "an outage has a first_period and a last_period. Give those."
        yield Problem(own if table.name == "outages" else message, table.name, column="period")
    else:
        keys = rows[table.key]
        for row, (key, repeated) in enumerate(zip(keys.tolist(), keys.duplicated().tolist(), strict=True)):
            if is_blank(key):
                yield Problem("is blank, so the row cannot be matched. Fill it in.", table.name, row, "", table.key)
            elif table.name == "profiles" and (isinstance(key, str) or key % 1 or not 1 <= key <= MOST_PERIODS):
                message = f"'{as_text(key)}' is not a period. Count them from 1, up to {MOST_PERIODS:,}."
                yield Problem(message, table.name, row, "", table.key)
            elif repeated and table.keyed:
                message = f"'{as_text(key)}' is in an earlier row too. Remove one of them."
                yield Problem(message, table.name, row, "", table.key)


def _merged(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if new.empty:
        notes.append(f"Left out {table.name}: it has no rows.")
        return old
    if not table.keyed:
        return _by_owner(table, old, new, notes)
    rows = _by_id(table, old, new, notes)
    by_period = table.name == "profiles" and rows["period"].map(_is_number).all()
    return rows.sort_values("period", kind="stable") if by_period else rows


def _by_id(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row that the case has keeps its place, and its cells in the columns that the file lacks."""
    places = {key: place for place, key in enumerate(old[table.key].tolist())}
    keys, given = new[table.key].tolist(), new.columns[1:].tolist()
    added, matched = [key for key in keys if key not in places], [key for key in keys if key in places]
    places |= {key: place for place, key in enumerate(added, len(old))}
    columns = {name: np.full(len(old) + len(added), None, dtype=object) for name in [*old, *given]}
    for name, cells in old.items():
        columns[name][: len(old)] = cells.to_numpy(object)
    targets, emptied = [places[key] for key in keys], dict[str, int]()
    for name, cells in new.items():
        before, columns[name][targets] = columns[name][targets], cells.to_numpy(object)
        emptied[name] = sum(is_blank(now) and not is_blank(was) for was, now in zip(before, cells, strict=True))
    if table.name == "profiles":
        for verb, names in (
            ("Added", [n for n in given if n not in old]),
            ("Replaced", [n for n in given if n in old]),
        ):
            notes += [f"{verb} {_some(names, 'profile')}, in {counted(len(keys), 'period')}."] * bool(names)
    else:
        notes += [f"Added {_some(added, 'row')} to {table.name}."] * bool(added)
        notes += [f"Replaced {listing(given, 20)} in {_some(matched, 'row')} of {table.name}."] * bool(
            matched and given
        )
        notes += _lookalikes(added, old[table.key].tolist())
    notes += [
        f"Took {counted(count, 'blank cell')} in {name} as meant, and emptied what {table.name} had there."
        for name, count in emptied.items()
        if count
    ]
    return pd.DataFrame(columns, dtype=object)


def _by_owner(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The rows of one resource or line belong together. The new ones stand where the old ones stood."""
    owners, replaced = list(dict.fromkeys(new[table.key])), old[table.key].isin(new[table.key])
    places = {key: place for place, key in reversed(list(enumerate(old[table.key].tolist())))}
    for verb, had in (("Added", False), ("Replaced", True)):
        if names := [owner for owner in owners if (owner in places) == had]:
            notes.append(f"{verb} the {table.name} of {_some(names, table.key)}.")
    order = [*old.index[~replaced], *(places.get(key, len(old)) for key in new[table.key])]
    rows = pd.concat([old[~replaced].astype(object), new.astype(object)], ignore_index=True)
    return rows.iloc[np.argsort(order, kind="stable")]


def _some(names: list[str], noun: str) -> str:
    return f"{counted(len(names), noun)} ({listing(names)})"


def _lookalikes(added: list[str], present: list[str]) -> list[str]:
    """A spreadsheet turns 007 into 7 unasked, and the load would then be counted twice."""

    def loosely(name: str) -> str | float:
        return float(name) if NUMBER.fullmatch(name) else " ".join(normalize("NFKC", name).casefold().split())

    alike = {loosely(name): name for name in present}
    pairs = [f"'{name}' beside '{alike[loosely(name)]}'" for name in added if loosely(name) in alike]
    return [f"Took ids as new that are much like the case's own: {listing(pairs)}."] * bool(pairs)


def _with_horizon(case: Case, notes: list[str]) -> Case:
    if (last := case.profiles["period"].max()) > 1:
        hours = as_text(case.setting("period_hours"))
        notes.append(f"Assumed that the case now has {last:,.0f} periods of {hours} h, to match its first profiles.")
        return case.replace(settings={"periods": last})
    return case


def _consequences(case: Case, given: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Where an imported number does not count, or does not count alone."""
    resources = case.resources
    if "profiles" in given:
        used = used_profiles(Columns(case))
        if idle := [name for name in given["profiles"].columns[1:] if name not in used]:
            yield f"Nothing uses {_some(idle, 'profile')} yet. Name it in the profile column of a load or a resource."
    if "offers" in given:
        curved = resources["resource"][resources["quadratic_price"].map(lambda cell: _is_number(cell) and cell > 0)]
        if names := curved[curved.isin(given["offers"]["resource"])].tolist():
            yield f"Kept the quadratic_price of {_some(names, 'resource')}, which adds to the offers."
    if "price" in (rows := given.get("resources", ())):
        priced = rows["resource"][rows["price"].map(_is_number)]
        if names := priced[priced.isin(case.offers["resource"])].tolist():
            yield f"Kept the offers of {_some(names, 'resource')}, which take the place of the price."
