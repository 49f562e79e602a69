"""A chart of the profile or the offer under the editor's cursor."""

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.times.clock import clock_of
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.clock_ticks import clock_title
from tieline.views.layers import Line, step_corners

PREVIEWED = ("profiles", "offers", "resources", "loads")
MOST_DOTS = 60  # a shorter profile gets a dot in each period
UNLIMITED_MW = 100  # how far an offer is drawn on a side that has no limit


def preview_chart(case: Case, table: str, row: int, column: str) -> Chart:
    """Describe what a cell of one of the PREVIEWED tables stands for. The case need not be valid."""
    columns = Columns(case)
    if not 0 <= row < len(case.tables[table]):
        return no_chart("Select a row to see it as a plot.")
    if table == "profiles":
        profiles = columns.ids("profiles")
        first_profile = next(iter(profiles), "")
        return _profile(columns, column if column in profiles else first_profile)
    if table == "loads":
        return _profile(columns, columns("loads", "profile")[row])
    if table == "resources" and column in ("profile", "price_profile"):
        return _profile(columns, columns("resources", column)[row])
    name = columns(table, "resource")[row]
    return _offer(
        columns, name, columns("offers", "period")[row] if table == "offers" else _first_offered(columns, name)
    )


def _first_offered(columns: Columns, name: str) -> float:
    """The period of a resource's offer that stands for it: blank if it has such rows, and otherwise its earliest."""
    periods = columns("offers", "period")[columns("offers", "resource") == name]
    return float(periods.min()) if len(periods) else np.nan  # the least of any numbers and a NaN is NaN


def _profile(columns: Columns, name: str) -> Chart:
    if name not in columns.ids("profiles"):
        return no_chart("No profile: the same in every period.")
    period = columns("profiles", "period")
    values = columns("profiles", name)
    order = np.argsort(period)
    order = order[np.isfinite(period[order]) & np.isfinite(values[order])]
    line = Line(period[order], values[order], dots=len(order) < MOST_DOTS)
    clock = clock_of(columns.case.settings)
    periods = Axis(clock_title(clock), whole=True, clock=clock) if clock else Axis("Period", whole=True)
    return Chart(f"Profile {name}", periods, Axis("Multiplier (pu)", include_zero=True), [line])


def _offer(columns: Columns, name: str, period: float) -> Chart:
    """The marginal price: each block's price, plus 2 x quadratic_price x P for an offer, or minus that for a bid."""
    row = columns.ids("resources").get(name)
    if row is None:
        return no_chart("This row names no resource.")
    kind = columns("resources", "kind")[row]
    edges, block_prices = _blocks(columns, name, row, period)
    power = step_corners(edges)
    slope = 2 * columns("resources", "quadratic_price")[row]
    title = f"Offer of {name}"
    if kind == "demand":
        slope = -slope
        title = f"Bid of {name}"
    if not np.isnan(period):
        title += f" in period {period:g}"
    price = np.repeat(block_prices, 2) + slope * power
    if kind == "capacitor" or not np.isfinite(price).all():
        return no_chart(f"{name} has no offer to show.")
    return Chart(title, Axis("Power (MW)"), Axis("Price ($/MWh)", include_zero=True), [Line(power, price)])


def _blocks(columns: Columns, name: str, row: int, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The edges of a resource's blocks in MW, and their prices. Without rows in `offers` it has one block."""
    in_period = np.isclose(columns("offers", "period"), period, rtol=0, equal_nan=True)
    own = (columns("offers", "resource") == name) & in_period
    if own.any():
        edges = np.concatenate([[0], np.cumsum(columns("offers", "mw")[own])])
        return edges, columns("offers", "price")[own]
    least = columns("resources", "p_min_mw")[row]
    most = columns("resources", "p_max_mw")[row]
    if not np.isfinite(least):
        least = -UNLIMITED_MW
    if not np.isfinite(most):
        most = abs(least) + UNLIMITED_MW
    return np.array([least, most]), np.array([columns("resources", "price")[row]])
