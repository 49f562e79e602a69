"""A case as an analyst handles it in Python."""

import copy

import pandas as pd
import pytest

from cases import edited, rows, triangle
from tieline import Case, CaseError, check_case, clear, write_result


def test_frames_are_tidied_like_files():
    loads = pd.DataFrame({"Load": [7], "BUS": ["B"], "P MW": ["1.5"]})
    case = Case(
        {
            "loads": loads,
            "resources": pd.DataFrame({"resource": ["G"], "kind": ["Demand"]}),
            "buses": {"bus": ["Zu\u0308rich"]},
        }
    )
    assert case.loads[["load", "bus", "p_mw"]].values.tolist() == [["7", "B", 1.5]]
    assert (case.resources["kind"][0], case.buses["bus"][0]) == ("demand", "Z\u00fcrich")


def test_blanks_stay_blank_until_asked_for():
    assert triangle().lines["in_service"].isna().all()
    assert triangle().filled("lines")[["limit_mw", "in_service"]].values.tolist()[:2] == [
        [float("inf"), True],
        [80, True],
    ]
    assert triangle().filled("resources")["kind"].tolist() == ["generator"] * 2


def test_a_copy_is_independent():
    case = triangle()
    other = copy.copy(case)
    other.loads.loc[0, "p_mw"] = 1
    other.settings["voll"] = 5
    assert case == triangle() != other


def test_slips_are_refused_and_not_ignored(tmp_path):
    case = triangle()
    with pytest.raises(AttributeError, match=r"case.settings\['voll'\]"):
        case.voll = 40
    with pytest.raises(AttributeError, match="Did you mean 'loads'"):
        case.load = case.loads
    with pytest.raises(TypeError, match="'voll' is not a table"):
        case.replace(voll=40)
    with pytest.raises(TypeError, match="read_case"):
        check_case("case.tieline")
    with pytest.raises(CaseError, match="same name"):
        case.loads = pd.concat([case.loads, case.loads["p_mw"]], axis=1)
    with pytest.raises(CaseError, match="tielinerun"):
        write_result(clear(case), tmp_path / "results.xlsx")


def test_blanks_that_are_usually_slips_get_a_warning():
    case = edited(edited(triangle(), "resources", "Gas", price=None), "lines", "North-South", x_pu=None)
    found = check_case(case.replace(profiles=rows("period remarks", (1, "a holiday"))))
    assert [(each.label, each.column, each.warning) for each in found] == [
        ("", "remarks", True),
        ("North-South", "x_pu", True),
        ("Gas", "price", True),
    ]
