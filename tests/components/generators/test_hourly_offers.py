"""Offers and reserve offers that differ by period, against hand calculations."""

import highspy
import numpy as np
import pytest

import tieline
from cases import edited, extended, one_bus, prices, rows
from tieline import check_case, clear
from tieline.case import stacks
from tieline.components.generators import data as generator_data
from tieline.components.reserves import data as reserve_data
from tieline.results.charts.merit_order import offer_blocks
from tieline.results.charts.run_view import RunView
from tieline.studies.days import one_day

OFFERS = "resource mw price period"


def hourly():
    """A has two standing blocks, three in period 2 and one in period 3. B always offers at 50."""
    offers = rows(
        OFFERS, ("A", 50, 10), ("A", 20, 5, 2), ("A", 50, 20), ("A", 40, 45, 3), ("A", 20, 25, 2), ("A", 60, 30, 2)
    )
    return one_bus(70, ("A", 100), ("B", 100, 50), periods=3).replace(offers=offers)


def with_reserve():
    """In period 2, A offers only another reserve, so its standing offer of spin does not hold."""
    return one_bus(50, ("A", 100, 10), ("B", 100, 20), periods=2).replace(
        reserves=rows("reserve requirement_mw direction", ("spin", 30), ("down", 0, "down")),
        reserve_offers=rows(
            "resource reserve mw price period", ("A", "spin", 40, 2), ("A", "down", 5, 1, 2), ("B", "spin", 40, 9)
        ),
    )


def test_rows_for_a_period_replace_the_standing_rows(market):
    result = clear(hourly(), market)
    assert result.verified
    assert [prices(result, period)["B"] for period in (1, 2, 3)] == pytest.approx([20, 30, 50])
    costs = [50 * 10 + 20 * 20, 20 * 5 + 20 * 25 + 30 * 30, 40 * 45 + 30 * 50]
    assert result.summary["total_cost"] == pytest.approx(sum(costs))
    assert "tie" not in result.alerts["kind"].tolist()


def test_the_price_is_explained_by_the_offer_of_its_period():
    words = str(tieline.explain_price(clear(hourly()), "B", period=2))
    assert "A" in words and "30" in words


def test_the_merit_order_has_the_blocks_of_its_period():
    run = RunView(clear(hourly()))
    everywhere = np.ones(2, dtype=bool)
    assert offer_blocks(run, 1, everywhere)[["offered", "price"]].values.tolist() == [
        [20, 5],
        [20, 25],
        [60, 30],
        [100, 50],
    ]
    assert offer_blocks(run, 2, everywhere)[["offered", "price"]].values.tolist() == [[40, 45], [100, 50]]


def test_a_period_without_rows_takes_the_price(market):
    case = one_bus(70, ("A", 100, 15), ("B", 100, 50), periods=2)
    result = clear(case.replace(offers=rows(OFFERS, ("A", 30, 1, 1), ("A", 30, 2, 1))), market)
    assert result.summary["verdict"] == "ok"
    assert "tie" not in result.alerts["kind"].tolist()
    assert result.summary["total_cost"] == pytest.approx(30 * 1 + 30 * 2 + 10 * 50 + 70 * 15)


def test_a_period_with_neither_rows_nor_a_price_asks_for_attention():
    case = one_bus(70, ("A", 100), ("B", 100, 50), periods=2).replace(offers=rows(OFFERS, ("A", 30, 1, 1)))
    (warning,) = check_case(case)
    assert "no offers for period 2" in warning.message
    assert clear(case).summary["verdict"] == "attention"


def test_ties_share_by_the_widths_of_the_period(market):
    offers = rows(OFFERS, ("A", 30, 10, 1), ("A", 50, 99, 1), ("A", 90, 10, 2), ("B", 60, 10))
    result = clear(one_bus(45, ("A", 100), ("B", 100), periods=2).replace(offers=offers), market)
    assert result.dispatch["p_mw"].tolist() == pytest.approx([15, 30, 27, 18])


def test_storage_offers_by_period(market):
    """It holds 10 MWh, and asks more than the market pays in the dearer period."""
    case = extended(
        one_bus(50, ("Gas", 100), periods=2),
        resources=rows("resource bus p_max_mw kind", ("Store", "B", 10, "storage")),
        storage=rows("resource energy_mwh initial_mwh final_mwh", ("Store", 10, 10, 0)),
    )
    offers = rows(
        OFFERS, ("Gas", 100, 30, 1), ("Gas", 100, 40, 2), ("Store", 4, 1, 1), ("Store", 6, 2, 1), ("Store", 10, 45, 2)
    )
    result = clear(case.replace(offers=offers), market)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(4 * 1 + 6 * 2 + 40 * 30 + 50 * 40)


def test_blocks_must_rise_within_each_period():
    case = hourly()
    case.offers.loc[5, "price"] = 24
    (fault,) = check_case(case)
    assert (fault.table, fault.row, fault.column) == ("offers", 5, "price")


def test_an_offer_past_the_last_period_is_named():
    (warning,) = check_case(hourly().replace(settings={"periods": 2}))
    assert (warning.row, warning.column) == (3, "period")


def test_reserve_offers_of_a_period_replace_all_the_standing_ones(market):
    result = clear(with_reserve(), market)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(2 * 50 * 10 + 30 * 2 + 30 * 9)


def test_a_day_without_reserve_offers_gets_none_for_free():
    case = edited(with_reserve(), "reserves", "spin", shortage_price=100)
    offers = rows("resource reserve mw price period", ("A", "spin", 40, 2, 1))
    case = case.replace(reserve_offers=offers, settings={"period_hours": 24})
    by_day = [clear(one_day(case, day, {})).summary["total_cost"] for day in (1, 2)]
    assert by_day == pytest.approx([24 * (500 + 30 * 2), 24 * (500 + 30 * 100)])


@pytest.mark.parametrize(("module", "case"), [(generator_data, hourly), (reserve_data, with_reserve)])
def test_verification_notices_the_offers_of_the_wrong_period(module, case, monkeypatch):
    def backwards(columns, table):
        found = stacks.stacks_of(columns, table)
        return found._replace(in_force=found.in_force[::-1])

    monkeypatch.setattr(module, "stacks_of", backwards)
    with pytest.warns(tieline.UnverifiedWarning):
        assert not clear(case()).verified


@pytest.mark.parametrize("market", ["integrated", "commitment"])
def test_a_written_model_has_each_period_s_offers(market, tmp_path):
    result = clear(hourly(), market, write_model=tmp_path / "model.mps")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(result.summary["total_cost"])
