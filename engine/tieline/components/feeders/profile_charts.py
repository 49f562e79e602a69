"""Charts along one feeder, from its root outward: prices, voltages, and the AC power flow's voltages."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from tieline.network import topology
from tieline.network.elements import GRID, Nodes
from tieline.results.charts.prices import price_parts
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.chart import Axis, Chart, element_axis, no_chart
from tieline.views.layers import Layer, Line, step_corners
from tieline.views.palette import Colour, phase_colour

MOST_DOTS = 150  # buses. A longer feeder is drawn without dots


@dataclass(frozen=True)
class Walk:
    """A feeder's nodes, bus by bus along each lateral.

    Attributes:
        nodes: In that order.
        place: By node, where its bus is on the axis.
        parent_place: By node, the place of the bus that feeds it.
        buses: The id at each place.
    """

    nodes: Nodes
    place: np.ndarray
    parent_place: np.ndarray
    buses: list[str]

    def axis(self) -> Axis:
        """Make the axis of the buses."""
        return element_axis("Bus", "buses", self.buses)


def walk(run: RunView, number: int) -> Walk:
    """Order a feeder's buses depth first from its root."""
    feeder = run.system.feeder(number)
    nodes = feeder.network.nodes
    lines = feeder.network.lines
    _, first_node, bus_of_node = np.unique(nodes.row, return_index=True, return_inverse=True)
    graph = topology.adjacency(len(first_node), bus_of_node[lines.start], bus_of_node[lines.end])
    bus_order, parent = csgraph.depth_first_order(graph, bus_of_node[feeder.roots[0]], directed=False)
    place = np.argsort(bus_order)
    parent_place = place[np.maximum(parent, 0)]  # the root has no parent
    node_order = np.argsort(place[bus_of_node], kind="stable")
    bus = bus_of_node[node_order]
    return Walk(nodes.take(node_order), place[bus], parent_place[bus], nodes.bus[first_node[bus_order]].tolist())


def ac_voltage(run: RunView, period: int) -> np.ndarray:
    """Return the AC power flow's voltage magnitudes, [node] in pu. They are NaN on the grid."""
    in_feeder = run.system.nodes.feeder != GRID
    voltage = np.full(len(in_feeder), np.nan)
    if run.has("ac_voltages"):
        voltage[in_feeder] = run.by_period("ac_voltages", "v_pu")[period]
    return voltage


def dlmp_chart(run: RunView, period: int, feeder: int, path: Walk) -> Chart:
    """Describe the DLMPs: a line for each phase, or in their parts if the feeder is balanced."""
    title = run.in_period(f"DLMP of {run.system.feeders.name[feeder]}", period)
    if not path.nodes.phase[0]:
        return price_parts(run, period, path.nodes.position, title)
    price = run.price[period, path.nodes.position]
    limits = None
    if np.ptp(price) < 1:  # or the solver's rounding would fill the plot
        limits = (price.min() - 0.5, price.max() + 0.5)
    return Chart(title, path.axis(), Axis(PRICE_TITLE, limits=limits), _phase_lines(path, price))


def voltage_chart(run: RunView, period: int, feeder: int, path: Walk) -> Chart:
    """Describe the voltages of the market's model, between their limits."""
    voltage = run.by_period("voltages", "v_pu")[period, path.nodes.position]
    return _between_limits(f"Voltage of {run.system.feeders.name[feeder]}", path, _phase_lines(path, voltage))


def ac_voltage_chart(run: RunView, period: int, feeder: int, path: Walk) -> Chart:
    """Describe the AC power flow's voltages, over those of the market's model."""
    loss_mw = run.by_period("ac_exchanges", "loss_mw")[period, feeder]
    if np.isnan(loss_mw):
        return no_chart("The AC power flow found no solution in this period: the voltage may collapse.")
    model_voltage = run.by_period("voltages", "v_pu")[period, path.nodes.position]
    lines = []
    legend = "market's model"
    for line in _phase_lines(path, model_voltage):
        lines.append(Line(line.x, line.y, Colour.MUTED, legend, dashed=True))
        legend = ""
    lines += _phase_lines(path, ac_voltage(run, period)[path.nodes.position], balanced_name="AC")
    title = run.in_period(f"AC voltage of {run.system.feeders.name[feeder]}", period)
    return _between_limits(f"{title}, with {1000 * loss_mw:,.1f} kW lost", path, lines)


def _phase_lines(path: Walk, values: np.ndarray, balanced_name: str = "") -> list[Line]:
    """A line for each phase, which breaks where a lateral starts. `values` is by node of the walk."""
    lines = []
    for phase in sorted(set(path.nodes.phase.tolist())):
        on_phase = path.nodes.phase == phase
        place = path.place[on_phase].astype(float)
        lateral_starts = 1 + np.flatnonzero(path.parent_place[on_phase][1:] != place[:-1])
        x = np.insert(place, lateral_starts, place[lateral_starts])
        y = np.insert(values[on_phase], lateral_starts, np.nan)
        lines.append(Line(x, y, phase_colour(phase), phase or balanced_name, dots=len(path.buses) <= MOST_DOTS))
    return lines


def _between_limits(title: str, path: Walk, voltages: list[Line]) -> Chart:
    _, first_node = np.unique(path.place, return_index=True)
    corners = step_corners(np.arange(len(path.buses) + 1) - 0.5)
    lines = list(voltages)
    legend = "limits"
    for limit in (path.nodes.v_min[first_node], path.nodes.v_max[first_node]):
        is_set = (limit > 0.1) & (limit < 10)
        if is_set.any():
            heights = np.repeat(np.where(is_set, limit, np.nan), 2)
            lines.append(Line(corners, heights, Colour.BINDING, legend, dashed=True))
            legend = ""
    shown = np.concatenate([[0.99, 1.01], *(line.y for line in lines)])
    margin = 0.05 * (np.nanmax(shown) - np.nanmin(shown))
    y = Axis("Voltage (pu)", limits=(np.nanmin(shown) - margin, np.nanmax(shown) + margin))
    layers: list[Layer] = [*lines]
    return Chart(title, path.axis(), y, layers)
