"""The rules of unit commitment's tables, and doubts about their values."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import flag
from tieline.case.validation.rules import (
    ON_CAPACITOR,
    Finding,
    Level,
    Rule,
    Scope,
    about_the_run,
)
from tieline.components.units.ramps import initial_output, ramp_limit
from tieline.errors import Problem, listing
from tieline.network.output_limits import least_output

Doubt = tuple[np.ndarray, str]  # by unit, whether it is raised; and the message, in which {} lists the units


def _startup_costs(columns: Columns) -> Iterator[Problem]:
    names = columns("startup_costs", "resource")
    cost = columns("startup_costs", "cost")
    cost_so_far = dict(zip(columns("commitment", "resource"), columns("commitment", "startup_cost"), strict=True))

    is_resource = columns.rows("startup_costs", "resource") >= 0
    is_unit = np.array([name in cost_so_far for name in names])
    message = "'{}' has no row in the table commitment. Add one."
    yield from flag(columns, "startup_costs", "resource", is_resource & ~is_unit, message)

    falls = np.zeros(len(names), dtype=bool)
    for row in np.argsort(columns("startup_costs", "hours_off"), kind="stable"):
        falls[row] = cost[row] < cost_so_far.get(names[row], -np.inf)
        cost_so_far[names[row]] = cost[row]
    message = "{} is less than a start after a shorter time off. Costs must rise."
    yield from flag(columns, "startup_costs", "cost", falls, message)


def _must_run_but_out(scope: Scope) -> np.ndarray:
    in_service = scope.of("commitment", "resource", scope.columns.ever_in_service("resources"))
    return ~in_service & (scope.market == "commitment")


def _committed_capacitor(scope: Scope) -> np.ndarray:
    return scope.of("commitment", "resource", scope.capacitors) & (scope.market == "commitment")


def _least_output(columns: Columns) -> np.ndarray:
    """In MW by period and unit."""
    return least_output(columns)[:, columns.rows("commitment", "resource")]


def _given_for_the_unit(name: str) -> Rule:
    """The rule for a column of `resources` that the table `commitment` has too."""

    def is_replaced(scope: Scope) -> np.ndarray:
        replaced = np.zeros(scope.columns.count("resources"), dtype=bool)
        replaced[scope.columns.rows("commitment", "resource")] = ~scope.blank("commitment", name)
        return replaced & (scope.market == "commitment")

    return Rule(Level.INFO, "resources", (name,), is_replaced, "on a unit whose row in the table commitment gives it.")


def _switching(columns: Columns) -> Iterator[Doubt]:
    """Limits that keep a unit from ever starting or stopping."""
    p_min = _least_output(columns).min(axis=0)
    on = columns("commitment", "initial_on")
    must_run = columns.by_period("commitment", "must_run").all(axis=0)
    shutdown_ramp = columns("commitment", "shutdown_ramp_mw")
    yield (
        (columns("commitment", "startup_ramp_mw") < p_min) & ~(on & must_run),
        "{} can never start: startup_ramp_mw, the most output in the first period on, is below p_min_mw.",
    )
    yield (
        (shutdown_ramp < p_min) & ~must_run,
        "{} can never stop: shutdown_ramp_mw, the most output in the last period on, is below p_min_mw.",
    )
    yield (
        (columns("commitment", "shutdown_capacity_mw") < p_min) & (shutdown_ramp >= p_min) & ~must_run,
        "{} can never stop: shutdown_capacity_mw, which limits the last period on, is below p_min_mw.",
    )
    stuck = on & (ramp_limit(columns, "ramp_down_mw") == 0).all(axis=0) & (initial_output(columns) > shutdown_ramp)
    yield (
        stuck & (shutdown_ramp >= p_min) & ~must_run,
        "{} can never stop: ramp_down_mw is 0, and initial_p_mw is above shutdown_ramp_mw.",
    )


def _initial_states(columns: Columns) -> Iterator[Doubt]:
    """Initial outputs that contradict the unit's state, where that changes what it may do."""
    on = columns("commitment", "initial_on")
    output = initial_output(columns)
    blank = np.isnan(output)
    limited_rise = np.isfinite(ramp_limit(columns, "ramp_up_mw")[0])
    limited_fall = np.isfinite(ramp_limit(columns, "ramp_down_mw")[0])
    limited_fall |= np.isfinite(columns("commitment", "shutdown_ramp_mw"))
    yield (
        on & limited_rise & (blank | (output < _least_output(columns)[0])),
        "The initial_p_mw of {} is blank or below p_min_mw, although initial_on is true. "
        "The ramp into period 1 starts from there, which can force a stop.",
    )
    yield (
        on & blank & limited_fall & ~limited_rise,
        "The initial_p_mw of {} is blank, although initial_on is true. "
        "It is read as 0, so nothing limits a fall or a stop in period 1.",
    )
    yield ~on & (output > 0), "The initial_p_mw of {} is ignored, because initial_on is not true."


class UnitValidation(ValidationPart):
    """The tables `commitment` and `startup_costs`."""

    unused_in_run = (
        Rule(Level.DOUBT, "commitment", ("must_run",), _must_run_but_out, "on a unit that is out of service."),
        Rule(Level.DOUBT, "commitment", ("resource",), _committed_capacitor, ON_CAPACITOR),
        *map(_given_for_the_unit, ("ramp_up_mw", "ramp_down_mw", "initial_p_mw")),
    )

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """A start-up cost belongs to a unit, and rises with the time off."""
        if columns.count("startup_costs") and columns.count("resources"):
            yield from _startup_costs(columns)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Units that cannot do what their owner most likely expects. Those with the same doubt share a finding."""
        columns = scope.columns
        if scope.market != "commitment" or not columns.count("commitment"):
            return
        in_service = scope.of("commitment", "resource", columns.ever_in_service("resources"))
        for doubtful, message in (*_switching(columns), *_initial_states(columns)):
            names = columns("commitment", "resource")[doubtful & in_service].tolist()
            if names:
                yield about_the_run(Level.DOUBT, message.format(listing(names)), names[0])


PART = UnitValidation()
