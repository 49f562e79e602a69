"""Read dates and times as people and spreadsheets write them. Nothing here depends on the machine's locale."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

HOUR = 3600  # seconds
DAY = 24 * HOUR
YEARS = range(1900, 2300)

Order = Literal["day first", "month first", ""]

_EPOCH = date(1970, 1, 1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WITH_TIME = re.compile(
    r"""(?: (?P<date>.+?) (?: ,?\s+ | (?<=\d)T ) )?
    (?P<hour>\d\d?) : (?P<minute>[0-5]\d) (?: : (?P<second>[0-5]\d (?:\.\d+)?) )?
    \s* (?: (?P<half>[ap]) \.?m\.? )?
    \s* (?P<utc>Z|UTC|GMT)?
    (?: (?P<sign>[+-]) (?P<offset_hours>[01]?\d) (?: :? (?P<offset_minutes>[0-5]\d) )? )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", re.ASCII)
_DAY_AND_MONTH_NAME = re.compile(r"(?P<day>\d\d?)[-. ]+(?P<month>[A-Za-z]{3,})[-., ]+(?P<year>\d{4})", re.ASCII)
_MONTH_NAME_AND_DAY = re.compile(r"(?P<month>[A-Za-z]{3,})[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})", re.ASCII)
_NOT_A_TIME = "is not a date and time. Write it like 2026-07-15 13:00, or with its offset, 2026-07-15 13:00-04:00."


class TimeError(ValueError):
    """A time that cannot be used. The message follows the time as it was written."""


class WrittenTime(NamedTuple):
    """What a cell says."""

    day: date | None  # None for a time of day alone
    second: int  # of the day, up to 24:00
    offset: int | None  # seconds ahead of UTC; None for a local time

    def wall(self, day: date) -> int:
        """What the clock shows, in seconds from 1970. `day` serves if it has no date of its own."""
        return ((self.day or day) - _EPOCH).days * DAY + self.second


def read_time(text: str, order: Order = "") -> WrittenTime:
    """A date, a time of day, or both. `order` settles dates such as 01/02/2026. Raises TimeError."""
    text = _plain(text)
    found = _WITH_TIME.fullmatch(text)
    if not found:
        return WrittenTime(_read_date(text, order), 0, None)
    day = _read_date(found["date"], order) if found["date"] else None
    return WrittenTime(day, _second_of_day(found), _offset(found))


def order_of_dates(texts: Iterable[str]) -> Order:
    """Whether a column puts the day or the month first, if a number above 12 shows it and none contradicts it."""
    orders: set[Order] = set()
    for text in texts:
        found = _YEAR_LAST.match(text)
        if found and int(found[1]) > 12:
            orders.add("day first")
        elif found and int(found[3]) > 12:
            orders.add("month first")
    return orders.pop() if len(orders) == 1 else ""


def _plain(text: str) -> str:
    return " ".join(text.replace("\N{MINUS SIGN}", "-").split())


def _second_of_day(found: re.Match[str]) -> int:
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            raise TimeError(_NOT_A_TIME)
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    # A spreadsheet that adds 1/24 again and again arrives at 12:59:59.995.
    seconds = round(float(found["second"] or 0))
    second = hour * HOUR + int(found["minute"]) * 60 + seconds
    if second > DAY:
        raise TimeError(_NOT_A_TIME)
    return second


def _offset(found: re.Match[str]) -> int | None:
    if not found["sign"]:
        return 0 if found["utc"] else None
    if not found["date"]:
        raise TimeError("could be a range of times or a time with an offset. Give only the time at which it begins.")
    seconds = int(found["offset_hours"]) * HOUR + int(found["offset_minutes"] or 0) * 60
    return seconds if found["sign"] == "+" else -seconds


def _read_date(text: str, order: Order) -> date:
    year, month, day = _date_parts(text, order)
    if year not in YEARS:
        raise TimeError(f"is not in the years {YEARS[0]} to {YEARS[-1]}. Correct the year.")
    try:
        return date(year, month, day)
    except ValueError:
        raise TimeError("is not a day of the calendar. Write it as year-month-day.") from None


def _date_parts(text: str, order: Order) -> tuple[int, int, int]:
    """The year, the month and the day."""
    found = _YEAR_FIRST.fullmatch(text)
    if found:
        return int(found[1]), int(found[2]), int(found[3])
    found = _YEAR_LAST.fullmatch(text)
    if found:
        first = int(found[1])
        second = int(found[3])
        year = int(found[4])
        has_dots = found[2] == "."  # those who write dots put the day first
        if order == "day first" or (has_dots and not order) or first == second:
            return year, second, first
        if order == "month first":
            return year, first, second
        raise TimeError("could have the day or the month first. Write it as year-month-day, such as 2026-02-01.")
    found = _DAY_AND_MONTH_NAME.fullmatch(text) or _MONTH_NAME_AND_DAY.fullmatch(text)
    if found:
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(found["month"].lower()):
                return int(found["year"]), number, int(found["day"])
    raise TimeError(_NOT_A_TIME)
