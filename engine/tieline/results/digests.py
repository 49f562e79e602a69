"""Who pays whom, and what binds: a result's tables boiled down for a reader."""

import pandas as pd

from tieline.results.limit_words import describe_limit

_GROUPS = {
    "load": "Loads",
    "demand": "Demand bids",
    "iso": "ISO",
    "dso": "DSO rent",
    "upstream": "Upstream supplier",
    "reserve": "Reserve requirement",
    "link": "DC links",
    "storage": "Storage",
}


def payments_by_group(accounts: pd.DataFrame, whole: bool = True) -> pd.Series:
    """Payers first. For one feeder, whatever does not stay inside it is settled with the ISO."""
    in_feeder, role = accounts["feeder"] != "", accounts["role"]
    group = role.map(_GROUPS).fillna("Generators").mask(in_feeder & ~role.isin(list(_GROUPS)), "DERs")
    if whole and in_feeder.any():
        group = group.mask(in_feeder & (role == "load"), "Loads in feeders").replace("Loads", "Loads on the grid")
    for_reserve = accounts["reserve_payment"] * (role != "reserve")
    totals = (accounts["payment"] - for_reserve).groupby(group).sum()
    if for_reserve.any():
        totals["Holders of reserve"] = for_reserve.sum()
    if not whole and not (role == "upstream").any():
        totals["Wholesale market"] = -totals.sum()
    return pd.concat([totals[totals < -0.005].sort_values(), totals[totals >= -0.005].sort_values(ascending=False)])


def binding_limits(limits: pd.DataFrame) -> pd.DataFrame:
    """Each limit once, in the words of its dearest period. Those that bind most often come first."""
    keys = ["kind", "element", "phase", "side", "outage"]
    dearest = limits.assign(periods=limits.groupby(keys)["period"].transform("nunique"))
    dearest = dearest.sort_values(["periods", "shadow_price"], ascending=False, kind="stable").drop_duplicates(keys)
    words = [(text := describe_limit(row))[0].upper() + text[1:] for row in dearest.itertuples()]
    return dearest.assign(limit=pd.Series(words, dearest.index, dtype=str))[
        ["limit", "periods", "shadow_price", "unit"]
    ]
