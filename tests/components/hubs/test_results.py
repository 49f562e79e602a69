"""Hub prices are verified, explained, compared and reported, and other markets and formats cope with hubs."""

from copy import deepcopy

import highspy
import numpy as np
import pytest
from pytest import approx

import tieline
from cases import column, edited, extended, rows
from hub_cases import HUBS, hub_prices, payments, with_fleet, with_hub, with_island, with_zone_load
from tieline import CaseError, clear, explain_price
from tieline.formats.matpower.exporter import write_matpower
from tieline.network.pricing_nodes import PricingNodes
from tieline.results.verification import verify


def faults(result):
    verify(result)
    return "; ".join(check.fault for check in result.checks if not check.passed)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("price", 41, "the price of hub Hub is 1 $/MWh from the weighted average"),
        ("energy", 12, "the energy part of hub Hub is 2 $/MWh"),
        ("congestion", 0, "the congestion part of hub Hub is 30 $/MWh"),
        ("loss", 1, "the loss part of hub Hub is 1 $/MWh"),
        ("price", np.nan, "must be blank exactly where"),
    ],
)
def test_a_wrong_hub_price_fails(market, name, value, words):
    result = deepcopy(clear(with_hub(), market))
    result.hub_prices.loc[0, name] = value
    assert words in faults(result)


def test_a_price_that_is_made_up_fails():
    result = deepcopy(clear(with_island(with_hub())))
    result.hub_prices.loc[1, "price"] = 50
    assert "must be blank exactly where" in faults(result)


def test_a_dispatch_for_other_weights_fails():
    result = deepcopy(clear(with_zone_load()))
    result.case = result.case.replace(hubs=rows(HUBS, ("Hub", "North", 1), ("Hub", "City", 1)))
    del result._system
    assert "out of balance by 10 MW" in faults(result)


@pytest.mark.filterwarnings("ignore::tieline.UnverifiedWarning")
def test_a_slip_in_the_weights_that_the_model_shares_fails(monkeypatch):
    build = PricingNodes.__init__

    def with_equal_weights(self, name, position, weights):
        build(self, name, position, weights.sign() / 2)

    monkeypatch.setattr(PricingNodes, "__init__", with_equal_weights)
    assert "the weight of a bus of hub Hub is not what the case gives" in faults(clear(with_zone_load()))


def moves(why):
    return {margin.element: margin.mw for margin in why.margins}


def test_a_hubs_price_is_explained(market):
    why = explain_price(clear(with_hub(), market, **({"pricing": "lmp"} if market == "commitment" else {})), "Hub")
    assert (why.price, why.energy) == approx((40, 10))
    assert [(share.element, share.amount) for share in why.shares] == [("North-City", approx(30))]
    assert moves(why) == approx({"Gas": 1.5, "Hydro": -0.5})
    assert why.buses == (("City", 0.75, approx(50)), ("North", 0.25, approx(10)))
    assert str(why).startswith("Hub, period 1: 40.00 $/MWh")
    assert "75.0%  City at 50.00 $/MWh" in str(why)


def test_a_resource_on_a_hub_is_at_the_margin():
    result = clear(with_fleet())
    assert moves(explain_price(result, "Hub")) == approx({"Fleet": 1})
    assert moves(explain_price(result, "City")) == approx({"Fleet": 4 / 3, "Hydro": -1 / 3})


def test_a_hub_across_islands_is_explained_island_by_island():
    result = clear(extended(with_island(with_fleet(price=60)), loads=rows("load bus p_mw", ("Croft", "Isle", 4))))
    (margin,) = explain_price(result, "Isle", 2).margins
    assert (margin.element, margin.mw, margin.price) == ("Fleet", approx(2), approx(35))
    assert "after the 25.00 that it is paid in other islands" in margin.remark
    why = explain_price(result, "Hub", 2)
    assert (why.price, why.energy, why.shares[0].amount) == approx((60, 40, 20))
    assert sum(margin.mw * margin.price for margin in why.margins) == approx(60)


def test_questions_without_an_answer():
    result = clear(with_island(with_hub()))
    assert "no price exists, because nothing connected to bus Isle" in str(explain_price(result, "Hub", 2))
    with pytest.raises(CaseError, match=r"no bus or hub 'Hubb'.*Did you mean 'Hub'"):
        explain_price(result, "Hubb")
    with pytest.raises(CaseError, match="has no phases"):
        explain_price(result, "Hub", phase="a")


def test_hub_prices_are_compared(tmp_path):
    before = clear(with_hub())
    after = clear(with_fleet())
    comparison = tieline.compare(before, after)
    assert comparison.hub_prices[["before", "after", "change"]].to_numpy() == approx(np.array([[40, 35, -5]]))
    assert "1 hub price differs, by up to 5 $/MWh" in str(comparison)
    tieline.write_report(after, tmp_path / "two.html", before=before)
    assert "Hub prices: what differs" in (tmp_path / "two.html").read_text(encoding="utf-8")

    without = clear(with_hub().replace(hubs=()))
    assert tieline.compare(without, after).hub_prices["before"].isna().tolist() == [True]
    assert "hub_prices" not in tieline.compare(without, without).tables


def test_the_report_shows_hub_prices(tmp_path):
    case = extended(with_island(with_zone_load(0)), hubs=rows(HUBS, ("Lone", "Isle"), ("West", "North")))
    tieline.write_report(clear(case), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ('<img alt="Hub prices"', "Hub prices over all periods", "<td>Lone</td>", "<td>West</td>"):
        assert words in text


def test_a_saved_run_opens_verified(tmp_path):
    tieline.write_result(clear(with_island(with_fleet())), tmp_path / "hubs.tielinerun")
    result = tieline.read_result(tmp_path / "hubs.tielinerun")
    assert result.verified
    assert hub_prices(result) == approx({"Hub": 35})


def test_matpower_gets_a_hubs_load_at_its_buses(tmp_path):
    notes = " ".join(write_matpower(with_zone_load(), tmp_path / "grid.m"))
    assert "load Zone as spread over the buses of its hub" in notes
    assert "Left out the table hubs" in notes
    assert clear(tieline.read_case(tmp_path / "grid.m")).summary["total_cost"] == approx(4300)


@pytest.mark.parametrize(
    ("cells", "offers"),
    [({"price": 1, "quadratic_price": 0.1, "fixed_cost": 8}, []), ({}, [("Fleet", 12, 2), ("Fleet", 8, 3)])],
)
def test_matpower_gets_a_hubs_generator_in_shares(tmp_path, cells, offers):
    """It runs fully, so the shares keep their proportions."""
    case = with_fleet(most=20, **{"price": None, **cells}).replace(offers=rows("resource mw price", *offers))
    notes = " ".join(write_matpower(case, tmp_path / "grid.m"))
    assert "resource Fleet as one generator at each bus of its hub" in notes
    back = clear(tieline.read_case(tmp_path / "grid.m"))
    assert back.dispatch["p_mw"].tolist() == approx([100, 30, 15, 5])
    assert back.summary["total_cost"] == approx(clear(case).summary["total_cost"])


def with_feeder(case):
    return extended(
        case,
        buses=rows("bus feeder", ("Root", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "City")),
        resources=rows("resource bus p_max_mw price", ("Diesel", "Root", 2, 15)),
    )


def test_the_retail_market_clears_the_grid_with_its_hubs():
    case = with_feeder(with_zone_load()).replace(
        retail_offers=rows("resource price_low price_high", ("Diesel", 10, 20))
    )
    result = clear(case.replace(buses=case.buses[::-1]), "retail")
    assert result.verified
    assert column(result.tables["wholesale_hub_prices"], "hub", "price") == approx({"Hub": 40})
    assert payments(result)["Diesel"] == approx(2 * 50)


def test_the_interface_market_has_hub_prices_in_each_scenario():
    case = extended(
        with_feeder(with_zone_load(voll=500)),
        resources=rows("resource bus p_max_mw kind", ("Wind", "Hub", 40, "renewable")),
        regulation=rows("resource up_premium down_premium", ("Gas", 2, 2), ("Hydro", 1, 1)),
        forecasts=rows("resource mean_mw variance", ("Wind", 20, 25)),
    ).replace(scenarios=rows("scenario probability Wind", ("Calm", 0.5, 10), ("Gale", 0.5, 30)))
    result = clear(case.replace(buses=case.buses[::-1]), "interface")
    assert result.verified
    for period in (1, 2):
        at_buses = column(result.prices, "bus", "price", period)
        assert hub_prices(result, period) == approx({"Hub": (at_buses["North"] + 3 * at_buses["City"]) / 4})


def test_a_shortage_at_a_hub_and_at_a_bus_names_each():
    case = edited(with_zone_load(), "resources", "Gas", p_max_mw=0)
    with pytest.raises(tieline.CannotClearError, match=r"short at bus City \(150 MW\) and hub Hub \(40 MW\)"):
        clear(edited(case, "resources", "Hydro", p_max_mw=0))


def test_the_iso_clears_its_hubs_on_a_dsos_bid():
    case = with_feeder(with_zone_load())
    iso = clear(tieline.attach_bids(with_zone_load(), tieline.bid(case, "F")))
    assert hub_prices(iso) == approx({"Hub": 40})
    dso = tieline.settle(case, iso.awards)
    assert dso.verified
    assert payments(dso)["Diesel"] == approx(2 * 50)


@pytest.mark.parametrize("market", ["integrated", "commitment"])
def test_the_written_model_reaches_the_same_cost(market, tmp_path):
    case = extended(with_zone_load(), resources=with_fleet().resources[2:].to_dict("records"))
    tieline.write_model(clear(case, market), tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == approx(110 * 10 + 80 * 35)


def test_each_day_of_a_study_has_the_hubs(tmp_path):
    runs = tieline.study(with_zone_load(periods=4, period_hours=12), tmp_path / "days", days=True, workers=1)
    assert runs["total_cost"].tolist() == approx([24 * 4300] * 2)
    assert runs["verified"].all()
