"""Whole rows and columns that nothing uses, or that would be misread."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.case.validation.cells import used_profiles
from tieline.case.validation.report import flag
from tieline.case.validation.unused.rule import Finding, Level, Scope, report
from tieline.errors import Problem, listing

_TIME_COLUMNS = ("period", "hour", "time", "timestamp", "datetime")


def profiles_without_capacity(columns: Columns) -> Iterator[Problem]:
    """A share of no limit is no limit. Only 0 and 1 have a meaning there: they switch the resource off and on."""
    unlimited = np.isinf(columns("resources", "p_max_mw")) & (columns.rows("resources", "profile") >= 0)
    if not unlimited.any():
        return
    shares = ~np.isin(columns.multipliers("resources", "profile"), (0, 1)).all(axis=0)
    active = columns("resources", "in_service") & (columns("resources", "kind") != "capacitor")
    message = (
        "'{}' multiplies p_max_mw, which is blank, so it would limit nothing. "
        "Give p_max_mw: the capacity, or 1 if the profile is in MW."
    )
    for problem in flag(columns, "resources", "profile", unlimited & shares & active, message):
        yield replace(problem, warning=True)


def period_columns(columns: Columns) -> Iterator[Problem]:
    """Rows that are meant for different periods would all hold at once."""
    for table in TABLES.values():
        frame = columns.case.tables[table.name]
        if table.series or len(frame.columns) == len(table.columns):
            continue
        for name in _TIME_COLUMNS:
            if name in table.by_name or name not in frame:
                continue
            values = set(columns.cells(table.name, name).tolist())
            # One date in every row is a remark, but one period of several is not.
            in_one_period = name == "period" and values != {""} and columns.case.setting("periods") > 1
            if values and (len(values) > 1 or in_one_period):
                advice = "Give what varies as a profile"
                if table.name == "outages":
                    advice = "Give first_period and last_period"
                message = f"is not read, so every row would hold in every period. {advice}, and remove this column."
                yield Problem(message, table.name, column=name, warning=True)


def unused_profiles(scope: Scope) -> Iterator[Finding]:
    """A spare profile is ordinary. It is a doubt if none is used, or if it is named after an element that has none."""
    columns = scope.columns
    used = used_profiles(columns)
    # A column of text is reported as an unknown column.
    unused = [name for name in columns.ids("profiles") if name not in used]
    unused = [name for name in unused if columns.cells("profiles", name).dtype != object]
    if not unused or not len(columns.case.profiles):
        return
    forgotten = [name for name in unused if not used or _lacks_profile(columns, name)]
    spare = [name for name in unused if name not in forgotten]
    for level, names in ((Level.DOUBT, forgotten), (Level.INFO, spare)):
        if names:
            message = f"no row names {listing(names)} as its profile, so it has no effect."
            yield Finding(level, Problem(message, "profiles", column=names[0], warning=True))


def _lacks_profile(columns: Columns, name: str) -> bool:
    rows = {table: columns.ids(table).get(name) for table in ("loads", "resources")}
    return any(row is not None and not columns(table, "profile")[row] for table, row in rows.items())


def rows_of_idle_elements(scope: Scope) -> Iterator[Finding]:
    """Rows that describe a resource or a line which is out of service."""
    columns = scope.columns
    for table in TABLES.values():
        owner = table.columns[0].refers
        if not owner or not table.is_read_by(scope.market) or not len(columns.cells(table.name, table.key)):
            continue
        idle = ~scope.of(table.name, table.key, columns(owner, "in_service"))
        reason = f"while the {TABLES[owner].noun} is out of service."
        yield from report(Level.INFO, columns, table.name, table.key, idle, reason)
