"""The day-ahead time series that timeseries_pointers.csv lists."""

from collections import defaultdict
from datetime import date
from pathlib import Path

from tieline.case.cells import canonical
from tieline.errors import CaseError
from tieline.formats.grids.records import naming_source
from tieline.formats.rts_gmlc.tables import POINTERS_FILE, CsvFile, CsvRow, SourceTables, find, source_folder

HOURS = 24
# The parameters that a series can give, in canonical form.
LOAD = "mw_load"
MAX_OUTPUT = canonical("PMax MW")
MIN_OUTPUT = canonical("PMin MW")
RESERVE_REQUIREMENT = "requirement"
_AREA_CATEGORIES = ("area", "region", "")
_DATE_COLUMNS = ("year", "month", "day")


def days(folder: Path) -> tuple[date, date]:
    """The first and the last day with a day-ahead load, in the folder SourceData or one above it."""
    with naming_source(folder):
        return TimeSeries(source_folder(folder), []).first_and_last_day()


class TimeSeries:
    """The day-ahead series. Each is handed out once, so that those left in `unused` can be named in a note."""

    def __init__(self, source: Path, notes: list[str]) -> None:
        self._source = source
        self._notes = notes
        self._files: dict[str, _SeriesFile] = {}
        self.unused: dict[tuple[str, str], CsvRow] = {}  # the pointers, by parameter and object
        self.has_scaling_factor = False  # among the series that were taken
        for pointer in SourceTables(source, notes).read(POINTERS_FILE, "Simulation"):
            simulation = canonical(pointer.text("Simulation"))
            if simulation not in ("day_ahead", "real_time"):
                raise pointer.fault("Simulation must be DAY_AHEAD or REAL_TIME.")
            key = (canonical(pointer.required_text("Parameter")), pointer.id("Object"))
            if simulation == "real_time":
                continue
            if key in self.unused:
                raise pointer.fault("an earlier row points to the same series. Remove one.")
            self.unused[key] = pointer

    def objects_with(self, parameter: str) -> list[str]:
        """The areas, generators or reserves with a series of this parameter that has not been taken."""
        return [name for own_parameter, name in self.unused if own_parameter == parameter]

    def first_and_last_day(self) -> tuple[date, date]:
        """The range of the days for which every area has a load."""
        days_by_area = []
        for area in self.objects_with(LOAD):
            file = self._file(self.unused[LOAD, area])
            days_by_area.append(set(file.row_numbers))
        common_days = set.intersection(*days_by_area) if days_by_area else set()
        if not common_days:
            raise CaseError(f"{POINTERS_FILE} leads to no day with a DAY_AHEAD series of MW Load.")
        return min(common_days), max(common_days)

    def take(self, parameter: str, name: str, day: date) -> list[float] | None:
        """One day of an object's series, in MW by hour, or None if there is no such series.

        The published files hold MW, so the Scaling Factor is not applied.
        """
        pointer = self.unused.pop((parameter, name), None)
        if pointer is None:
            return None
        category = pointer.optional_text("Category")
        if parameter == LOAD and canonical(category) not in _AREA_CATEGORIES:
            self._notes.append(f"Took the load of {category:.40} {name} as that of area {name}.")
        if pointer.optional_number("Scaling Factor", 1) != 1:
            self.has_scaling_factor = True
        return [row.number(name) for row in self._file(pointer).hours(day)]

    def _file(self, pointer: CsvRow) -> "_SeriesFile":
        name = pointer.required_text("Data File")
        if name not in self._files:
            path = find(self._source, name)
            if not path or not path.is_file():
                raise pointer.fault(f"there is no file {name:.200}. Keep timeseries_data_files beside SourceData.")
            self._files[name] = _SeriesFile(path, self._notes)
        return self._files[name]


class _SeriesFile:
    """A file with a row for each hour and a column for each object. Only the days asked for are converted."""

    def __init__(self, path: Path, notes: list[str]) -> None:
        self._file = CsvFile(path, "Period", notes)
        self._hours: dict[date, list[CsvRow]] = {}
        self.row_numbers = _row_numbers_by_day(self._file)

    def hours(self, day: date) -> list[CsvRow]:
        """The day's rows, in the order of its periods."""
        if day not in self._hours:
            rows = self._file.rows(self.row_numbers.get(day, []))
            rows.sort(key=lambda row: row.number("Period"))
            periods = [row.number("Period") for row in rows]
            if periods != list(range(1, HOURS + 1)):
                raise CaseError(f"{self._file.name} needs one row for each of the periods 1 to {HOURS} of {day}.")
            self._hours[day] = rows
        return self._hours[day]


def _row_numbers_by_day(file: CsvFile) -> dict[date, list[int]]:
    """The rows are first grouped by the text of their dates, so that each date is parsed once."""
    positions = {key: position for position, key in enumerate(file.header) if key in _DATE_COLUMNS}
    by_text: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, cells in file.cells.items():
        texts = tuple(cells[position] if position < len(cells) else "" for position in positions.values())
        by_text[texts].append(number)
    by_day: defaultdict[date, list[int]] = defaultdict(list)
    for texts, numbers in by_text.items():
        first_row = CsvRow(dict(zip(positions, texts, strict=True)), f"{file.name}, row {numbers[0]}")
        by_day[_date(first_row)] += numbers
    return by_day


def _date(row: CsvRow) -> date:
    year = row.integer("Year", range(1, 10_000))
    month = row.integer("Month", range(1, 13))
    day = row.integer("Day", range(1, 32))
    try:
        return date(year, month, day)
    except ValueError:
        raise row.fault(f"month {month} of {year} has no day {day}.") from None
