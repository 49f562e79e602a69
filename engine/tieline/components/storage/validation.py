"""The rules of storage."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import Coupling, ValidationPart, couplings
from tieline.case.validation.report import flag
from tieline.case.validation.rules import (
    Level,
    Rule,
    Scope,
)
from tieline.components.storage.data import charging_limit, final_energy, initial_energy, is_storage
from tieline.errors import Problem
from tieline.network.output_limits import capacity

_ROUNDING_MWH = 1e-9


def _energy_limits(columns: Columns) -> Iterator[Problem]:
    other_kind = columns.referred("storage", "resource", ~is_storage(columns), False)
    message = "'{}' is not of the kind storage. Set its kind, or remove this row."
    yield from flag(columns, "storage", "resource", other_kind, message)

    already_blamed = other_kind
    for name in ("min_energy_mwh", "initial_mwh", "final_mwh"):
        too_much = columns("storage", name) > columns("storage", "energy_mwh")
        yield from flag(columns, "storage", name, too_much, "{} is more than energy_mwh. Lower it.")
        already_blamed = already_blamed | too_much

    too_little = columns("storage", "initial_mwh") < columns("storage", "min_energy_mwh")
    yield from flag(columns, "storage", "initial_mwh", too_little, "{} is less than min_energy_mwh. Raise it.")

    hours = columns.case.setting("period_hours")
    if columns.count("resources") and isinstance(hours, int | float) and not horizon_fault(columns):
        message = "cannot be reached in time, even by charging throughout. Lower it, or let the resource charge faster."
        yield from flag(columns, "storage", "final_mwh", _out_of_reach(columns, hours) & ~already_blamed, message)


def _out_of_reach(columns: Columns, hours: float) -> np.ndarray:
    """By store, whether it ends below its final energy even if it always charges as fast as it can."""
    keep = (1 - columns("storage", "self_discharge")) ** hours
    energy = initial_energy(columns)
    for p in charging_limit(columns)[:, columns.rows("storage", "resource")]:
        drawn = np.maximum(p / columns("storage", "discharge_efficiency"), p * columns("storage", "charge_efficiency"))
        energy = np.minimum(keep * energy - hours * drawn, columns("storage", "energy_mwh"))
    in_service = columns.referred("storage", "resource", columns("resources", "in_service"), False)
    return in_service & (energy < final_energy(columns) - _ROUNDING_MWH)


def _resources(columns: Columns) -> Iterator[Problem]:
    stores = is_storage(columns) & columns("resources", "in_service")
    rows = np.arange(len(stores))
    unlisted = ~np.isin(rows, columns.rows("storage", "resource"))
    message = "storage needs a row in the table storage, with its energy_mwh. Add one."
    yield from flag(columns, "resources", "kind", stores & unlisted, message)

    unlimited = (np.isinf(capacity(columns)) | np.isinf(charging_limit(columns))).any(axis=0)
    message = "storage needs limits on its power. Give p_max_mw, and p_min_mw if it differs."
    yield from flag(columns, "resources", "p_max_mw", stores & unlimited, message)

    price = columns("resources", "price")
    offering = columns.rows("offers", "resource")
    has_price = np.isin(rows, offering) | (price != 0)
    negative_offer = np.isin(rows, offering[columns("offers", "price") < 0])
    negative_profile = (columns.multipliers("resources", "price_profile") < 0).any(axis=0)
    negative = (price < 0) | negative_offer | (has_price & negative_profile)
    message = "storage cannot offer below 0 $/MWh. Correct its price, its offers or their profile."
    yield from flag(columns, "resources", "price", stores & negative, message)


def _feeder_price_unused(scope: Scope) -> np.ndarray:
    """On the grid, a feeder's price is only the forecast against which its DSO schedules what joins its periods."""
    columns = scope.columns
    scheduled = np.any([coupling.resources for coupling in couplings(columns, scope.market)], axis=0)
    feeder_of_resource = scope.of("resources", "bus", columns.rows("buses", "feeder"))
    schedules = np.isin(np.arange(columns.count("feeders")), feeder_of_resource[scheduled])
    is_forecast = schedules & (scope.market != "integrated")
    if scope.market == "settlement":
        return ~is_forecast & (columns("feeders", "price") != 0)
    return ~is_forecast & (columns("feeders", "grid_bus") != "")


class StorageValidation(ValidationPart):
    """The table `storage`, and the resources of that kind."""

    unused = (
        Rule(
            Level.DOUBT,
            "storage",
            ("initial_mwh", "final_mwh"),
            lambda scope: scope.columns("storage", "cyclic"),
            "on a cyclic store, whose level the market chooses. Leave it blank, or turn cyclic off.",
        ),
    )
    unused_in_run = (
        Rule(
            Level.INFO,
            "feeders",
            ("price", "price_profile"),
            _feeder_price_unused,
            "where the feeder trades at the grid's price and its DSO schedules no storage or ramped DER.",
        ),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """A store needs limits on its power and its energy, and a final state of charge that it can reach."""
        if columns.count("storage"):
            yield from _energy_limits(columns)
        if is_storage(columns).any() and not horizon_fault(columns):
            yield from _resources(columns)

    def couplings(self, columns: Columns) -> Iterator[Coupling]:
        """The state of charge joins the periods."""
        yield Coupling("storage", is_storage(columns) & columns("resources", "in_service"), "kind")


PART = StorageValidation()
