"""The tables that the retail market adds, and how its choice is read back from them."""

import numpy as np

from tieline.case.frames import frame
from tieline.markets.retail.award import Award
from tieline.markets.retail.data import RetailSystem
from tieline.results.headlines import rounded
from tieline.results.reading import IncompleteError, plain
from tieline.results.result import Result, Tables
from tieline.results.tables import period_table

BINDING = 1e-3  # a floor binds if revenue is within this share of it
WHOLESALE = "wholesale_"  # starts the names of the tables that hold the clearing of the whole system


def retail_tables(award: Award) -> Tables:
    """The tables `retail_bids` and `retailers`."""
    names = award.system.retailer_names
    return {
        "retail_bids": period_table(award.system.periods, {"resource": names}, bid_columns(award)),
        "retailers": frame({"resource": names, **retailer_columns(award), "reason": _reasons(award)}),
    }


def bid_columns(award: Award) -> dict[str, np.ndarray]:
    """The numbers of the table `retail_bids`, each by period and retailer."""
    retailers = award.system.retailers
    price, _ = award.prices_for(award.system.resources)
    return {
        "price_low": retailers.low,
        "price_high": retailers.high,
        "bid": award.bids,
        "price": price[:, retailers.position],
        "available_mw": retailers.available,
        "p_mw": award.p[:, retailers.position],
    }


def retailer_columns(award: Award) -> dict[str, np.ndarray]:
    """The numbers of the table `retailers`, each by retailer."""
    available = award.system.hours * award.system.retailers.available.sum(axis=0)
    binds = award.takes_part & (award.floor > 0) & (award.revenue <= (1 + BINDING) * award.floor)
    return {
        "takes_part": award.takes_part,
        "energy_mwh": award.energy,
        "available_mwh": available,
        "share_sold": award.energy / np.where(available > 0, available, np.inf),
        "revenue": award.revenue,
        "floor": award.floor,
        "binds": binds,
    }


def read_choice(result: Result, system: RetailSystem) -> tuple[np.ndarray, np.ndarray]:
    """The bids, in $/MWh by period and retailer, and whether each retailer takes part."""
    bids = plain(result.retail_bids)
    retailers = plain(result.retailers)
    names = system.retailer_names.tolist()
    is_complete = (
        retailers["resource"].tolist() == names
        and bids["resource"].tolist() == names * system.periods
        and np.isfinite(bids["bid"]).all()
        and np.isin(retailers["takes_part"], (0, 1)).all()
    )
    if not is_complete:
        raise IncompleteError("the tables retail_bids and retailers do not give each retailer its bids and its part")
    return bids["bid"].reshape(system.retailers.low.shape), retailers["takes_part"] == 1


def _reasons(award: Award) -> np.ndarray:
    """By retailer, why it is excluded. It is empty for one that takes part."""
    reasons = np.full(len(award.takes_part), "", dtype=object)
    for retailer in np.flatnonzero(~award.takes_part):
        most = award.most_margin[retailer]
        floor = award.system.retailers.floor[retailer]
        if most >= floor:
            reasons[retailer] = "It could meet its floor, but the objective is lower without it."
        else:
            seen = f"the most seen beyond its unit floor was {rounded(most)} $ of {rounded(floor)} $"
            reasons[retailer] = f"No bids were found that meet its floor at less cost than leaving it out: {seen}."
    return reasons
