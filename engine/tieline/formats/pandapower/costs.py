"""Put pandapower's polynomial and piecewise linear costs on resources."""

from math import inf

import numpy as np

from tieline.formats.grids.draft import NO_COSTS, Draft, Row
from tieline.formats.grids.piecewise import PricedResource, is_convex, with_piecewise_cost
from tieline.formats.grids.records import Record
from tieline.formats.pandapower.network import Network

_REACTIVE_COST_COLUMNS = ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")


class Costs:
    """The rows of poly_cost and pwl_cost. Each is handed out once, to the element that it names."""

    def __init__(self, draft: Draft, network: Network) -> None:
        self._draft = draft
        self._unused: dict[str, Record] = {}  # by element, such as "gen 3"
        for row in (*network["poly_cost"].values(), *network["pwl_cost"].values()):
            self._register(row)
        self._has_costs = bool(self._unused)
        if network["polynomial_cost"] or network["piecewise_linear_cost"]:
            draft.notes.append("Left out the costs, whose sign is in doubt in version 1. Add offers before clearing.")
        elif self._has_costs:
            draft.notes.append("Took costs in euros as dollars, one for one.")
        else:
            draft.notes.append(NO_COSTS)

    def priced(self, resource: Row) -> list[Row]:
        """The resource, which is named after its element, with that element's cost.

        A piecewise cost may split it into several resources. Any offer blocks are added to the draft.
        """
        name = resource["resource"]
        cost = self._unused.pop(name, None)
        if cost is None and not self._has_costs:
            return [resource | {"price": None}]
        if cost is None:
            self._draft.remark("Assumed a price of 0 where no cost is given, as pandapower does", name)
            return [resource | {"price": 0}]
        if "points" in cost.cells:
            return self._with_piecewise_cost(resource, cost)
        return [_with_polynomial_cost(resource, cost)]

    def note_unused(self) -> None:
        """Name the costs that no resource has taken."""
        for element in self._unused:
            self._draft.remark("Left out the costs of storage, of DC lines and of what is not dispatched", element)

    def _register(self, row: Record) -> None:
        element = f"{row.required_text('et')} {row.required_text('element')}"
        is_reactive = row.text("power_type") == "q"
        if is_reactive or any(row.number(column, 0) for column in _REACTIVE_COST_COLUMNS):
            self._draft.remark("Left out the costs of reactive power", element)
        if is_reactive:
            return
        if element in self._unused:
            raise row.fault(f"{element} has a cost already. Remove one of the two.")
        self._unused[element] = row

    def _with_piecewise_cost(self, resource: Row, cost: Record) -> list[Row]:
        name = resource["resource"]
        mw, total_cost = _cost_curve(cost)
        if resource["kind"] == "demand":  # price it as a generator below 0 MW
            resource = with_reversed_sign(resource, "generator")
            mw = -mw[::-1]
            total_cost = total_cost[::-1]
        resources = []
        for part in with_piecewise_cost(resource, mw, total_cost):
            if part.resource["kind"] == "demand" and name.startswith("ext_grid"):
                resources += _export_generators(part)
            else:
                resources.append(part.resource)
                self._draft.tables["offers"] += part.offers
        if not is_convex(mw, total_cost):
            self._draft.remark("Took the highest of the segments' lines for a cost that is not convex", name)
        return resources


def with_reversed_sign(resource: Row, kind: str) -> Row:
    """The same limits with power counted the other way, between the load and the generator sign conventions."""
    return resource | {
        "kind": kind,
        "p_min_mw": 0 - resource["p_max_mw"],  # unlike a plain minus, this never gives -0.0
        "p_max_mw": 0 - resource["p_min_mw"],
        "q_min_mvar": 0 - resource["q_max_mvar"],
        "q_max_mvar": 0 - resource["q_min_mvar"],
    }


def _with_polynomial_cost(resource: Row, cost: Record) -> Row:
    price = cost.number("cp1_eur_per_mw", 0)
    quadratic_price = cost.number("cp2_eur_per_mw2", 0)
    if resource["kind"] == "demand":
        price = 0 - price  # a load's bid is the negative of its cost
        quadratic_price = abs(quadratic_price)  # pandapower's manual and its solver differ on this sign
    fixed_cost = cost.number("cp0_eur", 0)
    return resource | {"price": price, "quadratic_price": quadratic_price or None, "fixed_cost": fixed_cost or None}


def _cost_curve(cost: Record) -> tuple[np.ndarray, np.ndarray]:
    """The points of a piecewise cost, in MW and in $/h.

    pandapower gives ranges of MW with a price each. The line of the first range passes through the origin.
    """
    ranges = cost.cell("points")
    is_list_of_triples = isinstance(ranges, list) and all(isinstance(each, list) and len(each) == 3 for each in ranges)
    if not is_list_of_triples or not ranges:
        raise cost.fault("points must be a list of [from MW, to MW, price].")
    numbers = []
    for triple in ranges:
        numbers.append([Record({"points": value}, cost.place).number("points") for value in triple])
    from_mw, to_mw, price = np.array(numbers).T
    if (to_mw <= from_mw).any() or (from_mw[1:] != to_mw[:-1]).any():
        raise cost.fault("each range of points must rise, and start where the one before ends.")
    cost_at_first_point = from_mw[0] * price[0]
    cost_of_ranges = (to_mw - from_mw) * price
    return np.r_[from_mw[0], to_mw], np.cumsum(np.r_[cost_at_first_point, cost_of_ranges])


def _export_generators(purchase: PricedResource) -> list[Row]:
    """What an ext_grid buys, as one generator below 0 MW for each block.

    Attaching the case as a feeder removes the generators at its root, whereas a demand would stay.
    """
    demand = purchase.resource
    blocks = purchase.offers or [{"mw": inf, "price": demand["price"]}]
    generators: list[Row] = []
    block_start_mw = 0.0
    for block in blocks:
        part = demand | {
            "resource": demand["resource"].replace("demand", "export"),
            "price": block["price"],
            "p_min_mw": max(min(demand["p_min_mw"] - block_start_mw, block["mw"]), 0),
            "p_max_mw": min(demand["p_max_mw"] - block_start_mw, block["mw"]),
        }
        if generators:  # only the first has the fixed cost and the reactive power
            part |= {"fixed_cost": None, "q_min_mvar": 0, "q_max_mvar": 0}
        generators.append(with_reversed_sign(part, "generator"))
        block_start_mw += block["mw"]
    return generators
