"""A result in a few lines, for the terminal and the window."""

from collections import defaultdict
from collections.abc import Iterator

from tieline.errors import counted, listing
from tieline.results.alerts.alert import Alert
from tieline.results.alerts.table import alerts_of, attention_kinds
from tieline.results.limit_words import limit_noun, with_phase
from tieline.results.result import Headline, Result, system_of


def rounded(value: float, decimals: int = 2) -> str:
    """With thousands separators, and never '-0.00'."""
    return f"{value:z,.{decimals}f}"


def headlines(result: Result) -> Iterator[Headline]:
    summary, limits = result.summary, result.limits
    gap = summary.get("gap", 0) * ("objective" not in summary)  # that is the objective's
    yield Headline("Total cost", f"{rounded(summary['total_cost'])} $", f"within {gap:.3%} of the least" * (gap > 1e-6))
    yield _price_range(result)
    yield from result.market_results.headlines(result)
    yield from _wholesale(result)
    shed = f"{rounded(summary['shed_mwh'], 3)} MWh shed" if summary["shed_mwh"] > 1e-6 else "none shed"
    yield Headline(
        "Firm load served", f"{rounded(summary['served_mwh'], 2 if summary['served_mwh'] >= 1 else 5)} MWh", shed
    )
    if (system_of(result).nodes.feeder < 0).any():
        yield Headline("Congestion rent", f"{rounded(summary['congestion_rent'])} $")
    if len(system_of(result).feeders):
        yield Headline("DSO rent", f"{rounded(summary['dso_rent'])} $")
    if "ac_loss_mwh" in summary:
        broken = f"{counted(summary['ac_violations'], 'limit')} broken, " * bool(summary["ac_violations"])
        detail = f"{broken}model voltages within {summary['ac_voltage_error_pu']:.4f} pu"
        yield Headline("AC feeder losses", f"{rounded(summary['ac_loss_mwh'], 3)} MWh", detail)
    often = limits.groupby(["kind", "element"])["period"].nunique().sort_values(ascending=False, kind="stable")
    names = [limit_noun(kind, element) for kind, element in often.index]
    yield Headline("Binding limits", f"{len(names):,}" if names else "none", listing(names, most=4))


def _wholesale(result: Result) -> Iterator[Headline]:
    summary = result.summary
    if "integrated_cost" in summary:
        extra = rounded(summary["total_cost"] - summary["integrated_cost"])
        yield Headline(
            "Integrated cost",
            f"{rounded(summary['integrated_cost'])} $",
            f"scheduling storage on forecasts costs {extra} $ more",
        )
    if "reserve_prices" in result.tables:
        price, short = result.reserve_prices["price"], summary["reserve_shortage_mwh"]
        detail = f"{rounded(summary['reserve_payment'])} $ paid" + f", {rounded(short)} MWh short" * (short > 1e-5)
        yield Headline("Reserve prices", f"{rounded(price.min())} to {rounded(price.max())} $/MWh", detail)
    if "storage" in result.tables:
        charged, delivered = (
            summary["period_hours"] * result.storage[name].sum() for name in ("charge_mw", "discharge_mw")
        )
        yield Headline("Storage", f"{rounded(delivered)} MWh delivered", f"{rounded(charged)} MWh charged")
    if "link_rent" in summary:
        yield Headline("Link rent", f"{rounded(summary['link_rent'])} $")
    if "islanding" in result.tables:
        yield Headline(
            "Security", "N-1", f"{counted(len(result.islanding), 'outage')} would island" * (len(result.islanding) > 0)
        )


def _price_range(result: Result) -> Headline:
    prices = result.prices
    if prices["price"].isna().all():
        return Headline("Prices", "none")
    low, high = prices.loc[prices["price"].idxmin()], prices.loc[prices["price"].idxmax()]
    if rounded(low.price) == rounded(high.price):
        return Headline("Prices", f"{rounded(low.price)} $/MWh", "the same everywhere")
    when = f" in {system.step} {high.period}" if (system := system_of(result)).periods > 1 else ""
    return Headline(
        "Prices",
        f"{rounded(low.price)} to {rounded(high.price)} $/MWh",
        f"highest at bus {with_phase(high.bus, high.phase)}{when}",
    )


def proof_lines(result: Result) -> list[str]:
    """What the checks prove and what they do not, to be shown beside them."""
    return [f"Proved: {result.summary['proved']}", f"Rests on the solver: {result.summary['rests_on_solver']}"]


def verdict(result: Result) -> str:
    """The verdict in a line."""
    checks = counted(len(result.checks), "check")
    if not result.verified:
        return f"NOT VERIFIED: {sum(not check.passed for check in result.checks)} of {checks} failed"
    kinds = attention_kinds(result)
    if kinds:
        return f"Verified: {checks} passed. NEEDS ATTENTION: {', '.join(kinds)}"
    return f"Verified: {checks} passed"


def leading_alerts(result: Result, most_per_kind: int = 5) -> Iterator[Alert]:
    """The worst of each kind, and a line that counts the rest."""
    by_kind = defaultdict(list)
    for alert in alerts_of(result):
        by_kind[alert.kind].append(alert)
    for kind, alerts in by_kind.items():
        if kind == "unused-input":
            names = listing(list(dict.fromkeys(alert.element for alert in alerts if alert.element)))
            yield Alert(kind, f"Some or all of {names} has no effect in this run. The table alerts says why.")
            continue
        # Each doubt about the input is another matter, so none can stand for the others.
        shown = alerts if kind in ("doubtful-input", "unused-table") else alerts[:most_per_kind]
        yield from shown
        if len(alerts) > len(shown):
            yield Alert(
                kind, f"The table alerts has {counted(len(alerts) - len(shown), 'more row')} of the kind {kind}."
            )
