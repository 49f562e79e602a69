"""Alerts about what the dispatch does in an AC power flow."""

from collections.abc import Iterator

from tieline.errors import counted, listing
from tieline.results.alert_records import Alert, Evidence
from tieline.results.limit_words import limit_noun


def ac_violations(evidence: Evidence) -> Iterator[Alert]:
    """The worst alone: the table `ac_violations` has them all."""
    broken = evidence.appendix.get("ac_violations")
    if broken is None or broken.empty:
        return
    relative_excess = broken["excess"] / broken["limit"].abs().clip(lower=1e-3)
    worst = broken.loc[relative_excess.idxmax()]
    period = evidence.outcome.system.period_label(int(worst.period) - 1)
    count = len(broken.drop_duplicates(["kind", "element", "phase"]))
    message = (
        f"In an AC power flow this dispatch breaks {counted(count, 'limit')} that the market's model keeps. The "
        f"worst is {limit_noun(worst.kind, worst.element, worst.phase)} in period {period}: "
        f"{worst.value:,.4f} {worst.unit} against {worst.limit:,.6g}."
    )
    yield Alert("ac-violation", message, worst.element, int(worst.period))


def ac_divergence(evidence: Evidence) -> Iterator[Alert]:
    """The AC power flow did not converge."""
    exchanges = evidence.appendix.get("ac_exchanges")
    if exchanges is None or not exchanges["p_mw"].hasnans:
        return
    unsolved = exchanges[exchanges["p_mw"].isna()]
    feeders = unsolved["feeder"].unique().tolist()
    periods = unsolved["period"].unique().tolist()
    labels = [evidence.outcome.system.period_label(period - 1) for period in periods]
    message = (
        f"The AC power flow found no solution for feeder {listing(feeders)} in period "
        f"{listing(labels)}: the voltage may collapse under this dispatch."
    )
    yield Alert("ac-violation", message, feeders[0], periods[0])
