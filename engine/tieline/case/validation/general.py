"""The rules of the tables that belong to no component: buses, profiles and retail offers."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault, used_profiles
from tieline.case.validation.report import flag
from tieline.errors import Problem, listing


def problems(columns: Columns) -> Iterator[Problem]:
    """Faults and warnings."""
    if not columns.count("buses"):
        yield Problem("the case has no buses. Add at least one.", "buses")
    crossed = columns("retail_offers", "price_low") > columns("retail_offers", "price_high")
    yield from flag(columns, "retail_offers", "price_low", crossed, "{} is above price_high. Swap or correct them.")
    if not horizon_fault(columns):
        yield from _profiles(columns)


def _profiles(columns: Columns) -> Iterator[Problem]:
    """A profile in use needs a value in every period."""
    used = used_profiles(columns)
    periods = int(columns.case.setting("periods"))
    period = columns("profiles", "period")
    if used:
        missing = np.setdiff1d(np.arange(1, periods + 1), period)
        if len(missing):
            lacking = listing([str(number) for number in missing])
            message = f"has no row for period {lacking}. Add rows, or lower the setting periods."
            yield Problem(message, "profiles", column="period")
    for name in columns.ids("profiles"):
        if name in used:
            blank = columns.blank("profiles", name) & (period <= periods)
            yield from flag(columns, "profiles", name, blank, "is blank, but the profile is in use. Fill it in.")
    if (period > periods).any():
        message = f"the rows after period {periods} are not used. Raise the setting periods to clear them."
        yield Problem(message, "profiles", column="period", warning=True)
