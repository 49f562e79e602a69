"""Charts of the cost curve that a feeder's DSO bid."""

import numpy as np

from tieline.case.names import with_noun
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Table
from tieline.views.builders import MOST_DOTS
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.labels import Label, rounded
from tieline.views.layers import Dots, Layer, Line, ReferenceLine, step_corners
from tieline.views.palette import Colour

_EXPORT = Axis("Export (MW)")


def bid_charts(run: RunView, period: int, feeder: int) -> list[Chart]:
    """Describe a bid's total and marginal cost, each with the point at which it cleared."""
    name = run.system.feeders.name[feeder]
    curve = run.rows("bid_curves", period, feeder=name)
    if curve.empty:
        return [no_chart(f"{with_noun('Feeder', name)} made no bid.")]
    export = curve["p_mw"].to_numpy()
    cost = curve["cost_per_h"].to_numpy()
    award = run.by_period("exchanges", "p_mw")[period, [feeder]]
    price = run.by_period("exchanges", "price")[period, feeder]

    layers: list[Layer] = [
        Line(export, cost, dots=len(export) < MOST_DOTS),
        Dots(award, np.interp(award, export, cost), Colour.EMPHASIS, f"cleared {rounded(award[0], 3)} MW", size=11),
    ]
    total = Chart(run.in_period(f"Total cost of {name}", period), _EXPORT, Axis("Cost ($/h)"), layers)
    if len(export) == 1:
        return [total, no_chart(f"{with_noun('Feeder', name)} has nothing to move, so it bids a single point.")]
    return [total, _marginal_cost(export, cost, award, price)]


def _marginal_cost(export: np.ndarray, cost: np.ndarray, award: np.ndarray, price: float) -> Chart:
    widths = np.diff(export)
    slopes = np.diff(cost) / widths
    layers: list[Layer] = [Line(step_corners(export), np.repeat(slopes, 2))]
    if not np.isnan(price):
        layers.append(ReferenceLine(price, Colour.EMPHASIS, f"price {rounded(price)}"))
        layers.append(Dots(award, np.array([price]), Colour.EMPHASIS, size=11))
    # Slivers at the ends reach thousands of $/MWh where a voltage limit binds. They may leave the plot.
    is_wide = widths >= min(0.02 * np.ptp(export), widths.max())
    shown = np.append(slopes[is_wide], [np.nan_to_num(price), 0])
    span = np.ptp(shown) or 1
    limits = (shown.min() - 0.05 * span, shown.max() + 0.15 * span)
    return Chart("Marginal cost", _EXPORT, Axis(PRICE_TITLE, limits=limits), layers)


def breakpoint_table(run: RunView, feeder: int) -> Table:
    """Describe the breakpoints of a feeder's bids, each with the slope of the segment that follows it."""
    curves = run.result.bid_curves
    rows = curves[curves["feeder"] == run.system.feeders.name[feeder]].drop(columns="feeder")
    to_next = rows.groupby("period")[["p_mw", "cost_per_h"]].diff(-1)
    labels = {"slope": Label("Next MW", "$/MWh", 2), "p_mw": Label("Export", "MW", 4)}
    return Table("Breakpoints", rows.assign(slope=to_next["cost_per_h"] / to_next["p_mw"]), labels)
