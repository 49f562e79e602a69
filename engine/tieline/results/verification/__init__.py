"""Check a result against its case, with no sight of the model that was solved.

Feasible dispatch, best responses and prices that agree with the binding limits are together the optimality
conditions of the market. A result that passes is therefore the least-cost dispatch, with true marginal prices.
"""

from tieline.case.currency import in_currency
from tieline.results.alerts.table import verdict_of
from tieline.results.reading import IncompleteError, require_rows
from tieline.results.result import Check, Proof, Result, read_outcome
from tieline.results.times import TIMES_FOLLOW, has_times, time_faults

COMPLETE = "Tables are complete"
GAP_TOLERANCE = 1e-5  # relative, like the MIP gap itself


def verify(result: Result) -> None:
    """Run every check, and record the verdict in the result."""
    result.checks = _run_checks(result)
    result.summary["verified"] = result.verified
    result.summary["status"] = _status(result)
    result.summary["verdict"] = verdict_of(result)
    proved, rests_on_solver = _proof(result)
    result.summary["proved"] = proved
    result.summary["rests_on_solver"] = rests_on_solver


def _proof(result: Result) -> Proof:
    if not result.verified:
        return Proof("Nothing, because a check failed.", "Every figure.")
    return result.market_results.proof(result)


def _status(result: Result) -> str:
    if not result.verified:
        return "unverified"
    if result.summary.get("stopped"):
        return "stopped"
    if result.summary.get("timed_out"):
        return "time limit"
    gap_asked = result.options.get("gap") or 0
    if result.summary.get("gap", 0) > gap_asked + GAP_TOLERANCE:
        return "best found"
    return "optimal"


def _run_checks(result: Result) -> list[Check]:
    try:
        require_rows(result)
        outcome = read_outcome(result)
    except IncompleteError as error:
        return [Check(COMPLETE, str(error))]
    checks = [Check(COMPLETE)]
    for name, find_faults in result.market_results.checks(outcome, result).items():
        faults = find_faults(outcome, result)
        checks.append(Check(name, in_currency("; ".join(faults), result.case.setting("currency"))))
    if has_times(result):
        checks.append(Check(TIMES_FOLLOW, "; ".join(time_faults(result))))
    return checks
