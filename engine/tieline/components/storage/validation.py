"""The rules of storage."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault
from tieline.case.validation.part import Coupling, ValidationPart, couplings
from tieline.case.validation.report import flag, flag_by_period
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
        overridden = list(_overridden_limits(columns))
        yield from overridden
        if not overridden:
            yield from _within_reach(columns, hours, ~already_blamed)


def _overridden_limits(columns: Columns) -> Iterator[Problem]:
    """The limits in the table are the widest, so what a store holds at the end of one day is allowed on the next."""
    floor = columns.by_period("storage", "min_energy_mwh")
    ceiling = columns.by_period("storage", "energy_mwh")
    least = columns("storage", "min_energy_mwh")
    most = columns("storage", "energy_mwh")

    def outside(period: int, row: int) -> str:
        return (
            f"{floor[period, row]:g} to {ceiling[period, row]:g} MWh in period {period + 1} is no range within its own "
            f"{least[row]:g} to {most[row]:g} MWh. An override may only narrow that range."
        )

    names = ("energy_mwh", "min_energy_mwh")
    is_outside = (floor < least) | (ceiling > most) | (floor > ceiling)
    yield from flag_by_period(columns, "storage", names, is_outside & columns.overridden("storage", *names), outside)


def _within_reach(columns: Columns, hours: float, judged: np.ndarray) -> Iterator[Problem]:
    """A store must be able to charge up to its least and its final energy, and to discharge down to a derate."""
    emptiest, fullest = _reach(columns, hours)
    floor = columns.by_period("storage", "min_energy_mwh")
    ceiling = columns.by_period("storage", "energy_mwh")
    # A store that is out in every period is no part of the market, so it has nothing to reach.
    takes_part = np.asarray(columns.by_period("resources", "in_service").any(axis=0))
    judged = judged & columns.referred("storage", "resource", takes_part, False)

    def too_late(period: int, _row: int) -> str:
        return (
            f"this limit cannot be reached by period {period + 1}, even at full power. Ease it, or let it begin later."
        )

    for name, is_missed in (
        ("min_energy_mwh", fullest < floor - _ROUNDING_MWH),
        ("energy_mwh", emptiest > ceiling + _ROUNDING_MWH),
    ):
        is_overridden = columns.overriding_row("storage", name) >= 0
        yield from flag_by_period(columns, "storage", (name,), is_missed & is_overridden & judged, too_late)

    ends_low = fullest[-1] < np.minimum(final_energy(columns), ceiling[-1]) - _ROUNDING_MWH
    message = "cannot be reached in time, even by charging throughout. Lower it, or let the resource charge faster."
    is_cyclic = columns("storage", "cyclic")
    yield from flag(columns, "storage", "final_mwh", ends_low & judged & ~is_cyclic, message)
    message = (
        "it cannot make up its self-discharge and end at min_energy_mwh or above, even by charging whenever it is in "
        "service. Lower min_energy_mwh or self_discharge, or let it charge for longer."
    )
    yield from flag(columns, "storage", "cyclic", ends_low & judged & is_cyclic, message)


def _reach(columns: Columns, hours: float) -> tuple[np.ndarray, np.ndarray]:
    """By period and store, the MWh that it would hold by always discharging, and by always charging, at full power."""
    resource = columns.rows("storage", "resource")
    in_service = columns.by_period("resources", "in_service")
    discharging = columns("storage", "discharge_efficiency")
    charging = columns("storage", "charge_efficiency")

    def drawn_mwh(limit: np.ndarray) -> np.ndarray:
        p = np.where(in_service, limit, 0)[:, resource]
        return hours * np.maximum(p / discharging, p * charging)

    least_drawn = drawn_mwh(charging_limit(columns))
    most_drawn = drawn_mwh(capacity(columns))
    floor = columns.by_period("storage", "min_energy_mwh")
    ceiling = columns.by_period("storage", "energy_mwh")
    keep = (1 - columns("storage", "self_discharge")) ** hours
    emptiest = np.empty(floor.shape)
    fullest = np.empty(floor.shape)
    low = initial_energy(columns)
    # A cyclic store may begin full. Without overrides it is tried from its least, to which it must be able to return.
    may_begin_full = columns("storage", "cyclic") & columns.overridden("storage", "min_energy_mwh")
    high = np.where(may_begin_full, ceiling[-1], low)
    for period in range(columns.periods):
        low = emptiest[period] = np.maximum(keep * low - most_drawn[period], floor[period])
        high = fullest[period] = np.minimum(keep * high - least_drawn[period], ceiling[period])
    return emptiest, fullest


def _resources(columns: Columns) -> Iterator[Problem]:
    stores = is_storage(columns) & columns.ever_in_service("resources")
    rows = np.arange(len(stores))
    unlisted = ~np.isin(rows, columns.rows("storage", "resource"))
    message = "storage needs a row in the table storage, with its energy_mwh. Add one."
    yield from flag(columns, "resources", "kind", stores & unlisted, message)

    unlimited = (np.isinf(capacity(columns)) | np.isinf(charging_limit(columns))).any(axis=0)
    message = "storage needs limits on its power. Give p_max_mw, and p_min_mw if it differs."
    yield from flag(columns, "resources", "p_max_mw", stores & unlimited, message)

    price = columns.by_period("resources", "price")
    offering = columns.rows("offers", "resource")
    has_price = np.isin(rows, offering) | (price != 0).any(axis=0)
    negative_offer = np.isin(rows, offering[columns("offers", "price") < 0])
    negative_profile = (columns.multipliers("resources", "price_profile") < 0).any(axis=0)
    negative = (price < 0) | negative_offer | (has_price & negative_profile)
    message = "storage cannot offer below 0 $/MWh. Correct its price, its offers or their profile."
    yield from flag_by_period(columns, "resources", ("price",), stores & negative, lambda _period, _row: message)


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
        yield Coupling("storage", is_storage(columns) & columns.ever_in_service("resources"), "kind")


PART = StorageValidation()
