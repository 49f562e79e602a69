"""Who pays whom, and what binds: a result's tables boiled down for a reader."""

import pandas as pd

from tieline.registry import parts
from tieline.results.binding import LIMIT_KEYS
from tieline.results.limit_words import describe_limit
from tieline.results.part import ResultPart

HALF_A_CENT = 0.005  # $


def payments_by_group(accounts: pd.DataFrame, whole: bool = True) -> pd.Series:
    """What each group of participants receives, in $, with the payers first.

    `accounts` are rows of the table `settlement`. Unless they are the `whole` of it, they are those of one feeder,
    and whatever does not stay inside that feeder is settled with the wholesale market.
    """
    role = accounts["role"]
    payment = accounts["payment"]
    for_services = {}
    for part in parts(ResultPart):
        for column, label in part.service_groups.items():
            paid = accounts[column].mask(role.isin(list(part.payment_groups)), 0)
            payment = payment - paid
            if paid.any():
                for_services[label] = paid.sum()

    totals = payment.groupby(_groups(accounts, whole)).sum()
    for label, amount in for_services.items():
        totals[label] = amount
    if not whole and not (role == "upstream").any():
        totals["Wholesale market"] = -totals.sum()
    payers = totals[totals < -HALF_A_CENT].sort_values()
    receivers = totals[totals >= -HALF_A_CENT].sort_values(ascending=False)
    return pd.concat([payers, receivers])


def _groups(accounts: pd.DataFrame, whole: bool) -> pd.Series:
    """The label of each account's group. A role that no component names is a generator's, or in a feeder a DER's."""
    labels = {"iso": "ISO"}
    for part in parts(ResultPart):
        labels.update(part.payment_groups)
    role = accounts["role"]
    in_feeder = accounts["feeder"] != ""
    group = role.map(labels).fillna("Generators")
    group = group.mask(in_feeder & ~role.isin(list(labels)), "DERs")
    if whole and in_feeder.any():
        is_load = role == "load"
        group = group.mask(is_load & in_feeder, "Loads in feeders")
        group = group.mask(is_load & ~in_feeder, "Loads on the grid")
    return group


def binding_limits(limits: pd.DataFrame) -> pd.DataFrame:
    """Each limit of the table `limits` once, in the words of its dearest period. The most often binding come first."""
    counted = limits.assign(periods=limits.groupby(LIMIT_KEYS)["period"].transform("nunique"))
    dearest = counted.sort_values(["periods", "shadow_price"], ascending=False, kind="stable")
    dearest = dearest.drop_duplicates(LIMIT_KEYS)
    words = [_capitalised(describe_limit(row)) for row in dearest.itertuples()]
    described = dearest.assign(limit=pd.Series(words, dearest.index, dtype=str))
    return described[["limit", "periods", "shadow_price", "unit"]]


def _capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this keeps the capitals in ids and units."""
    return text[0].upper() + text[1:]
