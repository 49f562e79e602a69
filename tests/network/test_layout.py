import numpy as np
import pytest
from scipy.spatial import KDTree

from cases import MATPOWER, PGLIB, edited, random_case, triangle
from tieline import Case, read_case
from tieline.case.columns import Columns
from tieline.network.layout import graph_of, lay_out


def places(case):
    return lay_out(graph_of(Columns(case)))


@pytest.mark.parametrize("seed", range(15))
def test_buses_keep_apart(seed):
    found = places(random_case(seed))
    assert KDTree(found).query(found, 2)[0][:, 1].min() > 0.3


def test_lines_of_a_large_grid_are_short_beside_its_size():
    graph = graph_of(Columns(read_case(PGLIB / "pglib_opf_case1354_pegase.m")))
    found = lay_out(graph)
    assert np.hypot(*(found[graph.start] - found[graph.end]).T).max() < np.ptp(found[:, 0]) / 4


def test_given_places_are_kept_and_the_rest_come_near():
    case = edited(edited(triangle(), "buses", "North", x=500, y=900), "buses", "South", x=500, y=700)
    found = places(case)
    assert found[:2].tolist() == [[500, 900], [500, 700]]
    assert 50 < np.hypot(*(found[2] - found[:2]).T).min() < 300


def test_an_empty_case_has_an_empty_layout():
    assert places(Case()).shape == (0, 2)


def test_latitude_and_longitude_place_buses_that_have_no_x_and_y():
    """At 60 degrees north, a degree of longitude is half as long as one of latitude."""
    case = triangle()
    case.buses = case.buses.assign(latitude=[59, 61, 60], longitude=[179, 179, -179])
    assert places(case) - places(case)[0] == pytest.approx(np.array([[0, 0], [0, 2], [1, 1]]))


def test_a_position_is_fitted_to_the_buses_that_have_both():
    case = triangle()
    case.buses = case.buses.assign(latitude=[10, 12, 11], longitude=[5, 7, 8], x=[0, 200, None], y=[0, 100, None])
    assert places(case) == pytest.approx(np.array([[0, 0], [200, 100], [300, 50]]))


def test_the_high_voltage_lines_of_a_large_grid_span_it_and_seldom_cross():
    """With all lines equally long, the 500 kV grid of ACTIVSg2000 is a knot in the middle."""
    case = read_case(MATPOWER / "case_ACTIVSg2000.m")
    graph = graph_of(Columns(case))
    points = lay_out(graph) @ [1, 1j]
    kv = case.buses["kv"].to_numpy()
    assert np.std(points[kv == 500]) > 0.8 * np.std(points)

    is_high = (kv[graph.start] == 500) & (kv[graph.end] == 500)
    start, end = points[graph.start[is_high]], points[graph.end[is_high]]
    span = (end - start)[:, None].conj()
    straddles = (span * (start - start[:, None])).imag * (span * (end - start[:, None])).imag < -1e-9
    assert (straddles & straddles.T).sum() / 2 < is_high.sum()


def test_feeders_are_modest_beside_a_mapped_grid():
    graph = graph_of(Columns(read_case("rts-gmlc-day")))
    height = lay_out(graph)[:, 1]
    for feeder in range(2):
        assert np.ptp(height[graph.feeder == feeder]) < 0.4 * np.ptp(height[graph.feeder < 0])
