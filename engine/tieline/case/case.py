"""A case is its settings and a set of tables."""

from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from tieline.case.cells import is_blank, parse, typed_table
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline.errors import suggestion


class _Table:
    """Gives `case.lines` for `case.tables["lines"]`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, case: "Case", owner: type | None = None) -> pd.DataFrame:
        return self if case is None else case.tables[self.name]

    def __set__(self, case: "Case", rows: Any) -> None:
        case.tables[self.name] = typed_table(TABLES[self.name], rows)


class Case:
    """The input of a market. Blank cells stay blank here; they take their defaults when the case is cleared.

    Each table may be given as anything that `pandas.DataFrame` accepts. `source` says where the case
    was read from, and `notes` what its reader assumed or left out; neither is saved.
    """

    buses = _Table()
    feeders = _Table()
    lines = _Table()
    line_phases = _Table()
    outages = _Table()
    links = _Table()
    loads = _Table()
    resources = _Table()
    offers = _Table()
    storage = _Table()
    profiles = _Table()
    commitment = _Table()
    startup_costs = _Table()
    reserves = _Table()
    reserve_offers = _Table()
    retail_offers = _Table()
    regulation = _Table()
    forecasts = _Table()
    scenarios = _Table()

    def __init__(
        self,
        tables: Mapping[str, Any] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        source: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        given = {**dict.fromkeys(TABLES, ()), **(tables or {})}
        for name, rows in given.items():
            if name == SETTINGS.name or isinstance(rows, str) or not isinstance(rows, Iterable):
                raise TypeError(f"'{name}' is not a table. Give settings as settings={{'voll': 1000}}.")
        self.tables = {name: typed_table(table_schema(name), rows) for name, rows in given.items()}
        parsed = {key: parse(SETTINGS.column(key), value) for key, value in (settings or {}).items()}
        self.settings: dict[str, Any] = {key: value for key, value in parsed.items() if not is_blank(value)}
        self.source = source
        self.notes = list(notes)

    @property
    def name(self) -> str:
        return self.settings.get("name") or PurePath(self.source).stem or "Untitled"

    def setting(self, key: str) -> Any:
        """A setting's value, or its default."""
        return self.settings.get(key, SETTINGS.by_name[key].default)

    def replace(self, *, settings: Mapping[str, Any] | None = None, **tables: Any) -> "Case":
        """An independent copy, with these tables replaced and these settings changed."""
        merged = {**self.settings, **(settings or {})}
        return Case({**self.tables, **tables}, merged, source=self.source, notes=self.notes)

    def copy(self) -> "Case":
        return self.replace()

    __copy__ = copy

    def filled(self, table: str) -> pd.DataFrame:
        """A copy of a table with its blank cells' defaults filled in."""
        rows, columns = self.tables[table], [each for each in table_schema(table).columns if each.default is not None]
        filled = {each.name: rows[each.name].mask(rows[each.name].map(is_blank), each.default) for each in columns}
        if table == "resources":  # a store's blank follows its p_max_mw, period by period
            filled["p_min_mw"] = filled["p_min_mw"].mask(rows["kind"] == "storage", rows["p_min_mw"])
        return rows.assign(**filled)

    def __setattr__(self, name: str, value: Any) -> None:
        """`case.voll = 40` or `case.load = ...` would otherwise do nothing, silently."""
        if name not in (*TABLES, "tables", "settings", "source", "notes"):
            hint = f" Use case.settings['{name}']." if name in SETTINGS.by_name else suggestion(name, TABLES)
            raise AttributeError(f"a case has no attribute '{name}'.{hint}")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Case)
            and self.settings == other.settings
            and self.tables.keys() == other.tables.keys()
            and all(frame.equals(other.tables[name]) for name, frame in self.tables.items())
        )

    def __repr__(self) -> str:
        sizes = [f"{len(frame)} {name}" for name, frame in self.tables.items() if len(frame)]
        return f"<Case {self.name!r}: {', '.join(sizes) or 'empty'}>"


def own_copy(case: Case) -> Case:
    """What a public function works on: safe from later edits, and typed again after earlier ones."""
    if not isinstance(case, Case):
        raise TypeError(f"a Case is needed, not {type(case).__name__}. Open files with read_case().")
    return case.copy()
