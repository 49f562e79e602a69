"""The rules of ramp limits."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.validation.part import Coupling, ValidationPart
from tieline.case.validation.rules import ON_CAPACITOR, Level, Rule, Scope
from tieline.components.ramping.data import enforced_ramps, has_ramp
from tieline.network.expansion import expand

RATES = ("ramp_up_mw", "ramp_down_mw")


def _has_nothing_to_ramp_from(scope: Scope) -> np.ndarray:
    """A committed unit has an initial state of its own."""
    is_unit = scope.named_in("commitment") & (scope.market == "commitment")
    return scope.blank("resources", "initial_p_mw") & ~is_unit & (scope.columns.periods == 1)


class RampingValidation(ValidationPart):
    """Any ramps can be met, because a resource's limits on output win over them. So there are no faults."""

    unused = (
        Rule(Level.DOUBT, "resources", (*RATES, "initial_p_mw"), lambda scope: scope.capacitors, ON_CAPACITOR),
        Rule(
            Level.INFO,
            "resources",
            ("initial_p_mw",),
            lambda scope: ~has_ramp(scope.columns) & ~scope.named_in("commitment"),
            "without ramp_up_mw or ramp_down_mw.",
        ),
    )
    unused_in_run = (
        Rule(Level.INFO, "resources", RATES, _has_nothing_to_ramp_from, "in a single period without initial_p_mw."),
    )

    def couplings(self, columns: Columns) -> Iterator[Coupling]:
        """A ramp joins the periods only if it can bind."""
        if not has_ramp(columns).any():
            return
        position = enforced_ramps(expand(columns)).position
        yield Coupling("ramped DERs", np.isin(np.arange(columns.count("resources")), position), "ramp_up_mw")


PART = RampingValidation()
