"""The weights that were used are those of the case, and hub prices are the averages that those weights give."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tieline.components.hubs.results import PRICE_COLUMNS
from tieline.network.elements import GRID
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import PRICE, allowed, worst
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure


def _stated_weights(tables: CaseTables) -> dict[str, dict[str, float]]:
    """By hub and bus, the weight as a share of the hub's total. A bus without weight is left out."""
    rows = tables.all("hubs")
    weights: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for hub, bus, weight in zip(rows("hub"), rows("bus"), rows("weight"), strict=True):
        if weight > 0:
            weights[hub][bus] += weight
    shares = {}
    for hub, by_bus in weights.items():
        total = sum(by_bus.values())
        shares[hub] = {bus: weight / total for bus, weight in by_bus.items()}
    return shares


class HubChecks(CheckPart):
    """The balance at each bus and each best response are checked with the weights that `inputs` vouches for."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """Where 1 MW at each hub lands on the grid."""
        system = outcome.system
        if not (system.nodes.feeder == GRID).any():  # the feeders were cleared without their grid
            return
        stated = _stated_weights(tables)
        yield Figure("number of hubs", np.array(["the table hubs"]), len(system.aggregates), len(stated))
        for name, pnode in zip(system.aggregates.name, system.aggregates.position, strict=True):
            landed = system.pnodes.at_nodes(np.array([pnode]), np.ones(1))
            shares = stated.get(name, {})
            nodes = np.flatnonzero(landed)
            names = np.full(len(nodes), f"hub {name}", dtype=object)
            yield Figure(
                "weight of a bus", names, landed[nodes], [shares.get(bus, 0) for bus in system.nodes.bus[nodes]]
            )
            yield Figure("sum of the weights", np.array([f"hub {name}"]), landed.sum(), 1)

    def prices(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """A hub's price = the sum over its buses of weight * LMP, and so for each part. One blank LMP blanks them."""
        system = outcome.system
        if not len(system.aggregates):
            return
        weights = _stated_weights(CaseTables(result.case, system))
        of_buses = by_period(result, "prices")
        of_hubs = by_period(result, "hub_prices")
        place_of_bus = {bus: place for place, bus in enumerate(of_buses["bus"][0].tolist())}
        names = of_hubs["hub"][0]
        unpriced = np.isnan(of_buses["price"])
        for column in PRICE_COLUMNS:
            at_buses = np.where(unpriced, np.nan, of_buses[column])
            due = np.zeros(of_hubs[column].shape)
            for hub, name in enumerate(names):
                for bus, weight in weights.get(name, {}).items():
                    due[:, hub] += weight * at_buses[:, place_of_bus[bus]]
            what = "price" if column == "price" else f"{column} part"
            wrongly_blank = np.isnan(of_hubs[column]) != np.isnan(due)
            message = f"the {what} of hub {{name}} must be blank exactly where one of its buses has no price"
            yield from worst(wrongly_blank.astype(float), 0, names, message)
            error = np.nan_to_num(np.abs(of_hubs[column] - due))
            message = f"the {what} of hub {{name}} is {{error}} $/MWh from the weighted average of its buses"
            yield from worst(error, allowed(PRICE, np.nan_to_num(due)), names, message)


PART = HubChecks()
