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
from tieline.case.schema.options import is_option
from tieline.errors import CaseError, suggestion

Value = str | float | bool
MOST_VALUES = 100_000


@dataclass(frozen=True)
class Sweep:
    """An input, and the values that it takes in turn."""

    target: str  # TABLE.COLUMN, or TABLE.COLUMN:ID
    values: tuple[Value, ...]
    scales: bool  # whether the values multiply the input, or replace it

    @property
    def parts(self) -> tuple[str, str, str]:
        """The target's table, column and id. The id is blank if all rows are meant."""
        place, _, key = self.target.partition(":")
        table, _, column = place.partition(".")
        return table.strip(), column.strip(), key.strip()

    @property
    def name(self) -> str:
        """Its column in the table of runs."""
        return f"{self.target} scale" if self.scales else self.target

    def applied(self, value: Value, case: Case, options: dict[str, Any]) -> tuple[Case, dict[str, Any]]:
        """The case and the options at one of its values."""
        table, column, _ = self.parts
        if table == "options":
            return case, options | {column: self._new(options.get(column), value)}
        if table == SETTINGS.name:
            names = [name for name in SETTINGS.by_name if name != "market" and not is_option(name)]
            self._require(column, names, "setting to sweep named")
            return case.replace(settings={column: self._new(case.setting(column), value)}), options
        return self._applied_to_table(value, case), options

    def _applied_to_table(self, value: Value, case: Case) -> Case:
        table, column, key = self.parts
        self._require(table, [*TABLES, SETTINGS.name, "options"], "table")
        rows = case.filled(table)
        self._require(column, rows.columns, "column")
        ids = list(map(as_text, rows.iloc[:, 0].tolist()))
        self._require(key, ["", *ids], table_schema(table).key)
        if not ids:
            raise CaseError(f"The sweep of {self.target}: the table {table} has no rows.")
        old = rows[column].tolist()
        chosen = [row for row, own in enumerate(ids) if key in ("", own)]
        if self.scales:
            # Blank cells stay blank. If all are blank, `_new` says that there is nothing to scale.
            chosen = [row for row in chosen if not is_blank(old[row])] or chosen
        cells = {(row, column): self._new(old[row], value) for row in chosen}
        return edits.with_cells(case, table, cells)

    def _new(self, old: Any, value: Value) -> Any:
        if not self.scales:
            return value
        if not isinstance(old, Real) or isinstance(old, bool) or is_blank(old):
            raise CaseError(f"The sweep of {self.target}: it holds no number to scale. Give it values instead.")
        if value == 0:
            return value  # also where there was no limit: infinity times 0 is not a number
        return old * value

    def _require(self, name: str, known: Iterable[str], noun: str) -> None:
        known = list(known)
        if name not in known:
            hint = suggestion(name, known) or " Write it as TABLE.COLUMN or TABLE.COLUMN:ID."
            raise CaseError(f"The sweep of {self.target}: there is no {noun} '{name}'.{hint}")


def sweep_of(target: str, values: str | Iterable[Any], scales: bool) -> Sweep:
    """As text, the values are a list such as 1,2,5, or FROM:TO:COUNT."""
    if not isinstance(values, Iterable):
        values = [values]
    given = _spelled_out(target, values) if isinstance(values, str) else values
    table, column, _ = Sweep(target, (), scales).parts
    known = table_schema(table).by_name.get(column)
    if known is not None and known.type == "text":
        converted: list[Value] = [as_text(each).strip() for each in given]  # ids such as 007 or 1.10 stay as they are
    else:
        converted = [_typed(each) for each in given]
    typed = tuple(dict.fromkeys(converted))
    if not typed or (scales and not all(isinstance(each, float) for each in typed)):
        needed = "numbers" if scales else "values"
        raise CaseError(f"The sweep of {target} needs {needed}, such as 1,2,5 or 0:10:11.")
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
