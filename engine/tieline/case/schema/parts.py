"""What a table and a column are, and the columns that several tables have."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Literal

Type = Literal["text", "number", "integer", "boolean"]
Value = str | float | bool | None


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    help: str
    unit: str = ""
    default: Value = None
    required: bool = False
    refers: str = ""  # the table whose ids this column holds
    choices: tuple[str, ...] = ()
    least: float = -inf
    most: float = inf
    positive: bool = False
    unlimited: float | None = None  # the infinity that means "no limit" here
    markets: tuple[str, ...] = ()  # those that read this setting; empty if all do


@dataclass(frozen=True)
class Table:
    name: str
    noun: str
    help: str
    columns: tuple[Column, ...]
    keyed: bool = True  # whether the first column is unique
    series: str = ""  # what each further column holds, in a table whose columns the user names
    markets: tuple[str, ...] = ()  # those that read it; empty if all do

    def __hash__(self) -> int:
        return hash(self.name)  # it keys a cache, and hashing every column is slow

    @property
    def key(self) -> str:
        return self.columns[0].name

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def is_read_by(self, market: str) -> bool:
        return not self.markets or market in self.markets

    def column(self, name: str) -> Column:
        """The column of that name. One that the schema lacks is a series of numbers, or else text."""
        if name in self.by_name:
            return self.by_name[name]
        return Column(name, "number", self.series) if self.series else Column(name, "text", "Not used.")


def own_id(name: str) -> Column:
    return Column(name, "text", f"The {name}'s id, unique in this table.", required=True)


def reference(name: str, table: str, help: str, required: bool = True) -> Column:
    return Column(name, "text", help, refers=table, required=required)


def profile(name: str, help: str) -> Column:
    return reference(name, "profiles", help, required=False)


def limit(name: str, unit: str, help: str, side: float = inf, least: float = 0) -> Column:
    return Column(name, "number", help, unit, default=side, unlimited=side, least=least)


def exponent(name: str, power: str) -> Column:
    words = f"In the AC check, {power} power goes with voltage to this power: 1 for a current, 2 for an impedance."
    return Column(name, "number", words, default=0, least=-10, most=10)


ONE_PHASE = ("a", "b", "c")
PHASES = ("abc", "ab", "ac", "bc", *ONE_PHASE)
PHASE = Column("phase", "text", "The phases that share its power evenly. Blank: all of its bus.", choices=PHASES)
CONNECTION = Column(
    "connection", "text", "From phase to neutral, or between phases.", default="wye", choices=("wye", "delta")
)
CHARGING = Column("b_pu", "number", "Charging susceptance, half at each end. Only the AC check uses it.", "pu", 0)
IN_SERVICE = Column("in_service", "boolean", "Whether it takes part.", default=True)
RESOURCE = reference("resource", "resources", "The resource that this row describes.")
RESISTANCE = Column("r_pu", "number", "Resistance on kV²/base_mva. Feeders only.", "pu", 0)
REACTANCE = Column("x_pu", "number", "Reactance on kV²/base_mva. Zero joins the buses.", "pu", 0)
