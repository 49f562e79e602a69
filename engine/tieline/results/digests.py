"""Who pays whom: a result's settlement boiled down for a reader."""

import pandas as pd

from tieline.registry import parts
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
