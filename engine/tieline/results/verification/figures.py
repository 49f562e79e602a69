"""Do the figures that no other check reads agree with the case and the rest of the result?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.tolerance import ANGLE, MONEY, PRICE, allowed, worst

SETTLEMENT_CURVE_ERROR = 0.01  # $/h. A settlement has no options, and traces its curves to the default error.


def are_consistent(outcome: Outcome, result: Result) -> Iterator[str]:
    yield from _summary(outcome, result)
    yield from _blanks(outcome, result)
    yield from _reference_angles(outcome)
    if "storage" in result.tables:
        yield from _forecasts(outcome, result)


def _summary(outcome: Outcome, result: Result) -> Iterator[str]:
    system = outcome.system
    summary = result.summary
    periods = system.periods if system.step == "period" else 1
    for name, figure in (("periods", periods), ("period_hours", system.hours)):
        if summary[name] != figure:
            yield f"the summary gives {name} as {summary[name]}, but the case gives {figure}"

    # The error excuses an award that costs less than its curve, so it may be no more than was asked for.
    smooth = outcome.conic_feeders or system.resources.quadratic_cost[:, system.in_feeder].any()
    asked = result.options.get("curve_error", SETTLEMENT_CURVE_ERROR) if smooth and outcome.curves else 0
    dearest = max((np.abs(cost).max() for _, cost in outcome.curves.values()), default=0)
    if not 0 <= outcome.curve_error <= asked + allowed(MONEY, dearest):
        yield f"the summary gives curve_error_per_h as {outcome.curve_error:.4g}, but it can be at most {asked:.4g}"

    if outcome.integrated_cost is not None:
        turnover = np.abs(result.settlement["cost"]).sum()
        if not outcome.integrated_cost <= summary["total_cost"] + allowed(MONEY * system.periods, turnover):
            yield "the summary gives an integrated_cost above the cost of this dispatch"


def _blanks(outcome: Outcome, result: Result) -> Iterator[str]:
    """The grid has no reactive power or voltage magnitudes, and a feeder's model has no angles."""
    system = outcome.system
    on_grid = system.nodes.feeder == GRID
    for table, column, blank in (
        ("prices", "reactive_price", on_grid | ~system.priced),
        ("dispatch", "q_mvar", on_grid[system.resources.node]),
        ("flows", "q_mvar", on_grid[system.lines.start]),
        ("voltages", "v_pu", on_grid),
        ("voltages", "angle_deg", ~on_grid),
    ):
        if (blank & ~np.isnan(by_period(result, table)[column])).any():
            yield f"{column} in the table {table} has a number where the market gives none"


def _reference_angles(outcome: Outcome) -> Iterator[str]:
    """Flows fix only the differences between angles. Each island's are counted from one of its buses."""
    system = outcome.system
    on_grid = np.flatnonzero(system.nodes.feeder == GRID)
    error = np.zeros(outcome.angle.shape)
    for period in range(system.periods):
        _, first, island = np.unique(system.at(period).island[on_grid], return_index=True, return_inverse=True)
        least = np.full(len(first), np.inf)
        np.minimum.at(least, island, np.abs(outcome.angle[period, on_grid]))
        error[period, on_grid[first]] = least
    yield from worst(error, ANGLE, system.nodes.bus, "no angle in the island of bus {name} is within {error} rad of 0")


def _forecasts(outcome: Outcome, result: Result) -> Iterator[str]:
    """Only a store that its DSO scheduled has a forecast. Where its feeder gives a price, that is the forecast."""
    system = outcome.system
    position = system.storage.position
    names = system.resources.name[position]
    stated = by_period(result, "storage")["forecast_price"]
    scheduled = np.isin(position, outcome.self_scheduled)
    error = np.where(np.isnan(stated) == scheduled, np.inf, 0)
    if scheduled.any():
        owner = system.nodes.feeder[system.resources.node[position[scheduled]]]
        feeder = CaseTables(result.case, system).named("feeders", system.feeders.name[owner])
        given = feeder("price") * feeder.profile("price_profile")
        error[:, scheduled] += np.nan_to_num(np.abs(stated[:, scheduled] - given))
    yield from worst(error, PRICE, names, "the forecast_price of {name} is not its feeder's")
