"""The retail market with feeders on the grid, against hand calculation."""

from copy import deepcopy
from functools import cache

import pytest
from pytest import approx

from cases import edited, extended, prices, rows
from tieline import CannotClearError, Case, CaseError, clear, read_result, write_result
from tieline.results.verification import verify

CHEAP = ("Cheap", "G", 2, 30)
DEAR = ("Dear", "G", 10, 50)


def town(*grid, offer, size=2, load=3, r_pu=0):
    """`offer` is the interval and the revenue floor of PV, which is the only retailer."""
    tables = {
        "buses": rows("bus feeder", ("G",), ("D0", "D"), ("D1", "D")),
        "feeders": rows("feeder root_bus grid_bus", ("D", "D0", "G")),
        "lines": rows("line from_bus to_bus r_pu x_pu", ("L", "D0", "D1", r_pu, r_pu)),
        "loads": rows("load bus p_mw", ("Homes", "D1", load)),
        "resources": rows("resource bus p_max_mw price quadratic_price", *grid, ("PV", "D1", size, 0)),
        "retail_offers": rows("resource price_low price_high min_revenue", ("PV", *offer)),
    }
    return Case(tables)


@cache
def excluded():
    return clear(town(CHEAP, DEAR, offer=(20, 25, 200)), "retail")


def test_an_exclusion_that_the_grid_cannot_make_up_for_is_refused():
    with pytest.raises(CannotClearError, match=r"1 MW short.*retailer PV, whose revenue floor"):
        clear(town(CHEAP, offer=(20, 25, 100)), "retail")


def test_an_exclusion_raises_the_substation_price(tmp_path):
    write_result(excluded(), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    assert result.verified and result.notes == excluded().notes
    assert prices(result)["D1"] == approx(50)
    assert result.wholesale_dispatch["p_mw"].tolist() == approx([2, 1, 0], abs=1e-6)


def test_losses_bring_on_a_dearer_generator():
    """Cheap could serve the 2 MW that PV leaves, but not their loss too."""
    result = clear(town(CHEAP, DEAR, offer=(20, 25, 0), size=1.001, r_pu=0.5), "retail")
    assert result.verified and prices(result)["D0"] == approx(50)


def test_losses_beyond_the_grid_are_refused():
    with pytest.raises(CannotClearError, match="MW short"):
        clear(town(CHEAP, offer=(20, 25, 0), size=1.001, r_pu=0.5), "retail")


def test_a_quadratic_offer_is_priced_at_the_final_import():
    """Without PV the import is 3 MW, at 30 + 2 * 2 * 3."""
    result = clear(town(("Gas", "G", 10, 30, 2), offer=(20, 25, 200)), "retail")
    assert result.verified and prices(result)["D0"] == approx(42, abs=1e-4)


@pytest.mark.parametrize("grid", [(CHEAP,), (CHEAP, DEAR)])
@pytest.mark.parametrize("floor", [0, 70, 85])
@pytest.mark.slow
def test_a_retailer_that_sets_the_grids_price_bids_up_to_its_floor(grid, floor):
    """PV serves all 3 MW at any bid below 30, and the grid has no load to take more."""
    result = clear(town(*grid, offer=(20, 60, floor), size=4), "retail")
    assert result.verified and result.exchanges["p_mw"].item() == approx(0, abs=1e-5)
    assert prices(result)["D0"] == approx(max(20, floor / 3), abs=0.01)


def test_a_retailer_that_only_its_own_absence_would_pay_is_excluded():
    """With PV the price is 30, and it earns 60 of its 80. Without it the price is 50."""
    result = clear(town(CHEAP, DEAR, offer=(20, 25, 80)), "retail")
    assert result.verified and not result.retailers["takes_part"].item()
    assert prices(result)["D0"] == approx(50)
    assert result.summary["status"] == "best found"
    assert "60.00 $ of 80.00 $" in result.retailers["reason"].item()


def test_a_substation_without_a_price_is_named():
    case = edited(town(CHEAP, offer=(20, 25, 0), size=0, load=2), "resources", "Cheap", p_min_mw=2)
    with pytest.raises(CaseError, match="row D, column grid_bus: has no price"):
        clear(case, "retail")


@pytest.mark.parametrize(("table", "name"), [("wholesale_dispatch", "p_mw"), ("wholesale_prices", "price")])
def test_an_altered_wholesale_clearing_is_caught(table, name):
    result = deepcopy(excluded())
    result.tables[table][name] += 0.5
    verify(result)
    assert [check.name for check in result.checks if not check.passed] == [
        "The grid delivers the exchanges at their prices"
    ]


def test_a_feeder_cleared_at_another_price_than_the_grids_is_caught():
    """Each half is sound on its own."""
    result = clear(town(CHEAP, ("Dear", "G", 10, 45), offer=(20, 25, 200)), "retail")
    result.case = excluded().case
    result.tables |= {name: table for name, table in excluded().tables.items() if name.startswith("wholesale_")}
    del result._system
    verify(result)
    assert [check.fault for check in result.checks if not check.passed] == [
        "period 1: feeder D trades 5 $/MWh off the LMP of its grid bus"
    ]


def behind_a_lossy_link():
    """Wind at a negative price, which a link that ran both ways could burn."""
    return extended(
        town(("Wind", "Far", 200, -20), offer=(20, 25, 0)),
        buses=[{"bus": "Far"}],
        links=rows(
            "link from_bus to_bus p_max_mw efficiency", ("In", "Far", "G", 50, 0.9), ("Out", "G", "Far", 50, 0.9)
        ),
    )


def test_the_wholesale_clearing_runs_a_lossy_link_one_way(tmp_path):
    """By hand: 3 MW arrive, so 3 / 0.9 are sent, and a MWh in the feeder is worth -20 / 0.9."""
    write_result(clear(behind_a_lossy_link(), "retail"), tmp_path / "run.tielinerun")
    result = read_result(tmp_path / "run.tielinerun")
    assert result.verified
    assert result.wholesale_link_flows["p_mw"].tolist() == approx([3 / 0.9, 0], abs=1e-6)
    assert prices(result)["D1"] == approx(-20 / 0.9)


def test_verification_fails_a_wholesale_link_that_runs_both_ways():
    result = clear(behind_a_lossy_link(), "retail")
    result.wholesale_link_flows["p_mw"] += 5
    verify(result)
    assert "sends 5 MW both ways" in " ".join(check.fault for check in result.checks)
