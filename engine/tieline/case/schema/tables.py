"""What a table and a column are."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Literal, NamedTuple

Type = Literal["text", "number", "integer", "boolean"]
Value = str | float | bool | None

# The names of the columns that may stand for `period`. A date may also be given beside a time of day or an hour.
TIME_COLUMNS = ("time", "timestamp", "datetime", "date_time", "time_stamp")
HOUR_COLUMNS = ("hour", "hour_beginning", "hour_ending")
DATE_COLUMN = "date"


class SpecialBlank(NamedTuple):
    """In the rows of one `kind`, a blank cell does not take the column's default."""

    kind: str
    meaning: str  # what the window shows in such a cell


class Extension(NamedTuple):
    """The table continues the row that its first column refers to, so the window shows both in one form."""

    kind: str  # elements of this kind need a row here
    heading: str
    invitation: str  # on the button that adds the row


class Groups(NamedTuple):
    """A table of weighted sets, with one row for each member. Its first column has the set's id."""

    table: str
    member: str  # the column that refers to the member
    weight: str  # the column that has the member's weight


@dataclass(frozen=True)
class Column:
    """One column of a table, or one setting. Validation enforces all that is stated here."""

    name: str
    type: Type
    help: str
    unit: str = ""
    default: Value = None  # what a blank cell stands for
    required: bool = False
    refers: str = ""  # the table whose ids this column holds
    refers_by: str = ""  # in place of `refers`: the column that names that table, row by row
    groups: Groups | None = None  # sets of the elements that it refers to, whose ids it may hold too
    choices: tuple[str, ...] = ()
    least: float = -inf
    most: float = inf
    positive: bool = False
    unlimited: float | None = None  # the infinity that means "no limit" here
    markets: tuple[str, ...] = ()  # those that read it; empty if all do. `as_read_by` blanks it for the others
    special_blanks: tuple[SpecialBlank, ...] = ()
    descriptive: bool = False  # no market reads it, so a faulty cell is a warning and does not stop a clearing
    # In place of a default: from the case's `Columns`, what a blank stands for in each row. See `Columns.resolved`.
    blank_rule: Callable[[Any], Any] | None = None
    varies: bool = False  # whether the table `overrides` may change it. Read such a column with `Columns.by_period`
    written_as_number: bool = False  # whether this text is mostly numbers, whose decimal marks are read as any number's

    def is_read_by(self, market: str) -> bool:
        """Whether the market of this name uses it."""
        return not self.markets or market in self.markets


@dataclass(frozen=True)
class Table:
    """One table of a case.

    Attributes:
        name: Its name in files, and as an attribute of `Case`.
        noun: What one row is, for messages.
        help: What it holds, for the window and the reference.
        columns: The first names the row. A study that is cut into days also cuts a table that has the column
            `period`, or the columns `first_period` and `last_period`.
        keyed: Whether the first column is unique.
        series: What each further column holds, in a table whose columns the user names.
        markets: Those that read it; empty if all do.
        warn_if_unread: Whether a market that does not read it asks for attention, and does not only say so.
        grid_only: Whether it is left out where feeders are taken without their grid.
        place: Files and the reference list tables by rising place. Leave it out, and a new table comes last.
        sort_by: The columns by which its rows are sorted before clearing, so that their order cannot break a tie.
        owned_by: If it is not keyed, the columns whose cells are the same in rows that belong together. An import
            replaces such a group whole. Leave it out, and that is the first column.
        extends: Set if the window shows its row in the form of the element that it describes.
    """

    name: str
    noun: str
    help: str
    columns: tuple[Column, ...]
    keyed: bool = True
    series: str = ""
    markets: tuple[str, ...] = ()
    warn_if_unread: bool = False
    grid_only: bool = False
    place: float = inf
    sort_by: tuple[str, ...] = ()
    owned_by: tuple[str, ...] = ()
    extends: Extension | None = None

    def __hash__(self) -> int:
        return hash(self.name)  # it keys a cache, and hashing every column is slow

    @property
    def key(self) -> str:
        """The name of its first column."""
        return self.columns[0].name

    @cached_property
    def by_name(self) -> dict[str, Column]:
        """Its columns, in order."""
        return {column.name: column for column in self.columns}

    @cached_property
    def stand_ins(self) -> dict[str, str]:
        """The names of the columns of times that it may have, each with the column of periods that it stands for."""
        names = dict.fromkeys((*TIME_COLUMNS, *HOUR_COLUMNS, DATE_COLUMN), "period")
        names |= {"start_time": "first_period", "end_time": "last_period"}
        return {name: target for name, target in names.items() if target in self.by_name and name not in self.by_name}

    @property
    def names_tables(self) -> bool:
        """Whether its first column holds the names of tables, and so no ids."""
        return any(column.refers_by == self.key for column in self.columns)

    @property
    def varying_columns(self) -> list[str]:
        """The names of its columns that an override may replace."""
        return [column.name for column in self.columns if column.varies]

    def is_read_by(self, market: str) -> bool:
        """Whether the market of this name uses it."""
        return not self.markets or market in self.markets

    def column(self, name: str) -> Column:
        """The column of that name. One that the schema lacks is a series of numbers, or else text."""
        if name in self.by_name:
            return self.by_name[name]
        if self.series:
            return Column(name, "number", self.series)
        return Column(name, "text", "Not used.")

    def with_columns(self, *columns: Column) -> "Table":
        """A copy in which each of these replaces the column of its name, or else is added at the end."""
        merged = self.by_name | {column.name: column for column in columns}
        return replace(self, columns=tuple(merged.values()))
