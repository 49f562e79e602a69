"""What differs between two cases."""

from collections.abc import Iterator

import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.case.schema import TABLES

_LABELS = {"name", "description", "credit", "market"}
_PLACES = ["x", "y"]
Change = tuple[str, str, str, str, str]


def _market_data(case: Case) -> tuple[dict, dict[str, pd.DataFrame]]:
    """Without the case's labels and the buses' places, which cannot move a price."""
    settings = {key: value for key, value in case.settings.items() if key not in _LABELS}
    return settings, {name: case.tables[name] for name in TABLES} | {"buses": case.buses.drop(columns=_PLACES)}


def clears_alike(one: Case, other: Case) -> bool:
    (settings, tables), (other_settings, other_tables) = _market_data(one), _market_data(other)
    return settings == other_settings and all(rows.equals(other_tables[name]) for name, rows in tables.items())


def changes(before: Case, after: Case) -> Iterator[Change]:
    """Table, row, column, old text and new text, for every change that could move a price."""
    (settings, tables), (new_settings, new_tables) = _market_data(before), _market_data(after)
    for key in {**settings, **new_settings}:
        if settings.get(key) != new_settings.get(key):
            yield "settings", key, "value", as_text(settings.get(key)), as_text(new_settings.get(key))
    for name, rows in tables.items():
        if not rows.equals(new_tables[name]):
            yield from _table_changes(name, _as_text(name, rows), _as_text(name, new_tables[name]))


def _as_text(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Indexed by id. Where an id has several rows, as with offers, they are numbered."""
    text = rows.astype(object).map(as_text)
    key = text.pop(TABLES[name].key).astype(str)
    numbered = not TABLES[name].keyed or key.duplicated().any()
    return text.set_index(key + " #" + (key.groupby(key).cumcount() + 1).astype(str) if numbered else key)


def _table_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Change]:
    yield from ((name, key, "", "present", "removed") for key in old.index.difference(new.index, sort=False))
    yield from ((name, key, "", "absent", "added") for key in new.index.difference(old.index, sort=False))
    both, columns = old.index.intersection(new.index), old.columns.union(new.columns, sort=False)
    was, now = (rows.reindex(index=both, columns=columns, fill_value="").to_numpy() for rows in (old, new))
    for row, column in zip(*(was != now).nonzero(), strict=True):
        yield name, both[row], columns[column], was[row, column], now[row, column]


def with_market_data_of(case: Case, other: Case) -> Case:
    """`other`, but with this case's labels and, where it has them, its places for buses."""
    places = (
        case.buses.drop_duplicates("bus").set_index("bus")[_PLACES].reindex(other.buses["bus"]).reset_index(drop=True)
    )
    known = other.buses["bus"].isin(case.buses["bus"])
    buses = other.buses.assign(**{axis: places[axis].where(known, other.buses[axis]) for axis in _PLACES})
    return other.replace(buses=buses, settings={key: case.settings.get(key) for key in _LABELS})
