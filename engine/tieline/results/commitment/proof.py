"""What the checks of a schedule establish, and what they leave to the solvers."""

from tieline.case.units import CommittedSystem
from tieline.errors import listing
from tieline.results.commitment.tables import is_from_version_1
from tieline.results.ledger import Proof
from tieline.results.result import Result
from tieline.results.verification.commitment import can_check_best_responses

_PRICES = {
    "lmp": "the prices are its LMPs",
    "convex-hull": "the prices are convex hull prices",
    "constrained": "the prices leave the least uplift that the conditions allow",
}


def proof(system: CommittedSystem, result: Result) -> Proof:
    pricing = result.summary["pricing"]
    proved = ["the schedule is feasible", "the money adds up"]
    trusted = ["the lower bound on the cost"]
    best_responses_checked = can_check_best_responses(system)
    if best_responses_checked:
        proved.append("each unit's best profit is right")
    else:
        trusted.append("each unit's best profit (the case is too large to check it)")

    if pricing == "relaxed":
        trusted.append("that the prices are those of the relaxation (no check can tell)")
    elif pricing != "lmp" and is_from_version_1(result):
        trusted.append("the upper bound that makes these hull prices (this older run has no certificate)")
    elif best_responses_checked:
        proved.append(_PRICES[pricing])
    elif pricing == "lmp":
        trusted.append("the LMPs where a ramp binds")
    else:
        proved.append(f"given the best profits, {_PRICES[pricing]}")

    if len(system.feeders):
        trusted.append("the bid curves away from the awards")
    if len(system.feeder_storage):
        trusted.append("the schedules of the feeders' storage")
    if system.quadratic_blocks and has_quadratic_prices(result):
        proved[0] = f"with blocks in place of the quadratic costs, {proved[0]}"
    return Proof(_sentence(proved), _sentence(trusted))


def has_quadratic_prices(result: Result) -> bool:
    return bool((result.case.resources["quadratic_price"] > 0).any())


def _sentence(parts: list[str]) -> str:
    text = listing(parts)
    return f"{text[0].upper()}{text[1:]}."
