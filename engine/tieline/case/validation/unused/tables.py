"""Whole rows and columns, in any table, that nothing uses or that would be misread."""

from collections.abc import Iterator

from tieline.case.columns import Columns
from tieline.case.schema import TABLES, Table
from tieline.case.validation.cells import used_profiles
from tieline.case.validation.rules import Finding, Level, Scope, report
from tieline.errors import Problem, listing

_TIME_COLUMNS = ("period", "hour", "time", "timestamp", "datetime")


def period_columns(columns: Columns) -> Iterator[Problem]:
    """Rows that are meant for different periods would all hold at once."""
    for table in TABLES.values():
        frame = columns.case.tables[table.name]
        if table.series or "period" in table.by_name or len(frame.columns) == len(table.columns):
            continue
        for name in _TIME_COLUMNS:
            if name in frame and name not in table.by_name and _picks_periods(columns, table, name):
                advice = "Give what varies as a profile"
                if "first_period" in table.by_name:
                    advice = "Give first_period and last_period, or start_time and end_time"
                message = f"is not read, so every row would hold in every period. {advice}, and remove this column."
                yield Problem(message, table.name, column=name, warning=True)


def _picks_periods(columns: Columns, table: Table, name: str) -> bool:
    """One date in every row is a remark, but one period of several is not."""
    values = set(columns.cells(table.name, name).tolist())
    if len(values) > 1:
        return True
    return name == "period" and any(values) and columns.case.setting("periods") > 1


def unused_profiles(scope: Scope) -> Iterator[Finding]:
    """A spare profile is ordinary. It is a doubt if none is used, or if it is named after an element that has none."""
    columns = scope.columns
    if not columns.count("profiles"):
        return
    used = used_profiles(columns)
    forgotten = []
    spare = []
    for name in columns.ids("profiles"):
        is_text = columns.cells("profiles", name).dtype == object  # which is reported as an unknown column
        if name in used or is_text:
            continue
        if not used or _lacks_profile(columns, name):
            forgotten.append(name)
        else:
            spare.append(name)
    for level, names in ((Level.DOUBT, forgotten), (Level.INFO, spare)):
        if names:
            message = f"no row names {listing(names)} as its profile, so it has no effect."
            yield Finding(level, Problem(message, "profiles", column=names[0], warning=True))


def _lacks_profile(columns: Columns, name: str) -> bool:
    """Whether a load or a resource has this id, and names no profile."""
    for table in ("loads", "resources"):
        row = columns.ids(table).get(name)
        if row is not None and not columns(table, "profile")[row]:
            return True
    return False


def rows_of_idle_elements(scope: Scope) -> Iterator[Finding]:
    """Rows that describe an element, such as a resource or a line, which is out of service."""
    columns = scope.columns
    for table in TABLES.values():
        owner = table.columns[0].refers
        if not owner or "in_service" not in TABLES[owner].by_name:
            continue
        if table.is_read_by(scope.market) and columns.count(table.name):
            idle = ~scope.of(table.name, table.key, columns.ever_in_service(owner))
            reason = f"while the {TABLES[owner].noun} is out of service."
            yield from report(Level.INFO, columns, table.name, table.key, idle, reason)
