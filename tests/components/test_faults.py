"""Faults in the tables of reserves, storage, links and outages are named."""

import pytest

from cases import edited, rows, sagging_feeder, triangle
from component_cases import RESERVES, arbitrage, linked, reserved, with_battery
from tieline import CaseError, check_case, clear

FAULTS = [
    (edited(triangle(), "resources", "Gas", kind="storage"), "needs a row in the table storage"),
    (edited(arbitrage(), "resources", "Battery", p_max_mw=None), "storage needs limits"),
    (edited(arbitrage(), "resources", "Battery", price=-1), "cannot offer below 0"),
    (edited(arbitrage(), "resources", "Battery", kind="generator"), "is not of the kind storage"),
    (edited(arbitrage(), "storage", "Battery", initial_mwh=101), "is more than energy_mwh"),
    (edited(arbitrage(), "storage", "Battery", final_mwh=55), "cannot be reached in time"),
    (edited(arbitrage(), "storage", "Battery", charge_efficiency=90), "must be at most 1"),
    (linked(efficiency=0.9, p_min_mw=-5), "add a second link"),
    (linked(to_bus="Hills"), "is at both ends"),
    (sagging_feeder().replace(outages=[{"line": "Upper"}]), "Only lines of the grid"),
    (triangle().replace(outages=rows("line first_period last_period", ("North-City", 3, 2))), "before first_period"),
    (reserved(("Spin", 1, 1, "up", "Mars")), "no bus is in zone 'Mars'"),
    (
        sagging_feeder().replace(
            reserves=rows(RESERVES, ("S", 1)), reserve_offers=rows("resource reserve", ("Diesel", "S"))
        ),
        "cannot hold reserve",
    ),
]


@pytest.mark.parametrize(("case", "words"), FAULTS)
def test_faults_are_named(case, words):
    (problem,) = (each for each in check_case(case) if not each.warning)
    assert words in str(problem)


@pytest.mark.parametrize("market", ["retail", "interface"])
def test_markets_of_single_periods_refuse_storage(market):
    with pytest.raises(CaseError, match=r"Battery.*cannot clear storage"):
        clear(with_battery(sagging_feeder(), "End"), market)
