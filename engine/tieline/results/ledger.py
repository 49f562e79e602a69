"""How each market's outcome becomes a result, and how a result is read back and checked."""

from collections.abc import Callable, Iterator
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from tieline.errors import listing

if TYPE_CHECKING:
    from tieline.network.system import System
    from tieline.results.headlines import Headline
    from tieline.results.outcome import Outcome
    from tieline.results.result import Result

Figures = dict[str, Any]
Tables = dict[str, pd.DataFrame]
Checks = dict[str, Callable[[Any, "Result"], Iterator[str]]]  # each yields its faults

_LEDGERS = {
    "coordinated": "results.nodal:NodalLedger",
    "integrated": "results.nodal:NodalLedger",
    "commitment": "markets.commitment.ledger:CommitmentLedger",
    "settlement": "markets.two_party.ledger:AwardedLedger",
    "retail": "markets.retail.ledger:RetailLedger",
    "interface": "markets.interface.ledger:InterfaceLedger",
}


class Proof(NamedTuple):
    """What a verified result's checks establish, and what they take on trust. Each is a short sentence."""

    proved: str
    rests_on_solver: str


class Ledger:
    def system(self, result: "Result") -> "System":
        """What the rows of the result's tables run over."""
        raise NotImplementedError

    def build_tables(self, outcome: Any, history: list) -> tuple[Figures, Tables]:
        """The summary's figures, and the tables. `history` is that of the bounds."""
        raise NotImplementedError

    def read(self, result: "Result") -> "Outcome":
        raise NotImplementedError

    def checks(self, outcome: Any, result: "Result") -> Checks:
        raise NotImplementedError

    def proof(self, result: "Result") -> Proof:
        """Asked only of a result that passed its checks. This default is for a dispatch at marginal prices."""
        proved = "The dispatch is feasible and least-cost, its prices are marginal costs, and the money adds up."
        trusted = []
        if result.summary["market"] == "coordinated" and len(result.tables["bid_curves"]):
            trusted.append("the bid curves away from the awards")
        if "storage" in result.tables and result.tables["storage"]["forecast_price"].notna().any():
            proved = (
                "With the feeders' storage as scheduled, the dispatch is feasible and least-cost, "
                "its prices are marginal costs, and the money adds up."
            )
            trusted.append("the schedules of the feeders' storage")
        if "integrated_cost" in result.summary:
            trusted.append("the integrated cost")
        if not trusted:
            return Proof(proved, "Nothing.")
        return Proof(proved, f"Only {listing(trusted)}.")

    def outdated(self, result: "Result") -> Iterator[str]:
        """Notes for a saved run whose figures follow a rule that has since been corrected."""
        return iter(())

    def headlines(self, result: "Result") -> Iterator["Headline"]:
        """Those of this market alone, shown after the cost and the prices."""
        return iter(())


@cache
def ledger(market: str) -> Ledger:
    return resolve_name(f"tieline.{_LEDGERS[market]}")()


def read_outcome(result: "Result") -> "Outcome":
    return ledger(result.summary["market"]).read(result)
