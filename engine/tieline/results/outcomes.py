"""The two kinds of outcome, plain and scheduled, and the ways between each and a Result."""

from typing import Any

import pandas as pd

from tieline.case.units import CommittedSystem
from tieline.results import settlement
from tieline.results.ac_check import ac_check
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
    ac_figures, ac_tables = ac_check(outcome)
    if isinstance(outcome, Schedule):
        accounts = uplift.settle(outcome)
        figures, tables = (
            uplift.totals(outcome, accounts) | schedule_summary(outcome),
            schedule_tables(outcome, history),
        )
    else:
        accounts = settlement.settle(outcome)
        figures, tables = settlement.totals(outcome, accounts) | {"curve_error_per_h": outcome.curve_error}, {}
    return figures | ac_figures, tabulate(outcome, accounts) | tables | ac_tables


def read_outcome(result: Result) -> Outcome:
    system = system_of(result)
    if isinstance(system, CommittedSystem):
        read_schedule(result, schedule := Schedule(system))
        return schedule
    fill_outcome(result, outcome := Outcome(system, lossy="loss_mwh" in result.summary))
    return outcome
