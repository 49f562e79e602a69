"""What the checks of a schedule establish, and what they leave to the solvers."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.components.units.data import MODEL_VERSION, CommittedSystem, expand_committed
from tieline.components.units.response_checks import can_check_best_profits
from tieline.errors import listing
from tieline.markets.commitment.summary import predates_certificates
from tieline.registry import parts
from tieline.results.part import ResultPart
from tieline.results.result import Proof, Result

_PRICES = {
    "lmp": "the prices are its LMPs",
    "convex-hull": "the prices are convex hull prices",
    "constrained": "the prices leave the least uplift that the conditions allow",
}


def proof(system: CommittedSystem, result: Result) -> Proof:
    """The two sentences for a result that has passed its checks."""
    pricing = result.summary["pricing"]
    proved = ["the schedule is feasible", "the money adds up"]
    trusted = ["the lower bound on the cost"]
    best_profits_checked = can_check_best_profits(system)
    if best_profits_checked:
        proved.append("each unit's best profit is right")
    else:
        trusted.append("each unit's best profit (the case is too large to check it)")

    if pricing == "relaxed":
        trusted.append("that the prices are those of the relaxation (no check can tell)")
    elif pricing != "lmp" and predates_certificates(result):
        trusted.append("the upper bound that makes these hull prices (this older run has no certificate)")
    elif best_profits_checked:
        proved.append(_PRICES[pricing])
    elif pricing == "lmp":
        trusted.append("the LMPs where a ramp binds")
    else:
        proved.append(f"given the best profits, {_PRICES[pricing]}")

    if len(system.feeders):
        trusted.append("the bid curves away from the awards")
    for part in parts(ResultPart):
        given = part.taken_as_given(result)
        if given is not None:
            _, decision = given
            trusted.append(decision)
    if _since_corrected(system, Columns(result.case)):
        proved[0] = f"under the older model that the notes describe, {proved[0]}"
    return Proof(_sentence(proved), _sentence(trusted))


def outdated_notes(system: CommittedSystem, columns: Columns) -> Iterator[str]:
    """A sentence for each rule of an older model under which this run was cleared."""
    for rule in _since_corrected(system, columns):
        yield f"This run was cleared when {rule}, and is verified so. Clear it again for the true costs and prices."


def _since_corrected(system: CommittedSystem, columns: Columns) -> list[str]:
    """The rules of an older model that make a difference to this case."""
    if system.model_version == MODEL_VERSION:
        return []
    today = expand_committed(columns)
    rules = []
    if today.resources.quadratic_cost.any():
        rules.append("equal blocks stood in for quadratic costs")
    if not np.array_equal(_times_within_horizon(system), _times_within_horizon(today)):
        rules.append("minimum times and start-up tiers could be rounded to the wrong period")
    return rules


def _times_within_horizon(system: CommittedSystem) -> np.ndarray:
    """Every duration of the units in periods, by duration and unit. All that outlast the horizon are alike."""
    units = system.units
    times = [units.min_up, units.min_down, units.forced_periods, units.startup_after, units.first_startup_from]
    return np.minimum(np.vstack(times), system.periods)


def _sentence(clauses: list[str]) -> str:
    text = listing(clauses)
    return f"{text[0].upper()}{text[1:]}."
