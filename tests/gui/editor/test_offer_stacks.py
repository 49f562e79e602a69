import pytest

from cases import edited, rows, triangle
from tieline import clear
from tieline_gui.editor.in_place import main_values
from tieline_gui.editor.offer_stacks import DEFAULT, OfferStacks, hour_starts

TWO_BLOCKS = rows("resource mw price", ("Gas", 100, 30), ("Gas", 200, 45))


def test_hours_follow_the_local_clock_even_when_it_goes_back():
    case = triangle(periods=10, period_hours=0.25, start="2026-11-01 00:45", time_zone="America/New_York")
    assert hour_starts(case).tolist() == [1, 2, 6, 10]
    assert hour_starts(triangle(periods=25, period_hours=1 / 12)).tolist() == [1, 13, 25]
    assert hour_starts(triangle(periods=3, period_hours=2)).tolist() == [1, 2, 3]


def test_hours_that_change_with_the_default_go_on_inheriting():
    stacks = OfferStacks(triangle(periods=2).replace(offers=TWO_BLOCKS), "Gas")
    case = stacks.with_changes({period: {(0, "price"): 33.0} for period in (DEFAULT, 1, 2)})
    assert case.offers["price"].tolist() == [33, 45]


def test_a_blanked_block_is_deleted_from_that_hour_only():
    stacks = OfferStacks(triangle(periods=2).replace(offers=TWO_BLOCKS), "Gas")
    case = stacks.with_changes({2: {(0, "mw"): None, (0, "price"): None}})
    assert case.offers.values[2:].tolist() == [["Gas", 200, 45, 2]]


def test_a_block_blanked_in_every_row_is_deleted_once():
    stacks = OfferStacks(triangle(periods=2).replace(offers=TWO_BLOCKS), "Gas")
    case = stacks.with_changes({period: {(0, "mw"): None, (0, "price"): None} for period in (DEFAULT, 1, 2)})
    assert case.offers[["mw", "price"]].values.tolist() == [[200, 45]]


def test_a_default_price_without_blocks_goes_to_the_resource():
    case = OfferStacks(triangle(), "Gas").with_changes({DEFAULT: {(0, "price"): 33.0}})
    assert case.resources["price"].tolist() == [10, 33] and case.offers.empty


@pytest.mark.parametrize(
    "cells", [{"p_max_mw": None}, {"p_max_mw": 1, "profile": "in MW"}, {"p_max_mw": 1, "profile": "in MW", "price": 9}]
)
def test_an_hours_first_price_does_not_cap_a_resource_that_had_no_blocks(cells):
    case = triangle(periods=2).replace(profiles={"period": [1, 2], "in MW": [200, 300]})
    case = OfferStacks(edited(case, "resources", "Gas", **cells), "Gas").with_changes({2: {(0, "price"): 5.0}})
    assert clear(case).prices["price"].tolist()[3:] == pytest.approx([5, 5, 5])


def test_editing_in_place_offers_the_cells_that_are_in_force():
    overrides = rows("table element column first_period value", ("resources", "Gas", "p_max_mw", 2, 90))
    case = triangle(periods=2).replace(offers=TWO_BLOCKS, overrides=overrides)

    def cells(table, row, period):
        return [(value.table, value.row, value.name) for value in main_values(case, table, row, period)]

    prices = [("offers", 0, "price"), ("offers", 1, "price")]
    assert cells("resources", 1, 0) == [*prices, ("resources", 1, "p_max_mw")]
    assert cells("resources", 1, 1) == [*prices, ("overrides", 0, "value")]
    assert cells("buses", 2, 0) == [("loads", 0, "p_mw")]
    assert cells("lines", 1, 0) == [("lines", 1, "limit_mw"), ("lines", 1, "in_service")]
