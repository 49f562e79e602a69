"""Alerts about N-1 security."""

from collections.abc import Iterator

import numpy as np

from tieline.case.names import with_noun
from tieline.errors import listing
from tieline.results.alert_records import NOTICEABLE, Alert, Evidence
from tieline.results.tolerance import POWER


def contingency_limits_violated(evidence: Evidence) -> Iterator[Alert]:
    """One alert for each line, in its worst period."""
    table = evidence.result.tables.get("contingencies")
    if table is None:
        return
    table = table.assign(excess=table["p_mw"].abs() - table["limit_mw"])
    lines = evidence.outcome.system.lines
    is_soft = table["line"].isin(lines.name[lines.is_soft])
    noticeable = np.where(is_soft, POWER, NOTICEABLE * (1 + table["limit_mw"]))
    violated = table[(table["excess"] > noticeable) & (table["outage"] != "")]
    worst_first = violated.sort_values("excess", ascending=False, kind="stable")
    for row in worst_first.drop_duplicates("line").itertuples():
        line = with_noun("Line", row.line)
        lost = with_noun("line", row.outage)
        message = f"{line} is {row.excess:,.6g} MW over its emergency limit if {lost} is lost."
        yield Alert("limit-violated", message, row.line, row.period)


def islanding(evidence: Evidence) -> Iterator[Alert]:
    """Some outages are left out of the N-1 study."""
    table = evidence.result.tables.get("islanding")
    if table is not None and len(table):
        lines = table["line"].tolist()
        message = f"The loss of line {listing(lines)} would split the grid, so the dispatch is not secured against it."
        yield Alert("islanding", message, lines[0])
