"""Verification catches a wrong number in the results of reserves, storage, links and N-1 security."""

from copy import deepcopy

import pytest

from cases import edited
from component_cases import arbitrage, linked, nested, parallel
from tieline import clear
from tieline.results.verification import verify


def shifted(table, row, **amounts):
    def corrupt(result):
        for name, amount in amounts.items():
            result.tables[table].loc[row, name] += amount

    return corrupt


def other_case(table, key, **cells):
    def corrupt(result):
        result.case = edited(result.case, table, key, **cells)
        del result._system

    return corrupt


CORRUPTIONS = [
    (nested, shifted("reserve_awards", 0, mw=-1), "reserve Fast is short by 1"),
    (nested, shifted("reserve_awards", 0, mw=1), "Coal is past its output and reserve limit"),
    (nested, other_case("reserve_offers", "Gas", mw=14), "Gas is past its reserve offer's limit"),
    (nested, other_case("reserve_offers", "Gas", price=3), "Gas would gain 35 $/h by holding other reserve"),
    (nested, shifted("reserve_prices", 0, shadow_price=1), "Coal would gain 1 $/MWh"),
    (nested, shifted("reserve_prices", 0, price=1), "price in the table reserve_prices does not follow"),
    (nested, other_case("reserves", "Slow", requirement_mw=20), "Slow has MW to spare"),
    (nested, other_case("reserves", "Slow", requirement_mw=30, shortage_price=9), "5 under its shortage price"),
    (arbitrage, other_case("storage", "Battery", final_mwh=1), "Battery ends below its final energy"),
    (
        arbitrage,
        other_case("storage", "Battery", min_energy_mwh=1, initial_mwh=1, energy_mwh=20),
        "past its energy limit",
    ),
    (arbitrage, shifted("storage", 1, floor_price=5, value=5), "Battery would gain 6.25"),
    (arbitrage, shifted("storage", 0, floor_price=5), "but it is not empty"),
    (arbitrage, shifted("storage", 0, ceiling_price=5), "but it is not full"),
    (lambda: edited(arbitrage(), "loads", "L", p_mw=110), other_case("storage", "Battery", energy_mwh=12.4), "misuses"),
    (arbitrage, shifted("storage", 0, energy_mwh=1), "energy_mwh in the table storage does not follow"),
    (linked, shifted("link_flows", 0, p_mw=1), "out of balance by 1"),
    (linked, other_case("links", "Cable", p_max_mw=40), "Cable is past its flow limit by 5"),
    (linked, shifted("prices", 1, price=1, energy=1), "link Cable would gain 1"),
    (parallel, other_case("lines", "A", emergency_mw=100), "limit_mw in the table contingencies does not follow"),
    (parallel, shifted("contingencies", 0, p_mw=30), "A is past its emergency limit by 10"),
    (parallel, shifted("limits", 0, shadow_price=1), "from what its neighbours and the limits imply"),
    (parallel, other_case("lines", "A", contingency=False), "fits no limit"),
    (parallel, other_case("lines", "Spur", contingency=False), "the table islanding"),
]


@pytest.mark.parametrize(("case", "corrupt", "words"), CORRUPTIONS)
def test_a_corrupted_result_fails(case, corrupt, words):
    corrupt(result := deepcopy(clear(case(), security="n-1")))
    verify(result)
    assert words in "; ".join(check.fault for check in result.checks)
