"""What a lesson is. No Qt here."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tieline.case.case import Case
from tieline.case.cells import as_text, is_blank
from tieline.case.edits import with_cells
from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import CaseError, suggestion
from tieline.markets import MARKETS, Option

OPTIONS = "options"
PHASES = ("", "a", "b", "c")
MOST_NOTCHES = 1000


class Cell(NamedTuple):
    """A setting or an option has no row."""

    table: str
    row: str
    column: str

    def __str__(self) -> str:
        return f"{self.row} {self.column}".strip()


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a clearing needs. `options` holds those that differ from their defaults."""

    case: Case
    market: str
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def all_options(self) -> dict[str, Any]:
        return {option.name: option.default for option in MARKETS[self.market].options} | self.options

    def option(self, name: str) -> Option:
        known = {option.name: option for option in MARKETS[self.market].options}
        return known[one_of(name, known, f"an option of the {self.market} market")]

    def columns(self, table: str) -> list[str]:
        if table in (OPTIONS, SETTINGS.name):
            return list(self.all_options if table == OPTIONS else SETTINGS.by_name)
        return self.case.tables[one_of(table, TABLES, "a table")].columns[1:].tolist()

    def is_number(self, table: str, column: str) -> bool:
        if table == OPTIONS:
            return not (self.option(column).is_switch or self.option(column).choices)
        return TABLES.get(table, SETTINGS).column(column).type in ("number", "integer")

    def unit(self, cell: Cell) -> str:
        if cell.table == OPTIONS:
            return self.option(cell.column).unit
        return TABLES.get(cell.table, SETTINGS).column(cell.column).unit

    def value(self, cell: Cell) -> Any:
        """With its default, if it is blank."""
        one_of(cell.column, self.columns(cell.table), f"a column of {cell.table}")
        if cell.table in (OPTIONS, SETTINGS.name):
            return self.all_options[cell.column] if cell.table == OPTIONS else self.case.setting(cell.column)
        value = self.case.tables[cell.table][cell.column].iloc[self._row(cell)]
        return TABLES[cell.table].column(cell.column).default if is_blank(value) else value

    def with_value(self, cell: Cell, value: Any) -> "Setup":
        one_of(cell.column, self.columns(cell.table), f"a column of {cell.table}")
        if cell.table == OPTIONS:
            return replace(self, options=self.options | {cell.column: value})
        if cell.table == SETTINGS.name:
            return replace(self, case=self.case.replace(settings={cell.column: value}))
        return replace(self, case=with_cells(self.case, cell.table, {(self._row(cell), cell.column): value}))

    def _row(self, cell: Cell) -> int:
        names = row_names(self.case, cell.table)
        return names.index(one_of(cell.row, names, f"a row of {cell.table}"))


@dataclass(frozen=True)
class Slider:
    cell: Cell
    least: float
    most: float
    step: float
    label: str = ""

    @property
    def notches(self) -> int:
        return int((self.most - self.least) / self.step + 1e-9)

    def value(self, notch: int) -> float:
        return float(f"{round(self.least + notch * self.step, 12):.12g}")

    def check(self, setup: Setup) -> None:
        if isinstance(setup.value(self.cell), str) or not setup.is_number(self.cell.table, self.cell.column):
            raise CaseError(f"{self.cell.column} does not hold a number.")
        if not self.least < self.most:
            raise CaseError("its least value must be below its most.")
        if not (self.most - self.least) / MOST_NOTCHES <= self.step <= self.most - self.least:
            raise CaseError(f"its step must divide the range into 1 to {MOST_NOTCHES:,} parts.")


@dataclass(frozen=True)
class Scene:
    """What the window shows. `period` counts from 1."""

    panel: str = "Summary"
    period: int = 1
    selection: tuple[str, str] | None = None  # table and id
    colouring: str = "Price"
    phase: str = ""


@dataclass(frozen=True)
class Step:
    """Each has a whole setup of its own, so that steps can be moved and deleted freely."""

    setup: Setup
    title: str = ""
    text: str = ""
    view: Scene = Scene()
    slider: Slider | None = None
    question: str = ""
    answer: str = ""


@dataclass(frozen=True)
class Lesson:
    title: str
    description: str
    steps: tuple[Step, ...]


def row_names(case: Case, table: str) -> list[str]:
    """Ids. Where one has several rows, as with offers, the second is 'G #2'."""
    seen, names = Counter[str](), []
    for name in map(as_text, case.tables[table].iloc[:, 0]):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def one_of(name: str, known: Any, what: str) -> str:
    if name not in known:
        raise CaseError(f"'{name}' is not {what}.{suggestion(name, known)}")
    return name
