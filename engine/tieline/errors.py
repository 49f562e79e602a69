"""What can go wrong, in words for the user. Each error knows its exit code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """A fault or a doubt in a case. `row` counts from 0 in its table; `label` is that row's id."""

    message: str
    table: str = ""
    row: int | None = None
    label: str = ""
    column: str = ""
    warning: bool = False

    @property
    def place(self) -> str:
        row = self.label or ("" if self.row is None else str(self.row + 1))
        parts = (("table", self.table), ("row", row), ("column", self.column))
        return ", ".join(f"{kind} {name}" for kind, name in parts if name)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class TielineError(Exception):
    """The base of every error that Tieline raises on purpose."""

    exit_code = 2


class CaseError(TielineError):
    """Bad input: a file that cannot be read or written, a faulty case, or a wrong option."""

    def __init__(self, problems: str | Sequence[Problem], source: str = "") -> None:
        super().__init__(problems, source)
        self.problems = [Problem(problems)] if isinstance(problems, str) else list(problems)
        self.source = source

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return f"{prefix}{self.problems[0]}"
        return "\n  ".join([f"{prefix}{len(self.problems)} faults", *map(str, self.problems)])


@dataclass(frozen=True)
class Obstacle:
    """A limit that keeps a period from clearing. `element` is a line, a bus, a feeder or a unit, by `kind`."""

    kind: str
    element: str
    description: str


@dataclass(frozen=True)
class Shortfall:
    """Why one period cannot clear: MW by bus that cannot be served or taken, and the limits in the way."""

    period: int
    short: dict[str, float]
    surplus: dict[str, float]
    obstacles: list[Obstacle]
    reserve: float = 0  # MW of reserve that cannot be held
    step: str = "period"  # or "scenario"

    def __str__(self) -> str:
        amounts = [
            f"{sum(buses.values()):,.6g} MW {word} at {_places(buses)}"
            for word, buses in (("short", self.short), ("in surplus", self.surplus))
            if buses
        ]
        amounts += [f"{self.reserve:,.6g} MW of reserve short"] * bool(self.reserve)
        what = "; ".join(amounts) or "the limits conflict, however much load or output is cut"
        if self.obstacles:
            why = "Limits in the way: " + listing([each.description for each in self.obstacles], most=20)
        elif self.reserve and not self.short:
            why = "Those who offer reserve have no more room"
        elif self.short:
            why = "No network limit is in the way: all the supply connected there is in use"
        else:
            why = "No network limit is in the way: the least output connected there exceeds the demand"
        return f"{self.step.capitalize()} {self.period}: {what}. {why}."


def _places(buses: dict[str, float]) -> str:
    if len(buses) == 1:
        return f"bus {next(iter(buses))}"
    return "buses " + listing([f"{bus} ({mw:,.6g} MW)" for bus, mw in buses.items()], most=20)


class CannotClearError(TielineError):
    """No dispatch meets the demand within the limits."""

    exit_code = 3

    def __init__(self, shortfalls: Sequence[Shortfall]) -> None:
        super().__init__(shortfalls)
        self.shortfalls = list(shortfalls)

    @property
    def advice(self) -> str:
        if any(each.short for each in self.shortfalls):
            return "Add supply, relax a limit, or set voll in the settings to let firm load be shed."
        if any(each.surplus for each in self.shortfalls):
            return "Lower a p_min_mw, add demand, or relax a limit."
        return (
            "Add reserve offers, lower the requirement, or give it a shortage_price."
            if any(each.reserve for each in self.shortfalls)
            else "Relax one of these limits."
        )

    def __str__(self) -> str:
        lines = [str(each) for each in self.shortfalls[:5]]
        if rest := [str(each.period) for each in self.shortfalls[5:]]:
            lines.append(f"Other {self.shortfalls[0].step}s that cannot clear: {listing(rest, most=24)}.")
        return "\n  ".join(["The market cannot clear.", *lines, self.advice])


class SolverError(TielineError):
    """The solver gave no answer that can be trusted."""

    exit_code = 4


class UnverifiedWarning(UserWarning):
    """A result failed verification. It is returned for inspection only."""


def listing(names: Sequence[str], most: int = 8) -> str:
    """'a, b and c', cut short after `most` names."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    """'1 bus', '2 buses'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing when no known name is close."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""
