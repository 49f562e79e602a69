"""The case's own tables, read for the checks without the code that builds a market's arrays."""

from functools import cached_property

import numpy as np

from tieline.case.case import Case
from tieline.case.cells import canonical, parse
from tieline.case.columns import Columns
from tieline.case.schema import table_schema
from tieline.network.system import System


class Rows:
    """Some rows of one table. Calling it gives a column, with the schema's defaults in place of blanks."""

    def __init__(self, tables: "CaseTables", table: str, rows: np.ndarray) -> None:
        self._tables = tables
        self._table = table
        self.rows = rows

    def __call__(self, column: str) -> np.ndarray:
        return self._tables.columns(self._table, column)[self.rows]

    def blank(self, column: str) -> np.ndarray:
        """By row, whether the cell of a numeric column is blank."""
        return np.isnan(self._tables.columns.cells(self._table, column).astype(float))[self.rows]

    def by_period(self, column: str) -> np.ndarray:
        """By period and row, a column with its overrides applied and no profile. The array is read-only."""
        return self._overridden(column, self(column))

    def as_overridden(self, column: str) -> np.ndarray:
        """As `by_period`, but without the axis of periods if nothing overrides the column."""
        if not len(self._tables.overrides_of(self._table, column).rows):
            return self(column)
        return self.by_period(column)

    def blank_by_period(self, column: str) -> np.ndarray:
        """By period and row, whether the cell of a numeric column is blank, and no override fills it."""
        return np.isnan(self._overridden(column, np.where(self.blank(column), np.nan, 0)))

    def _overridden(self, column: str, stated: np.ndarray) -> np.ndarray:
        periods = self._tables.periods
        override = self._tables.overrides_of(self._table, column)
        if not len(override.rows):
            return np.broadcast_to(stated, (len(periods), len(stated)))

        schema = table_schema(self._table)
        # The periods never fall, so those of an override are a slice.
        starts = np.searchsorted(periods, override("first_period"), side="left")
        stops = np.searchsorted(periods, np.nan_to_num(override("last_period"), nan=np.inf), side="right")
        places_of: dict[str, list[int]] = {}
        for place, name in enumerate(self(schema.key).tolist()):
            places_of.setdefault(name, []).append(place)
        values = np.tile(stated, (len(periods), 1))
        for element, start, stop, text in zip(override("element"), starts, stops, override("value"), strict=True):
            for place in places_of.get(element, ()):
                values[start:stop, place] = parse(schema.column(column), text)
        values.flags.writeable = False
        return values

    def profile(self, column: str) -> np.ndarray:
        """By period and row, the multiplier of the profile that this column names; 1 where it names none."""
        names = self(column)
        multipliers = np.ones((len(self._tables.periods), len(names)))
        rows_by_profile: dict[str, list[int]] = {}
        for row in np.flatnonzero(names != "").tolist():
            rows_by_profile.setdefault(names[row], []).append(row)
        for name, rows in rows_by_profile.items():
            multipliers[:, rows] = self._tables.profile(name)[:, None]
        return multipliers


class CaseTables:
    """A case's tables, with its profiles laid out over the periods of a system."""

    def __init__(self, case: Case, system: System) -> None:
        self.case = case
        self.columns = Columns(case)
        # For each of the system's periods, the case's, from 1. Scenarios all belong to the first.
        if system.step == "period":
            self.periods = np.arange(1, system.periods + 1)
        else:
            self.periods = np.ones(system.periods, dtype=int)
        self._profile_rows = _places(self.columns("profiles", "period"), self.periods)

    def all(self, table: str) -> Rows:
        """Every row of a table."""
        return Rows(self, table, np.arange(len(self.case.tables[table].index)))

    def named(self, table: str, names: np.ndarray) -> Rows:
        """The rows with these ids. An id that is not there has the row -1."""
        return Rows(self, table, _places(self.columns(table, table_schema(table).key), names))

    def offers_in_force(self, table: str) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of a period, counted from 0, and a row of a table of offers that holds in it.

        A resource's rows for a period replace its rows with a blank period.
        """
        offer = self.all(table)
        period = offer("period")
        is_blank = np.isnan(period)
        start = np.where(is_blank, 0, np.searchsorted(self.periods, period, side="left"))
        stop = np.where(is_blank, len(self.periods), np.searchsorted(self.periods, period, side="right"))
        length = stop - start
        row = np.repeat(offer.rows, length)
        when = np.arange(len(row)) + np.repeat(stop - np.cumsum(length), length)
        if is_blank.all():
            return when, row

        resource = self.named("resources", offer("resource")).rows[row]
        has_own_rows = np.zeros((len(self.periods), self.columns.count("resources")), dtype=bool)
        is_own = ~is_blank[row]
        has_own_rows[when[is_own], resource[is_own]] = True
        holds = is_own | ~has_own_rows[when, resource]
        return when[holds], row[holds]

    def overrides_of(self, table: str, column: str) -> Rows:
        """The rows of the table `overrides` that replace cells of this column, in their order."""
        return Rows(self, "overrides", np.array(self._override_rows.get((table, column), []), dtype=int))

    @cached_property
    def _override_rows(self) -> dict[tuple[str, str], list[int]]:
        rows: dict[tuple[str, str], list[int]] = {}
        override = self.all("overrides")
        for row, (table, column) in enumerate(zip(override("table"), override("column"), strict=True)):
            rows.setdefault((canonical(table), canonical(column)), []).append(row)
        return rows

    def at_buses(self, places: np.ndarray, column: str) -> np.ndarray:
        """A text column of `buses`, for ids of buses or of hubs. A hub's is blank unless all its buses agree."""
        values = self.named("buses", places)(column)
        members = self.all("hubs")
        of_members = self.named("buses", members("bus"))(column)
        for hub in set(members("hub").tolist()):
            distinct = set(of_members[(members("hub") == hub) & (members("weight") > 0)].tolist())
            values[places == hub] = distinct.pop() if len(distinct) == 1 else ""
        return values

    def profile(self, name: str) -> np.ndarray:
        """A profile's multipliers, by period."""
        return self.columns("profiles", name)[self._profile_rows]


def _places(ids: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The place of each wanted id; -1 for one that is not there."""
    if np.array_equal(ids, wanted):  # as it is for most tables, and much quicker for a large one
        return np.arange(len(ids))
    place = {name: row for row, name in enumerate(ids.tolist())}
    return np.array([place.get(name, -1) for name in wanted.tolist()], dtype=int)


def rating_shares(tables: CaseTables, lines: np.ndarray) -> np.ndarray:
    """By period and named line, the share of its ratings that planned outages leave. 0 means that it is out."""
    shares = np.ones((len(tables.periods), len(lines)))
    outages = tables.all("outages")
    columns = outages("line"), outages("first_period"), outages("last_period"), outages("rating_share")
    for line, first, last, share in zip(*columns, strict=True):
        during = (tables.periods >= first) & ~(tables.periods > last)
        cells = np.ix_(during, lines == line)
        shares[cells] = np.minimum(shares[cells], share)
    return shares


def most_mva(tables: CaseTables, lines: Rows, per_phase: np.ndarray | bool = False) -> np.ndarray:
    """The tighter of limit_mva and limit_a, with the current taken at 1 pu. By period too, if overridden."""
    limit_mva = lines.as_overridden("limit_mva")
    limit_a = lines.as_overridden("limit_a")
    if np.isposinf(limit_a).all():
        return limit_mva
    return np.fmin(limit_mva, limit_a * mva_per_ampere(tables, lines, per_phase))


def mva_per_ampere(tables: CaseTables, lines: Rows, per_phase: np.ndarray | bool) -> np.ndarray:
    """By line, at 1 pu: √3 kV / 1000, or a third of that for one phase. NaN where kv is not given."""
    kv = tables.named("buses", lines("to_bus"))("kv")
    return np.where(kv > 0, kv, np.nan) * np.where(per_phase, 1 / np.sqrt(3), np.sqrt(3)) / 1000
