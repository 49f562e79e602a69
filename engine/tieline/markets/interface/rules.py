"""What the interface market cannot model, and what a reader of its result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import couplings
from tieline.case.validation.report import flag
from tieline.errors import Problem, suggestion
from tieline.markets.interface.scenarios import uncertain_resources
from tieline.markets.interface.stages import Stages


def faults(columns: Columns) -> Iterator[Problem]:
    """It needs one period, every feeder on the grid, and scenarios that make up a distribution."""
    if columns.case.setting("periods") != 1:
        message = "the interface market clears one period. Set it to 1."
        yield Problem(message, "settings", label="periods", column="value")
    message = "is blank, but the interface market needs each feeder on the grid. Give it a grid bus."
    yield from flag(columns, "feeders", "grid_bus", columns("feeders", "grid_bus") == "", message)
    for coupling in couplings(columns, "interface"):
        message = f"the interface market has one period, so it cannot clear {coupling.noun}. Take it out of service."
        yield from flag(columns, "resources", coupling.column, coupling.resources, message)
    if len(columns.case.scenarios):
        yield from _scenarios(columns)


def _scenarios(columns: Columns) -> Iterator[Problem]:
    total = columns("scenarios", "probability").sum()
    if abs(total - 1) > 1e-3:
        yield Problem(f"the probabilities sum to {total:.6g}. Make them sum to 1.", "scenarios", column="probability")
    never = columns("scenarios", "probability") == 0
    yield from flag(columns, "scenarios", "probability", never, "is 0. Remove the scenario, or give it a chance.")
    renewables = columns("resources", "resource")[columns("resources", "kind") == "renewable"].tolist()
    for name in uncertain_resources(columns.case):
        if name not in renewables:
            advice = suggestion(name, renewables) or " Set the resource's kind to renewable, or remove the column."
            yield Problem(f"there is no renewable '{name}'.{advice}", "scenarios", column=name)
        is_given = columns("scenarios", name) >= 0  # false for a blank
        yield from flag(columns, "scenarios", name, ~is_given, "needs the MW available: 0 or more.")


def notes(columns: Columns, stages: Stages) -> Iterator[str]:
    """Why the result lacks uncertainty, or the cost of an outcome."""
    if not len(columns.case.scenarios):
        yield "The table scenarios is empty, so nothing is uncertain. Generate scenarios from the table forecasts."
    for name, cost in stages.costs.items():
        if np.isinf(cost):
            yield f"The {name} outcome has no cost: in some scenario, regulation limits leave no way to follow it."
    if "prequalified" not in stages.costs:
        yield "The DSOs' own markets gave no caps under which the day-ahead market clears."
