import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import edited, extended, one_bus, rows, sagging_feeder, triangle
from tieline import Case, TielineError, check_case, clear
from tieline.case.columns import Columns
from tieline.case.schema import SETTINGS, TABLES
from tieline.network.layout import graph_of, lay_out

LOOP = rows("line from_bus to_bus", ("Tie", "End", "Root"))
DAY = edited(triangle(periods=3), "loads", "Town", profile="day")
FAULTS = [
    (
        edited(triangle(), "resources", "Gas", bus="Suoth"),
        "row Gas, column bus: there is no bus 'Suoth'. Did you mean 'South'?",
    ),
    (edited(triangle(), "lines", "North-City", limit_mw="80 MW"), "column limit_mw: '80 MW' is not a number"),
    (edited(triangle(), "lines", "North-City", limit_mw=-1), "-1 is too small"),
    (edited(triangle(), "lines", "North-City", tap=0), "must be above 0"),
    (edited(triangle(), "lines", "North-City", in_service="maybe"), "neither true nor false"),
    (edited(triangle(), "lines", "North-City", to_bus="North"), "at both ends"),
    (edited(triangle(), "lines", "North-City", x_pu=0, shift_deg=5), "needs a reactance"),
    (edited(triangle(), "lines", "North-City", line="North-South"), "used by an earlier row"),
    (edited(triangle(), "loads", "Town", p_mw=None), "row Town, column p_mw: is blank"),
    (edited(triangle(), "loads", "Town", p_mw="inf"), "too large"),
    (edited(triangle(), "loads", "Town", p_mw="nan"), "not a number"),
    (edited(triangle(), "resources", "Gas", kind="turbine"), "'turbine' is not allowed"),
    (edited(triangle(), "resources", "Gas", p_min_mw=301), "301 MW is above the 300 MW available"),
    (edited(triangle(), "resources", "Gas", quadratic_price=-1), "too small"),
    (edited(triangle(), "resources", "Gas", power_factor=0), "endless reactive power"),
    (one_bus(1, ("A", 9, None), offers=[("A", 1, 20), ("A", 1, 10)]), "row 2 (A), column price: 10 is below"),
    (triangle(periods=1.5), "not a whole number"),
    (triangle(periods=1e9), "too large"),
    (triangle(period_hours="one"), "row period_hours, column value: 'one' is not a number"),
    (triangle(reference_bus="Town"), "there is no bus 'Town'"),
    (DAY, "there is no profile 'day'"),
    (DAY.replace(profiles={"period": [1], "day": [1]}), "no row for period 2 and 3"),
    (DAY.replace(profiles={"period": [1, 2, 3], "day": [1, None, 1]}), "row 2, column day: is blank"),
    (extended(sagging_feeder(), lines=LOOP), "the lines Upper, Lower and Tie form a loop"),
    (extended(sagging_feeder(), lines=rows("line from_bus to_bus", ("Twin", "End", "Middle"))), "Lower and Twin form"),
    (extended(sagging_feeder(), lines=rows("line from_bus to_bus", ("Tie", "T", "End"))), "in another network"),
    (edited(sagging_feeder(), "lines", "Lower", in_service=False), "row End, column feeder: no line in service"),
    (edited(sagging_feeder(), "feeders", "F", root_bus="T"), "not a bus of this feeder"),
    (edited(sagging_feeder(), "feeders", "F", grid_bus="End"), "'End' is in a feeder"),
    (edited(sagging_feeder(), "feeders", "F", grid_bus=""), "Give a price or a grid_bus"),
    (edited(sagging_feeder(), "buses", "Root", v_max_pu=0.99), "outside the root bus's voltage limits"),
    (Case(), "no buses"),
]


@pytest.mark.parametrize(("case", "words"), FAULTS, ids=[words for _, words in FAULTS])
def test_a_fault_is_named_once_with_its_place(case, words):
    (problem,) = check_case(case)
    assert words in str(problem)
    assert not problem.warning


def test_every_fault_is_found_at_once():
    case = edited(edited(sagging_feeder(voll="lots"), "loads", "Farm", bus="Edn", p_mw="x"), "buses", "End", kv=-1)
    found = {(problem.table, problem.column) for problem in check_case(extended(case, lines=LOOP))}
    assert found == {
        ("settings", "value"),
        ("loads", "bus"),
        ("loads", "p_mw"),
        ("buses", "kv"),
        ("lines", "in_service"),
    }


def test_unknown_names_are_kept_with_a_suggestion():
    case = edited(triangle(period=2), "lines", "North-City", limit_mww=3).replace(offer=[{"note": "x"}])
    warnings = check_case(case)
    assert all(problem.warning for problem in warnings)
    assert [problem.message.split("'")[1] for problem in warnings] == ["periods", "limit_mw", "offers"]
    assert case.lines["limit_mww"].tolist() == ["", "3", ""]


def test_a_price_that_offers_replace_is_pointed_out():
    (problem,) = check_case(triangle().replace(offers=rows("resource mw price", ("Gas", 300, 25))))
    assert problem.warning and (problem.label, problem.column) == ("Gas", "price")


def test_an_open_switch_makes_no_loop():
    assert check_case(extended(sagging_feeder(), lines=[LOOP[0] | {"in_service": False}])) == []


PLACES = [
    (name, column.name)
    for name in ("buses", "feeders", "lines", "loads", "resources")
    for column in TABLES[name].columns
]
CELLS = st.sampled_from(["", "x", "End", "T", "F", "demand", "false", 0, -1, 0.5, 3, 1e9, 1e-9, 1e300, "inf", "-inf"])


@given(
    st.lists(st.tuples(st.sampled_from(PLACES), st.integers(0, 3), CELLS), max_size=3),
    st.sampled_from(list(SETTINGS.by_name)),
    CELLS,
)
def test_any_edit_gives_a_verified_result_or_a_clear_error(edits, key, value):
    case = sagging_feeder(**({key: value} if len(edits) < 2 else {}))
    for (table, name), row, cell in edits:
        records = case.tables[table].to_dict("records")
        records[row % len(records)][name] = cell
        case = case.replace(**{table: records})
    assert lay_out(graph_of(Columns(case))).shape == (4, 2)
    try:
        assert clear(case).verified
    except TielineError as error:
        assert len(str(error)) > 20
