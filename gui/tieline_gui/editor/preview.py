"""A plot of the profile or the offer under the editor's cursor."""

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart

PREVIEWED = ("profiles", "offers", "resources", "loads")


def draw_preview(chart: Chart, case: Case, table: str, row: int, column: str) -> None:
    columns = Columns(case)
    if not 0 <= row < len(case.tables[table]):
        chart.say("Select a row to see it as a plot.")
    elif table == "profiles":
        _profile(
            chart, columns, column if column in columns.ids("profiles") else next(iter(columns.ids("profiles")), "")
        )
    elif table == "loads":
        _profile(chart, columns, columns("loads", "profile")[row])
    elif table == "resources" and column in ("profile", "price_profile"):
        _profile(chart, columns, columns("resources", column)[row])
    else:
        _offer(chart, columns, columns(table, "resource")[row])


def _profile(chart: Chart, columns: Columns, name: str) -> None:
    if name not in columns.ids("profiles"):
        chart.say("No profile: the same in every period.")
        return
    period, values = columns("profiles", "period"), columns("profiles", name)
    order = np.argsort(period)
    order = order[np.isfinite(period[order] + values[order])]
    chart.begin(f"Profile {name}", "Period", "Multiplier (pu)", whole_x=True)
    chart.line(period[order], values[order], theme.current.series[0], dots=len(order) < 60)
    chart.include_zero()


def _offer(chart: Chart, columns: Columns, name: str) -> None:
    row, own = columns.ids("resources").get(name), columns("offers", "resource") == name
    if row is None:
        chart.say("This row names no resource.")
        return
    cell = {key: columns("resources", key)[row] for key in ("p_min_mw", "p_max_mw", "price", "quadratic_price", "kind")}
    if own.any():
        edges, prices = np.r_[0, np.cumsum(columns("offers", "mw")[own])], columns("offers", "price")[own]
    else:
        least = cell["p_min_mw"] if np.isfinite(cell["p_min_mw"]) else -100
        edges, prices = (
            np.array([least, cell["p_max_mw"] if np.isfinite(cell["p_max_mw"]) else abs(least) + 100]),
            np.array([cell["price"]]),
        )
    p, demand = np.repeat(edges, 2)[1:-1], cell["kind"] == "demand"
    price = np.repeat(prices, 2) + (-2 if demand else 2) * cell["quadratic_price"] * p
    if cell["kind"] == "capacitor" or not np.isfinite(price).all():
        chart.say(f"{name} has no offer to show.")
        return
    chart.begin(f"{'Bid' if demand else 'Offer'} of {name}", "Power (MW)", "Price ($/MWh)")
    chart.line(p, price, theme.current.series[0])
    chart.include_zero()
