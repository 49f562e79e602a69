"""How each market's outcome becomes a result, and how a result is read back and checked."""

from collections.abc import Callable, Iterator
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from tieline.case.system import System
    from tieline.results.headlines import Headline
    from tieline.results.outcome import Outcome
    from tieline.results.result import Result

Figures = dict[str, Any]
Tables = dict[str, pd.DataFrame]
Checks = dict[str, Callable[[Any, "Result"], Iterator[str]]]  # each yields its faults

_LEDGERS = {
    "coordinated": "nodal:NodalLedger",
    "integrated": "nodal:NodalLedger",
    "commitment": "commitment.ledger:CommitmentLedger",
    "settlement": "awarded:AwardedLedger",
    "retail": "retail.ledger:RetailLedger",
    "interface": "interface.ledger:InterfaceLedger",
}


class Ledger:
    def system(self, result: "Result") -> "System":
        """What the rows of the result's tables run over."""
        raise NotImplementedError

    def lay_out(self, outcome: Any, history: list) -> tuple[Figures, Tables]:
        """The summary's figures, and the tables. `history` is that of the bounds."""
        raise NotImplementedError

    def read(self, result: "Result") -> "Outcome":
        raise NotImplementedError

    def checks(self, outcome: Any, result: "Result") -> Checks:
        raise NotImplementedError

    def headlines(self, result: "Result") -> Iterator["Headline"]:
        """Those of this market alone, shown after the cost and the prices."""
        return iter(())


@cache
def ledger(market: str) -> Ledger:
    return resolve_name(f"tieline.results.{_LEDGERS[market]}")()


def read_outcome(result: "Result") -> "Outcome":
    return ledger(result.summary["market"]).read(result)
