"""The offers that the dispatch was chosen from, as curves of supply and demand."""

import numpy as np
import pandas as pd

from tieline.errors import listing
from tieline.results.charts.dispatch import balance_items, chosen_nodes, network_chooser
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Table
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.labels import Label
from tieline.views.layers import Band, Layer, Line
from tieline.views.palette import Colour

QUADRATIC_SLICES = 8


class MeritOrderPage(Page):
    """One period's offers and bids in order of price, with the range of nodal prices that came of them."""

    title = "Supply and demand"
    group = "Market"
    section = "Dispatch"
    table_by_period = True

    def choosers(self, run: RunView) -> list[Chooser]:
        return [network_chooser(run)]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        in_network = chosen_nodes(run, focus)
        offers = offer_blocks(run, focus.period, in_network)
        if offers.empty:
            return [no_chart("This network has no offer or bid to choose from in this period.")]
        price = run.price[focus.period, in_network]
        lowest = np.fmin.reduce(price, initial=np.nan)
        highest = np.fmax.reduce(price, initial=np.nan)

        # The dearest offers may leave the plot, or they would flatten the part at which the market clears.
        levels = np.append(offers["price"], [lowest, highest, 0])
        floor = np.nanmin(levels)
        of_interest = max(3 * np.nan_to_num(highest), 2 * np.nanmedian(levels), 1)
        ceiling = min(np.nanmax(levels), of_interest)
        span = (ceiling - floor) or 1
        far_below = floor - span
        far_above = ceiling + span

        fixed_supply, fixed_demand = _fixed_power(run, focus.period, in_network)
        supply = _curve(offers[offers["side"] == "supply"], fixed_supply, far_below, far_above)
        demand = _curve(offers[offers["side"] == "demand"], fixed_demand, far_above, far_below)
        layers: list[Layer] = [Line(*supply, Colour.PRIMARY, "supply"), Line(*demand, Colour.SECONDARY, "demand")]
        if not np.isnan(lowest):
            layers.append(Band(lowest - span / 200, highest + span / 200, Colour.TERTIARY, "nodal prices"))

        title = run.in_period("Merit order", focus.period) + ", before constraints"
        as_cleared = [item.name for item in balance_items(run, in_network)]
        if as_cleared:
            title += f", with {listing(as_cleared)} as cleared"
        return [Chart(title, Axis("Power (MW)"), Axis(PRICE_TITLE, limits=(floor, ceiling + span / 12)), layers)]

    def table(self, run: RunView, focus: Focus) -> Table:
        labels = {"offered": Label("Offered", "MW"), "cleared": Label("Cleared", "MW")}
        return Table("Offers", offer_blocks(run, focus.period, chosen_nodes(run, focus)), labels)

    def report(self, run: RunView) -> list[Block]:
        return [*self.report_charts(run)]


def offer_blocks(run: RunView, period: int, in_network: np.ndarray) -> pd.DataFrame:
    """Return what can be chosen above each resource's least output, in merit order, with supply first.

    A quadratic offer comes in slices, each at the marginal cost of its middle.
    """
    resources = run.system.resources
    blocks = run.system.blocks
    least, most = _output_range(run, period)

    # A resource without blocks offers its whole range as one.
    single = np.setdiff1d(np.arange(len(resources)), blocks.resource)
    owner = np.concatenate([single, blocks.resource])
    linear_cost = np.concatenate([resources.linear_cost[period, single], blocks.cost[period]])
    start = np.clip(np.concatenate([least[single], blocks.start[period]]), least[owner], most[owner])
    end = np.clip(np.concatenate([most[single], blocks.end[period]]), least[owner], most[owner])

    is_shown = (end > start) & _in_merit_order(run, in_network)[owner]
    slice_count = np.where(resources.quadratic_cost[period, owner] > 0, QUADRATIC_SLICES, 1)
    slice_count[~is_shown] = 0
    block = np.repeat(np.arange(len(owner)), slice_count)
    first_slice = np.cumsum(slice_count) - slice_count
    place_in_block = np.arange(len(block)) - first_slice[block]

    resource = owner[block]
    width = (end - start)[block] / slice_count[block]
    slice_start = start[block] + width * place_in_block
    cost = linear_cost[block] + resources.quadratic_cost[period, resource] * (2 * slice_start + width)
    sign = resources.sign[resource]
    columns = {
        "resource": resources.name[resource],
        "side": np.where(sign > 0, "supply", "demand"),
        "price": sign * cost,
        "offered": width,
        "cleared": np.clip(run.outcome.p[period, resource] - slice_start, 0, width),
    }
    return pd.DataFrame(columns).iloc[np.lexsort([cost, -sign])]


def _in_merit_order(run: RunView, in_network: np.ndarray) -> np.ndarray:
    """By resource, whether it is in the network and no component shows it as cleared."""
    included = in_network[run.system.resources.node]
    for item in balance_items(run, in_network):
        included[item.resources] = False
    return included


def _output_range(run: RunView, period: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most MW of each resource. An offer with no limit is cut off."""
    outcome = run.outcome
    reach = 1.5 * max(np.abs(outcome.p[period]).sum(), 1.0)
    least = np.maximum(outcome.p_min[period], -reach)
    most = np.where(np.isfinite(outcome.p_max[period]), outcome.p_max[period], reach)
    return least, most


def _fixed_power(run: RunView, period: int, in_network: np.ndarray) -> tuple[float, float]:
    """The MW of supply and of demand that no price moves: where the two curves begin."""
    system = run.system
    least, _ = _output_range(run, period)
    injections = [(system.resources.sign * least)[_in_merit_order(run, in_network)]]
    injections += [item.injection[period] for item in balance_items(run, in_network)]
    injection = np.concatenate(injections)
    firm_load = system.loads.p[period, in_network[system.loads.node]].sum()
    return injection[injection > 0].sum(), firm_load - injection[injection < 0].sum()


def _curve(offers: pd.DataFrame, start: float, first_price: float, last_price: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a staircase, in MW and $/MWh. It comes in from one price and leaves toward another."""
    edges = start + np.append(0, np.cumsum(offers["offered"]))
    price = np.concatenate([[first_price], np.repeat(offers["price"].to_numpy(), 2), [last_price]])
    return np.repeat(edges, 2), price
