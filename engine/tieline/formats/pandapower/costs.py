"""Put pandapower's costs on resources."""

from collections.abc import Iterator
from math import inf

import numpy as np

from tieline.formats.grids.draft import NO_COSTS, Draft, Row
from tieline.formats.grids.records import Record
from tieline.formats.matpower.costs import PIECEWISE, with_cost
from tieline.formats.pandapower.network import Network


class Costs:
    def __init__(self, draft: Draft, network: Network) -> None:
        self._draft = draft
        self._unused: dict[str, Record] = {}
        for row in (*network["poly_cost"].values(), *network["pwl_cost"].values()):
            element, reactive = f"{row.name('et')} {row.name('element')}", row.text("power_type") == "q"
            if reactive or any(row.number(key, 0) for key in ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")):
                draft.remark("Left out the costs of reactive power", element)
            if not reactive and self._unused.setdefault(element, row) is not row:
                raise row.fault(f"{element} has a cost already. Remove one of the two.")
        self._given = bool(self._unused)
        if network["polynomial_cost"] or network["piecewise_linear_cost"]:
            draft.notes.append("Left out the costs, whose sign is in doubt in version 1. Add offers before clearing.")
        else:
            draft.notes.append("Took costs in euros as dollars, one for one." if self._given else NO_COSTS)

    def priced(self, resource: Row) -> Iterator[Row]:
        """A resource named after its row, with its cost. A piecewise cost may split it."""
        name = resource["resource"]
        if (cost := self._unused.pop(name, None)) is None:
            if self._given:
                self._draft.remark("Assumed a price of 0 where no cost is given, as pandapower does", name)
            yield resource | {"price": 0 if self._given else None}
        elif "points" in cost.cells:
            yield from self._piecewise(resource, cost)
        else:
            price, quadratic = cost.number("cp1_eur_per_mw", 0), cost.number("cp2_eur_per_mw2", 0)
            if resource["kind"] == "demand":  # pandapower's manual and its solver differ on the sign of a load's square
                price, quadratic = 0 - price, abs(quadratic)
            fixed = cost.number("cp0_eur", 0)
            yield resource | {"price": price, "quadratic_price": quadratic or None, "fixed_cost": fixed or None}

    def note_unused(self) -> None:
        for element in self._unused:
            self._draft.remark("Left out the costs of storage, of DC lines and of what is not dispatched", element)

    def _piecewise(self, resource: Row, cost: Record) -> Iterator[Row]:
        name, points = resource["resource"], _points(cost)
        if resource["kind"] == "demand":
            resource, points = mirrored(resource, "generator"), points[::-1] * [-1, 1]
        offers: list[Row] = []
        bent: list[str] = []
        for part in with_cost(resource, np.r_[PIECEWISE, 0, 0, len(points), points.ravel()], offers, bent):
            own = [block for block in offers if block["resource"] == part["resource"]]
            if part["kind"] == "demand" and name.startswith("ext_grid"):
                yield from _exports(part, own)
            else:
                self._draft.tables["offers"] += own
                yield part
        if bent:
            self._draft.remark("Took the highest of the segments' lines for a cost that is not convex", name)


def _points(cost: Record) -> np.ndarray:
    """MW and total cost, from ranges with their slopes. The first range's line passes through the origin."""
    ranges = cost.cell("points")
    if (
        not isinstance(ranges, list)
        or not ranges
        or any(not isinstance(each, list) or len(each) != 3 for each in ranges)
    ):
        raise cost.fault("points must be a list of [from MW, to MW, price].")
    start, end, price = np.array(
        [[Record({"points": value}, cost.place).number("points") for value in each] for each in ranges]
    ).T
    if (end <= start).any() or (start[1:] != end[:-1]).any():
        raise cost.fault("each range of points must rise, and start where the one before ends.")
    return np.column_stack([np.r_[start[0], end], np.cumsum(np.r_[start[0] * price[0], (end - start) * price])])


def mirrored(resource: Row, kind: str) -> Row:
    """The same limits, with power counted the other way."""
    ends = (("p_min_mw", "p_max_mw"), ("q_min_mvar", "q_max_mvar"))
    return resource | {"kind": kind} | {key: 0 - resource[other] for pair in ends for key, other in (pair, pair[::-1])}


def _exports(demand: Row, blocks: list[Row]) -> Iterator[Row]:
    """What an ext_grid buys, as generators below 0 MW: unlike a demand, they go when it is attached as a feeder."""
    start = 0.0
    for number, block in enumerate(blocks or [{"mw": inf, "price": demand["price"]}]):
        limits = {"p_min_mw": max(min(demand["p_min_mw"] - start, block["mw"]), 0)}
        limits["p_max_mw"] = min(demand["p_max_mw"] - start, block["mw"])
        rest = {"fixed_cost": None, "q_min_mvar": 0, "q_max_mvar": 0} if number else {}
        name = demand["resource"].replace("demand", "export")
        yield mirrored(demand | limits | rest, "generator") | {"resource": name, "price": block["price"]}
        start += block["mw"]
