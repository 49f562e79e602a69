"""The rules of resources, offers and profiles: ranges that exist and costs that are convex."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.case.validation.cells import horizon_fault, used_profiles
from tieline.case.validation.report import doubt, flag
from tieline.errors import Problem, listing
from tieline.network.output_limits import capacity, least_output


def problems(columns: Columns) -> Iterator[Problem]:
    crossed = columns("resources", "q_min_mvar") > columns("resources", "q_max_mvar")
    yield from flag(columns, "resources", "q_min_mvar", crossed, "is above q_max_mvar. Correct one of them.")
    message = "0 would mean endless reactive power. Leave it blank, or give a value such as 0.95."
    yield from flag(columns, "resources", "power_factor", columns("resources", "power_factor") == 0, message)
    crossed = columns("retail_offers", "price_low") > columns("retail_offers", "price_high")
    yield from flag(columns, "retail_offers", "price_low", crossed, "{} is above price_high. Swap or correct them.")
    if len(columns.case.resources):
        if len(columns.case.offers):
            yield from _offer_order(columns)
            yield from _replaced_prices(columns)
        yield from _unpriced(columns)
    if len(columns.case.startup_costs) and len(columns.case.resources):
        yield from _startup_costs(columns)
    if not horizon_fault(columns):
        yield from _profiles(columns)
        yield from _ranges(columns)
        yield from _price_profiles(columns)


def _offer_order(columns: Columns) -> Iterator[Problem]:
    resource, price = columns.rows("offers", "resource"), columns("offers", "price")
    demand = columns("resources", "kind")[resource] == "demand"
    order = np.argsort(resource, kind="stable")
    cost = np.where(demand, -price, price)[order]
    falls = np.zeros(len(order), dtype=bool)
    falls[order[1:]] = (np.diff(resource[order]) == 0) & (cost[1:] < cost[:-1])
    for kind, side, way in ((~demand, "below", "rising"), (demand, "above", "falling")):
        message = f"{{}} is {side} the block before it. List this resource's blocks by {way} price."
        yield from flag(columns, "offers", "price", falls & kind & (resource >= 0), message)


def _replaced_prices(columns: Columns) -> Iterator[Problem]:
    price = columns("resources", "price")
    unused = np.isin(np.arange(len(price)), columns.rows("offers", "resource")) & (price != 0)
    advice = "Change the table offers instead, and leave this blank."
    yield from doubt(columns, "resources", "price", unused, "is not used, because its offers replace it", advice)


def _startup_costs(columns: Columns) -> Iterator[Problem]:
    name, hours, cost = (columns("startup_costs", column) for column in ("resource", "hours_off", "cost"))
    before = dict(zip(columns("commitment", "resource"), columns("commitment", "startup_cost"), strict=True))
    known = columns.rows("startup_costs", "resource") >= 0
    missing, falls = np.array([each not in before for each in name]), np.zeros(len(name), dtype=bool)
    yield from flag(
        columns, "startup_costs", "resource", known & missing, "'{}' has no row in the table commitment. Add one."
    )
    for row in np.argsort(hours, kind="stable"):
        falls[row], before[name[row]] = cost[row] < before.get(name[row], -np.inf), cost[row]
    yield from flag(
        columns, "startup_costs", "cost", falls, "{} is less than a start after a shorter time off. Costs must rise."
    )


def _unpriced(columns: Columns) -> Iterator[Problem]:
    blank = pd.isna(columns.cells("resources", "price")) & (columns("resources", "quadratic_price") == 0)
    blank[columns.rows("offers", "resource")[columns.rows("offers", "resource") >= 0]] = False
    blank[[row for row in columns.rows("retail_offers", "resource") if row >= 0]] = False
    blank[blank] = [kind in ("generator", "demand") for kind in columns("resources", "kind")[blank]]
    yield from doubt(columns, "resources", "price", blank, "is blank and there are no offers, so the price is 0")


def _profiles(columns: Columns) -> Iterator[Problem]:
    used = used_profiles(columns)
    periods, period = len(columns.profiles), columns("profiles", "period")
    if used and len(missing := np.setdiff1d(np.arange(1, periods + 1), period)):
        lacking = listing([str(each) for each in missing])
        message = f"has no row for period {lacking}. Add rows, or lower the setting periods."
        yield Problem(message, "profiles", column="period")
    for name in columns.ids("profiles"):
        if name in used:
            blank = columns.case.profiles[name].isna().to_numpy() & (period <= periods)
            yield from flag(columns, "profiles", name, blank, "is blank, but the profile is in use. Fill it in.")
    if (period > periods).any():
        message = f"the rows after period {periods} are not used. Raise the setting periods to clear them."
        yield Problem(message, "profiles", column="period", warning=True)


def _ranges(columns: Columns) -> Iterator[Problem]:
    p_min, p_max = least_output(columns), capacity(columns)
    active = columns("resources", "in_service") & (columns("resources", "kind") != "capacitor")
    crossed = (p_min > p_max + 1e-9) & active

    def message(row: int) -> str:
        period = int(crossed[:, row].argmax())
        when = "" if crossed[:, row].all() else f" in period {period + 1}"
        return (
            f"{p_min[period, row]:g} MW is above the {p_max[period, row]:g} MW available{when}. "
            "Lower it, or raise p_max_mw, its profile or its offers."
        )

    yield from flag(columns, "resources", "p_min_mw", crossed.any(axis=0), message)


def _price_profiles(columns: Columns) -> Iterator[Problem]:
    resource = columns.rows("offers", "resource")
    blocks = np.bincount(resource[resource >= 0], minlength=len(columns.case.resources))
    curved = (blocks > 1) | (columns("resources", "quadratic_price") > 0)
    negative = (columns.multipliers("resources", "price_profile") < 0).any(axis=0)
    message = (
        "'{}' goes negative, which would turn this resource's cost curve upside down. Use it with a single price only."
    )
    yield from flag(columns, "resources", "price_profile", curved & negative, message)
