"""Doubts about the table commitment: units that cannot do what their owner most likely expects."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.errors import Problem, listing


def doubts(columns: Columns) -> Iterator[Problem]:
    """For a valid case. One warning for all the units that raise the same doubt."""
    if not len(columns.case.commitment):
        return
    names = columns("commitment", "resource")
    in_service = columns("resources", "in_service")[columns.rows("commitment", "resource")]
    for column, odd, message in (*_switching(columns), *_initial_states(columns)):
        rows = np.flatnonzero(odd & in_service)
        if len(rows):
            text = message.format(listing(names[rows].tolist()))
            yield Problem(text, "commitment", int(rows[0]), names[rows[0]], column, warning=True)


def _least_output(columns: Columns) -> np.ndarray:
    return columns("resources", "p_min_mw")[columns.rows("commitment", "resource")]


def _switching(columns: Columns) -> Iterator[tuple[str, np.ndarray, str]]:
    p_min = _least_output(columns)
    on = columns("commitment", "initial_on")
    must_run = columns("commitment", "must_run")
    shutdown_ramp = columns("commitment", "shutdown_ramp_mw")
    yield (
        "startup_ramp_mw",
        (columns("commitment", "startup_ramp_mw") < p_min) & ~(on & must_run),
        "{} can never start: startup_ramp_mw, the most output in the first period on, is below p_min_mw.",
    )
    yield (
        "shutdown_ramp_mw",
        (shutdown_ramp < p_min) & ~must_run,
        "{} can never stop: shutdown_ramp_mw, the most output in the last period on, is below p_min_mw.",
    )
    yield (
        "shutdown_capacity_mw",
        (columns("commitment", "shutdown_capacity_mw") < p_min) & (shutdown_ramp >= p_min) & ~must_run,
        "{} can never stop: shutdown_capacity_mw, which limits the last period on, is below p_min_mw.",
    )
    stuck = on & (columns("commitment", "ramp_down_mw") == 0) & (columns("commitment", "initial_p_mw") > shutdown_ramp)
    yield (
        "ramp_down_mw",
        stuck & (shutdown_ramp >= p_min) & ~must_run,
        "{} can never stop: ramp_down_mw is 0, and initial_p_mw is above shutdown_ramp_mw.",
    )


def _initial_states(columns: Columns) -> Iterator[tuple[str, np.ndarray, str]]:
    """Initial outputs that contradict the unit's state, where that changes what it may do."""
    on = columns("commitment", "initial_on")
    output = columns("commitment", "initial_p_mw")
    blank = pd.isna(columns.cells("commitment", "initial_p_mw"))
    limited_rise = np.isfinite(columns("commitment", "ramp_up_mw"))
    limited_fall = np.isfinite(columns("commitment", "ramp_down_mw"))
    limited_fall |= np.isfinite(columns("commitment", "shutdown_ramp_mw"))
    yield (
        "initial_p_mw",
        on & limited_rise & (blank | (output < _least_output(columns))),
        "The initial_p_mw of {} is blank or below p_min_mw, although initial_on is true. "
        "The ramp into period 1 starts from there, which can force a stop.",
    )
    yield (
        "initial_p_mw",
        on & blank & limited_fall & ~limited_rise,
        "The initial_p_mw of {} is blank, although initial_on is true. "
        "It is read as 0, so nothing limits a fall or a stop in period 1.",
    )
    yield "initial_p_mw", ~on & (output > 0), "The initial_p_mw of {} is ignored, because initial_on is not true."
