"""What the commitment market cannot model, and what a reader of its result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.report import flag
from tieline.components.units.data import QUADRATIC_BLOCKS
from tieline.errors import Problem, listing
from tieline.markets.commitment.proof import outdated_notes
from tieline.markets.commitment.schedule import Schedule
from tieline.network.output_limits import capacity


def faults(columns: Columns) -> Iterator[Problem]:
    resource, live = columns.rows("commitment", "resource"), columns("resources", "in_service")
    unlimited = np.isinf(capacity(columns)).any(axis=0)
    in_feeder = columns.rows("buses", "feeder")[columns.rows("resources", "bus")] >= 0
    for broken, message in (
        (in_feeder, "is in a feeder, whose bid curve cannot hold a start-up. Remove this row, or move it to the grid."),
        (columns("resources", "kind") == "storage", "is storage, which is never switched. Remove this row."),
        (columns("resources", "fixed_cost_profile") != "", "has a fixed_cost_profile, which a unit cannot have."),
        (unlimited, "has no p_max_mw. A unit that is switched needs one."),
        (columns("resources", "p_min_mw") < 0, "has a negative p_min_mw. A unit that is switched needs 0 or more."),
        (
            columns("resources", "min_profile") != "",
            "has a min_profile. A unit that is switched needs a fixed p_min_mw.",
        ),
    ):
        yield from flag(columns, "commitment", "resource", (broken & live)[resource], f"'{{}}' {message}")
    yield from block_faults(columns)


def block_faults(columns: Columns) -> Iterator[Problem]:
    unlimited = np.isinf(capacity(columns)).any(axis=0) | np.isinf(columns("resources", "p_min_mw"))
    curved = (columns("resources", "quadratic_price") > 0) & columns("resources", "in_service")
    message = "is approximated over the range of output here, so the resource needs limits."
    return flag(columns, "resources", "quadratic_price", unlimited & curved, message)


def notes(columns: Columns, schedule: Schedule) -> Iterator[str]:
    if not len(schedule.system.units):
        yield "The table commitment is empty, so every resource is always available."
    if schedule.dual_bounds is not None and not schedule.on.any(axis=0).all() and schedule.system.island.max() > 0:
        yield "In an island where no unit runs, any price below its offers would do."
    yield from outdated_notes(schedule.system, columns)


def block_notes(columns: Columns) -> Iterator[str]:
    curved = (columns("resources", "quadratic_price") > 0) & columns("resources", "in_service")
    if names := listing(list(columns("resources", "resource")[curved])):
        yield f"The quadratic cost of {names} became {QUADRATIC_BLOCKS} equal blocks, which set the costs and prices."
