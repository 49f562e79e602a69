"""Check a result against its case, with no sight of the model that was solved.

Feasible dispatch, best answers and prices that agree with the binding limits are together the optimality
conditions of the market. A result that passes is therefore the least-cost dispatch, with true marginal prices.
"""

from collections.abc import Callable, Iterator
from typing import Any

from tieline.results.commitment.schedule import Schedule
from tieline.results.outcomes import read_outcome
from tieline.results.reading import IncompleteError, require_rows
from tieline.results.result import Check, Result
from tieline.results.verification import answers, commitment, losses, money, physics, prices

COMPLETE = "Tables are complete"
Checks = dict[str, Callable[[Any, Result], Iterator[str]]]
_PHYSICS: Checks = {
    "Power balances at every bus": physics.balance,
    "Flows and voltages follow the network": physics.network_laws,
    "Every limit holds": physics.limits_hold,
}
CHECKS: Checks = {
    **_PHYSICS,
    "Each dispatch is the best answer to its price": answers.best_answers,
    "Prices agree with the binding limits": prices.agree_with_limits,
    "Awards lie on the bid curves": answers.awards,
    "The money sums to zero": money.adds_up,
}
LOSSY_CHECKS: Checks = {
    "Losses are physical": losses.physical,
    "An AC power flow agrees": losses.ac_agrees,
}
SCHEDULE_CHECKS: Checks = {
    **_PHYSICS,
    "Units keep their ramps, times and reserve": commitment.unit_rules,
    "What each would rather do is in its uplift": commitment.own_schedules,
    "Prices agree with the limits and the rule": commitment.prices_follow_the_rule,
    "Awards lie on the bid curves": answers.awards,
    "The money and the bounds add up": commitment.adds_up,
}


def verify(result: Result) -> None:
    """Run every check, and record the verdict in the result."""
    result.checks = _run_checks(result)
    result.summary["verified"] = result.verified
    result.summary["status"] = (
        "unverified" if not result.verified else "time limit" if result.summary.get("timed_out") else "optimal"
    )


def _run_checks(result: Result) -> list[Check]:
    try:
        require_rows(result)
        outcome = read_outcome(result)
    except IncompleteError as error:
        return [Check(COMPLETE, str(error))]
    chosen = {
        name: check
        for name, check in (SCHEDULE_CHECKS if isinstance(outcome, Schedule) else CHECKS).items()
        if check is not answers.awards or answers.has_bids(result)
    } | (LOSSY_CHECKS if outcome.lossy else {})
    return [Check(COMPLETE), *(Check(name, "; ".join(check(outcome, result))) for name, check in chosen.items())]
