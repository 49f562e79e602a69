import numpy as np
import pytest

from tieline.views.scale import Scale
from tieline_gui.diagram.run_scale import run_scale

DAY = np.linspace(20, 40, 24)[:, None] + np.array([-2, 0, 2])


def test_an_ordinary_day_spans_the_scale():
    scale = run_scale(DAY, least_span=1)
    assert (scale.low, scale.middle, scale.high) == pytest.approx((18, 30, 42)) and not scale.trimmed


@pytest.mark.parametrize("spike", [3000, -500])
def test_a_spike_lies_beyond_the_scale_and_the_legend_says_so(spike):
    prices = DAY.copy()
    prices[12] = spike
    scale = run_scale(prices, least_span=1)
    assert (scale.low, scale.high) == pytest.approx((18, 42)) and scale.marks(0)[2] == "≥ 42"


def test_the_only_congested_hour_of_a_flat_day_keeps_its_colours():
    prices = np.full((24, 3), 10.0)
    prices[18] = [10, 30, 50]
    assert run_scale(prices, least_span=1).position(prices[18]) == pytest.approx([0.5, 0.75, 1])


def test_missing_prices_are_left_out():
    prices = DAY.copy()
    prices[5] = np.nan
    assert run_scale(prices, least_span=1).high == pytest.approx(42)
    assert run_scale(np.full((24, 3), np.nan), least_span=1).sides == (False, False)


def test_a_side_without_values_has_no_mark():
    """Most prices are 0 and a few are 3,000, so a low end of -600 would be a price that nobody pays."""
    assert Scale.of(np.array([0.0, 0.0, 0.0, 3000.0]), least_span=1).marks(0) == ["", "0", "3,000"]
