"""Do the figures that no other check reads agree with the case and the rest of the result?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import ANGLE, MONEY, allowed, worst
from tieline.results.verification.part import CheckPart


def are_consistent(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test the summary's other figures, the cells that must be blank, and the components' other figures."""
    yield from _summary(outcome, result)
    yield from _blanks(outcome, result)
    yield from _reference_angles(outcome)
    for part in parts(CheckPart):
        yield from part.other_figures(outcome, result)


def _summary(outcome: Outcome, result: Result) -> Iterator[str]:
    """The horizon is the case's, and integrated_cost <= total_cost."""
    system = outcome.system
    summary = result.summary
    periods = system.periods if system.step == "period" else 1
    for name, figure in (("periods", periods), ("period_hours", system.hours)):
        if summary[name] != figure:
            yield f"the summary gives {name} as {summary[name]}, but the case gives {figure}"

    if outcome.integrated_cost is not None:
        turnover = np.abs(result.settlement["cost"]).sum()
        tolerance = allowed(MONEY * system.periods, turnover)
        if not outcome.integrated_cost <= summary["total_cost"] + tolerance:
            yield "the summary gives an integrated_cost above the cost of this dispatch"


def _blanks(outcome: Outcome, result: Result) -> Iterator[str]:
    """The grid has no reactive power or voltage magnitudes, and a feeder's model has no angles."""
    system = outcome.system
    on_grid = system.nodes.feeder == GRID
    for table, column, must_be_blank in (
        ("prices", "reactive_price", on_grid | ~system.priced),
        ("dispatch", "q_mvar", on_grid[system.resources.node]),
        ("flows", "q_mvar", on_grid[system.lines.start]),
        ("voltages", "v_pu", on_grid),
        ("voltages", "angle_deg", ~on_grid),
    ):
        has_number = ~np.isnan(by_period(result, table)[column])
        if (must_be_blank & has_number).any():
            yield f"{column} in the table {table} has a number where the market gives none"


def _reference_angles(outcome: Outcome) -> Iterator[str]:
    """Flows fix only the differences between angles, so test min |angle| = 0 over each island's buses."""
    system = outcome.system
    on_grid = np.flatnonzero(system.nodes.feeder == GRID)
    error = np.zeros(outcome.angle.shape)
    for period in range(system.periods):
        _, first, island = np.unique(system.at(period).island[on_grid], return_index=True, return_inverse=True)
        least = np.full(len(first), np.inf)
        np.minimum.at(least, island, np.abs(outcome.angle[period, on_grid]))
        error[period, on_grid[first]] = least
    yield from worst(error, ANGLE, system.nodes.bus, "no angle in the island of bus {name} is within {error} rad of 0")
