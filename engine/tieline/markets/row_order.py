"""Make every result independent of the order of the case's rows.

Where several answers are equally good, a solver's choice follows the order of its columns. So a market is given the
rows sorted by id, and the tables of its result are then put back in the order of the case.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.components.units.data import CommittedSystem
from tieline.errors import CaseError, Problem
from tieline.markets.commitment.hull.mix import in_order_of, mix_tables
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.retail.data import RetailSystem
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Result, Tables, system_of

# No market reads the other tables in order, but for `scenarios`, whose order numbers the result's periods.
_SORTED_BY_ID = (
    "buses",
    "feeders",
    "lines",
    "links",
    "loads",
    "resources",
    "storage",
    "commitment",
    "reserves",
    "retail_offers",
)
# For each table of a result, the table of the case whose order it follows. Both name their rows by the same column.
_FOLLOWS = {
    "prices": "buses",
    "voltages": "buses",
    "ac_voltages": "buses",
    "exchanges": "feeders",
    "ac_exchanges": "feeders",
    "awards": "feeders",
    "bid_curves": "feeders",
    "interfaces": "feeders",
    "flows": "lines",
    "ac_flows": "lines",
    "contingencies": "lines",
    "islanding": "lines",
    "congestion": "lines",
    "link_flows": "links",
    "demand": "loads",
    "dispatch": "resources",
    "day_ahead": "resources",
    "storage": "storage",
    "commitment": "commitment",
    "reserve_prices": "reserves",
    "retail_bids": "retail_offers",
    "retailers": "retail_offers",
}
# Where the other roles are resources, and the other limits are on lines.
_TABLE_OF_ROLE = {"load": "loads", "dso": "feeders", "upstream": "feeders", "link": "links", "reserve": "reserves"}
_TABLE_OF_LIMIT = {"voltage": "buses", "balance": "buses", "exchange": "feeders", "reactive exchange": "feeders"}


class RowOrder:
    """A valid case as it was `given`, and `by_id`. The two are the same object if its rows were in order already."""

    def __init__(self, given: Columns) -> None:
        self.given = given
        orders = {name: _by_id(given(name, TABLES[name].key)) for name in _SORTED_BY_ID}
        # The sort is stable, so a resource's blocks stay in their order.
        orders["offers"] = np.argsort(_sorted_rows(given, orders, "offers", "resource"), kind="stable")
        orders["reserve_offers"] = np.lexsort(
            [
                given("reserve_offers", "mw"),
                given("reserve_offers", "price"),
                _sorted_rows(given, orders, "reserve_offers", "reserve"),
                _sorted_rows(given, orders, "reserve_offers", "resource"),
            ]
        )
        # For each table that is out of order, the given row of each sorted row.
        self._orders = {name: order for name, order in orders.items() if (order[1:] < order[:-1]).any()}
        self.by_id = given
        if self._orders:
            tables = {name: _taken(given.case.tables[name], order) for name, order in self._orders.items()}
            self.by_id = Columns(given.case.replace(**tables))

    @property
    def changes(self) -> bool:
        return self.by_id is not self.given

    @contextmanager
    def naming_given_rows(self) -> Iterator[None]:
        """Point the faults that a market finds to the user's own rows."""
        try:
            yield
        except CaseError as error:
            raise CaseError([self._at_given_row(each) for each in error.problems], error.source) from None

    def restore(self, result: Result, outcome: Outcome) -> None:
        """Put the tables of a result of the sorted case in the given order. Its case must be the user's."""
        reserve_offers = np.argsort(self._orders.get("reserve_offers", []))
        self._arrange(result, self.given, reserve_offers)
        if isinstance(outcome, Schedule) and outcome.mix:
            system = system_of(result)
            assert isinstance(system, CommittedSystem)
            result.tables |= mix_tables(in_order_of(outcome.mix, system, reserve_offers))

    def sorted_result(self, result: Result) -> Result:
        """The reverse: a result of the given case, as the sorted case would have it."""
        if not self.changes:
            return result
        copy = replace(result, case=self.by_id.case, tables=dict(result.tables))
        self._arrange(copy, self.by_id, self._orders.get("reserve_offers", np.empty(0, dtype=int)))
        return copy

    def in_given_order(self, rows: pd.DataFrame, case_table: str) -> pd.DataFrame:
        return _following(rows, self.given, case_table)

    def _arrange(self, result: Result, wanted: Columns, reserve_offers: np.ndarray) -> None:
        """`reserve_offers` has the present place of each wanted row of that table, or is empty if they agree."""
        tables = result.tables
        # A certificate repeats the tables of a clearing, with a prefix to their names.
        prefixes = [name.removesuffix("limits") for name in tables if name.endswith("limits")]
        tables["settlement"] = _arranged_accounts(tables["settlement"], wanted)
        for prefix in prefixes:
            tables[prefix + "limits"] = _arranged_limits(tables[prefix + "limits"], wanted)
            for name, case_table in _FOLLOWS.items():
                if prefix + name in tables and case_table in self._orders:
                    tables[prefix + name] = _following(tables[prefix + name], wanted, case_table)

        own_system = system_of(result)  # it reads the tables, so they come first
        for prefix in prefixes:
            system = own_system
            if prefix and isinstance(system, RetailSystem) and system.wholesale is not None:
                system = system.wholesale
            name = prefix + "reserve_awards"
            if name in tables:
                tables[name] = _arranged_reserve_awards(tables[name], system, wanted, reserve_offers)
            if "buses" in self._orders:
                _move_references(tables, prefix, system)

    def _at_given_row(self, problem: Problem) -> Problem:
        if problem.row is None or problem.table not in _SORTED_BY_ID:
            return problem
        return replace(problem, row=self.given.ids(problem.table).get(problem.label, problem.row))


def _by_id(ids: np.ndarray) -> np.ndarray:
    """Shorter ids come first, so that L9 is before L10 and numbered rows are usually in order already."""
    names = ids.tolist()
    in_order = sorted(sorted(names), key=len)
    if in_order == names:
        return np.arange(len(names))
    row_of = {name: row for row, name in enumerate(names)}
    return np.array([row_of[name] for name in in_order])


def _sorted_rows(given: Columns, orders: dict[str, np.ndarray], table: str, column: str) -> np.ndarray:
    """For a column of references, the row that each refers to after sorting."""
    rows = given.rows(table, column)
    if not len(rows):
        return rows
    return np.argsort(orders[TABLES[table].column(column).refers])[rows]


def _taken(rows: pd.DataFrame, order: np.ndarray) -> pd.DataFrame:
    taken = rows.take(order)
    taken.index = pd.RangeIndex(len(order))
    return taken


def _cells(rows: pd.DataFrame, column: str) -> np.ndarray:
    return np.asarray(rows[column].array)


def _period_numbers(rows: pd.DataFrame) -> np.ndarray:
    """A number that rises with each period. The interface market stacks the periods of several outcomes."""
    period = _cells(rows, "period")
    if "outcome" not in rows:
        return period
    outcome, _ = pd.factorize(rows["outcome"])
    return outcome * period.max(initial=0) + period


def _following(rows: pd.DataFrame, wanted: Columns, case_table: str) -> pd.DataFrame:
    """Within each period, in the order of a table of the case. The rows of one element keep their order."""
    row_of = wanted.ids(case_table)
    names = _cells(rows, TABLES[case_table].key).tolist()
    place = np.fromiter(map(row_of.__getitem__, names), dtype=int, count=len(names))
    if "period" in rows:
        place += len(row_of) * _period_numbers(rows)
    return _taken(rows, np.argsort(place, kind="stable"))


def _arranged_accounts(accounts: pd.DataFrame, wanted: Columns) -> pd.DataFrame:
    resource_kinds = TABLES["resources"].column("kind").choices
    groups = ["resource" if role in resource_kinds else role for role in _cells(accounts, "role").tolist()]
    case_tables = [_TABLE_OF_ROLE.get(group, "resources") for group in groups]
    return _sorted_within_groups(accounts, "participant", groups, case_tables, wanted)


def _arranged_limits(limits: pd.DataFrame, wanted: Columns) -> pd.DataFrame:
    kinds = _cells(limits, "kind").tolist()
    faces = np.nan_to_num(_cells(limits, "face_deg").astype(float)).tolist()
    groups = list(zip(_period_numbers(limits).tolist(), kinds, faces, _cells(limits, "end").tolist(), strict=True))
    case_tables = [_TABLE_OF_LIMIT.get(kind, "lines") for kind in kinds]
    return _sorted_within_groups(limits, "element", groups, case_tables, wanted)


def _sorted_within_groups(
    rows: pd.DataFrame, column: str, groups: list, case_tables: list[str], wanted: Columns
) -> pd.DataFrame:
    """The groups keep their order. Within one, each row follows its own table of the case."""
    number_of = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    row_of = {table: wanted.ids(table) for table in set(case_tables)}
    names = _cells(rows, column).tolist()
    places = [row_of[table].get(name, 0) for table, name in zip(case_tables, names, strict=True)]
    return _taken(rows, np.lexsort([places, [number_of[group] for group in groups]]))


def _arranged_reserve_awards(awards: pd.DataFrame, system: System, wanted: Columns, order: np.ndarray) -> pd.DataFrame:
    if len(order):
        by_period_and_offer = np.arange(len(awards)).reshape(-1, len(order))
        return _taken(awards, by_period_and_offer[:, order].ravel())
    if not system.reserve_offers.implied.any():
        return awards
    # Implied offers follow the resources. Of reserves with the same rank, each is named after the first listed.
    names = np.tile(system.reserves.name[system.reserve_offers.reserve], system.periods)
    return _following(awards, wanted, "resources").assign(reserve=pd.array(names, dtype=awards["reserve"].dtype))


def _move_references(tables: Tables, prefix: str, system: System) -> None:
    """Without a `reference_bus`, an island's energy price and its zero angle are those of its first listed bus."""
    shape = system.periods, len(system.nodes)
    reference = np.broadcast_to(system.by_period(lambda now: now.reference_node), shape)
    # A certificate may hold several clearings, one below the other.
    reference = np.tile(reference, (len(tables[prefix + "prices"]) // reference.size, 1))
    on_grid = reference.ravel() >= 0

    def at_reference(values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(values.reshape(reference.shape), reference, axis=1).ravel()

    prices = tables[prefix + "prices"]
    old_energy = _cells(prices, "energy")
    energy = np.where(on_grid, at_reference(_cells(prices, "price")), old_energy)
    congestion = _cells(prices, "congestion") + (old_energy - energy)
    tables[prefix + "prices"] = prices.assign(energy=energy, congestion=congestion)

    voltages = tables[prefix + "voltages"]
    angle = _cells(voltages, "angle_deg")
    tables[prefix + "voltages"] = voltages.assign(angle_deg=angle - at_reference(angle))
