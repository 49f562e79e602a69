"""The columns of loads that can be without effect."""

import numpy as np

from tieline.case.validation.part import ValidationPart
from tieline.case.validation.rules import (
    BALANCED,
    ON_GRID,
    Level,
    Rule,
    Scope,
)


def _draws_nothing(scope: Scope) -> np.ndarray:
    return scope.always_zero("loads", "p_mw") & scope.always_zero("loads", "q_mvar")


class LoadValidation(ValidationPart):
    """The table `loads`. The schema states all its rules."""

    unused = (
        Rule(
            Level.INFO, "loads", ("q_mvar", "p_exponent", "q_exponent"), lambda scope: scope.on_grid("loads"), ON_GRID
        ),
        Rule(Level.INFO, "loads", ("connection",), lambda scope: scope.balanced("loads"), BALANCED),
        Rule(Level.INFO, "loads", ("profile",), _draws_nothing, "on a load of 0 MW."),
    )


PART = LoadValidation()
