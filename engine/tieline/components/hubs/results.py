"""The prices of hubs. The loads and resources on them are settled by their own components."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from tieline.components.hubs.alerts import across_islands, without_price
from tieline.network.system import System
from tieline.results.network_tables import price_columns
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import plain
from tieline.results.records import NamedArrays, PeriodTable
from tieline.results.result import Tables

PRICE_COLUMNS = ("price", "energy", "congestion", "loss")  # the grid's prices have no voltage part


def _keys(system: System) -> NamedArrays:
    return {"hub": system.aggregates.name}


def _hub_prices(outcome: Outcome) -> NamedArrays:
    return _averages(outcome.system, price_columns(outcome))


def _averages(system: System, prices: NamedArrays) -> NamedArrays:
    """The price and its parts in $/MWh by period and hub, from the columns of the table `prices`.

    They are all NaN where any bus of the hub has no price.
    """
    averages = {}
    for column in PRICE_COLUMNS:
        by_node = prices[column].reshape(-1, len(system.nodes))
        averages[column] = system.pnodes.average(by_node)[:, system.aggregates.position]
    has_no_price = np.isnan(averages["price"])
    return {column: np.where(has_no_price, np.nan, values) for column, values in averages.items()}


class HubResults(ResultPart):
    """The table `hub_prices`."""

    period_tables = (PeriodTable("hub_prices", _keys, _hub_prices, follows="hubs", position=15, recomputed=False),)
    alert_sources: ClassVar = {22: across_islands, 62: without_price}

    def reordered_tables(self, tables: Tables, system: System, orders: Mapping[str, np.ndarray]) -> Tables:
        """The reference bus can depend on the order of the buses, and with it how a price is split into parts."""
        if "hub_prices" not in tables or "buses" not in orders:
            return {}
        averages = _averages(system, plain(tables["prices"]))
        parts = {column: averages[column].ravel() for column in ("energy", "congestion")}
        return {"hub_prices": tables["hub_prices"].assign(**parts)}


PART = HubResults()
