"""What a lesson is. No Qt here."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tieline.case.case import Case
from tieline.case.cells import as_text, is_blank
from tieline.case.edits import with_cells
from tieline.case.schema import SETTINGS, TABLES
from tieline.errors import CaseError, suggestion
from tieline.markets import MARKETS, Option

OPTIONS = "options"  # in a Cell, the market's options count as a table of this name
PHASES = ("", "a", "b", "c")
MAX_NOTCHES = 1000


class Cell(NamedTuple):
    """One value of a Setup. A setting or an option has no row."""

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
        """Every option of the market, defaults included."""
        defaults = {option.name: option.default for option in MARKETS[self.market].options}
        return defaults | self.options

    def option(self, name: str) -> Option:
        """Return the description of one of the market's options."""
        known = {option.name: option for option in MARKETS[self.market].options}
        require_one_of(name, known, f"an option of the {self.market} market")
        return known[name]

    def columns(self, table: str) -> list[str]:
        """Return the names of the options, the settings, or a table's columns after its id."""
        if table == OPTIONS:
            return list(self.all_options)
        if table == SETTINGS.name:
            return list(SETTINGS.by_name)
        require_one_of(table, TABLES, "a table")
        return self.case.tables[table].columns[1:].tolist()

    def is_number(self, table: str, column: str) -> bool:
        """Return whether a column is meant to hold numbers."""
        if table == OPTIONS:
            option = self.option(column)
            return not option.is_switch and not option.choices
        return TABLES.get(table, SETTINGS).column(column).type in ("number", "integer")

    def unit(self, cell: Cell) -> str:
        """Return a cell's unit, or "" if it has none."""
        if cell.table == OPTIONS:
            return self.option(cell.column).unit
        return TABLES.get(cell.table, SETTINGS).column(cell.column).unit

    def value(self, cell: Cell) -> Any:
        """Return a cell's value, or its default if it is blank."""
        self._require_column(cell)
        if cell.table == OPTIONS:
            return self.all_options[cell.column]
        if cell.table == SETTINGS.name:
            return self.case.setting(cell.column)
        value = self.case.tables[cell.table][cell.column].iloc[self._row_index(cell)]
        if is_blank(value):
            return TABLES[cell.table].column(cell.column).default
        return value

    def with_value(self, cell: Cell, value: Any) -> "Setup":
        """Return a copy with one cell changed."""
        self._require_column(cell)
        if cell.table == OPTIONS:
            return replace(self, options=self.options | {cell.column: value})
        if cell.table == SETTINGS.name:
            case = self.case.replace(settings={cell.column: value})
        else:
            case = with_cells(self.case, cell.table, {(self._row_index(cell), cell.column): value})
        return replace(self, case=case)

    def _require_column(self, cell: Cell) -> None:
        require_one_of(cell.column, self.columns(cell.table), f"a column of {cell.table}")

    def _row_index(self, cell: Cell) -> int:
        names = row_names(self.case, cell.table)
        require_one_of(cell.row, names, f"a row of {cell.table}")
        return names.index(cell.row)


@dataclass(frozen=True)
class Slider:
    """A number that the learner can move, from `least` to `most` in the cell's own unit."""

    cell: Cell
    least: float
    most: float
    step: float
    label: str = ""

    @property
    def notches(self) -> int:
        """The number of whole steps in the range."""
        return int((self.most - self.least) / self.step + 1e-9)

    def value(self, notch: int) -> float:
        """Return the value so many steps above the least, rounded so that three steps of 0.1 make 0.3."""
        value = round(self.least + notch * self.step, 12)
        return float(f"{value:.12g}")

    def check(self, setup: Setup) -> None:
        """Raise CaseError unless this slider can work on the setup."""
        holds_text = isinstance(setup.value(self.cell), str)
        if holds_text or not setup.is_number(self.cell.table, self.cell.column):
            raise CaseError(f"{self.cell.column} does not hold a number.")
        if not self.least < self.most:
            raise CaseError("its least value must be below its most.")
        span = self.most - self.least
        if not span / MAX_NOTCHES <= self.step <= span:
            raise CaseError(f"its step must divide the range into 1 to {MAX_NOTCHES:,} parts.")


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
    """One page of a lesson. Each has a whole setup of its own, so that steps can be moved and deleted freely."""

    setup: Setup
    title: str = ""
    text: str = ""
    view: Scene = Scene()
    slider: Slider | None = None
    question: str = ""
    answer: str = ""


@dataclass(frozen=True)
class Lesson:
    """A titled sequence of at least one step."""

    title: str
    description: str
    steps: tuple[Step, ...]


def row_names(case: Case, table: str) -> list[str]:
    """Return a name for each row: its id. Where one id has several rows, as with offers, the second is 'G #2'."""
    seen = Counter[str]()
    names = []
    for value in case.tables[table].iloc[:, 0]:
        name = as_text(value)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def require_one_of(name: str, known: Collection[str], what: str) -> None:
    """Raise CaseError, with the nearest known name, unless `name` is known. `what` completes "'name' is not ..."."""
    if name not in known:
        raise CaseError(f"'{name}' is not {what}.{suggestion(name, known)}")
