"""Import tables from a CSV file or a workbook into a case."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.cells import NUMBER, as_text, canonical, is_blank, typed_table
from tieline.case.columns import Columns
from tieline.case.edits import ids
from tieline.case.import_warnings import import_warnings
from tieline.case.schema import MOST_PERIODS, TABLES, Table
from tieline.case.times.placement import disagreements, place_times
from tieline.case.validation.cells import used_profiles
from tieline.errors import CaseError, Problem, counted, listing, suggestion
from tieline.formats.loose_tables import read_loose_tables
from tieline.formats.sheets import to_frames

_MAX_PROBLEMS = 100


def import_tables(case: Case, path: str | os.PathLike[str], *, table: str | None = None) -> Case:
    r"""Merge the tables of a CSV file or a workbook into a case.

    Rows are matched by id, and profiles by period. A resource's offers or reserve offers, and a line's outages, are
    replaced as a whole. The cells are not checked until the case is, since a load may refer to a profile that is
    imported next.

    Args:
        case: The case to merge into. It is not changed.
        path: A `.csv`, `.tsv`, `.txt` or `.xlsx` file.
        table: The one table to import. By default each table is recognised from the name of its file or sheet, or
            from its header.

    Returns:
        A new case. Its `notes` say what was added, replaced and left out, after any warnings of its own importer.

    Raises:
        CaseError: The file cannot be read, holds no table that can be recognised, or has a blank or repeated id.

    Example:
        >>> import pathlib, tempfile, tieline
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "loads.csv")
        ...     _ = path.write_text("load,p_mw\nL,4.5\n")
        ...     case = tieline.import_tables(tieline.read_case("two-generators"), path)
        >>> case.notes
        ['Replaced p_mw in 1 row (L) of loads.']
    """
    case = own_copy(case)
    file = Path(path).expanduser()
    source = str(file)
    notes: list[str] = []
    sheets = read_loose_tables(file, table, _known_names(case), notes)
    raw_tables, settings = to_frames(sheets, source, notes)
    if settings:
        notes.append("Left out the settings: those of the case stand.")
        if "lines" in raw_tables or "line_phases" in raw_tables:
            _require_same_base(case, settings, source)
    if not any(len(rows) for rows in raw_tables.values()):
        raise CaseError("it has no rows to import.", source)
    case = _with_times_placed(case, raw_tables, settings, source, notes)

    imported = {}
    faults: list[Problem] = []
    for name, raw_rows in raw_tables.items():
        imported[name] = _usable_columns(TABLES[name], raw_rows, case, notes)
        faults.extend(_faults(TABLES[name], raw_rows, imported[name]))
    if faults:
        raise CaseError(faults[:_MAX_PROBLEMS], source)

    merged_tables = {name: _merged(TABLES[name], case.tables[name], rows, notes) for name, rows in imported.items()}
    merged = case.replace(**merged_tables)
    if "profiles" in imported and case.profiles.empty and case.setting("periods") == 1:
        merged = _with_periods_of_profiles(merged, notes)
    if len(merged.reserve_offers) and len(case.reserves) and case.reserve_offers.empty:
        notes.append("Only these offers now hold reserve. Without any, every generator on the grid did.")
    merged.notes = [*import_warnings(case.notes), *notes, *_consequences(merged, imported)]
    return merged


def _with_times_placed(
    case: Case, raw_tables: dict[str, pd.DataFrame], file_settings: dict[str, Any], source: str, notes: list[str]
) -> Case:
    """Give the file's tables periods in place of times. Return the case with the blank settings that those imply."""
    typed = {name: typed_table(TABLES[name], rows) for name, rows in raw_tables.items()}
    try:
        placement = place_times(typed, case.settings, others=case.tables)
    except CaseError as error:
        raise CaseError(error.problems, source) from None
    faults = disagreements(typed, case.settings)
    if faults:
        raise CaseError(faults, source)
    zone = Case(settings=file_settings).setting("time_zone")
    if placement.tables and zone not in (None, case.setting("time_zone")):
        raise CaseError(f"its times are in the time_zone {zone}, which is not the case's. Set that first.", source)
    for name, rows in placement.tables.items():
        given = [
            TABLES[name].stand_ins.get(canonical(each), each) if each not in rows else each for each in raw_tables[name]
        ]
        raw_tables[name] = rows[list(dict.fromkeys(given))]
    notes += placement.notes
    return case.replace(settings=placement.settings)


def _known_names(case: Case) -> bytes:
    """The ids of a case, in UTF-8. They help to tell the code page of a file that repeats them."""
    names = []
    for table in TABLES:
        if table != "scenarios":
            names.extend(ids(case, table))
    return "\n".join(names).encode()


def _require_same_base(case: Case, file_settings: dict[str, Any], source: str) -> None:
    file_base = Case(settings=file_settings).setting("base_mva")
    if file_base != case.setting("base_mva"):
        raise CaseError(
            f"its impedances are on a base_mva of {as_text(file_base)}, which is not the case's. Convert them first.",
            source,
        )


def _usable_columns(table: Table, raw_rows: pd.DataFrame, case: Case, notes: list[str]) -> pd.DataFrame:
    """The id, and then the file's columns that the case can use, typed."""
    rows = typed_table(table, raw_rows)
    present = case.tables[table.name]
    if table.columns[0].type == "text":
        rows[table.key] = _with_plain_spaces(rows[table.key], set(present[table.key].tolist()))

    usable = [table.key]
    for name in raw_rows:
        if name == table.key:
            continue
        if name in present or (table.series and rows[name].map(_is_number).any()):
            usable.append(name)
        elif table.series:  # such as times of day
            notes.append(f"Left out the column '{name}' of {table.name}: it holds no numbers.")
        else:
            hint = suggestion(name, table.by_name)
            notes.append(f"Left out the column '{name}' of {table.name}: there is no such column.{hint}")
    return rows[usable]


def _with_plain_spaces(file_ids: pd.Series, case_ids: set[str]) -> pd.Series:
    """An id copied from a web page has no-break spaces. Replace them wherever that makes it an id of the case."""
    plain = file_ids.str.replace("\N{NO-BREAK SPACE}", " ")
    matches_only_when_plain = plain.isin(case_ids) & ~file_ids.isin(case_ids)
    return plain.where(matches_only_when_plain, file_ids)


def _is_number(cell: object) -> bool:
    return isinstance(cell, float) and not is_blank(cell)


def _is_period(key: float | str) -> bool:
    return not isinstance(key, str) and key % 1 == 0 and 1 <= key <= MOST_PERIODS


def _faults(table: Table, raw_rows: pd.DataFrame, rows: pd.DataFrame) -> Iterator[Problem]:
    """What would make the merge itself wrong."""
    # Rows that have no id of their own are replaced whole, so they need every required column.
    needed = [column.name for column in table.columns if column.required and not table.keyed] or [table.key]
    missing = [name for name in needed if name not in raw_rows]
    if missing:
        yield Problem(f"needs the column {listing(missing)}.", table.name)
    elif not table.series and "period" not in table.by_name and "period" in map(canonical, raw_rows):
        if "first_period" in table.by_name:
            message = f"an {table.noun} has a first_period and a last_period. Give those."
        else:
            message = (
                "these rows hold in every period. Give what varies in the table overrides, or as a table profiles, "
                "and name it in a profile column."
            )
        yield Problem(message, table.name, column="period")
    else:
        yield from _key_faults(table, rows[table.key])


def _key_faults(table: Table, keys: pd.Series) -> Iterator[Problem]:
    is_repeated = keys.duplicated().tolist()
    for row, key in enumerate(keys.tolist()):
        if is_blank(key):
            message = "is blank, so the row cannot be matched. Fill it in."
        elif table.name == "profiles" and not _is_period(key):
            message = f"'{as_text(key)}' is not a period. Count them from 1, up to {MOST_PERIODS:,}."
        elif table.keyed and is_repeated[row]:
            message = f"'{as_text(key)}' is in an earlier row too. Remove one of them."
        else:
            continue
        yield Problem(message, table.name, row, column=table.key)


def _merged(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if new.empty:
        notes.append(f"Left out {table.name}: it has no rows.")
        return old
    if not table.keyed:
        return _merged_by_owner(table, old, new, notes)
    if table.name == "profiles":
        notes.extend(_profile_notes(old, new))
    else:
        notes.extend(_row_notes(table, old, new))
    rows = _merged_by_id(table, old, new, notes)
    if table.name == "profiles" and rows["period"].map(_is_number).all():
        return rows.sort_values("period", kind="stable")
    return rows


def _merged_by_id(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row that the case has keeps its place, and its cells in the columns that the file lacks. New rows go last."""
    row_of_key = {key: row for row, key in enumerate(old[table.key].tolist())}
    row_count = len(old)
    target_rows = []
    for key in new[table.key].tolist():
        if key not in row_of_key:
            row_of_key[key] = row_count
            row_count += 1
        target_rows.append(row_of_key[key])

    columns = {name: np.full(row_count, None, dtype=object) for name in [*old, *new]}
    for name, cells in old.items():
        columns[name][: len(old)] = cells.to_numpy(object)
    for name, cells in new.items():
        previous = columns[name][target_rows]
        columns[name][target_rows] = cells.to_numpy(object)
        emptied = sum(is_blank(now) and not is_blank(was) for was, now in zip(previous, cells, strict=True))
        if emptied:
            blanks = counted(emptied, "blank cell")
            notes.append(f"Took {blanks} in {name} as meant, and emptied what {table.name} had there.")
    return pd.DataFrame(columns, dtype=object)


def _profile_notes(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    profiles = new.columns[1:].tolist()
    added = [name for name in profiles if name not in old]
    replaced = [name for name in profiles if name in old]
    periods = counted(len(new), "period")
    if added:
        yield f"Added {_count_and_names(added, 'profile')}, in {periods}."
    if replaced:
        yield f"Replaced {_count_and_names(replaced, 'profile')}, in {periods}."


def _row_notes(table: Table, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    old_ids = old[table.key].tolist()
    is_matched = new[table.key].isin(old_ids)
    added = new[table.key][~is_matched].tolist()
    matched = new[table.key][is_matched].tolist()
    columns = new.columns[1:].tolist()
    if added:
        yield f"Added {_count_and_names(added, 'row')} to {table.name}."
    if matched and columns:
        yield f"Replaced {listing(columns, 20)} in {_count_and_names(matched, 'row')} of {table.name}."

    # A spreadsheet turns 007 into 7 unasked, and the load would then be counted twice.
    old_id_by_likeness = {_likeness(name): name for name in old_ids}
    lookalikes = []
    for name in added:
        if _likeness(name) in old_id_by_likeness:
            lookalikes.append(f"'{name}' beside '{old_id_by_likeness[_likeness(name)]}'")
    if lookalikes:
        yield f"Took ids as new that are much like the case's own: {listing(lookalikes)}."


def _likeness(name: str) -> str | float:
    """What is left of an id without its letter case, its spacing and the way in which a number is written."""
    if NUMBER.fullmatch(name):
        return float(name)
    return " ".join(normalize("NFKC", name).casefold().split())


def _owners(table: Table, rows: pd.DataFrame) -> pd.Series:
    """By row, the name of the group that it belongs to."""
    first, *others = table.owned_by or (table.key,)
    return rows[first].str.cat(rows[others], sep=".") if others else rows[first]


def _merged_by_owner(table: Table, old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The rows of one resource or line belong together. The new ones stand where the old ones stood."""
    old_owners = _owners(table, old)
    new_owners = _owners(table, new)
    noun = table.owned_by[-1] if table.owned_by else table.key
    first_row_of_owner: dict[str, int] = {}
    for row, owner in enumerate(old_owners.tolist()):
        first_row_of_owner.setdefault(owner, row)
    owners = list(dict.fromkeys(new_owners))
    added = [owner for owner in owners if owner not in first_row_of_owner]
    replaced = [owner for owner in owners if owner in first_row_of_owner]
    if added:
        notes.append(f"Added the {table.name} of {_count_and_names(added, noun)}.")
    if replaced:
        notes.append(f"Replaced the {table.name} of {_count_and_names(replaced, noun)}.")

    kept = old[~old_owners.isin(owners)]
    new_positions = [first_row_of_owner.get(owner, len(old)) for owner in new_owners]
    order = np.argsort([*kept.index, *new_positions], kind="stable")
    rows = pd.concat([kept.astype(object), new.astype(object)], ignore_index=True)
    return rows.iloc[order]


def _count_and_names(names: list[str], noun: str) -> str:
    """'2 rows (A and B)'."""
    return f"{counted(len(names), noun)} ({listing(names)})"


def _with_periods_of_profiles(case: Case, notes: list[str]) -> Case:
    last_period = case.profiles["period"].max()
    if last_period > 1:
        hours = as_text(case.setting("period_hours"))
        notes.append(
            f"Assumed that the case now has {last_period:,.0f} periods of {hours} h, to match its first profiles."
        )
        return case.replace(settings={"periods": last_period})
    return case


def _consequences(case: Case, imported: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Notes on where an imported number does not count, or does not count alone."""
    if "profiles" in imported:
        used = used_profiles(Columns(case))
        unused = [name for name in imported["profiles"].columns[1:] if name not in used]
        if unused:
            profiles = _count_and_names(unused, "profile")
            yield f"Nothing uses {profiles} yet. Name it in the profile column of a load or a resource."

    if "offers" in imported:
        is_quadratic = case.resources["quadratic_price"].map(lambda cell: _is_number(cell) and cell > 0)
        quadratic = case.resources["resource"][is_quadratic]
        names = quadratic[quadratic.isin(imported["offers"]["resource"])].tolist()
        if names:
            yield f"Kept the quadratic_price of {_count_and_names(names, 'resource')}, which adds to the offers."

    if "resources" in imported and "price" in imported["resources"]:
        rows = imported["resources"]
        priced = rows["resource"][rows["price"].map(_is_number)]
        names = priced[priced.isin(case.offers["resource"])].tolist()
        if names:
            yield f"Kept the offers of {_count_and_names(names, 'resource')}, which take the place of the price."
