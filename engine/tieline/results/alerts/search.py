"""Alerts about how a result was found: by a search that ended early, or under a rule that has since been corrected."""

from collections.abc import Iterator

from tieline.results.alert_records import Alert, Evidence

_TIMED_OUT = {
    "commitment": "This schedule costs at most {gap:.3%} more than the best.",
    "retail": "The floors hold, but cheaper bids may exist.",
    "interface": "Each outcome is the best found; the table outcomes has the bounds.",
}


def gap_open(evidence: Evidence) -> Iterator[Alert]:
    """The search ran out of time, was stopped, or ended above the gap that was asked for."""
    summary = evidence.result.summary
    gap = summary.get("gap") or 0
    wanted = evidence.result.options.get("gap") or 0
    if summary.get("timed_out"):
        consequence = _TIMED_OUT.get(summary["market"], "A better answer may exist.").format(gap=gap)
        cause = "The search was stopped." if summary.get("stopped") else "The time limit ended the search."
        yield Alert("gap-open", f"{cause} {consequence}")
    elif gap > wanted + 1e-5:
        message = f"The search ended with a gap of {gap:.3%}, above the {wanted:.3%} asked for."
        yield Alert("gap-open", f"{message} A better answer may exist.")


def outdated_rules(evidence: Evidence) -> Iterator[Alert]:
    """A saved run has figures that today's rules would give differently."""
    for message in evidence.result.market_results.outdated(evidence.result):
        yield Alert("outdated-rules", message)
