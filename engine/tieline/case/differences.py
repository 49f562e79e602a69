"""What differs between two cases."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.case.currency import DOLLAR
from tieline.case.schema import TABLES
from tieline.case.schema.options import is_option

# Neither these settings nor these columns of the table `buses` can move a price.
_LABELS = {"name", "description", "credit", "market"}
_PLACES = ["x", "y", "latitude", "longitude"]


class Change(NamedTuple):
    """One cell that differs, as text. For a row that was added or removed, `column` is blank."""

    table: str
    row: str
    column: str
    old: str
    new: str


def clears_alike(one: Case, other: Case) -> bool:
    """Whether the two differ at most in their labels, their diagrams and the options that they carry."""
    same_currency = {"currency": DOLLAR}
    if _market_settings(one) | same_currency != _market_settings(other) | same_currency:
        return False
    return all(_market_table(one, name).equals(_market_table(other, name)) for name in TABLES)


def changes(before: Case, after: Case) -> Iterator[Change]:
    """Every change that could move a price."""
    old_settings = _market_settings(before)
    new_settings = _market_settings(after)
    for key in old_settings | new_settings:
        if old_settings.get(key) != new_settings.get(key):
            yield Change("settings", key, "value", as_text(old_settings.get(key)), as_text(new_settings.get(key)))
    for name in TABLES:
        old = _market_table(before, name)
        new = _market_table(after, name)
        if not old.equals(new):
            yield from _table_changes(name, _text_by_id(name, old), _text_by_id(name, new))


def with_market_data_of(case: Case, other: Case) -> Case:
    """`other`, but with this case's labels and, where it has them, its places for buses."""
    place_of_bus = case.buses.drop_duplicates("bus").set_index("bus")[_PLACES]
    places = place_of_bus.reindex(other.buses["bus"]).reset_index(drop=True)
    is_known = other.buses["bus"].isin(case.buses["bus"])
    buses = other.buses.assign(**{axis: places[axis].where(is_known, other.buses[axis]) for axis in _PLACES})
    return other.replace(buses=buses, settings={key: case.settings.get(key) for key in _LABELS})


def _market_settings(case: Case) -> dict[str, Any]:
    """Without the options, because a run has its own record of those that it was cleared with."""
    return {key: value for key, value in case.settings.items() if key not in _LABELS and not is_option(key)}


def _market_table(case: Case, name: str) -> pd.DataFrame:
    if name == "buses":
        return case.buses.drop(columns=_PLACES)
    return case.tables[name]


def _text_by_id(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Indexed by id. Where an id has several rows, as with offers, they are numbered."""
    text = rows.astype(object).map(as_text)
    ids = text.pop(TABLES[name].key).astype(str)
    if not TABLES[name].keyed or ids.duplicated().any():
        number = ids.groupby(ids).cumcount() + 1
        ids = ids + " #" + number.astype(str)
    return text.set_index(ids)


def _table_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Change]:
    for key in old.index.difference(new.index, sort=False):
        yield Change(name, key, "", "present", "removed")
    for key in new.index.difference(old.index, sort=False):
        yield Change(name, key, "", "absent", "added")
    shared_rows = old.index.intersection(new.index)
    columns = old.columns.union(new.columns, sort=False)
    old_cells = old.reindex(index=shared_rows, columns=columns, fill_value="").to_numpy()
    new_cells = new.reindex(index=shared_rows, columns=columns, fill_value="").to_numpy()
    for row, column in zip(*(old_cells != new_cells).nonzero(), strict=True):
        yield Change(name, shared_rows[row], columns[column], old_cells[row, column], new_cells[row, column])
