"""The result of a clearing, and what each market must say about its results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from tieline.case.case import Case
from tieline.network.system import System
from tieline.results.cleared_system import system_as_cleared
from tieline.results.outcome import Outcome

Figures = dict[str, Any]  # entries of a summary
Tables = dict[str, pd.DataFrame]
Checks = dict[str, Callable[[Any, "Result"], Iterator[str]]]  # by name; each takes an outcome and yields its faults


class Headline(NamedTuple):
    """One line of a result's overview, in the terminal, the window and the reports."""

    label: str
    value: str
    detail: str = ""


class Proof(NamedTuple):
    """What a verified result's checks establish, and what they take on trust. Each is a short sentence."""

    proved: str
    rests_on_solver: str


@dataclass(frozen=True)
class Check:
    """One test of verification. `fault` is empty if it passed."""

    name: str
    fault: str = ""

    @property
    def passed(self) -> bool:
        """Whether the test found no fault."""
        return not self.fault


class MarketResults:
    """How one market's outcome becomes a result, and how that result is read back and verified.

    Every `Result` carries the one of its market, also to other processes. So a subclass holds no state, and its
    module imports no solver.
    """

    def system(self, result: "Result") -> System:
        """The result's case as the arrays that the rows of its tables run over."""
        raise NotImplementedError

    def build_tables(self, outcome: Any, history: list) -> tuple[Figures, Tables]:
        """The summary's figures, and the tables. `history` has the bounds that a search reported."""
        raise NotImplementedError

    def read(self, result: "Result") -> Outcome:
        """The reverse of `build_tables`. Raises IncompleteError if the tables do not describe the case."""
        raise NotImplementedError

    def checks(self, outcome: Any, result: "Result") -> Checks:
        """The tests that verify this result. `outcome` is what `read` gave."""
        raise NotImplementedError

    def proof(self, result: "Result") -> Proof:
        """What those tests establish. It is asked only of a result that passed them."""
        raise NotImplementedError

    def outdated(self, result: "Result") -> Iterator[str]:
        """Notes for a saved run whose figures follow a rule that has since been corrected."""
        return iter(())

    def offered_system(self, outcome: Any) -> System | None:
        """The system whose offers set the prices. None if the market is given its prices."""
        return outcome.system

    def alerts(self, outcome: Any) -> Iterator[tuple[str, str]]:
        """The kind and the message of each alert that only this market raises."""
        return iter(())

    def headlines(self, result: "Result") -> Iterator[Headline]:
        """The headlines of this market alone, shown after the cost and the prices."""
        return iter(())


@dataclass(repr=False, eq=False)
class Result:
    """A summary and tables, with the case and options that gave them. `result.prices` is `result.tables["prices"]`.

    Results come from `clear`, `reprice`, `settle` and `read_result`. docs/results.md gives every column and its unit.

    Attributes:
        case: Its own copy of the case that was cleared.
        options: The market's options, with their defaults filled in.
        summary: Figures for the whole run by name, such as `total_cost` in $, and the `verdict`.
        tables: DataFrames by name. Periods count from 1, power is in MW, prices are in $/MWh and payments in $.
        notes: What was assumed or left out.
        checks: The steps of its verification, each with its `name`, whether it `passed`, and any `fault`.

    Example:
        >>> import tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"))
        >>> result.verified
        True
        >>> result.dispatch.set_index("resource")["p_mw"].round(3).to_dict()
        {'G': 5.0, 'DDG1': 0.1, 'DDG2': 0.1}
    """

    case: Case
    options: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    market_results: MarketResults = field(kw_only=True)

    @property
    def verified(self) -> bool:
        """Whether it was checked, and passed every check."""
        return bool(self.checks) and all(check.passed for check in self.checks)

    @cached_property
    def _system(self) -> System:
        return system_as_cleared(self.market_results.system(self), self.tables)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in vars(self).get("tables", ()):
            raise AttributeError(f"this result has no table {name!r}")
        return self.tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        state = "verified" if self.verified else "NOT VERIFIED"
        return f"<Result of {self.case.name!r}: {self.summary['market']}, {state}; {', '.join(self.tables)}>"


def system_of(result: Result, known: System | None = None) -> System:
    """The result's case as arrays, for the engine and the window. Pass `known` to save expanding it again."""
    if known is not None:
        result._system = known
    return result._system


def read_outcome(result: Result) -> Outcome:
    """What the market decided, read back from the result's tables as arrays."""
    return result.market_results.read(result)
