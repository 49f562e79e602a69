"""Two results side by side: what changed in the inputs, and what that did."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tieline.case.cells import as_text
from tieline.case.differences import changes
from tieline.errors import counted
from tieline.results.headlines import rounded
from tieline.results.result import Result

NOTICEABLE = 1e-4  # $/MWh, MW or $: smaller differences are the solver's rounding
_TOTALS = ("total_cost", "congestion_rent", "dso_rent", "served_mwh", "shed_mwh", "uplift", "make_whole")


@dataclass(frozen=True, repr=False)
class Comparison:
    """Tables with the columns `before` and `after` and, but for `inputs`, `change`: the largest first."""

    inputs: pd.DataFrame
    totals: pd.DataFrame
    prices: pd.DataFrame
    dispatch: pd.DataFrame
    payments: pd.DataFrame

    def __str__(self) -> str:
        cost = self.totals.set_index("figure").loc["total_cost"]
        if abs(cost["change"]) < 0.005:
            sentences = [f"The total cost is the same: {rounded(cost['after'])} $."]
        else:
            way = "rises" if cost["change"] > 0 else "falls"
            sentences = [f"The total cost {way} by {rounded(abs(cost['change']))} $, to {rounded(cost['after'])} $."]
        for name, table, unit in (("price", self.prices, "$/MWh"), ("dispatch value", self.dispatch, "MW")):
            moved, lone = differing(table).dropna(subset="change"), table["before"].isna() != table["after"].isna()
            verb, most = "differs" if len(moved) == 1 else "differ", moved["change"].abs().max()
            sentences.append(
                f"{counted(len(moved), name)} {verb}, by up to {most:,.4g} {unit}."
                if len(moved)
                else f"No {name} differs."
            )
            sentences += [f"Only one run has {counted(int(lone.sum()), 'other')}."] * bool(lone.any())
        if {"periods", "period_hours"} & set(self.inputs["row"][self.inputs["table"] == "settings"]):
            sentences.append("The runs differ in their periods, so their totals do not cover the same time.")
        same_case = set(self.inputs["table"]) <= {"run"} and "uplift" not in set(self.totals["figure"])
        if same_case and abs(cost["change"]) < 0.005 and len(differing(self.dispatch)) + len(differing(self.prices)):
            sentences.append("The case is the same, so these are ties: both answers are equally good.")
        return " ".join(sentences)


def rules_table(results: Sequence[Result]) -> pd.DataFrame:
    """One schedule under several pricing rules."""
    figures = "uplift", "lost_opportunity_cost", "revenue_shortfall", "make_whole", "dual_value", "verified"
    return pd.DataFrame(
        [{"rule": each.summary["pricing"], **{key: each.summary[key] for key in figures}} for each in results]
    )


def differing(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that changed, or that only one result has."""
    return table[(table["change"].abs() > NOTICEABLE) | (table["before"].isna() != table["after"].isna())]


def compare(before: Result, after: Result) -> Comparison:
    """Match two results by period and id. Either may have elements or periods that the other lacks."""
    old, new = ({"market": each.summary["market"], **each.options} for each in (before, after))
    options = [
        ("run", key, "value", as_text(old[key]), as_text(new[key])) for key in old if old[key] != new.get(key, old[key])
    ]
    inputs = pd.DataFrame(
        [*options, *changes(before.case, after.case)], columns=["table", "row", "column", "before", "after"], dtype=str
    )
    totals = (
        pd.DataFrame([(key, each.summary[key]) for key in _TOTALS if key in each.summary], columns=["figure", "value"])
        for each in (before, after)
    )
    return Comparison(
        inputs,
        _matched(["figure"], "value", *totals),
        _matched(["period", "bus", "phase"], "price", before.prices, after.prices),
        _matched(["period", "resource"], "p_mw", before.dispatch, after.dispatch),
        _matched(["participant", "role"], "payment", before.settlement, after.settlement),
    )


def _matched(keys: list[str], value: str, *tables: pd.DataFrame) -> pd.DataFrame:
    before, after = (
        table[[*keys, value]].rename(columns={value: side})
        for table, side in zip(tables, ("before", "after"), strict=True)
    )
    # In the order of the case, which an outer merge would give up for that of the alphabet.
    both = (
        pd.concat([before[keys], after[keys]]).drop_duplicates().merge(before, "left", keys).merge(after, "left", keys)
    )
    both["change"] = both["after"] - both["before"]
    return both.sort_values("change", key=lambda change: -change.abs().round(6), kind="stable", ignore_index=True)
