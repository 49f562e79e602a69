"""Storage, links and N-1 security on PGLib grids, beside PyPSA."""

import pytest
from pytest import approx

from cases import extended, rows
from pypsa_peer import day_on, network_of, solve
from tieline import clear
from tieline.case.columns import Columns
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.progress import Reporter
from tieline.network.expansion import expand

pytestmark = pytest.mark.slow

SITES = {"case24_ieee_rts": ("6", "14", "18", "8"), "case118_ieee": ("59", "103", "10", "80")}
STORES = "resource energy_mwh initial_mwh final_mwh charge_efficiency discharge_efficiency self_discharge"


def equipped(grid, periods):
    one, two, three, four = SITES[grid]
    case = day_on(grid, periods)
    lines = case.lines.assign(limit_mva=0.8 * case.lines["limit_mva"], emergency_mw=None)  # PyPSA has one rating
    return extended(
        case.replace(lines=lines, settings={"period_hours": 2}),
        resources=rows("resource bus kind p_max_mw price", ("S", one, "storage", 80, 1), ("T", two, "storage", 40)),
        storage=rows(STORES, ("S", 300, 100, 0, 0.9, 0.95), ("T", 200, 0, 0, 0.98, 0.97, 0.002)),
        links=rows("link from_bus to_bus p_max_mw efficiency", ("K", three, one, 70, 0.97), ("M", four, two, 50)),
    )


@pytest.mark.parametrize("security", ["none", "n-1"])
@pytest.mark.parametrize(("grid", "periods"), [("case24_ieee_rts", 8), ("case118_ieee", 3)])
def test_cost_and_unique_prices_are_those_of_pypsa(grid, periods, security):
    case = equipped(grid, periods)
    result, network = clear(case, security=security), network_of(case)
    outages = case.lines["line"][~case.lines["line"].isin(result.islanding["line"])] if security == "n-1" else None
    assert result.summary["total_cost"] == approx(solve(network, outages), rel=1e-8)
    assert result.storage["charge_mw"].any() and result.link_flows["p_mw"].any()
    assert ("contingency" in set(result.limits["kind"])) == (security == "n-1")
    outcome = clear_as_one(expand(Columns(case)).under({"security": security}), Reporter(), "")
    unique = ~outcome.price_degenerate.ravel()
    theirs = network.buses_t.marginal_price[case.buses["bus"]].to_numpy().ravel()
    assert unique.mean() > 0.8 and result.prices["price"][unique].to_numpy() == approx(theirs[unique], abs=1e-4)
