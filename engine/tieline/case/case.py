"""A case is its settings and a set of tables."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import pandas as pd

from tieline.case.cells import is_blank, parse, typed_table
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline.case.times.placement import place_times
from tieline.errors import CaseError, suggestion

_ATTRIBUTES = ("tables", "settings", "source", "notes")


class Case:
    """The input of a market. Blank cells stay blank here; they take their defaults when the case is cleared.

    Every table of the schema is an attribute that can be read and assigned: `case.lines` is `case.tables["lines"]`.
    A column of times that stands for `period` is turned into periods as soon as the table is given.

    Args:
        tables: Tables by name, each as anything that `pandas.DataFrame` accepts. The others are empty.
        settings: Settings by name, such as `periods` and `voll`.
        source: Where the case was read from. It is not saved.
        notes: What its reader assumed or left out. They are not saved.

    Example:
        >>> case = Case({"buses": [{"bus": "A"}]}, {"name": "Small"})
        >>> case.loads = [{"load": "Town", "bus": "A", "p_mw": 50}]
        >>> case
        <Case 'Small': 1 buses, 1 loads>
    """

    def __init__(
        self,
        tables: Mapping[str, Any] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        source: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        given: dict[str, Any] = dict.fromkeys(TABLES, ())
        given.update(tables or {})
        for name, rows in given.items():
            if name == SETTINGS.name or isinstance(rows, str) or not isinstance(rows, Iterable):
                raise TypeError(f"'{name}' is not a table. Give settings as settings={{'voll': 1000}}.")
        self.tables: dict[str, pd.DataFrame] = {
            name: typed_table(table_schema(name), rows) for name, rows in given.items()
        }
        parsed = {key: parse(SETTINGS.column(key), value) for key, value in (settings or {}).items()}
        self.settings: dict[str, Any] = {key: value for key, value in parsed.items() if not is_blank(value)}
        self.source = source
        self.notes = list(notes)
        self._place_times()

    def _place_times(self) -> None:
        """Times that cannot be placed stay as they are, for validation to name."""
        with suppress(CaseError):
            placement = place_times({name: self.tables[name] for name in TABLES}, self.settings)
            self.tables.update({name: typed_table(TABLES[name], rows) for name, rows in placement.tables.items()})
            self.settings.update(placement.settings)
            self.notes += placement.notes

    @property
    def name(self) -> str:
        """The setting `name`, or else the name of its file."""
        return self.settings.get("name") or PurePath(self.source).stem or "Untitled"

    def setting(self, key: str) -> Any:
        """The value of the setting `key`, or its default."""
        return self.settings.get(key, SETTINGS.by_name[key].default)

    def replace(self, *, settings: Mapping[str, Any] | None = None, **tables: Any) -> "Case":
        """An independent copy with some changes.

        Args:
            settings: The settings to change. A value of None makes one blank.
            **tables: The tables to replace, by name.

        Example:
            >>> Case().replace(settings={"periods": 24}).setting("periods")
            24.0
        """
        merged_settings = {**self.settings, **(settings or {})}
        return Case({**self.tables, **tables}, merged_settings, source=self.source, notes=self.notes)

    def copy(self) -> "Case":
        """An independent copy."""
        return self.replace()

    __copy__ = copy

    def filled(self, table: str) -> pd.DataFrame:
        """A copy of the table named `table`, with defaults in its blank cells.

        A cell stays blank if its meaning depends on other cells.

        Example:
            >>> Case({"lines": [{"line": "L1"}]}).filled("lines")["tap"].tolist()
            [1.0]
        """
        rows = self.tables[table]
        filled = {}
        for column in table_schema(table).columns:
            if column.default is None:
                continue
            cells = rows[column.name]
            takes_default = cells.map(is_blank).astype(bool)
            for special in column.special_blanks:
                takes_default &= rows["kind"] != special.kind
            filled[column.name] = cells.mask(takes_default, column.default)
        return rows.assign(**filled)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in TABLES:
            return self.tables[name]
        raise AttributeError(f"a case has no attribute '{name}'.")

    def __setattr__(self, name: str, value: Any) -> None:
        """Unknown names are refused: `case.voll = 40` or `case.load = ...` would otherwise do nothing, silently."""
        if name in _ATTRIBUTES:
            super().__setattr__(name, value)
        elif name in TABLES:
            self.tables[name] = typed_table(TABLES[name], value)
            self._place_times()
        elif name in SETTINGS.by_name:
            raise AttributeError(f"a case has no attribute '{name}'. Use case.settings['{name}'].")
        else:
            raise AttributeError(f"a case has no attribute '{name}'.{suggestion(name, TABLES)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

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
