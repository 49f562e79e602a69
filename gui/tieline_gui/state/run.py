"""One clearing in the window's history, with the case that it was cleared on. No Qt here."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.case.differences import clears_alike
from tieline.errors import CannotClearError, Shortfall
from tieline.markets import MARKETS, SETTLEMENT
from tieline.results.explanation import Explainer
from tieline.results.headlines import Headline, headlines
from tieline.results.ledger import read_outcome
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.verification.tolerance import POWER


@dataclass(eq=False)
class Run:
    """As it stands, a market that could not clear. One that did is a ClearedRun."""

    case: Case
    market: str
    options: dict[str, Any]
    failure: CannotClearError | None = None
    saved_as: str = ""
    number: int = 0
    time: datetime = field(default_factory=datetime.now)

    @property
    def label(self) -> str:
        market = MARKETS.get(self.market, SETTLEMENT).label
        rule = self.options.get("pricing") if not self.failure else None
        market += (
            f", wind \N{MULTIPLICATION SIGN} {scale:g}" if (scale := self.options.get("wind_scale", 1)) != 1 else ""
        )
        secure = ", N-1" * (self.options.get("security") == "n-1")
        return f"{self.number}. {self.saved_as or (f'{rule} prices' if rule else market)}{secure}"

    @property
    def terms(self) -> tuple:
        """All that it was cleared on, but for the case."""
        return self.market, self.options, self.saved_as

    @property
    def step(self) -> str:
        """What the slider runs over."""
        return "Scenario" if self.market == "interface" else "Period"

    @property
    def periods(self) -> int:
        return max(len(self.case.scenarios), 1) if self.step == "Scenario" else int(self.case.setting("periods"))

    def shortfall(self, period: int) -> Shortfall | None:
        shortfalls = self.failure.shortfalls if self.failure else []
        return next((each for each in shortfalls if each.period == period + 1), None)


@dataclass(eq=False, kw_only=True)
class ClearedRun(Run):
    result: Result
    outcome: Outcome
    headlines: list[Headline]
    rows: dict[str, dict[str, int]]  # by table and id, each element's first place in the outcome's arrays

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.result, self.outcome)

    @property
    def terms(self) -> tuple:
        awards = (
            self.result.exchanges[["award_mw", "price"]].to_numpy().tolist() if self.market == SETTLEMENT.name else []
        )
        return *super().terms, *awards

    def shares_schedule_with(self, other: "ClearedRun") -> bool:
        same_dispatch = self.market == other.market and np.array_equal(self.outcome.p, other.outcome.p)
        return same_dispatch and clears_alike(self.case, other.case)

    def phases_of(self, table: str, first: int) -> np.ndarray:
        """The nodes of a bus, or the conductors of a line."""
        row = (self.outcome.system.nodes if table == "buses" else self.outcome.system.lines).row
        return first + np.flatnonzero(row[first : first + 3] == row[first])

    def ac_voltage(self, period: int) -> np.ndarray:
        """By node; NaN on the grid."""
        system = self.outcome.system
        voltage, inner = np.full(len(system.nodes), np.nan), system.nodes.feeder >= 0
        if inner.any():
            voltage[inner] = self.result.ac_voltages["v_pu"].to_numpy().reshape(self.periods, -1)[period]
        return voltage

    def full_links(self, period: int) -> np.ndarray:
        links, flow = self.outcome.system.links, self.outcome.link_flow[period]
        return (np.minimum(flow - links.p_min, links.p_max - flow) < POWER) & (np.abs(flow) > POWER)

    def loading(self, period: int) -> np.ndarray:
        """Each line's share of its tightest rating; NaN where it has none."""
        lines, p, q = (
            self.outcome.system.at(period).lines,
            self.outcome.flow[period],
            self.outcome.reactive_flow[period],
        )
        limits = np.array([lines.limit_mw, lines.limit_mvar, lines.nominal_mva])
        shares = np.abs([p, q, np.hypot(p, q)]) / np.maximum(limits, 1e-12)
        return np.where(np.isfinite(limits).any(axis=0), shares.max(axis=0), np.nan)


def cleared_run(result: Result, saved_as: str = "") -> ClearedRun:
    outcome = read_outcome(result)
    system = outcome.system
    names = {
        "buses": system.nodes.bus,
        **{table: getattr(system, table).name for table in ("lines", "resources", "loads", "feeders", "links")},
    }
    rows = {
        table: dict(zip(ids[::-1].tolist(), reversed(range(len(ids))), strict=True)) for table, ids in names.items()
    }

    return ClearedRun(
        result.case,
        result.summary["market"],
        result.options,
        saved_as=saved_as,
        time=datetime.fromisoformat(result.summary["cleared_at"]).astimezone(),
        result=result,
        outcome=outcome,
        headlines=list(headlines(result)),
        rows=rows,
    )
