"""A unit's ramp limits and initial output: those of the table `commitment`, or where it has blanks, of `resources`."""

import numpy as np

from tieline.case.columns import Columns


def initial_output(columns: Columns) -> np.ndarray:
    """In MW, by row of the table `commitment`. It is NaN where neither table gives it."""
    of_resource = columns("resources", "initial_p_mw")[columns.rows("commitment", "resource")]
    return np.where(columns.blank("commitment", "initial_p_mw"), of_resource, columns("commitment", "initial_p_mw"))


def ramp_limit(columns: Columns, name: str) -> np.ndarray:
    """`ramp_up_mw` or `ramp_down_mw`, in MW/h by the period that it moves into, and row of the table `commitment`.

    With no initial output, a ramp of the table `resources` leaves period 1 free. One of `commitment` starts from 0 MW.
    """
    of_resource = columns.by_period("resources", name)[:, columns.rows("commitment", "resource")]
    of_resource[0, np.isnan(initial_output(columns))] = np.inf
    is_given = ~columns.blank("commitment", name) | (columns.overriding_row("commitment", name) >= 0)
    return np.where(is_given, columns.by_period("commitment", name), of_resource)
