"""Find the columns of times that stand for a table's periods."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd

from tieline.case.cells import NUMBER, as_text, canonical
from tieline.case.schema import Table
from tieline.case.schema.tables import DATE_COLUMN, HOUR_COLUMNS
from tieline.case.times.texts import TimeError, WrittenTime, order_of_dates, read_time
from tieline.errors import CaseError, Problem, listing

MOST_ROWS_NAMED = 10  # a column that is written in the wrong way is one mistake


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column of times or hours, in the rows where it is filled in.

    Attributes:
        table: The schema of its table.
        frame: The whole table.
        name: As it is written in the header.
        target: `period`, `first_period` or `last_period`.
        date_name: A column beside it that holds the dates, if there is one.
    """

    table: Table
    frame: pd.DataFrame
    name: str
    target: str
    date_name: str = ""

    @cached_property
    def rows(self) -> np.ndarray:
        """The rows that have a time. Every other array here runs over these."""
        return np.flatnonzero(_texts(self.frame[self.name]) != "")

    @cached_property
    def texts(self) -> np.ndarray:
        """The cells as text."""
        return _texts(self.frame[self.name])[self.rows]

    @cached_property
    def counts_hours(self) -> bool:
        """Whether it numbers hours. A column `hour` may also hold times."""
        name = canonical(self.name)
        if name == "hour":
            return any(NUMBER.fullmatch(text) for text in set(self.texts))
        return name in HOUR_COLUMNS

    @property
    def is_dense(self) -> bool:
        """Whether its table has exactly one row for each time, as the profiles do."""
        return self.table.keyed and self.table.key == self.target

    @cached_property
    def written(self) -> list[WrittenTime]:
        """The times with their dates. For numbered hours, only the dates."""
        texts = self.texts
        if self.date_name:
            dates = _texts(self.frame[self.date_name])[self.rows]
            self.refuse(dates == "", f"has no date in the column {self.date_name}. Fill it in.")
            dates = np.array([text.removesuffix(" 00:00:00") for text in dates], dtype=object)
            texts = dates if self.counts_hours else dates + " " + texts
        distinct = set(texts)
        order = order_of_dates(distinct)
        times = {}
        faults = {}
        for text in distinct:
            try:
                times[text] = read_time(text, order)
            except TimeError as error:
                faults[text] = f"'{text}' {error}"
        self.fail((place, faults[text]) for place, text in enumerate(texts) if text in faults)
        return [times[text] for text in texts]

    def groups(self, names: list[str]) -> list[np.ndarray]:
        """The places that agree in these columns, such as those of one resource, each in the table's order."""
        if not names:
            return [np.arange(len(self.rows))]
        return list(self.frame.iloc[self.rows].groupby(names, sort=False).indices.values())

    def refuse(self, broken: np.ndarray, message: str) -> None:
        """Raise a CaseError if any cell is `broken`: a mask, or a list of places. `message` follows the cell."""
        places = np.arange(len(self.rows))[broken]
        self.fail((place, f"'{self.texts[place]}' {message}") for place in places)

    def fail(self, faults: Iterable[tuple[int, str]]) -> None:
        """Raise a CaseError if there are any faults, each a place and a message."""
        problems = [Problem(text, self.table.name, int(self.rows[place]), column=self.name) for place, text in faults]
        if problems:
            _raise_first(problems)


def _raise_first(problems: list[Problem]) -> NoReturn:
    if len(problems) > MOST_ROWS_NAMED:
        following = problems[MOST_ROWS_NAMED]
        message = f"{len(problems) - MOST_ROWS_NAMED:,} later rows are at fault too."
        problems = [*problems[:MOST_ROWS_NAMED], Problem(message, following.table, following.row, "", following.column)]
    raise CaseError(problems)


def time_columns(table: Table, frame: pd.DataFrame) -> Iterator[TimeColumn]:
    """The columns of a typed table that stand for its periods. Raises CaseError if two stand for the same."""
    for target in dict.fromkeys(table.stand_ins.values()):
        names = _filled_stand_ins(table, frame, target)
        if not names:
            continue
        has_period = frame[target].notna().to_numpy()
        if has_period.any() and table.series:
            continue  # beside periods, they are profiles or remarks
        date_name = ""
        if len(names) == 2 and DATE_COLUMN in map(canonical, names):
            date_name, name = sorted(names, key=lambda each: canonical(each) != DATE_COLUMN)
        elif len(names) == 1:
            name = names[0]
        else:
            message = f"the columns {listing(names)} could each stand for {target}. Keep one of them."
            raise CaseError([Problem(message, table.name, column=names[-1])])
        column = TimeColumn(table, frame, name, target, date_name)
        if has_period.any():
            message = f"has no {target} beside it, though other rows have one. Use either {target} or {name}."
            column.refuse(~has_period[column.rows], message)
            continue
        if target == "period" and not column.is_dense and _has_only_dates(column):
            if canonical(name) == DATE_COLUMN and len(set(column.texts)) == 1:
                continue  # one date in every row is a remark
            column.refuse(np.array([0]), "could be midnight or the whole day. Add the time of day.")
        _require_times(column)
        yield column


def _has_only_dates(column: TimeColumn) -> bool:
    if column.counts_hours or any(":" in text for text in column.texts):
        return False
    return canonical(column.name) == DATE_COLUMN or bool(column.written)


def _require_times(column: TimeColumn) -> None:
    """A row without a time holds in every period, which is not meant if it has a date."""
    needs_time = np.full(len(column.frame), column.table.by_name[column.target].required)
    if column.date_name:
        needs_time |= _texts(column.frame[column.date_name]) != ""
    needs_time[column.rows] = False
    message = "is blank, but this row needs a time. Fill it in."
    problems = [Problem(message, column.table.name, int(row), column=column.name) for row in np.flatnonzero(needs_time)]
    if problems:
        _raise_first(problems)


def times_beside_periods(table: Table, frame: pd.DataFrame) -> Iterator[TimeColumn]:
    """The columns of times in a table that has its periods too, as result tables do."""
    if "period" not in table.by_name or frame["period"].isna().all():
        return
    for name in _filled_stand_ins(table, frame, "period"):
        if canonical(name) not in (*HOUR_COLUMNS, DATE_COLUMN) and frame[name].dtype != float:
            yield TimeColumn(table, frame, name, "period")


def _filled_stand_ins(table: Table, frame: pd.DataFrame, target: str) -> list[str]:
    own_names = frame.columns.tolist()[len(table.columns) :]
    names = [name for name in own_names if table.stand_ins.get(canonical(name)) == target]
    return [name for name in names if (_texts(frame[name]) != "").any()]


def _texts(cells: pd.Series) -> np.ndarray:
    return np.array([as_text(cell) for cell in cells.tolist()], dtype=object)
