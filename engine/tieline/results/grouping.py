"""A result added up by area, owner or fuel."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from tieline.case.areas import bus_areas
from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.frames import frame
from tieline.errors import CaseError, listing
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import NamedArrays
from tieline.results.result import Result, read_outcome
from tieline.results.tables import period_table

GROUPINGS = {"fuel": "resources", "owner": "resources", "area": "buses"}  # each with the table that has its column
_UPLIFT = ("make_whole", "lost_opportunity_cost")  # columns of `settlement` that exist for the whole horizon only
_LEAST_WEIGHT_MW = 1e-6  # below it, a mean price would be that of the solver's rounding


def group_results(result: Result, by: str, *, by_period: bool = False) -> pd.DataFrame:
    """Add up energy, costs and payments by area, owner or fuel, with their mean prices.

    Args:
        result: The result of any market.
        by: "area", "owner" or "fuel". What has none is in the group "".
        by_period: Whether to give a row for each period and group, and not each group's total.

    Returns:
        The resources' `energy_mwh`, `cost`, `payment` and `mean_price`. An area also has its firm load.
        docs/results.md gives every column.

    Raises:
        CaseError: The case gives no such groups, or `by_period` is asked of a result whose steps are scenarios.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> case.resources["fuel"] = ["Coal", "Gas", "Gas"]
        >>> tieline.group_results(tieline.clear(case), "fuel")[["fuel", "energy_mwh", "cost"]].round(2)
           fuel  energy_mwh   cost
        0  Coal         5.0  100.0
        1   Gas         0.2    4.0
    """
    if not isinstance(result, Result):
        raise TypeError(f"a Result is needed, not {type(result).__name__}. Clear the case first.")
    if by not in GROUPINGS:
        raise CaseError(f"Results cannot be grouped by '{by}'. Choose among {listing(list(GROUPINGS))}.")
    if by not in groupings_of(result.case):
        raise CaseError(f"The case gives no {by}. Fill in the column {by} of the table {GROUPINGS[by]}.")
    grouping = Grouping(result, read_outcome(result), by)
    if not by_period:
        return grouping.totals()
    if grouping.system.step != "period":
        raise CaseError("This result has one period and several scenarios. Group it in total, for expected values.")
    return grouping.by_period()


def groupings_of(case: Case) -> list[str]:
    """Those of GROUPINGS for which the case names at least one group."""
    return [by for by, table in GROUPINGS.items() if (case.tables[table][by] != "").any()]


@dataclass(frozen=True)
class Groups:
    """Who is in which group.

    Attributes:
        names: By group, in alphabetical order. The last is "" if anything has no group.
        resources: [resource, group], each resource's share. One on a hub is shared among areas by the hub's weights.
        loads: [load, group], likewise. None unless the groups are areas.
    """

    names: np.ndarray
    resources: sparse.csr_array
    loads: sparse.csr_array | None = None


def groups_of(case: Case, system: System, by: str) -> Groups:
    """The areas, owners or fuels of a case that was cleared as this system."""
    columns = Columns(case)
    if by != "area":
        row_of = columns.ids("resources")
        rows = [row_of[name] for name in system.resources.name.tolist()]
        return Groups(*_membership(columns("resources", by)[rows]))
    row_of = columns.ids("buses")
    rows = [row_of[bus] for bus in system.nodes.bus.tolist()]
    names, of_nodes = _membership(bus_areas(columns)[rows])
    of_pnodes = sparse.vstack([of_nodes, system.pnodes.weights @ of_nodes], format="csr")
    return Groups(names, of_pnodes[system.resources.pnode], of_pnodes[system.loads.pnode])


def _membership(labels: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
    """The distinct labels, and a matrix [element, label] with a 1 for each element."""
    names = sorted(set(labels.tolist()), key=lambda name: (not name, name.casefold(), name))
    number_of = {name: number for number, name in enumerate(names)}
    group = np.array([number_of[label] for label in labels.tolist()], dtype=int)
    element = np.arange(len(labels))
    matrix = sparse.csr_array((np.ones(len(labels)), (element, group)), shape=(len(labels), len(names)))
    return np.array(names, dtype=object), matrix


class Grouping:
    """The tables of one result under one grouping."""

    def __init__(self, result: Result, outcome: Outcome, by: str) -> None:
        self.system = outcome.system
        self.groups = groups_of(result.case, self.system, by)
        self._result = result
        self._outcome = outcome
        self._keys = {by: self.groups.names}

    def totals(self) -> pd.DataFrame:
        """A row for each group. The money is that of the table `settlement`, which begins with resources and loads."""
        weights = self.system.weights
        resource_count = len(self.system.resources)
        accounts = self._result.settlement[:resource_count]
        shares = self.groups.resources
        volume_mw, value = self._resource_trade()
        columns = {name: accounts[name].to_numpy() @ shares for name in ("energy_mwh", "cost", "payment")}
        columns["mean_price"] = _mean_price(weights @ value, weights @ volume_mw)
        for name in _UPLIFT:
            if name in accounts:
                columns[name] = accounts[name].to_numpy() @ shares
        if self.groups.loads is not None:
            load_accounts = self._result.settlement[resource_count : resource_count + len(self.system.loads)]
            volume_mw, value = self._load_trade()
            columns["load_mwh"] = -load_accounts["energy_mwh"].to_numpy() @ self.groups.loads
            columns["shed_mwh"] = weights @ self._outcome.shed @ self.groups.loads
            columns["load_payment"] = load_accounts["payment"].to_numpy() @ self.groups.loads
            columns["load_price"] = _mean_price(weights @ value, weights @ volume_mw)
        return frame(self._keys | columns)

    def by_period(self) -> pd.DataFrame:
        """A row for each period and group."""
        rows = period_table(self.system.periods, self._keys, self.period_columns())
        prices = self._result.prices
        if "time" in prices:
            times = prices.drop_duplicates("period")["time"]
            rows.insert(1, "time", times.repeat(len(self.groups.names)).reset_index(drop=True))
        return rows

    def period_columns(self) -> NamedArrays:
        """The columns of `by_period`, each [period, group]."""
        outcome = self._outcome
        resources = self.system.resources
        hours = self.system.hours
        shares = self.groups.resources
        price, reactive_price = outcome.prices_for(resources)
        hourly_payment = resources.sign * (np.nan_to_num(price) * outcome.p + np.nan_to_num(reactive_price) * outcome.q)
        for part in parts(ResultPart):
            for hourly in part.resource_payments(outcome).values():
                hourly_payment += np.nan_to_num(hourly)
        volume_mw, value = self._resource_trade()
        columns = {
            "energy_mwh": hours * (resources.sign * outcome.p) @ shares,
            "cost": hours * outcome.cost @ shares,
            "payment": hours * hourly_payment @ shares,
            "mean_price": _mean_price(value, volume_mw),
        }
        if self.groups.loads is None:
            return columns
        price, reactive_price = outcome.prices_for(self.system.loads)
        hourly_bill = np.nan_to_num(price) * outcome.served + np.nan_to_num(reactive_price) * outcome.reactive_served
        volume_mw, value = self._load_trade()
        return columns | {
            "load_mwh": hours * outcome.served @ self.groups.loads,
            "shed_mwh": hours * outcome.shed @ self.groups.loads,
            "load_payment": -hours * hourly_bill @ self.groups.loads,
            "load_price": _mean_price(value, volume_mw),
        }

    def _resource_trade(self) -> tuple[np.ndarray, np.ndarray]:
        price, _ = self._outcome.prices_for(self.system.resources)
        return _priced_trade(self._outcome.p, price, self.groups.resources)

    def _load_trade(self) -> tuple[np.ndarray, np.ndarray]:
        price, _ = self._outcome.prices_for(self.system.loads)
        return _priced_trade(self._outcome.served, price, self.groups.loads)


def _priced_trade(mw: np.ndarray, price: np.ndarray, shares: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """By period and group, the MW that are traded either way where a price exists, and their worth in $/h."""
    volume_mw = np.where(np.isnan(price), 0, np.abs(mw))
    return volume_mw @ shares, (volume_mw * np.nan_to_num(price)) @ shares


def _mean_price(value: np.ndarray, volume: np.ndarray) -> np.ndarray:
    """value / volume in $/MWh, or NaN where nothing is traded."""
    return value / np.where(volume > _LEAST_WEIGHT_MW, volume, np.nan)
