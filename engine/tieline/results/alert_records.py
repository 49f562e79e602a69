"""What an alert is, and what its sources may look at."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.errors import Problem, listing
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Result

ATTENTION = "attention"
INFO = "info"
# Worst first. An operator must look at these before accepting the result; every other kind is information.
ATTENTION_KINDS = (
    "outdated-rules",
    "load-shed",
    "limit-violated",
    "reserve-short",
    "ac-violation",
    "no-offers",
    "gap-open",
    "doubtful-input",
)
NOTICEABLE = 1e-4  # a limit is violated beyond this much, and this share of it again


@dataclass(frozen=True)
class Alert:
    """One row of the table `alerts`. Where it covers several periods, `period` is the worst, or else the first."""

    kind: str
    message: str
    element: str = ""
    period: int | None = None  # from 1

    @property
    def severity(self) -> str:
        """ATTENTION or INFO."""
        return ATTENTION if self.kind in ATTENTION_KINDS else INFO


@dataclass(frozen=True)
class Evidence:
    """A result with its arrays, the columns of the case that was cleared, and validation's warnings about them."""

    result: Result
    outcome: Outcome
    columns: Columns
    warnings: list[Problem]
    appendix: dict[str, pd.DataFrame]  # the tables of further studies, which are run again for a saved run


Source = Callable[[Evidence], Iterable[Alert]]  # it gives its worst alert first


def in_periods(system: System, chosen: np.ndarray) -> str:
    """' in period 2 and 3' from a mask by period, or nothing if the case has only one."""
    if system.periods == 1:
        return ""
    return f" in {system.step} {_period_list(system, chosen)}"


def listed_periods(system: System, chosen: np.ndarray) -> str:
    """'2 and 3', from a mask by period and element."""
    return _period_list(system, np.asarray(chosen.any(axis=1)))


def _period_list(system: System, chosen: np.ndarray) -> str:
    return listing([system.period_label(period) for period in np.flatnonzero(chosen).tolist()])


def first_period(chosen: np.ndarray) -> int:
    """Counted from 1, from a mask by period and element."""
    return int(chosen.any(axis=1).argmax()) + 1


def named_buses(system: System, chosen: np.ndarray, with_periods: bool = False) -> str:
    """The buses of a mask by period and node, in words."""
    buses = listing(list(dict.fromkeys(system.nodes.bus[chosen.any(axis=0)])))
    if not with_periods or system.periods == 1:
        return buses
    periods = np.asarray(chosen.any(axis=1))
    node_count = chosen.any(axis=0).sum()
    varies = chosen.sum() < node_count * periods.sum()
    return buses + (", variously" if varies else ",") + in_periods(system, periods)


def largest_first(amounts: np.ndarray) -> list[int]:
    """The places of the amounts that are above 0."""
    places = np.flatnonzero(amounts > 0)
    return places[np.argsort(-amounts[places], kind="stable")].tolist()
