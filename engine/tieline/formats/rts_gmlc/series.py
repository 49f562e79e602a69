"""The day-ahead time series that timeseries_pointers.csv lists."""

from collections import defaultdict
from datetime import date
from pathlib import Path

from tieline.case.cells import canonical
from tieline.errors import CaseError
from tieline.formats.grids.records import blaming
from tieline.formats.rts_gmlc.tables import Row, Sheet, find, read_table, source_folder

HOURS = 24
LOAD = "mw_load"
_AREAS = ("area", "region", "")
_DATE = ("Year", "Month", "Day")


def days(folder: Path) -> tuple[date, date]:
    """The first and the last day with a day-ahead load."""
    with blaming(folder):
        return Series(source_folder(folder), []).span()


class _File:
    def __init__(self, path: Path, notes: list[str]) -> None:
        self._name, self._sheet = path.name, Sheet(path, "Period", notes)
        places = {name: place for place, name in enumerate(self._sheet.header) if name in map(canonical, _DATE)}
        alike: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
        for number, cells in self._sheet.cells.items():
            alike[tuple("".join(cells[place : place + 1]) for place in places.values())].append(number)
        self.days: defaultdict[date, list[int]] = defaultdict(list)
        for cells_of_date, numbers in alike.items():
            row = Row(dict(zip(places, cells_of_date, strict=True)), f"{self._name}, row {numbers[0]}")
            self.days[_date(row)] += numbers
        self._hours: dict[date, list[Row]] = {}

    def hours(self, day: date) -> list[Row]:
        if day not in self._hours:
            rows = sorted(self._sheet.rows(self.days.get(day, [])), key=lambda row: row.number("Period"))
            if [row.number("Period") for row in rows] != list(range(1, HOURS + 1)):
                raise CaseError(f"{self._name} needs one row for each of the periods 1 to {HOURS} of {day}.")
            self._hours[day] = rows
        return self._hours[day]


def _date(row: Row) -> date:
    year, month, day = (row.code(key, range(1, most + 1)) for key, most in zip(_DATE, (9999, 12, 31), strict=True))
    try:
        return date(year, month, day)
    except ValueError:
        raise row.fault(f"month {month} of {year} has no day {day}.") from None


class Series:
    def __init__(self, source: Path, notes: list[str]) -> None:
        self._source, self._notes = source, notes
        self._files: dict[str, _File] = {}
        self.unused: dict[tuple[str, str], Row] = {}  # by parameter and object
        self.scaled = False  # whether a series that was taken has a Scaling Factor
        for row in read_table(source, "timeseries_pointers.csv", "Simulation", notes):
            if (simulation := canonical(row.text("Simulation"))) not in ("day_ahead", "real_time"):
                raise row.fault("Simulation must be DAY_AHEAD or REAL_TIME.")
            key = canonical(row.name("Parameter")), row.id("Object")
            if simulation == "day_ahead" and self.unused.setdefault(key, row) is not row:
                raise row.fault("an earlier row points to the same series. Remove one.")

    def pointers(self, parameter: str) -> dict[str, Row]:
        return {name: row for (own, name), row in self.unused.items() if own == parameter}

    def span(self) -> tuple[date, date]:
        files = [set(self._file(pointer).days) for pointer in self.pointers(LOAD).values()]
        if not files or not (shared := set.intersection(*files)):
            raise CaseError("timeseries_pointers.csv leads to no day with a DAY_AHEAD series of MW Load.")
        return min(shared), max(shared)

    def take(self, parameter: str, name: str, day: date) -> list[float] | None:
        """The day's MW by hour, if there is such a series. They are MW as they stand, whatever the Scaling Factor."""
        if (pointer := self.unused.pop((parameter, name), None)) is None:
            return None
        if parameter == LOAD and pointer.has("Category") and canonical(pointer.text("Category")) not in _AREAS:
            self._notes.append(f"Took the load of {pointer.text('Category'):.40} {name} as that of area {name}.")
        if pointer.optional("Scaling Factor", 1) != 1:
            self.scaled = True
        return [row.number(name) for row in self._file(pointer).hours(day)]

    def _file(self, pointer: Row) -> _File:
        if (name := pointer.name("Data File")) not in self._files:
            path = find(self._source, name)
            if not path or not path.is_file():
                raise pointer.fault(f"there is no file {name:.200}. Keep timeseries_data_files beside SourceData.")
            self._files[name] = _File(path, self._notes)
        return self._files[name]
