"""Check a result against its case, with no sight of the model that was solved.

Feasible dispatch, best answers and prices that agree with the binding limits are together the optimality
conditions of the market. A result that passes is therefore the least-cost dispatch, with true marginal prices.
"""

from collections.abc import Callable, Iterator

from tieline.results.outcome import Outcome
from tieline.results.reading import IncompleteError, read_outcome, require_rows
from tieline.results.result import Check, Result
from tieline.results.verification import answers, money, physics, prices

COMPLETE = "Tables are complete"
CHECKS: dict[str, Callable[[Outcome, Result], Iterator[str]]] = {
    "Power balances at every bus": physics.balance,
    "Flows and voltages follow the network": physics.network_laws,
    "Every limit holds": physics.limits_hold,
    "Each dispatch is the best answer to its price": answers.best_answers,
    "Prices agree with the binding limits": prices.agree_with_limits,
    "Awards lie on the bid curves": answers.awards,
    "The money sums to zero": money.adds_up,
}


def verify(result: Result) -> None:
    """Run every check, and record the verdict in the result."""
    result.checks = _run_checks(result)
    result.summary["verified"] = result.verified
    result.summary["status"] = "optimal" if result.verified else "unverified"


def _run_checks(result: Result) -> list[Check]:
    try:
        require_rows(result)
        outcome = read_outcome(result)
    except IncompleteError as error:
        return [Check(COMPLETE, str(error))]
    chosen = {name: check for name, check in CHECKS.items() if check is not answers.awards or answers.has_bids(result)}
    return [Check(COMPLETE), *(Check(name, "; ".join(check(outcome, result))) for name, check in chosen.items())]
