"""Vary one input of a run: a setting, an option, a column, or that column in the rows of one id."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.cells import as_text, is_blank
from tieline.case.schema import SETTINGS, TABLES, table_schema
from tieline.errors import CaseError, suggestion

Value = str | float | bool
MOST_VALUES = 100_000


@dataclass(frozen=True)
class Sweep:
    target: str  # TABLE.COLUMN, or TABLE.COLUMN:ID
    values: tuple[Value, ...]
    scales: bool  # whether the values multiply the input, or replace it

    @property
    def parts(self) -> tuple[str, str, str]:
        place, _, key = self.target.partition(":")
        table, _, column = place.partition(".")
        return table.strip(), column.strip(), key.strip()

    @property
    def name(self) -> str:
        return f"{self.target} scale" if self.scales else self.target

    def applied(self, value: Value, case: Case, options: dict[str, Any]) -> tuple[Case, dict[str, Any]]:
        table, column, key = self.parts
        if table == "options":
            return case, options | {column: self._new(options.get(column), value)}
        if table == SETTINGS.name:
            self._require(column, SETTINGS.by_name.keys() - {"market"}, "setting to sweep named")
            return case.replace(settings={column: self._new(case.setting(column), value)}), options
        self._require(table, [*TABLES, SETTINGS.name, "options"], "table")
        rows = case.filled(table)
        self._require(column, rows.columns, "column")
        ids = list(map(as_text, rows.iloc[:, 0].tolist()))
        self._require(key, ["", *ids], table_schema(table).key)
        if not ids:
            raise CaseError(f"The sweep of {self.target}: the table {table} has no rows.")
        old = rows[column].tolist()
        chosen = [row for row, own in enumerate(ids) if key in ("", own)]
        given = [row for row in chosen if not (self.scales and is_blank(old[row]))] or chosen
        cells = {(row, column): self._new(old[row], value) for row in given}
        return edits.with_cells(case, table, cells), options

    def _new(self, old: Any, value: Value) -> Any:
        if self.scales and (not isinstance(old, Real) or isinstance(old, bool) or is_blank(old)):
            raise CaseError(f"The sweep of {self.target}: it holds no number to scale. Give it values instead.")
        return old * value if self.scales and value else value  # nothing of no limit is 0 too

    def _require(self, name: str, known: Iterable[str], noun: str) -> None:
        if name not in (known := list(known)):
            hint = suggestion(name, known) or " Write it as TABLE.COLUMN or TABLE.COLUMN:ID."
            raise CaseError(f"The sweep of {self.target}: there is no {noun} '{name}'.{hint}")


def sweep_of(target: str, values: str | Iterable[Any], scales: bool) -> Sweep:
    """As text, the values are a list such as 1,2,5, or FROM:TO:COUNT."""
    if not isinstance(values, Iterable):
        values = [values]
    given = _spelled_out(target, values) if isinstance(values, str) else values
    table, column, _ = Sweep(target, (), scales).parts
    known = table_schema(table).by_name.get(column)
    ids = known is not None and known.type == "text"  # such as 007 or 1.10
    typed = tuple(dict.fromkeys(as_text(each).strip() if ids else _typed(each) for each in given))
    if not typed or (scales and not all(isinstance(each, float) for each in typed)):
        raise CaseError(f"The sweep of {target} needs {'numbers' if scales else 'values'}, such as 1,2,5 or 0:10:11.")
    return Sweep(target.strip(), typed, scales)


def _spelled_out(target: str, text: str) -> list[Any]:
    if ":" not in text:
        return [each for each in text.split(",") if each.strip()]
    with suppress(ValueError):
        first, last, count = map(float, text.split(":"))
        if 2 <= count <= MOST_VALUES and count % 1 == 0 and isfinite(first - last):
            return [float(f"{each:.12g}") for each in np.linspace(first, last, int(count))]
    raise CaseError(f"The sweep of {target}: '{text}' is not FROM:TO:COUNT, with a count from 2 to {MOST_VALUES:,}.")


def _typed(value: Any) -> Value:
    text = as_text(value).strip()
    if isinstance(value, bool | np.bool_) or text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        if isfinite(float(text)):
            return float(text)
    return text
