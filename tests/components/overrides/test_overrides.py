"""Overrides, against hand calculations; their faults; and how they go through edits, files and studies."""

import numpy as np
import pytest

import tieline
from cases import dispatch, edited, extended, one_bus, prices, rows, sagging_feeder, triangle
from tieline import CannotClearError, CaseError, check_case, clear
from tieline.case import edits
from tieline.case.overrides import Overrides
from tieline.formats.matpower.exporter import write_matpower
from tieline.network import grid
from tieline.studies.days import one_day

HEADER = "table element column value first_period last_period"


def overridden(case, *overrides):
    return case.replace(overrides=rows(HEADER, *overrides))


def two_units(periods=3):
    return one_bus(70, ("Coal", 100, 10), ("Gas", 100, 40), periods=periods)


def two_buses(periods):
    """Wind at 10 $/MWh reaches a town of 100 MW over two equal lines. Gas there costs 40."""
    tables = {
        "buses": rows("bus", ("West",), ("East",)),
        "lines": rows("line from_bus to_bus x_pu", ("A", "West", "East", 0.1), ("B", "West", "East", 0.1)),
        "resources": rows("resource bus p_max_mw price", ("Wind", "West", 200, 10), ("Gas", "East", 200, 40)),
        "loads": rows("load bus p_mw", ("Town", "East", 100)),
    }
    return tieline.Case(tables, {"periods": periods})


def outputs(result, resource):
    return result.dispatch["p_mw"][result.dispatch["resource"] == resource].tolist()


def test_later_rows_win_and_a_profile_multiplies_the_override(market):
    case = edited(two_units(), "resources", "Coal", profile="shape")
    case = case.replace(profiles=rows("period shape", (1, 1), (2, 1), (3, 0.5)))
    case = overridden(case, ("resources", "Coal", "p_max_mw", 60), ("resources", "Coal", "p_max_mw", 20, 2, 2))
    result = clear(case, market)
    assert result.verified
    assert outputs(result, "Coal") == pytest.approx([60, 20, 30])


def test_a_resource_that_is_out_pays_no_fixed_cost_and_one_can_come_into_service(market):
    case = edited(two_units(), "resources", "Coal", in_service=False, fixed_cost=100, p_min_mw=5)
    result = clear(overridden(case, ("resources", "Coal", "in_service", True, 2, 2)), market)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(2 * 70 * 40 + 70 * 10 + 100)


def test_a_rating_holds_only_in_its_periods_and_explains_the_price(market):
    case = overridden(two_buses(3), ("lines", "A", "limit_mw", 30, 2), ("lines", "B", "in_service", False, 3))
    result = clear(case, market)
    assert result.verified
    assert outputs(result, "Wind") == pytest.approx([100, 60, 30])
    (share,) = tieline.explain_price(result, "East", period=2).shares
    assert (share.element, share.amount) == ("A", pytest.approx(30))


def test_an_outage_derates_the_overridden_rating():
    case = overridden(two_buses(2), ("lines", "A", "limit_mw", 40))
    result = clear(case.replace(outages=rows("line first_period rating_share", ("A", 2, 0.5))))
    assert outputs(result, "Wind") == pytest.approx([80, 40])


@pytest.mark.parametrize("market", ["coordinated", "integrated"])
def test_a_new_rating_in_every_period_needs_one_factorisation(market, monkeypatch):
    factorisations = []
    factorise = grid.GridFlow
    monkeypatch.setattr(grid, "GridFlow", lambda network: factorisations.append(1) or factorise(network))

    def count(periods):
        factorisations.clear()
        ratings = [("lines", "A", "limit_mw", 20 + period, period, period) for period in range(1, periods + 1)]
        result = clear(overridden(two_buses(periods), *ratings), market, security="n-1")
        assert result.verified
        assert outputs(result, "Wind") == pytest.approx(20 + np.arange(1, periods + 1))
        return len(factorisations)

    assert count(12) == count(2)


def test_an_island_has_no_price_while_its_link_is_out():
    case = two_buses(2).replace(lines=(), loads=rows("load bus p_mw", ("Town", "West", 50)))
    case = case.replace(
        resources=case.resources[:1], links=rows("link from_bus to_bus p_max_mw", ("DC", "West", "East", 9))
    )
    result = clear(overridden(case, ("links", "DC", "in_service", False, 2)))
    assert result.verified
    assert prices(result, 1)["East"] == pytest.approx(10)
    assert np.isnan(prices(result, 2)["East"])


def test_a_market_that_cannot_clear_names_the_period_and_its_rating(market):
    case = overridden(two_buses(3), ("lines", "A", "limit_mw", 30, 2, 2), ("resources", "Gas", "in_service", False))
    with pytest.raises(CannotClearError, match="line A at its limit of 30 MW") as error:
        clear(case, market)
    assert [shortfall.period for shortfall in error.value.shortfalls] == [2]


def test_verification_notices_an_override_that_was_not_applied(monkeypatch):
    monkeypatch.setattr(Overrides, "winners", lambda _, periods, elements: np.full((periods, elements), -1))
    for override in (
        ("resources", "Wind", "p_max_mw", 30, 2),
        ("lines", "A", "limit_mw", 30, 2),
        ("loads", "Town", "p_mw", 9),
    ):
        with pytest.warns(tieline.UnverifiedWarning):
            assert not clear(overridden(two_buses(2), override)).verified


FAULTS = [
    (("resource", "Coal", "price", 1), "column table: there is no table 'resource'. Did you mean 'resources'"),
    (("buses", "B", "kv", 1), "column table: kv of buses cannot be overridden"),
    (("offers", "Coal", "price", 1), "Give its rows a period instead"),
    (("resources", "Coil", "price", 1), "column element: the table resources has no row for 'Coil'"),
    (("resources", "Coal", "prise", 1), "column column: the table resources has no column 'prise'"),
    (("resources", "Coal", "{}", 1), "has no column '{}'"),
    (("resources", "Coal", "kind", "demand"), "column column: kind of resources cannot vary by period"),
    (("resources", "Coal", "price", "cheap"), "column value: 'cheap' is not a number"),
    (("resources", "Coal", "price", True), "column value: 'true' is not a number"),
    (("resources", "Coal", "price", "inf"), "for price, inf is too large"),
    (("resources", "Coal", "price", None), "column value: is blank"),
    (("resources", "Coal", "in_service", 2), "column value: '2' is neither true nor false"),
    (("resources", "Coal", "quadratic_price", -1), "for quadratic_price, -1 is too small"),
    (("resources", "Coal", "price", 1, 3, 2), "column last_period: 2 is before first_period"),
    (("resources", "Coal", "price", 1, "noon"), "column first_period: 'noon' is not a number"),
    (
        ("resources", "Coal", "p_min_mw", 120, 2, 2),
        "for Coal, the least output of 120 MW is above the 100 MW available in period 2",
    ),
    (("resources", "Coal", "q_min_mvar", 1, 3), "for Coal, q_min_mvar is above q_max_mvar in period 3"),
]


@pytest.mark.parametrize(("override", "words"), FAULTS)
def test_a_fault_is_named_by_row(override, words):
    case = overridden(two_units(), ("loads", "L", "p_mw", 50), override)
    (problem,) = (each for each in check_case(case) if not each.warning)
    assert (problem.table, problem.row) == ("overrides", 1)
    assert words in str(problem)


def test_limits_may_cross_while_a_resource_is_out():
    case = edited(two_units(), "resources", "Coal", p_min_mw=30)
    out = [("resources", "Coal", "p_max_mw", 0, 2, 2), ("resources", "Coal", "in_service", "no", 2, 2)]
    assert outputs(clear(overridden(case, *out)), "Coal") == pytest.approx([70, 0, 70])


@pytest.mark.parametrize(
    ("override", "words"),
    [
        (("lines", "Upper", "in_service", False), "Only lines of the grid can be out by period"),
        (("lines", "Upper", "limit_mva", 5, 2), "needs a finite limit_mva in every period or in none"),
    ],
)
def test_a_feeder_keeps_its_lines_and_their_kinds_of_limit(override, words):
    with pytest.raises(CaseError, match=words):
        clear(overridden(sagging_feeder(periods=2), override))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ([("loads", "L", "p_mw", 5, 4)], "after the last period"),
        ([("loads", "L", "q_mvar", 5)], "no effect on the grid"),
        ([("loads", "L", "p_mw", 5, 2, 2), ("loads", "L", "p_mw", 6)], "later rows replace it"),
        ([("resources", "Coal", "price", 5)], "is not used while the resource has offers"),
    ],
)
def test_an_override_without_effect_is_named(overrides, words):
    case = edited(two_units(), "resources", "Coal", price=None).replace(
        offers=rows("resource mw price", ("Coal", 90, 9))
    )
    assert clear(overridden(case, *overrides)).alerts["message"].str.contains(words).any()


def test_overrides_follow_a_renamed_element_and_go_with_a_deleted_one():
    case = two_units().replace(loads=rows("load bus p_mw", ("Coal", "B", 70)), commitment=rows("resource", ("Coal",)))
    case = overridden(
        case, ("Resources", "Coal", "price", 1), ("loads", "Coal", "p_mw", 2), ("commitment", "Coal", "startup_cost", 3)
    )
    renamed = edits.with_cells(case, "resources", {(0, "resource"): "Lignite"})
    assert renamed.overrides["element"].tolist() == ["Lignite", "Coal", "Lignite"]
    assert edits.without_rows(case, "resources", [0]).overrides["table"].tolist() == ["loads"]


def test_an_attached_feeder_keeps_its_overrides():
    village = tieline.Case(
        {
            "buses": rows("bus", ("1",), ("2",)),
            "lines": rows("line from_bus to_bus r_pu x_pu", ("1-2", "1", "2", 0.1, 0.1)),
            "loads": rows("load bus p_mw", ("Farm", "2", 0.2)),
            "resources": rows("resource bus price", ("Source", "1", 30)),
        }
    )
    village = overridden(village, ("loads", "Farm", "p_mw", 3), ("resources", "Source", "price", 9))
    case = tieline.attach_feeder(two_units(1), village, name="V", bus="B")
    assert case.overrides[["table", "element"]].values.tolist() == [["loads", "V.Farm"]]
    assert dispatch(clear(case))["Coal"] == pytest.approx(73)


def test_an_import_replaces_only_the_overrides_of_the_same_cell(tmp_path):
    case = overridden(two_units(), ("resources", "Coal", "price", 1), ("resources", "Gas", "price", 2))
    (tmp_path / "overrides.csv").write_text("table,element,column,first_period,value\nresources,Coal,price,2,7\n")
    merged = tieline.import_tables(case, tmp_path / "overrides.csv")
    assert merged.overrides[["element", "value"]].values.tolist() == [["Coal", "7"], ["Gas", "2"]]


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "folder"])
def test_values_survive_saving(name, tmp_path):
    values = [("price", -0.1), ("in_service", False), ("p_max_mw", float("inf"))]
    case = overridden(two_units(), *(("resources", "Coal", column, value, 2) for column, value in values))
    tieline.write_case(case, tmp_path / name)
    assert tieline.read_case(tmp_path / name).overrides.equals(case.overrides)


def test_decimal_commas_are_read_in_values_as_in_any_number(tmp_path):
    (tmp_path / "overrides.csv").write_text(
        "table;element;column;value\nresources;Coal;price;12,5\nresources;Gas;in_service;false\n"
    )
    merged = tieline.import_tables(two_units(), tmp_path / "overrides.csv")
    assert merged.overrides["value"].tolist() == ["12.5", "false"]


def test_matpower_gets_the_first_period(tmp_path):
    case = overridden(
        triangle(periods=2), ("resources", "Hydro", "p_max_mw", 20, 1, 1), ("loads", "Town", "p_mw", 1, 2)
    )
    case = case.replace(offers=rows("resource mw price period", ("Gas", 500, 31, 1), ("Gas", 500, 99, 2)))
    notes = write_matpower(case, tmp_path / "case.m")
    assert "Applied the overrides of period 1, and left out the others." in notes
    assert list(prices(clear(tieline.read_case(tmp_path / "case.m"))).values()) == pytest.approx(
        list(prices(clear(case)).values())
    )


def test_an_override_runs_on_into_the_next_day():
    case = overridden(two_units(4).replace(settings={"period_hours": 12}), ("resources", "Coal", "p_max_mw", 5, 2, 3))
    days = [outputs(clear(one_day(case, day, {})), "Coal") for day in (1, 2)]
    assert days == [pytest.approx([70, 5]), pytest.approx([5, 70])]


@pytest.mark.parametrize("market", ["retail", "interface"])
def test_the_other_markets_apply_overrides(market):
    case = sagging_feeder()
    load = case.loads["load"].iat[0]
    offers = rows("resource mw price period", ("Diesel", 9, 999), ("Diesel", 9, 61, 1))
    hourly = clear(overridden(case, ("loads", load, "p_mw", 5.5)).replace(offers=offers), market)
    plain = clear(
        edited(case, "loads", load, p_mw=5.5).replace(offers=rows("resource mw price", ("Diesel", 9, 61))), market
    )
    assert hourly.verified
    assert hourly.summary["total_cost"] == pytest.approx(plain.summary["total_cost"])
    assert hourly.summary["total_cost"] != pytest.approx(clear(case, market).summary["total_cost"])


def with_store(**cells):
    """Energy costs 10, 50 and 30 $/MWh in turn. The store has 10 MW and 10 MWh, and begins empty."""
    case = one_bus(50, ("Gas", 100), periods=3).replace(
        offers=rows("resource mw price period", ("Gas", 100, 10, 1), ("Gas", 100, 50, 2), ("Gas", 100, 30, 3))
    )
    case = extended(case, resources=rows("resource bus p_max_mw kind", ("Store", "B", 10, "storage")))
    return case.replace(storage=[{"resource": "Store", "energy_mwh": 10, **cells}])


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(
    ("override", "saving"),
    [
        (("storage", "Store", "energy_mwh", 4, 1, 1), 4 * 40),
        (("storage", "Store", "min_energy_mwh", 3, 2, 2), 7 * 40 + 3 * 20),
        (("resources", "Store", "in_service", False, 2, 2), 10 * 20),
        (("resources", "Store", "p_max_mw", 6, 2, 2), 6 * 40 + 4 * 20),
    ],
)
def test_a_store_keeps_to_its_limits_of_each_period(override, saving, cyclic, market):
    result = clear(overridden(with_store(cyclic=cyclic), override), market)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(50 * (10 + 50 + 30) - saving)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ([("storage", "Store", "energy_mwh", 11, 2)], "may only narrow"),
        ([("resources", "Store", "p_max_mw", 1), ("storage", "Store", "min_energy_mwh", 8, 2)], "reached by period 2"),
        ([("resources", "Store", "p_max_mw", 1), ("storage", "Store", "energy_mwh", 2, 2, 2)], "reached by period 2"),
        ([("resources", "Store", "price", -1, 2)], "cannot offer below 0"),
    ],
)
def test_a_store_s_faults_are_placed_at_the_override(overrides, words):
    (fault,) = check_case(overridden(with_store(initial_mwh=5, final_mwh=0), *overrides))
    assert (fault.table, fault.row) == ("overrides", len(overrides) - 1)
    assert words in fault.message


def test_a_store_that_an_override_brings_into_service_needs_its_energy():
    case = edited(with_store(), "resources", "Store", in_service=False).replace(storage=())
    with pytest.raises(CaseError, match="needs a row in the table storage"):
        clear(overridden(case, ("resources", "Store", "in_service", True, 2)))
