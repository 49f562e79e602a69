"""Two results side by side: what changed in the inputs, and what that did."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tieline.case.cells import as_text
from tieline.case.currency import DOLLAR, in_currency
from tieline.case.differences import changes
from tieline.errors import counted
from tieline.results.headlines import rounded
from tieline.results.result import Result

NOTICEABLE = 1e-4  # $/MWh, MW or $: smaller differences are the solver's rounding
HALF_A_CENT = 0.005
_TOTALS = ("total_cost", "congestion_rent", "dso_rent", "served_mwh", "shed_mwh", "uplift", "make_whole")
_RULE_FIGURES = ("uplift", "lost_opportunity_cost", "revenue_shortfall", "make_whole", "dual_value", "verified")


@dataclass(frozen=True, repr=False)
class Comparison:
    """Tables with the columns `before` and `after` and, but for `inputs`, `change`: the largest first."""

    inputs: pd.DataFrame
    totals: pd.DataFrame
    prices: pd.DataFrame
    dispatch: pd.DataFrame
    payments: pd.DataFrame
    hub_prices: pd.DataFrame
    currency: str = DOLLAR

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that are shown, by name. That of hub prices is left out if neither run has a hub."""
        frames = {name: rows for name, rows in vars(self).items() if isinstance(rows, pd.DataFrame)}
        return {name: rows for name, rows in frames.items() if name != "hub_prices" or len(rows)}

    def __str__(self) -> str:
        cost = self.totals.set_index("figure").loc["total_cost"]
        same_cost = abs(cost["change"]) < HALF_A_CENT
        if same_cost:
            sentences = [f"The total cost is the same: {rounded(cost['after'])} $."]
        else:
            way = "rises" if cost["change"] > 0 else "falls"
            sentences = [f"The total cost {way} by {rounded(abs(cost['change']))} $, to {rounded(cost['after'])} $."]
        sentences += _differences_in_words(self.prices, "price", "$/MWh")
        if len(self.hub_prices):
            sentences += _differences_in_words(self.hub_prices, "hub price", "$/MWh")
        sentences += _differences_in_words(self.dispatch, "dispatch value", "MW")

        changed_settings = set(self.inputs["row"][self.inputs["table"] == "settings"])
        if changed_settings & {"periods", "period_hours"}:
            sentences.append("The runs differ in their periods, so their totals do not cover the same time.")
        if changed_settings & {"start", "time_zone"}:
            sentences.append("The runs differ in their clocks. Periods are matched by number, and not by time.")
        if "currency" in changed_settings:
            sentences.append("The runs differ in their currencies. Nothing has been converted.")
        same_case = set(self.inputs["table"]) <= {"run"}
        has_uplift = "uplift" in set(self.totals["figure"])
        answers_differ = len(differing(self.dispatch)) > 0 or len(differing(self.prices)) > 0
        if same_case and same_cost and answers_differ and not has_uplift:
            sentences.append("The case is the same, so these are ties: both answers are equally good.")
        return in_currency(" ".join(sentences), self.currency)


def _differences_in_words(table: pd.DataFrame, noun: str, unit: str) -> list[str]:
    changes_in_size = differing(table)["change"].dropna().abs()
    count = len(changes_in_size)
    if count:
        verb = "differs" if count == 1 else "differ"
        sentences = [f"{counted(count, noun)} {verb}, by up to {changes_in_size.max():,.4g} {unit}."]
    else:
        sentences = [f"No {noun} differs."]
    unmatched = int(_in_one_only(table).sum())
    if unmatched:
        sentences.append(f"Only one run has {counted(unmatched, 'other')}.")
    return sentences


def rules_table(results: Sequence[Result]) -> pd.DataFrame:
    """One schedule under several pricing rules."""
    rows = []
    for result in results:
        figures = {name: result.summary[name] for name in _RULE_FIGURES}
        rows.append({"rule": result.summary["pricing"], **figures})
    return pd.DataFrame(rows)


def differing(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that changed, or that only one result has."""
    return table[(table["change"].abs() > NOTICEABLE) | _in_one_only(table)]


def _in_one_only(table: pd.DataFrame) -> pd.Series:
    return table["before"].isna() != table["after"].isna()


def compare(before: Result, after: Result) -> Comparison:
    """Match two results by period and id. Either may have elements or periods that the other lacks.

    Args:
        before: The result to compare with.
        after: The result whose differences are wanted.

    Returns:
        A comparison, which prints as text. Its DataFrames are `inputs` (the cells and options that differ), `totals`,
        `prices` and `hub_prices` in $/MWh, `dispatch` in MW and `payments` in $. Each has the columns `before` and
        `after`.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> before = tieline.clear(case)
        >>> case.lines.loc[case.lines["line"] == "D1-D2", "limit_mw"] = 0.3
        >>> comparison = tieline.compare(before, tieline.clear(case))
        >>> comparison.prices.set_index("bus").loc["T2", ["before", "after"]].tolist()
        [25.0, 20.0]
    """
    changed_inputs = [*_changed_options(before, after), *changes(before.case, after.case)]
    return Comparison(
        inputs=pd.DataFrame(changed_inputs, columns=["table", "row", "column", "before", "after"], dtype=str),
        totals=_matched(["figure"], "value", _totals(before), _totals(after)),
        prices=_matched(["period", "bus", "phase"], "price", before.prices, after.prices),
        dispatch=_matched(["period", "resource"], "p_mw", before.dispatch, after.dispatch),
        payments=_matched(["participant", "role"], "payment", before.settlement, after.settlement),
        hub_prices=_matched(["period", "hub"], "price", _hub_prices(before), _hub_prices(after)),
        currency=after.case.setting("currency"),
    )


def _changed_options(before: Result, after: Result) -> list[tuple[str, str, str, str, str]]:
    """Rows of `Comparison.inputs` for the market, and for the options that both runs have."""
    old = {"market": before.summary["market"], **before.options}
    new = {"market": after.summary["market"], **after.options}
    changed = [name for name in old if name in new and old[name] != new[name]]
    return [("run", name, "value", as_text(old[name]), as_text(new[name])) for name in changed]


def _totals(result: Result) -> pd.DataFrame:
    rows = [(name, result.summary[name]) for name in _TOTALS if name in result.summary]
    return pd.DataFrame(rows, columns=["figure", "value"])


def _hub_prices(result: Result) -> pd.DataFrame:
    """Without rows if the result has no hubs."""
    if "hub_prices" in result.tables:
        return result.tables["hub_prices"]
    return result.prices[:0].rename(columns={"bus": "hub"})


def heading(table: str) -> str:
    """What a reader calls one of the tables of a comparison."""
    return table.replace("_", " ").capitalize()


def _matched(keys: list[str], value: str, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    old = before[[*keys, value]].rename(columns={value: "before"})
    new = after[[*keys, value]].rename(columns={value: "after"})
    # In the order of the case, which an outer merge would give up for that of the alphabet.
    all_rows = pd.concat([old[keys], new[keys]]).drop_duplicates()
    both = all_rows.merge(old, "left", keys).merge(new, "left", keys)
    both["change"] = both["after"] - both["before"]
    return both.sort_values("change", key=lambda change: -change.abs().round(6), kind="stable", ignore_index=True)
