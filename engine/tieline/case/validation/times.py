"""The rules of the clock, and of the times that stand for periods."""

from collections.abc import Iterator

from tieline.case.case import Case
from tieline.case.cells import canonical
from tieline.case.schema import TABLES
from tieline.case.times.clock import setting_faults
from tieline.case.times.placement import disagreements, place_times
from tieline.errors import CaseError, Problem


def with_time_problems(case: Case, others: list[Problem]) -> list[Problem]:
    """Add the problems with times to the others.

    A table whose times could not be placed has no periods yet. What follows from that is left out.
    """
    tables = {name: case.tables[name] for name in TABLES}
    try:
        place_times(tables, case.settings)
    except CaseError as error:
        waiting = {name for name in TABLES if _has_times(case, name)}
        faults = [*setting_faults(case.settings), *error.problems]
        return [*dict.fromkeys(faults), *(problem for problem in others if problem.table not in waiting)]
    return [*_settings(case), *disagreements(tables, case.settings), *others]


def _has_times(case: Case, table: str) -> bool:
    return any(canonical(name) in TABLES[table].stand_ins for name in case.tables[table])


def _settings(case: Case) -> Iterator[Problem]:
    yield from setting_faults(case.settings)
    if "time_zone" in case.settings and "start" not in case.settings:
        yield Problem("has no effect without the setting start.", "settings", label="time_zone", warning=True)
