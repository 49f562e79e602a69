"""The rules of reserve requirements and reserve offers."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.case.validation.rules import (
    Level,
    Rule,
    Scope,
    not_for_capacitors,
    within_the_horizon,
)
from tieline.components.flow_limits.validation import in_feeder
from tieline.errors import Problem


def _zones(columns: Columns) -> Iterator[Problem]:
    zones = {"", *columns("buses", "zone").tolist()}
    unknown = np.array([zone not in zones for zone in columns("reserves", "zone")])
    message = "no bus is in zone '{}'. Give buses that zone, or correct the name."
    yield from flag(columns, "reserves", "zone", unknown, message)


def _largest_unit(columns: Columns) -> Iterator[Problem]:
    is_downward = columns("reserves", "covers_largest_unit") & (columns("reserves", "direction") == "down")
    message = "only reserve up can cover the loss of a generator. Clear this cell, or change the direction."
    yield from flag(columns, "reserves", "covers_largest_unit", is_downward, message)


def _offers(columns: Columns) -> Iterator[Problem]:
    from_feeder = columns.referred("reserve_offers", "resource", in_feeder(columns, "resources", "bus"), False)
    message = "'{}' is in a feeder, whose bid curve cannot hold reserve. Remove this row."
    yield from flag(columns, "reserve_offers", "resource", from_feeder, message)

    resource_zone = columns.common("resources", "bus", columns("buses", "zone"), "")
    held_in = columns.referred("reserve_offers", "resource", resource_zone, "")
    needed_in = columns.referred("reserve_offers", "reserve", columns("reserves", "zone"), "")
    from_grid = (columns.rows("reserve_offers", "resource") >= 0) & ~from_feeder
    wrong_zone = from_grid & (needed_in != "") & (needed_in != held_in)
    on_hub = columns.referred("reserve_offers", "resource", columns.names_group("resources", "bus"), False)
    message = "'{}' is for another zone than that of the resource's bus. Choose another reserve."
    yield from flag(columns, "reserve_offers", "reserve", wrong_zone & ~on_hub, message)
    message = "'{}' is for a zone that does not hold every bus of the resource's hub. Choose another reserve."
    yield from flag(columns, "reserve_offers", "reserve", wrong_zone & on_hub, message)


def _zone_without_reserve(scope: Scope) -> np.ndarray:
    zones = set(scope.columns("reserves", "zone").tolist())
    return np.array([zone not in zones for zone in scope.columns("buses", "zone").tolist()])


class ReserveValidation(ValidationPart):
    """The tables `reserves` and `reserve_offers`, and the zones of buses."""

    unused = (
        Rule(Level.INFO, "buses", ("zone",), _zone_without_reserve, "unless a reserve names that zone."),
        Rule(
            Level.INFO,
            "reserves",
            ("profile",),
            lambda scope: scope.always_zero("reserves", "requirement_mw"),
            "where requirement_mw is 0.",
        ),
        not_for_capacitors("reserve_offers"),
        within_the_horizon("reserve_offers", "period"),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """Reserve is held on the grid, in the zone that needs it."""
        if columns.count("reserves"):
            yield from _zones(columns)
            yield from _largest_unit(columns)
        if columns.count("reserve_offers"):
            yield from _offers(columns)


PART = ReserveValidation()
