"""The result of a clearing."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from tieline.case.case import Case
from tieline.network.system import System
from tieline.results.ledger import ledger


@dataclass(frozen=True)
class Check:
    """One test of verification. `fault` is empty if it passed."""

    name: str
    fault: str = ""

    @property
    def passed(self) -> bool:
        return not self.fault


@dataclass(repr=False, eq=False)
class Result:
    """A summary and tables, with the case and options that gave them. `result.prices` is a table."""

    case: Case
    options: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notes: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    @property
    def verified(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    @cached_property
    def _system(self) -> System:
        system = ledger(self.summary["market"]).system(self)
        link_flows = self.tables.get("link_flows", {})
        if "closed" in link_flows and len(link_flows) == system.links.closed.size:
            closed = link_flows["closed"].to_numpy().reshape(system.links.closed.shape) == 1
            return system.with_closed_links(closed)
        return system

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
