"""The period and the bus of the highest price, chosen so that a solver's rounding cannot move them."""

from typing import NamedTuple

import numpy as np

SAME_PRICE = 0.005  # $/MWh


class Dearest(NamedTuple):
    """The highest price in $/MWh. `period` and `node` count from 0. `node_count` nodes have that price then."""

    price: float
    period: int
    node: int
    node_count: int


def dearest(price: np.ndarray) -> Dearest | None:
    """From the prices by period and node, which are NaN where none exists. None if there is no price at all.

    Of periods that tie, it is the one with the highest mean price, and then the first. Of nodes, it is the first.
    """
    if np.isnan(price).all():
        return None
    is_highest = price >= np.nanmax(price) - SAME_PRICE
    periods = np.flatnonzero(is_highest.any(axis=1))
    mean_price = np.nanmean(price[periods], axis=1)
    period = int(periods[(mean_price >= mean_price.max() - SAME_PRICE).argmax()])
    node = int(is_highest[period].argmax())
    return Dearest(float(price[period, node]), period, node, int(is_highest[period].sum()))
