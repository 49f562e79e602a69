"""What the commitment market cannot model, and what a reader of its result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.report import flag
from tieline.errors import Problem
from tieline.markets.commitment.proof import outdated_notes
from tieline.markets.commitment.schedule import Schedule
from tieline.network.output_limits import capacity, least_output

SWITCHED_KINDS = ("generator", "renewable", "demand")


def faults(columns: Columns) -> Iterator[Problem]:
    """What keeps a valid case from being cleared in this market."""
    in_service = columns.ever_in_service("resources")
    resource = columns.rows("commitment", "resource")
    has_no_capacity = (np.isinf(capacity(columns)) & columns.by_period("resources", "in_service")).any(axis=0)
    for is_unfit, reason in _unfit_to_be_units(columns, has_no_capacity):
        yield from flag(columns, "commitment", "resource", (is_unfit & in_service)[resource], f"'{{}}' {reason}")

    is_unlimited = has_no_capacity | np.isinf(least_output(columns)).any(axis=0)
    is_quadratic = (columns.by_period("resources", "quadratic_price") > 0).any(axis=0) & in_service
    message = "is approximated over the range of output here, so the resource needs limits."
    yield from flag(columns, "resources", "quadratic_price", is_unlimited & is_quadratic, message)


def _unfit_to_be_units(columns: Columns, has_no_capacity: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """Masks over the resources, each with the reason why those cannot be committed."""
    in_feeder = columns.rows("buses", "feeder")[columns.rows("resources", "bus")] >= 0
    yield in_feeder, "is in a feeder, whose bid curve cannot hold a start-up. Remove this row, or move it to the grid."
    kind = columns("resources", "kind")
    for other_kind in sorted(set(kind.tolist()).difference(SWITCHED_KINDS)):
        yield kind == other_kind, f"is {other_kind}, which is never switched. Remove this row."
    yield has_no_capacity, "has no p_max_mw. A unit that is switched needs one."
    can_be_negative = least_output(columns).min(axis=0) < 0
    yield can_be_negative, "has a negative p_min_mw. A unit that is switched needs 0 or more."
    has_negative_start = columns("resources", "initial_p_mw") < 0
    yield has_negative_start, "has a negative initial_p_mw. A unit that is switched needs 0 or more."


def notes(columns: Columns, schedule: Schedule) -> Iterator[str]:
    """Sentences to show with the result."""
    system = schedule.system
    if not len(system.units):
        yield "The table commitment is empty, so every resource is always available."
    some_unit_never_runs = not schedule.on.any(axis=0).all()
    has_islands = system.island.max(initial=0) > 0
    if schedule.dual_bounds is not None and some_unit_never_runs and has_islands:
        yield "In an island where no unit runs, any price below its offers would do."
    yield from outdated_notes(system, columns)
