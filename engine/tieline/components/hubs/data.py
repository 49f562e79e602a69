"""Hubs as the network's aggregate pricing nodes, and the loads and resources that are on them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import AT_ONE_BUS, AggregateMembers, Aggregates, Elements, Loads, Nodes, Resources
from tieline.network.topology import sum_by


class HubData(DataPart):
    """Builds `system.aggregates` and `system.aggregate_members`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `hubs`. They follow the order of the case, and a bus with a weight of 0 is left out."""
        columns = expansion.columns
        row_of_hub = columns.ids("hubs")
        names = sorted(row_of_hub, key=row_of_hub.__getitem__)
        number_of = {name: number for number, name in enumerate(names)}
        first_pnode = len(expansion.get(Nodes))
        yield Aggregates(position=first_pnode + np.arange(len(names)), name=np.array(names, dtype=object))

        hub = np.array([number_of[name] for name in columns("hubs", "hub").tolist()], dtype=int)
        weight = columns("hubs", "weight")
        total = sum_by(hub, weight, len(names))
        rows = np.flatnonzero(weight > 0)
        yield AggregateMembers(
            position=np.arange(len(rows)),
            aggregate=hub[rows],
            node=expansion.wiring.first_node("hubs", "bus")[rows],
            weight=weight[rows] / total[hub[rows]],
        )
        if not names:
            return

        def pnodes_named_in(table: str) -> np.ndarray:
            buses = columns(table, "bus").tolist()
            pnodes = [first_pnode + number_of[bus] if bus in number_of else AT_ONE_BUS for bus in buses]
            return np.array(pnodes, dtype=int)

        yield replace(expansion.get(Loads), aggregate_pnode=pnodes_named_in("loads"))
        yield replace(expansion.get(Resources), aggregate_pnode=pnodes_named_in("resources"))


PART = HubData()
