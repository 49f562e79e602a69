"""Read a result's tables back into arrays, so that what is checked and drawn is what users see."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from tieline.case.frames import arrays
from tieline.network.elements import GRID
from tieline.registry import parts
from tieline.results.limit_records import Limits
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import NamedArrays
from tieline.results.result import Result, system_of
from tieline.results.tables import element_count, period_tables


class IncompleteError(Exception):
    """The tables do not describe the case."""


def plain(table: pd.DataFrame) -> NamedArrays:
    """Each column as a NumPy array, for reading only."""
    return {name: np.asarray(cells) for name, cells in arrays(table).items()}


def by_period(result: Result, table: str) -> NamedArrays:
    """Each column of a table as an array by period and element."""
    periods = system_of(result).periods
    columns = plain(result.tables[table])
    return {name: values.reshape(periods, len(values) // periods) for name, values in columns.items()}


class TableReader:
    """Reads the columns of one table by period and element."""

    def __init__(self, result: Result, table: str) -> None:
        self._table = table
        self.columns = by_period(result, table)

    def numbers(self, column: str, blank: np.ndarray | bool = False) -> np.ndarray:
        """A copy of a column that must hold numbers, except where `blank` holds. There it reads as 0."""
        values = np.where(blank, 0, self.columns[column])
        if not np.isfinite(values).all():
            raise IncompleteError(f"the table {self._table} lacks a number in the column {column}")
        return values


def require_rows(result: Result) -> None:
    """Each table must list every element in every period, in the order of the case."""
    system = system_of(result)
    for table, keys in period_tables(system):
        if table.name not in result.tables:
            raise IncompleteError(f"the table {table.name} is missing")
        if not _lists_in_order(plain(result.tables[table.name]), keys, system.periods):
            raise IncompleteError(f"the table {table.name} does not have one row for each period and element")


def _lists_in_order(stated: NamedArrays, keys: NamedArrays, periods: int) -> bool:
    period = np.repeat(np.arange(1, periods + 1), element_count(keys))
    if not np.array_equal(stated["period"], period):
        return False
    return all(stated[column].tolist() == ids.tolist() * periods for column, ids in keys.items())


def fill_outcome(result: Result, outcome: Outcome) -> None:
    """Fill in a new outcome from the result's tables. Raises IncompleteError if they do not describe the case."""
    _read_network(result, outcome)
    for part in parts(ResultPart):
        part.read(result, outcome)
    _read_shadow_prices(plain(result.tables["limits"]), outcome)
    outcome.integrated_cost = result.summary.get("integrated_cost")


def _read_network(result: Result, outcome: Outcome) -> None:
    system = outcome.system
    on_grid = system.nodes.feeder == GRID

    flows = TableReader(result, "flows")
    outcome.flow = flows.numbers("p_mw")
    outcome.reactive_flow = flows.numbers("q_mvar", blank=on_grid[system.lines.start])
    outcome.loss = flows.numbers("loss_mw")
    outcome.reactive_loss = flows.numbers("loss_mvar")

    voltages = TableReader(result, "voltages")
    outcome.voltage = voltages.numbers("v_pu", blank=on_grid)
    outcome.angle = np.radians(voltages.numbers("angle_deg", blank=~on_grid))

    prices = TableReader(result, "prices")
    outcome.price = np.where(system.priced, prices.numbers("price", blank=~system.priced), np.nan)
    outcome.reactive_price = prices.numbers("reactive_price", blank=on_grid | ~system.priced)


def signed_shadow_prices(table: NamedArrays, periods: int) -> np.ndarray:
    """By row of the table `limits`, its shadow price: positive at an upper limit, and negative at a lower one."""
    shadow = table["shadow_price"]
    in_horizon = (table["period"] >= 1) & (table["period"] <= periods)
    _require_fit(table, np.isfinite(shadow) & (shadow >= 0) & in_horizon)
    return np.where(table["side"] == "upper", shadow, -shadow)


def locate_limits(table: NamedArrays, kinds: Iterable[Limits]) -> Iterator[tuple[Limits, np.ndarray, np.ndarray]]:
    """For each `Limits` that has rows in the table `limits`: itself, those rows, and each row's place in it."""
    face_deg = table["face_deg"].astype(float)
    for limits in kinds:
        same_face = np.isclose(face_deg, limits.face_deg, equal_nan=True)
        rows = np.flatnonzero((table["kind"] == limits.kind) & (table["end"] == limits.end) & same_face)
        if len(rows):
            places = _places(table, rows, limits)
            found = places >= 0
            yield limits, rows[found], places[found]


def _places(table: NamedArrays, rows: np.ndarray, limits: Limits) -> np.ndarray:
    """By row, the place of the limit that it names, or -1."""
    listed = set(table["element"][rows].tolist())
    outages = limits.outage_names
    place_of = {}
    for place, name in enumerate(limits.names.tolist()):
        if name in listed:
            place_of[name, limits.phases[place], outages[place]] = place
    keys = zip(table["element"][rows], table["phase"][rows], table["outage"][rows], strict=True)
    return np.array([place_of.get(key, -1) for key in keys])


def _read_shadow_prices(table: NamedArrays, outcome: Outcome) -> None:
    """Every row must name a limit of the case, and give its bound."""
    if not len(table["period"]):
        return
    shadow = signed_shadow_prices(table, outcome.system.periods)
    period = table["period"] - 1
    is_upper = table["side"] == "upper"
    fits = np.zeros(len(period), dtype=bool)
    for limits, rows, places in locate_limits(table, network_limits(outcome)):
        bound = limits.limit(period[rows], places, is_upper[rows])
        fits[rows] = np.isclose(table["limit"][rows], bound, rtol=1e-9) & np.isfinite(bound)
        if limits.general or limits.outages is None:  # otherwise its component has read them
            cells = (period[rows], limits.positions[places])
            np.add.at(outcome.shadow(limits.kind, limits.face), cells, shadow[rows])
    _require_fit(table, fits)


def _require_fit(table: NamedArrays, fits: np.ndarray) -> None:
    if not fits.all():
        raise IncompleteError(f"the table limits has a row for {table['element'][fits.argmin()]} that fits no limit")
