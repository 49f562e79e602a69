"""The descriptions that the window and the reports draw, against cases cleared by hand."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from cases import SAMPLES, desk, edited, one_bus, rows, sagging_feeder, triangle
from tieline import clear, compare, read_case, settle
from tieline.markets.pages import facts_of, pages_of
from tieline.results.charts.comparison import comparison_chart
from tieline.results.charts.page import Focus
from tieline.results.charts.prices import price_overview
from tieline.results.charts.run_view import RunView
from tieline.views.layers import Bars, Series, Stack
from tieline.views.palette import Colour


def page_of(run, title):
    (page,) = (each for each in pages_of(run) if each.title == title)
    return page


def named(chart):
    return {layer.name: layer for layer in chart.layers if getattr(layer, "name", "")}


@cache
def rising_load():
    """45 MW in period 1, all from Hydro at 10 $/MWh. Period 2 is the triangle's 150 MW."""
    case = edited(triangle(periods=2), "loads", "Town", profile="shape")
    return RunView(clear(case.replace(profiles=rows("period shape", (1, 0.3), (2, 1)))))


def test_the_overview_has_the_range_and_the_mean_of_the_prices():
    layers = named(price_overview(rising_load()))
    assert layers["highest"].y == approx([10, 50])
    assert layers["mean"].y == approx([10, 30])
    assert layers["lowest"].y == approx([10, 10])


def test_the_dispatch_is_stacked_up_to_the_load():
    (chart,) = page_of(rising_load(), "Dispatch").charts(rising_load(), Focus())
    hydro, gas, load = chart.marks
    assert (hydro.name, gas.name) == ("Hydro", "Gas")
    assert hydro.end == approx([45, 90])
    assert gas.end[1] == approx(150)
    assert load.y == approx([45, 150])


def test_a_stack_piles_up_and_down_from_its_base():
    parts = [Series("", np.array(values), Colour.PRIMARY) for values in ([2.0, -1], [-3.0, -4], [5.0, 6])]
    bars = Stack(np.arange(2), parts, base=10).as_bars()
    assert [each.start.tolist() for each in bars] == [[10, 10], [10, 9], [12, 10]]
    assert [each.end.tolist() for each in bars] == [[12, 9], [7, 5], [17, 16]]


def test_limits_are_ranked_by_shadow_price_or_else_by_loading():
    run = rising_load()
    (slack,) = page_of(run, "Limits").charts(run, Focus(period=0))
    assert slack.y.names == ["North-City"]
    assert slack.layers[0].end == approx([100 * 30 / 80])
    (binding,) = page_of(run, "Limits").charts(run, Focus(period=1))
    assert binding.y.element_at(0) == ("lines", "North-City")
    assert binding.layers[0].end == approx([60])  # 1 MW more moves 3 MW from Gas to Hydro


def test_a_report_shows_limits_in_a_period_in_which_one_binds():
    """Hydro is dear in period 2. That is the peak of the prices, but Gas then serves all and nothing binds."""
    case = edited(triangle(periods=2), "resources", "Hydro", price_profile="dear")
    case = edited(case, "resources", "Gas", price_profile="dearer")
    run = RunView(clear(case.replace(profiles=rows("period dear dearer", (1, 1, 1), (2, 10, 3)))))
    assert run.peak_period == 1
    assert [chart.title for chart in page_of(run, "Limits").report_charts(run)] == ["Binding limits in period 1"]


def test_the_merit_order_and_the_payments():
    run = rising_load()
    offers = page_of(run, "Supply and demand").table(run, Focus(period=1)).rows
    assert offers["resource"].tolist() == ["Hydro", "Gas"]
    assert offers["cleared"].tolist() == approx([90, 60])
    (chart,) = page_of(run, "Settlement").charts(run, Focus())
    assert chart.title == "7,950.00 $ changes hands"  # 45 x 10 + 150 x 50


def test_a_report_has_the_export_of_a_lone_feeder():
    run = RunView(clear(sagging_feeder()))
    (export,) = (block for block in page_of(run, "Feeders").report(run) if block.title == "Export to the grid")
    (bars,) = (layer for layer in export.layers if isinstance(layer, Bars))
    assert bars.end == approx([-4.75])


@pytest.mark.parametrize("case", [one_bus(0), one_bus(0, periods=2), triangle().replace(loads=[], resources=[])])
def test_an_empty_case_has_a_message_in_place_of_each_chart(case):
    run = RunView(clear(case))
    charts = [price_overview(run)]
    for page in pages_of(run):
        charts += page.charts(run, Focus())
    assert len(charts) == 6
    assert all(chart.message and not chart.layers for chart in charts)


def test_a_comparison_has_a_dot_for_each_price_that_both_runs_have():
    before = clear(triangle())
    after = clear(edited(triangle(), "lines", "North-City", limit_mw=200))
    dots = named(comparison_chart("prices", compare(before, after).prices))
    assert dots["the same"].x == approx([10])
    assert sorted(dots["changed"].x) == approx([30, 50])
    assert dots["changed"].y == approx([10, 10])
    elsewhere = clear(one_bus(5, ("G", 10, 20)))
    assert "no row in common" in comparison_chart("prices", compare(before, elsewhere).prices).message


def test_the_facts_of_an_element_come_from_every_component_that_knows_it():
    run = RunView(clear(desk()))
    battery = {fact.label for fact in facts_of(run, 1, ("resources", "Battery"))}
    assert {"Output", "Stored at the end", "Price at its bus"} <= battery
    assert "Reserve, Spinning" in {fact.label for fact in facts_of(run, 1, ("resources", "Gas"))}
    assert facts_of(run, 1, ("resources", "Added since")) == []


# The panels of the released window, which its lessons name. Summary is made by hand.
_ALWAYS = {"Dispatch", "Feeders", "Limits", "Settlement"}
_WHOLESALE = {"Prices", "Reserves", "Storage", "Security", "Links", "AC check"}
RELEASED_PANELS = {
    "coordinated": {*_ALWAYS, *_WHOLESALE, "Supply and demand", "Bid curves"},
    "integrated": {*_ALWAYS, *_WHOLESALE, "Supply and demand"},
    "commitment": {*_ALWAYS, *_WHOLESALE, "Commitment", "Pricing rules", "Bid curves"},
    "retail": {*_ALWAYS, "DLMP spread", "Retail bids", "Revenue floors", "AC check"},
    "interface": {*_ALWAYS, "Outcomes", "Caps", "Scenarios", "Wind penetration", "Prices"},
    "settlement": {*_ALWAYS, "Prices", "Bid curves", "AC check"},
}


@pytest.mark.parametrize("market", RELEASED_PANELS)
def test_each_market_keeps_the_pages_that_saved_lessons_name(market):
    case = read_case(SAMPLES / "version-1" / "every-element.tieline")
    if market == "settlement":
        result = settle(case, clear(case).awards)
    elif market in ("retail", "interface"):
        offers = rows("resource price_low price_high", ("Diesel", 50, 70))
        result = clear(sagging_feeder().replace(retail_offers=offers), market)
    else:
        result = clear(case, market, security="n-1")
    titles = [page.title for page in pages_of(RunView(result))]
    assert RELEASED_PANELS[market] <= set(titles)
    assert len(titles) == len(set(titles))
