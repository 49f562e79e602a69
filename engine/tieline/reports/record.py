"""What every report says of a run: what was cleared, its verdict, and how to repeat it."""

import shlex
from datetime import datetime
from typing import Any

from tieline.case.cells import as_text
from tieline.case.schema.options import carried_options
from tieline.errors import counted
from tieline.formats.native import case_hash
from tieline.markets import MARKETS, SETTLEMENT
from tieline.reports.wording import column_words
from tieline.results.alert_records import ATTENTION
from tieline.results.alerts.table import verdict_of
from tieline.results.headlines import horizon, verdict
from tieline.results.result import Result, system_of
from tieline.views.blocks import Fact, Facts
from tieline.views.labels import in_capitals


def market_label(result: Result) -> str:
    """Name the run's market, such as "Integrated market"."""
    name = result.summary["market"]
    if name in MARKETS:
        return f"{MARKETS[name].label} market"
    return f"{SETTLEMENT.label} of an award"


def subtitle(result: Result) -> str:
    """Say which market was cleared, over what horizon, and when."""
    span = horizon(result)
    clock = system_of(result).clock
    if clock is not None and "start" in result.summary:
        start = f"{clock.day_label(0)} {clock.moment(0).year}, {clock.moment(0):%H:%M %Z}".strip()
        span = span.replace(result.summary["start"], start)
    return f"{market_label(result)}, {span}. Cleared {_cleared_at(result)}."


def needs_attention(result: Result) -> bool:
    """Return whether the run is verified, but has an alert that an operator must read."""
    return verdict_of(result) == ATTENTION


def warning_verdict(result: Result) -> str:
    """Give the verdict in a sentence or two that hold no figure of the market and name no participant."""
    if not result.verified:
        return f"{verdict(result)}. Do not use these prices."
    passed = f"Verified: {counted(len(result.checks), 'check')} passed."
    return f"{passed} The run has alerts that need attention." if needs_attention(result) else passed


def record(result: Result, title: str = "", with_credit: bool = True) -> Facts:
    """List what it takes to repeat a run, and the credit for its data if the case gives one."""
    summary = result.summary
    options = {name: value for name, value in result.options.items() if value is not None}
    option_text = "; ".join(option_words(summary["market"], name, value) for name, value in options.items())
    details = {
        "Case": result.case.name,
        "SHA-256": case_hash(result.case),
        "Options": option_text or "none",
        "Command": _command(summary["market"], options, bool(carried_options(result.case.settings))),
        "Cleared": f"{_cleared_at(result)}, status {summary['status']}",
        "Versions": f"Tieline {summary['tieline_version']}, {summary['versions']}",
    }
    credit = result.case.settings.get("credit")
    if credit and with_credit:
        details["Data"] = str(credit)
    return Facts(title, [Fact(label, "", detail) for label, detail in details.items()])


def option_words(market: str, name: str, value: Any) -> str:
    """An option as the window labels it, such as "Pricing rule: LMP"."""
    known = MARKETS[market].options if market in MARKETS else SETTLEMENT.options
    option = next((each for each in known if each.name == name), None)
    text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else in_capitals(as_text(value))
    if option is None:
        return f"{column_words(name)}: {text}"
    return f"{option.label}: {text} {option.unit}".strip()


def _command(market: str, options: dict[str, Any], case_has_options: bool) -> str:
    if market not in MARKETS:
        return "tieline settle CASE --awards awards.csv"
    words = ["tieline clear CASE --market", market]
    if case_has_options:  # the flags that follow are all the options, so none may be added by the case
        words.append("--no-case-options")
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not False:
            words += [flag, shlex.quote(as_text(value))]
    return " ".join(words)


def _cleared_at(result: Result) -> str:
    return f"{datetime.fromisoformat(result.summary['cleared_at']):%Y-%m-%d %H:%M %Z}"
