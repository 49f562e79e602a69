"""The two kinds of outcome, plain and scheduled, and the ways between each and a Result."""

from typing import Any

import pandas as pd

from tieline.case.units import CommittedSystem
from tieline.results import settlement
from tieline.results.commitment import uplift
from tieline.results.commitment.schedule import Schedule
from tieline.results.commitment.tables import read_schedule, schedule_summary, schedule_tables
from tieline.results.outcome import Outcome
from tieline.results.reading import fill_outcome
from tieline.results.result import Result, system_of
from tieline.results.tables import tabulate


def lay_out(outcome: Outcome, history: list) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary's figures, and the tables. `history` is that of the bounds."""
    outcome.drop_missing_prices()
    if not isinstance(outcome, Schedule):
        accounts = settlement.settle(outcome)
        return {**settlement.totals(outcome, accounts), "curve_error_per_h": outcome.curve_error}, tabulate(
            outcome, accounts
        )
    accounts = uplift.settle(outcome)
    return uplift.totals(outcome, accounts) | schedule_summary(outcome), tabulate(outcome, accounts) | schedule_tables(
        outcome, history
    )


def read_outcome(result: Result) -> Outcome:
    system = system_of(result)
    if isinstance(system, CommittedSystem):
        read_schedule(result, schedule := Schedule(system))
        return schedule
    fill_outcome(result, outcome := Outcome(system))
    return outcome
