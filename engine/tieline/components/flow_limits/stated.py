"""Lines' reverse ratings and penalty prices as the case states them, for the checks."""

import numpy as np

from tieline.results.verification.case_tables import CaseTables, Rows, most_mva


def stated_reverse_rating(tables: CaseTables, line: Rows, rating: np.ndarray, rating_share: np.ndarray) -> np.ndarray:
    """The most MW from to_bus to from_bus. `rating` is that the other way, with the outages' `rating_share` in it."""
    reverse_limit = line.as_overridden("reverse_limit_mw")
    if np.isnan(reverse_limit).all():
        return rating
    own = np.minimum(reverse_limit, most_mva(tables, line)) * np.where(rating_share > 0, rating_share, 1)
    return np.where(np.isnan(reverse_limit), rating, own)


def stated_penalty_price(tables: CaseTables, line: Rows, on_grid: np.ndarray) -> np.ndarray:
    """In $/MWh by line. It is infinite where the ratings are hard."""
    penalty_price = np.where(line.blank("penalty_price"), np.inf, line("penalty_price"))
    common = tables.case.setting("line_penalty_price")
    if common is not None:
        penalty_price[on_grid & line.blank("penalty_price")] = common
    return penalty_price
