"""What can go wrong, in words for the user. Each error knows its exit code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

MOST_SHORTFALLS_TOLD = 5  # in full; the other periods are only listed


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
        """Such as 'table lines, row A, column x_pu'. A row without an id is counted from 1."""
        parts = []
        if self.table:
            parts.append(f"table {self.table}")
        if self.label:
            parts.append(f"row {self.label}")
        elif self.row is not None:
            parts.append(f"row {self.row + 1}")
        if self.column:
            parts.append(f"column {self.column}")
        return ", ".join(parts)

    def __str__(self) -> str:
        if self.place:
            return f"{self.place}: {self.message}"
        return self.message


class TielineError(Exception):
    """The base of every error that Tieline raises on purpose.

    Attributes:
        exit_code: What the command line exits with after this error.

    Example:
        >>> import tieline
        >>> try:
        ...     tieline.clear(tieline.Case())
        ... except tieline.TielineError as error:
        ...     print(type(error).__name__, error.exit_code)
        CaseError 2
    """

    exit_code = 2


class CaseError(TielineError):
    """Bad input: a file that cannot be read or written, a faulty case, or a wrong option.

    Attributes:
        problems: Every fault that was found, each with its `message`, `table`, `row` (from 0), `label` and `column`.
        source: The file that they are in, if any.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> case.loads["bus"] = "Nowhere"
        >>> try:
        ...     tieline.clear(case)
        ... except tieline.CaseError as error:
        ...     print([problem.place for problem in error.problems])
        ['table loads, row L, column bus']
    """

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
    hubs: tuple[str, ...] = ()  # the keys of `short` and `surplus` that are hubs, and not buses
    time: str = ""  # when the period begins, if the case has a start

    @property
    def label(self) -> str:
        """'14', or '14 (13:00)'."""
        return f"{self.period} ({self.time})" if self.time else str(self.period)

    def __str__(self) -> str:
        return f"{self.step.capitalize()} {self.label}: {self._amounts()}. {self._cause()}."

    def _amounts(self) -> str:
        amounts = []
        if self.short:
            amounts.append(f"{sum(self.short.values()):,.6g} MW short at {_places(self.short, self.hubs)}")
        if self.surplus:
            amounts.append(f"{sum(self.surplus.values()):,.6g} MW in surplus at {_places(self.surplus, self.hubs)}")
        if self.reserve:
            amounts.append(f"{self.reserve:,.6g} MW of reserve short")
        if not amounts:
            return "the limits conflict, however much load or output is cut"
        return "; ".join(amounts)

    def _cause(self) -> str:
        if self.obstacles:
            return "Limits in the way: " + listing([each.description for each in self.obstacles], most=20)
        if self.short:
            return "No network limit is in the way: all the supply connected there is in use"
        if self.reserve:
            return "Those who offer reserve have no more room"
        return "No network limit is in the way: the least output connected there exceeds the demand"


def _places(mw_by_place: dict[str, float], hubs: tuple[str, ...]) -> str:
    named = {f"{'hub' if place in hubs else 'bus'} {place}": mw for place, mw in mw_by_place.items()}
    if len(named) == 1:
        return next(iter(named))
    if mw_by_place.keys() & hubs:
        return listing([f"{place} ({mw:,.6g} MW)" for place, mw in named.items()], most=20)
    return "buses " + listing([f"{bus} ({mw:,.6g} MW)" for bus, mw in mw_by_place.items()], most=20)


class CannotClearError(TielineError):
    """No dispatch meets the demand within the limits.

    Attributes:
        shortfalls: The cause, for each period that cannot clear. Each has its `period` (from 1), `short` and
            `surplus` in MW by bus, the `reserve` that cannot be held in MW, and the `obstacles` in the way.
        hints: Sentences that follow the usual advice.

    Example:
        Only 5.6 MW can reach a load of 10 MW.

        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> case.loads["p_mw"] = 10.0
        >>> try:
        ...     tieline.clear(case)
        ... except tieline.CannotClearError as error:
        ...     print(round(error.shortfalls[0].short["T2"], 3))
        4.4
    """

    exit_code = 3

    def __init__(self, shortfalls: Sequence[Shortfall], hints: Sequence[str] = ()) -> None:
        super().__init__(shortfalls)
        self.shortfalls = list(shortfalls)
        self.hints = list(hints)

    @property
    def advice(self) -> str:
        """What the user might change."""
        return " ".join([self._usual_advice(), *self.hints])

    def _usual_advice(self) -> str:
        if any(each.short for each in self.shortfalls):
            return "Add supply, relax a limit, or set voll in the settings to let firm load be shed."
        if any(each.surplus for each in self.shortfalls):
            return "Lower a p_min_mw, add demand, or relax a limit."
        if any(each.reserve for each in self.shortfalls):
            return "Add reserve offers, lower the requirement, or give it a shortage_price."
        return "Relax one of these limits."

    def __str__(self) -> str:
        lines = ["The market cannot clear."]
        lines += [str(each) for each in self.shortfalls[:MOST_SHORTFALLS_TOLD]]
        other_periods = [each.label for each in self.shortfalls[MOST_SHORTFALLS_TOLD:]]
        if other_periods:
            lines.append(f"Other {self.shortfalls[0].step}s that cannot clear: {listing(other_periods, most=24)}.")
        lines.append(self.advice)
        return "\n  ".join(lines)


class SolverError(TielineError):
    """The solver gave no answer that can be trusted: it failed, or the time limit passed.

    Example:
        >>> import tieline
        >>> try:
        ...     tieline.clear(tieline.read_case("two-generators"), time_limit=1e-9)
        ... except tieline.SolverError as error:
        ...     print(error.exit_code)
        4
    """

    exit_code = 4


class UnverifiedWarning(UserWarning):
    """A result failed verification. It is returned for inspection only.

    Example:
        A program that must never go on with such a result can make the warning an error.

        >>> import tieline, warnings
        >>> with warnings.catch_warnings(action="error", category=tieline.UnverifiedWarning):
        ...     result = tieline.clear(tieline.read_case("two-generators"))
        >>> result.verified
        True
    """


def listing(names: Sequence[str], most: int = 8) -> str:
    """'a, b and c', cut short after `most` names."""
    shown = list(names[:most])
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    if len(shown) <= 1:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def counted(count: int, noun: str) -> str:
    """'1 bus', '2 buses'."""
    if count == 1:
        return f"{count:,} {noun}"
    ending = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing when no known name is close."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    if not close:
        return ""
    return f" Did you mean '{by_lower_case[close[0]]}'?"
