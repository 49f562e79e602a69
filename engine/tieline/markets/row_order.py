"""Make every result independent of the order of the case's rows.

Where several answers are equally good, a solver's choice follows the order of its columns. So a market is given the
rows sorted by id, and the tables of its result are then put back in the order of the case.

No component is named here. A table of the case is sorted if its schema has `sort_by`. A table of the result is put
back if its component or its market says which table of the case it follows.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.case.schema import TABLES, Table
from tieline.errors import CaseError, Problem
from tieline.markets.definition import Market
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limit_kinds import limit_kinds
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import plain
from tieline.results.result import Result, Tables, system_of
from tieline.results.settlement import case_tables_of_roles
from tieline.results.tables import case_tables_followed

# For each table of the case that is in another order, the present row of each wanted row.
Orders = dict[str, np.ndarray]


class RowOrder:
    """A valid case as it was `given`, and `by_id`. The two are the same object if its rows were in order already."""

    def __init__(self, given: Columns) -> None:
        self.given = given
        self._orders: Orders = {}
        for name, table in TABLES.items():
            if table.sort_by and given.count(name) > 1:
                order = _sorted_order(given, table)
                if not _is_rising(order):
                    self._orders[name] = order
        self.by_id = given.reordered(self._orders) if self._orders else given

    @property
    def changes(self) -> bool:
        """Whether any table was out of order."""
        return self.by_id is not self.given

    @contextmanager
    def naming_given_rows(self) -> Iterator[None]:
        """Point the faults that a market finds to the user's own rows."""
        try:
            yield
        except CaseError as error:
            raise CaseError([self._at_given_row(each) for each in error.problems], error.source) from None

    def restore(self, result: Result, market: Market, outcome: Outcome) -> None:
        """Put the tables of a result of the sorted case in the given order. Its case must be the user's."""
        orders = {name: np.argsort(order) for name, order in self._orders.items()}
        _arrange(result, market, self.given, orders)
        result.tables |= market.renumbered_tables(outcome, system_of(result), orders)

    def sorted_result(self, result: Result, market: Market) -> Result:
        """The reverse: a result of the given case, as the sorted case would have it."""
        if not self.changes:
            return result
        copy = replace(result, case=self.by_id.case, tables=dict(result.tables))
        _arrange(copy, market, self.by_id, self._orders)
        return copy

    def in_given_order(self, rows: pd.DataFrame, case_table: str) -> pd.DataFrame:
        """Rows that name the elements of a table of the case, in the order of that table."""
        return _following(rows, self.given, case_table)

    def _at_given_row(self, problem: Problem) -> Problem:
        if problem.row is None or problem.table not in self._orders or not TABLES[problem.table].keyed:
            return problem
        return replace(problem, row=self.given.ids(problem.table).get(problem.label, problem.row))


def _sorted_order(given: Columns, table: Table) -> np.ndarray:
    """The given row of each sorted row. Rows that tie keep their order, as a resource's offer blocks must."""
    keys = []
    for name in table.sort_by:
        cells = given(table.name, name)
        keys.append(_id_ranks(cells) if table.column(name).type == "text" else cells)
    return np.lexsort(keys[::-1])  # it sorts by its last key first


def _id_ranks(ids: np.ndarray) -> np.ndarray:
    """Shorter ids come first, so that L9 is before L10 and numbered rows are usually in order already."""
    names = ids.tolist()
    in_order = sorted(sorted(names), key=len)
    if in_order == names and len(set(names)) == len(names):
        return np.arange(len(names))
    return _places(dict(zip(in_order, range(len(names)), strict=True)), ids)


def _arrange(result: Result, market: Market, wanted: Columns, orders: Orders) -> None:
    """Put the result's tables in the order of `wanted`, which must be its case."""
    tables = result.tables
    followed = case_tables_followed() | dict(market.tables_follow)
    # A certificate repeats the tables of a clearing, with a prefix to their names.
    prefixes = [name.removesuffix("limits") for name in tables if name.endswith("limits")]
    tables["settlement"] = _arranged_accounts(tables["settlement"], wanted)
    for prefix in prefixes:
        tables[prefix + "limits"] = _arranged_limits(tables[prefix + "limits"], wanted)
        for name, case_table in followed.items():
            if prefix + name in tables and case_table in orders:
                tables[prefix + name] = _following(tables[prefix + name], wanted, case_table)

    own_system = system_of(result)  # it reads the tables, so they come first
    for prefix in prefixes:
        system = market.certificate_system(own_system) if prefix else own_system
        if "buses" in orders:
            _move_references(tables, prefix, system)
        clearing = {name.removeprefix(prefix): rows for name, rows in tables.items() if name.startswith(prefix)}
        for part in parts(ResultPart):
            for name, rows in part.reordered_tables(clearing, system, orders).items():
                tables[prefix + name] = rows


def _is_rising(values: np.ndarray) -> bool:
    return bool((values[:-1] <= values[1:]).all())


def _places(place_of: dict[str, int], names: np.ndarray) -> np.ndarray:
    return np.fromiter(map(place_of.__getitem__, names.tolist()), dtype=int, count=len(names))


def _sorted_by(rows: pd.DataFrame, place: np.ndarray) -> pd.DataFrame:
    """Rows with the same place keep their order."""
    if _is_rising(place):
        return rows
    arranged = rows.take(np.argsort(place, kind="stable"))
    arranged.index = pd.RangeIndex(len(place))
    return arranged


def _period_numbers(cells: dict[str, np.ndarray]) -> np.ndarray:
    """A number that rises with each period. The interface market stacks the periods of several outcomes."""
    period = cells["period"]
    if "outcome" not in cells:
        return period
    outcome, _ = pd.factorize(cells["outcome"])
    return outcome * period.max(initial=0) + period


def _following(rows: pd.DataFrame, wanted: Columns, case_table: str) -> pd.DataFrame:
    """Within each period, in the order of a table of the case. The rows of one element keep their order."""
    cells = plain(rows)
    row_of = wanted.ids(case_table)
    place = _places(row_of, cells[TABLES[case_table].key])
    if "period" in cells:
        place += wanted.count(case_table) * _period_numbers(cells)
    return _sorted_by(rows, place)


def _arranged_accounts(accounts: pd.DataFrame, wanted: Columns) -> pd.DataFrame:
    """Each role is a group of rows, except that resources of all kinds are listed together."""
    table_of_role = case_tables_of_roles()
    cells = plain(accounts)
    role_number, roles = pd.factorize(cells["role"])
    case_tables = np.array([table_of_role.get(role, "") for role in roles], dtype=object)
    group_of_role, _ = pd.factorize(np.where(case_tables == "resources", case_tables, roles))
    place = _case_rows(cells["participant"], case_tables[role_number], wanted)
    return _sorted_within_groups(accounts, group_of_role[role_number], place)


def _arranged_limits(limits: pd.DataFrame, wanted: Columns) -> pd.DataFrame:
    """A group of rows has one period, kind of limit, face of a polygon and end of a line."""
    cells = plain(limits)
    kinds = limit_kinds()
    faces = np.nan_to_num(cells["face_deg"].astype(float))
    groups = list(zip(_period_numbers(cells).tolist(), cells["kind"], faces.tolist(), cells["end"], strict=True))
    number_of = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    group_number = np.array([number_of[group] for group in groups], dtype=int)
    case_tables = np.array([kinds[kind].table for kind in cells["kind"]], dtype=object)
    return _sorted_within_groups(limits, group_number, _case_rows(cells["element"], case_tables, wanted))


def _case_rows(names: np.ndarray, case_tables: np.ndarray, wanted: Columns) -> np.ndarray:
    """Each name's row in its own table of the case. It is 0 for one that no table lists, such as the ISO."""
    rows = np.zeros(len(names), dtype=int)
    for table in set(case_tables.tolist()) - {""}:
        row_of = wanted.ids(table)
        listed = case_tables == table
        rows[listed] = [row_of.get(name, 0) for name in names[listed].tolist()]
    return rows


def _sorted_within_groups(rows: pd.DataFrame, group: np.ndarray, place: np.ndarray) -> pd.DataFrame:
    return _sorted_by(rows, group * (place.max(initial=0) + 1) + place)


def _move_references(tables: Tables, prefix: str, system: System) -> None:
    """Without a `reference_bus`, an island's energy price and its zero angle are those of its first listed bus."""
    shape = (system.periods, len(system.nodes))
    reference = np.broadcast_to(system.by_period(lambda now: now.reference_node), shape)
    # A certificate may hold several clearings, one below the other.
    reference = np.tile(reference, (len(tables[prefix + "prices"]) // reference.size, 1))
    on_grid = reference.ravel() >= 0

    def at_reference(values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(values.reshape(reference.shape), reference, axis=1).ravel()

    prices = plain(tables[prefix + "prices"])
    energy = np.where(on_grid, at_reference(prices["price"]), prices["energy"])
    congestion = prices["congestion"] + (prices["energy"] - energy)
    tables[prefix + "prices"] = tables[prefix + "prices"].assign(energy=energy, congestion=congestion)

    angle = plain(tables[prefix + "voltages"])["angle_deg"]
    tables[prefix + "voltages"] = tables[prefix + "voltages"].assign(angle_deg=angle - at_reference(angle))
