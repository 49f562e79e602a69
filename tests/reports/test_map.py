"""The map of prices, measured on the figure that Matplotlib draws."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from pytest import approx

from cases import triangle
from tieline import clear
from tieline.reports.drawing import figure_of
from tieline.reports.price_diagram import price_diagram
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Diagram


def drawn(diagram):
    """The map's axes, and its buses' places in pixels."""
    figure = figure_of(diagram)
    figure.set_dpi(300)
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    return axes, axes.transData.transform(axes.collections[-1].get_offsets())


def random_network(seed, count):
    random = np.random.default_rng(seed)
    places = random.random((count, 2)) * [3, 2]
    distance = np.linalg.norm(places[:, np.newaxis] - places, axis=2)
    nearest = np.argsort(distance)[:, 1:4]
    lines = np.column_stack([np.repeat(np.arange(count), 3), nearest.ravel()])
    names = np.array([f"Bus {number}" for number in range(count)])
    price = random.uniform(10, 90, count)
    return Diagram("", names, places, price, np.zeros(count, bool), lines, lines[:12:3], np.empty((0, 2), int))


def test_a_map_follows_the_geography_and_keeps_its_proportions():
    """At 60° north a degree of longitude is half a degree of latitude, so these buses are as wide as they are high."""
    case = triangle()
    case.buses = case.buses.assign(x=None, y=None, latitude=[61, 59.5, 59.5], longitude=[10, 10, 13])
    _, (north, south, east) = drawn(price_diagram(RunView(clear(case)), ""))
    height = north[1] - south[1]
    assert height > 0 and north[0] == approx(south[0])
    assert list(east - south) == approx([height, 0], abs=1e-6)


@pytest.mark.parametrize(("seed", "count"), [(0, 6), (1, 30), (2, 40), (3, 300)])
def test_labels_are_clear_of_lines_and_of_each_other(seed, count):
    diagram = random_network(seed, count)
    axes, places = drawn(diagram)
    labelled = {text.get_text().partition(":")[0] for text in axes.texts}
    assert labelled >= set(diagram.names[[diagram.price.argmax(), diagram.price.argmin(), *diagram.binding.ravel()]])
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for box in boxes:
        assert axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
        assert not any(Path(ends).intersects_bbox(box, filled=False) for ends in places[diagram.lines])
