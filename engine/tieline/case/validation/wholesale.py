"""The rules of links, outages, storage and reserves."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.report import flag
from tieline.components.links.data import link_range
from tieline.components.storage.data import charging_limit, final_energy, initial_energy
from tieline.errors import Problem
from tieline.network.output_limits import capacity

Rule = tuple[str, np.ndarray, str]  # a column, the rows that break the rule, and the message


def problems(columns: Columns) -> Iterator[Problem]:
    rules = {
        "links": _links,
        "outages": _outages,
        "storage": _storage,
        "reserves": _reserves,
        "reserve_offers": _offers,
    }
    for table, own in rules.items():
        for column, broken, message in own(columns) if len(columns.case.tables[table]) else ():
            yield from flag(columns, table, column, broken, message)
    if (stores := columns("resources", "kind") == "storage").any() and not horizon_fault(columns):
        for column, broken, message in _stores(columns):
            yield from flag(columns, "resources", column, broken & stores & columns("resources", "in_service"), message)


def _of(columns: Columns, table: str, column: str, values: np.ndarray, missing: object) -> np.ndarray:
    """The value of what each row refers to."""
    return np.append(values, missing)[columns.rows(table, column)]  # type: ignore[call-overload]


def _in_feeder(columns: Columns, table: str, column: str) -> np.ndarray:
    return _of(columns, table, column, columns("buses", "feeder") != "", False)


def _links(columns: Columns) -> Iterator[Rule]:
    least, most = link_range(columns)
    for end in ("from_bus", "to_bus"):
        yield end, _in_feeder(columns, "links", end), "'{}' is in a feeder. A link joins buses of the grid."
    same = (columns("links", "from_bus") == columns("links", "to_bus")) & (columns("links", "to_bus") != "")
    yield "to_bus", same, "'{}' is at both ends. Join two different buses."
    yield "p_max_mw", least > most, "{} is below p_min_mw. Swap or correct them."
    message = "{} would make power out of the link's losses. Set it to 0, and add a second link for the other way."
    yield "p_min_mw", (least < 0) & (columns("links", "efficiency") < 1), message


def _outages(columns: Columns) -> Iterator[Rule]:
    in_feeder = _of(columns, "outages", "line", _in_feeder(columns, "lines", "from_bus"), False)
    yield "line", in_feeder, "'{}' is in a feeder. Only lines of the grid can be out by period."
    crossed = columns("outages", "last_period") < columns("outages", "first_period")
    yield "last_period", crossed, "{} is before first_period. Swap or correct them."


def _storage(columns: Columns) -> Iterator[Rule]:
    other = _of(columns, "storage", "resource", columns("resources", "kind") != "storage", False)
    yield "resource", other, "'{}' is not of the kind storage. Set its kind, or remove this row."
    least, most = columns("storage", "min_energy_mwh"), columns("storage", "energy_mwh")
    over = {name: columns("storage", name) > most for name in ("min_energy_mwh", "initial_mwh", "final_mwh")}
    for name, broken in over.items():
        yield name, broken, "{} is more than energy_mwh. Lower it."
    yield "initial_mwh", columns("storage", "initial_mwh") < least, "{} is less than min_energy_mwh. Raise it."
    if not horizon_fault(columns) and isinstance(hours := columns.case.setting("period_hours"), int | float):
        message = "cannot be reached in time, even by charging throughout. Lower it, or let the resource charge faster."
        yield "final_mwh", _out_of_reach(columns, hours) & ~other & ~np.any(list(over.values()), axis=0), message


def _out_of_reach(columns: Columns, hours: float) -> np.ndarray:
    resource, level = columns.rows("storage", "resource"), initial_energy(columns)
    if not len(columns.case.resources):
        return resource > 0
    keep = (1 - columns("storage", "self_discharge")) ** hours
    for p in charging_limit(columns)[:, resource]:
        drawn = np.maximum(p / columns("storage", "discharge_efficiency"), p * columns("storage", "charge_efficiency"))
        level = np.minimum(keep * level - hours * drawn, columns("storage", "energy_mwh"))
    return (level < final_energy(columns) - 1e-9) & (resource >= 0) & columns("resources", "in_service")[resource]


def _stores(columns: Columns) -> Iterator[Rule]:
    rows, offers = np.arange(len(columns.case.resources)), columns.rows("offers", "resource")
    unlisted = ~np.isin(rows, columns.rows("storage", "resource"))
    yield "kind", unlisted, "storage needs a row in the table storage, with its energy_mwh. Add one."
    unlimited = (np.isinf(capacity(columns)) | np.isinf(charging_limit(columns))).any(axis=0)
    yield "p_max_mw", unlimited, "storage needs limits on its power. Give p_max_mw, and p_min_mw if it differs."
    priced = np.isin(rows, offers) | (columns("resources", "price") != 0)
    negative = (columns("resources", "price") < 0) | np.isin(rows, offers[columns("offers", "price") < 0])
    negative |= priced & (columns.multipliers("resources", "price_profile") < 0).any(axis=0)
    yield "price", negative, "storage cannot offer below 0 $/MWh. Correct its price, its offers or their profile."


def _reserves(columns: Columns) -> Iterator[Rule]:
    unknown = ~np.isin(columns("reserves", "zone"), ["", *set(columns("buses", "zone").tolist())])
    yield "zone", unknown, "no bus is in zone '{}'. Give buses that zone, or correct the name."


def _offers(columns: Columns) -> Iterator[Rule]:
    in_feeder = _of(columns, "reserve_offers", "resource", _in_feeder(columns, "resources", "bus"), False)
    yield "resource", in_feeder, "'{}' is in a feeder, whose bid curve cannot hold reserve. Remove this row."
    own = _of(columns, "reserve_offers", "resource", _of(columns, "resources", "bus", columns("buses", "zone"), ""), "")
    zone = _of(columns, "reserve_offers", "reserve", columns("reserves", "zone"), "")
    outside = (zone != "") & (zone != own) & (columns.rows("reserve_offers", "resource") >= 0) & ~in_feeder
    yield "reserve", outside, "'{}' is for another zone than that of the resource's bus. Choose another reserve."
