"""Feeders and their bids, against the paper and hand calculation."""

import math

import numpy as np
import pytest
from pytest import approx

from cases import MATPOWER, column, dispatch, edited, extended, prices, rows, sagging_feeder
from tieline import CaseError, attach_feeder, clear, read_case
from tieline.case.columns import Columns
from tieline.dispatch.dso import Dso
from tieline.markets.coordinated import market as coordinated
from tieline.network.expansion import expand

both_markets = pytest.mark.parametrize("market", ["coordinated", "integrated"])


def curve(result):
    return result.bid_curves[["p_mw", "cost_per_h"]].to_numpy()


def test_the_papers_illustration():
    result = clear(read_case("two-generators"))
    assert curve(result) == approx(np.array([[0, 0], [0.1, 1.5], [0.6, 14]]))
    assert prices(result) == approx({"T1": 25, "T2": 25, "D1": 25, "D2": 15})
    assert prices(result, part="congestion") == approx({"T1": 0, "T2": 0, "D1": 0, "D2": -10})
    assert dispatch(result) == approx({"G": 5, "DDG1": 0.1, "DDG2": 0.1})
    paid = column(result.settlement, "participant", "payment")
    assert paid == approx({"G": 125, "DDG1": 2.5, "DDG2": 1.5, "L": -130, "ISO": 0, "D": 1})


@both_markets
@pytest.mark.parametrize("ends", [("Middle", "End"), ("End", "Middle")])
def test_a_voltage_limit_raises_prices_along_the_feeder(market, ends):
    result = clear(edited(sagging_feeder(), "lines", "Lower", from_bus=ends[0], to_bus=ends[1]), market)
    assert dispatch(result) == approx({"Grid": 4.75, "Diesel": 1.25})
    assert prices(result) == approx({"T": 20, "Root": 20, "Middle": 30, "End": 60})
    assert prices(result, part="voltage") == approx({"T": 0, "Root": 0, "Middle": 10, "End": 40})
    assert result.summary["dso_rent"] == approx(4.75 * 40)
    # Lowering the limit by dv admits 2 * 0.9 dv / 0.04 MW more, each saving 40 $/h.
    assert result.limits["shadow_price"].tolist() == approx([1800])


@both_markets
def test_reactive_power_is_priced_and_paid(market):
    """With x = r, a Mvar holds the voltage up as well as a MW does."""
    case = sagging_feeder()
    case = extended(
        case.replace(lines=case.lines.assign(x_pu=case.lines["r_pu"])),
        resources=rows("resource bus kind q_max_mvar", ("Bank", "End", "capacitor", 1)),
    )
    result = clear(case, market)
    assert dispatch(result) == approx({"Grid": 5.75, "Diesel": 0.25, "Bank": 0})
    assert column(result.settlement, "participant", "reactive_payment")["Bank"] == approx(40)


@both_markets
def test_a_tap_lifts_the_voltage(market):
    result = clear(edited(sagging_feeder(), "lines", "Upper", tap=1 / math.sqrt(1.02)), market)
    assert dispatch(result) == approx({"Grid": 5.25, "Diesel": 0.75})


@both_markets
def test_apparent_power_stays_inside_its_circle(market):
    case = edited(edited(sagging_feeder(), "lines", "Upper", limit_mva=5), "loads", "Farm", q_mvar=3)
    result = clear(case, market)
    assert 0.99 * 5 < math.hypot(dispatch(result)["Grid"], 3) <= 5
    assert prices(result, part="congestion")["Middle"] == approx(40)


@both_markets
def test_a_substation_limit_leaves_the_dso_a_rent(market):
    result = clear(edited(sagging_feeder(), "feeders", "F", max_import_mw=4), market)
    assert prices(result) == approx({"T": 20, "Root": 60, "Middle": 60, "End": 60})
    assert (result.summary["dso_rent"], result.summary["congestion_rent"]) == approx((160, 0))


@both_markets
def test_a_stand_alone_feeder_trades_at_its_price(market):
    case = edited(sagging_feeder(periods=2), "feeders", "F", grid_bus="", price=20, price_profile="peak")
    case = case.replace(buses=case.buses[1:], resources=case.resources[1:], profiles={"period": [1, 2], "peak": [1, 4]})
    result = clear(case, market)
    assert prices(result, 2) == approx({"Root": 80, "Middle": 80, "End": 80})
    assert result.summary["total_cost"] == approx(4.75 * 20 + 1.25 * 60 + 3 * 80 + 3 * 60)


def test_a_feeder_with_nothing_to_move_bids_a_single_point():
    case = edited(sagging_feeder(), "loads", "Farm", p_mw=2)
    result = clear(case.replace(resources=case.resources[:1]))
    assert curve(result) == approx(np.array([[-2, 0]]))
    assert result.prices["price"].tolist() == approx([20] * 4)


def test_shedding_is_part_of_the_bid():
    result = clear(sagging_feeder(voll=1000))
    assert curve(result) == approx(np.array([[-4.75, 75], [-3, 180], [3, 6180]]))


def test_a_der_without_a_limit_still_bids():
    result = clear(edited(sagging_feeder(), "resources", "Diesel", p_max_mw=None, price=5))
    assert dispatch(result) == approx({"Grid": 0, "Diesel": 6})
    assert prices(result)["T"] == approx(5)


@pytest.mark.parametrize("error", [1, 0.01])
def test_a_smooth_curve_is_within_its_stated_error_and_prices_are_exact(error):
    """Diesel costs 10 p² and the grid 5 p², so they share the 6 MW as 2 and 4, at 40 $/MWh."""
    case = sagging_feeder()
    result = clear(case.replace(resources=case.resources.assign(price=0, quadratic_price=[5, 10])), curve_error=error)
    assert result.prices["price"].tolist() == approx([40] * 4, abs=1e-4)
    export = np.linspace(-4.75, -3, 500)
    above = np.interp(export, *curve(result).T) - 10 * (export + 6) ** 2
    assert above.min() > -1e-9
    assert error / 100 < above.max() <= result.summary["curve_error_per_h"] + 1e-9 <= error


def test_a_days_curves_take_two_solves_for_each_breakpoint_of_the_longest():
    dso = Dso(expand(Columns(read_case("ieee118-feeders"))), 0)
    most = max(len(curve.p) for curve in dso.bid(list(range(24)), 0).values())
    assert most > 8 and dso.program.solves <= 2 * most + 5


def test_a_smooth_curve_without_an_end_is_refused():
    case = extended(sagging_feeder(), resources=rows("resource bus price quadratic_price", ("Any", "Root", 60, 1)))
    with pytest.raises(CaseError, match="row F: its smooth bid curve has next to no end"):
        clear(case)


def test_the_iso_is_given_nothing_of_a_feeder(monkeypatch):
    seen = []
    iso = coordinated.IsoDispatch

    def recorded(*arguments, **named):
        seen.append(iso(*arguments, **named))
        return seen[-1]

    monkeypatch.setattr(coordinated, "IsoDispatch", recorded)
    clear(sagging_feeder())
    (problem,) = seen
    (grid,) = [model.network for model in problem.networks]
    assert [*grid.nodes.bus, *grid.resources.name, *grid.loads.name, *grid.lines.name] == ["T", "Grid"]
    assert problem.program.row_names() == ["bid_curve(F,t1)", "power_balance(T,t1)"]
    assert problem.program.column_names() == [
        "export(F,t1)",
        "least_export(F,t1)",
        "bid_segment(F,1,t1)",
        "p(Grid,t1)",
        "demand(T,t1)",
    ]


def test_the_large_example_binds_a_line_and_a_voltage_in_some_hours():
    case = read_case("ieee118-feeders")
    result, benchmark = clear(case), clear(case, "integrated")
    assert result.summary["total_cost"] == approx(benchmark.summary["total_cost"], rel=1e-10)
    assert result.prices["price"].to_numpy() == approx(benchmark.prices["price"].to_numpy(), abs=1e-6)
    hours = result.limits.groupby(["kind", "element"])["period"].nunique()
    assert 0 < hours["flow"].min() < 24 and 0 < hours["voltage"].max() < 24


def test_an_attached_feeder_has_its_published_voltage():
    """Baran and Wu's lowest voltage is 0.913 pu, at bus 18. Without losses it comes out a little higher."""
    grid, feeder = read_case(MATPOWER / "case14.m"), read_case(MATPOWER / "case33bw.m")
    result = clear(attach_feeder(grid, feeder, name="D", bus="9"))
    lowest = result.voltages.loc[result.voltages["v_pu"].idxmin()]
    assert (lowest["bus"], lowest["v_pu"]) == ("D.18", approx(0.915, abs=0.002))
    assert result.exchanges["p_mw"].tolist() == approx([-3.715])


@both_markets
def test_a_quadratic_der_of_a_few_kilowatts_is_priced_exactly(market):
    """10 + 2 * 5000 * 0.0013 = 23."""
    case = edited(sagging_feeder(), "loads", "Farm", p_mw=0.0013)
    case = edited(case, "resources", "Diesel", p_max_mw=0.003, price=10, quadratic_price=5000)
    assert prices(clear(edited(case, "resources", "Grid", price=99), market))["End"] == approx(23, abs=1e-3)
