"""Alerts and the verdict, from cases worked by hand."""

import json
import zipfile

import pytest

from cases import SAMPLES, edited, extended, one_bus, rows, sagging_feeder, triangle
from tieline import (
    Case,
    CaseError,
    attach_feeder,
    bid,
    check_case,
    clear,
    import_tables,
    read_result,
    reprice,
    settle,
    write_result,
)
from tieline.case.columns import Columns
from tieline.cli.display import print_summary
from tieline.reports.run import run_report
from tieline.results.alerts.sources import restore_alerts


def kinds(result, severity="attention"):
    return result.alerts["kind"][result.alerts["severity"] == severity].tolist()


def short_of_supply():
    return one_bus(100, ("G", 60, 20), voll=500)


def profiled(*values, **cells):
    case = edited(
        one_bus(50, ("Wind", None, 0), ("Gas", 100, 40), periods=2), "resources", "Wind", profile="w", **cells
    )
    return case.replace(profiles={"period": [1, 2], "w": values})


def test_a_sound_case_is_ok_and_has_an_empty_table():
    result = clear(triangle())
    assert result.summary["verdict"] == "ok" and result.alerts.empty
    assert list(result.alerts) == ["severity", "kind", "period", "element", "message"]


@pytest.mark.parametrize("market", ["coordinated", "integrated", "commitment", "interface"])
def test_shed_load_needs_attention(market):
    result = clear(short_of_supply(), market)
    assert result.verified and result.summary["verdict"] == "attention" and set(kinds(result)) == {"load-shed"}


def test_it_is_printed_once_and_stands_on_the_first_page_of_a_report(capsys):
    result = clear(short_of_supply())
    print_summary(result)
    assert capsys.readouterr().out.count("40 MWh of load L") == 1 and "40 MWh of load L" in result.notes[0]
    report = run_report(result)
    (notice,) = report.sections[0].blocks[0].rows
    assert report.state == "attention" and notice.text == "40.00 MW is shed, all of it from load L at bus B."
    (alerts,) = (section for section in report.sections if section.title == "Alerts")
    assert "40 MWh of load L" in alerts.blocks[0].text


def test_repricing_and_settling_have_alerts():
    assert kinds(reprice(clear(short_of_supply(), "commitment"), "relaxed")) == ["load-shed"]
    case = edited(sagging_feeder(voll=500), "resources", "Diesel", p_max_mw=1)
    assert len(bid(case, "F")) and "load-shed" in kinds(settle(case, clear(case).awards))


def test_the_table_is_bounded_and_worst_first():
    loads = rows("load bus p_mw", *((f"L{size}", "B", size) for size in range(1, 81)))
    alerts = clear(one_bus(0, ("G", 10, 900), voll=500).replace(loads=loads)).alerts
    alerts = alerts[alerts["kind"] == "load-shed"]
    assert alerts["element"][:2].tolist() == ["L80", "L79"] and len(alerts) == 51
    assert "30 more alerts" in alerts["message"].iat[-1]


def test_free_supply_and_short_reserve_need_attention():
    assert kinds(clear(one_bus(50, ("G", 60, 0)))) == ["no-offers"]
    assert kinds(clear(one_bus(50, ("G", 60, 0), ("H", 60, 5)))) == []
    reserves = rows("reserve requirement_mw shortage_price", ("Spin", 25, 100))
    result = clear(one_bus(50, ("G", 60, 20)).replace(reserves=reserves))
    assert kinds(result) == ["reserve-short"] and "15 MW" in result.alerts["message"][0]


def test_a_tie_is_only_among_offers_that_could_trade_places():
    offers = ("A", 60, 20), ("B", 60, 20), ("C", 60, 30)
    assert "A and B offer at the same price" in clear(one_bus(50, *offers)).alerts["message"][0]
    assert "tie" not in kinds(clear(one_bus(150, *offers)), "info")


def test_an_open_gap_and_a_violated_limit_follow_from_the_result():
    result = clear(triangle(), "commitment")
    result.summary["gap"] = 0.2
    result.flows.loc[1, "p_mw"] = 95
    restore_alerts(result, Columns(result.case), [])
    assert kinds(result) == ["limit-violated", "gap-open"] and "by up to 15 MW" in result.alerts["message"][0]


def test_a_saved_run_cannot_hide_an_alert(tmp_path):
    result = clear(short_of_supply())
    alerts = result.alerts
    result.tables["alerts"] = alerts[:0]
    result.summary["verdict"] = "ok"
    write_result(result, tmp_path / "run.tielinerun")
    opened = read_result(tmp_path / "run.tielinerun")
    assert opened.summary["verdict"] == "attention" and opened.alerts.equals(alerts)


@pytest.mark.parametrize("path", sorted((SAMPLES / "version-1").rglob("*.tielinerun")), ids=lambda path: path.stem)
def test_runs_of_the_release_gain_a_verdict(path):
    with zipfile.ZipFile(path) as archive:
        assert "verdict" not in json.loads(archive.read("run.json"))["summary"]
    result = read_result(path)
    assert result.verified and result.summary["verdict"] == ("attention" if kinds(result) else "ok")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"startup_ramp_mw": 50}, "can never start"),
        ({"shutdown_ramp_mw": 50}, "can never stop"),
        ({"shutdown_capacity_mw": 50}, "can never stop"),
        ({"initial_on": True, "ramp_down_mw": 30}, "initial_p_mw of Slow is blank"),
        ({"initial_on": True, "ramp_up_mw": 30}, "initial_p_mw of Slow is blank"),
    ],
)
def test_a_doubtful_unit_needs_attention(cells, words):
    case = edited(one_bus(150, ("Slow", 200, 20), ("Fast", 200, 60)), "resources", "Slow", p_min_mw=100)
    result = clear(case.replace(commitment=[{"resource": "Slow", **cells}]), "commitment")
    assert kinds(result) == ["doubtful-input"] and words in result.alerts["message"][0]


def test_a_profile_needs_a_capacity_unless_it_is_a_switch():
    (warning,) = check_case(profiled(0.5, 1))
    assert warning.warning  # so that the file still opens
    with pytest.raises(CaseError, match=r"row Wind, column profile: .*p_max_mw"):
        clear(profiled(0.5, 1))
    assert clear(profiled(0, 1)).summary["total_cost"] == pytest.approx(50 * 40)
    assert clear(profiled(0.5, 1, p_max_mw=60)).summary["total_cost"] == pytest.approx(20 * 40)


def test_a_period_that_is_not_read_is_refused():
    loads = rows("load bus p_mw period", ("Day", "B", 40, 1), ("Night", "B", 10, 2))
    with pytest.raises(CaseError, match="table loads, column period"):
        clear(one_bus(30, ("G", 100, 10), periods=2).replace(loads=loads))


def test_descriptive_data_is_one_piece_of_information_for_each_column():
    result = clear(triangle().replace(lines=triangle().lines.assign(r_pu=0.01)))
    assert result.summary["verdict"] == "ok" and result.alerts["element"].tolist() == ["lines.r_pu"]


def test_a_profile_that_nothing_names_is_a_doubt():
    assert kinds(clear(extended(triangle(), profiles=[{"period": 1, "Town": 0.5}]))) == ["doubtful-input"]


@pytest.mark.parametrize(
    ("market", "options", "severity"),
    [
        ("coordinated", {"gap": 0.5}, "info"),
        ("coordinated", {"solver": "scs"}, "info"),
        ("coordinated", {"curve_error": 1}, "info"),
        ("coordinated", {"losses": True}, "attention"),
        ("coordinated", {"security": "n-1"}, "attention"),
        ("commitment", {"price_cap": 5}, "info"),
        ("commitment", {"revenue_shortfall": "allowed"}, "info"),
        ("interface", {"wind_scale": 2}, "attention"),
        ("interface", {"seed": 2}, "info"),
    ],
)
def test_an_option_with_no_effect_is_named(market, options, severity):
    alerts = clear(one_bus(50, ("G", 60, 20)), market, **options).alerts
    assert alerts[["severity", "element"]].to_numpy().tolist() == [[severity, *options]]


def test_a_saved_run_with_its_ac_violations_erased_is_not_ok(tmp_path):
    result = clear(sagging_feeder())
    assert kinds(result) == ["ac-violation"]
    result.tables["ac_violations"] = result.ac_violations[:0]
    result.summary["ac_violations"] = 0
    write_result(result, tmp_path / "run.tielinerun")
    assert read_result(tmp_path / "run.tielinerun").summary["verdict"] != "ok"


def test_an_importers_warning_needs_attention_also_in_the_saved_run(tmp_path):
    warning = "Warning: the voltages differ."
    tables = {
        "buses": {"bus": ["Root", "End"]},
        "lines": rows("line from_bus to_bus r_pu x_pu", ("Spur", "Root", "End", 0.01, 0.01)),
        "loads": rows("load bus p_mw", ("Farm", "End", 1)),
    }
    feeder = Case(tables, {"reference_bus": "Root"})
    doubted = Case(tables, {"reference_bus": "Root"}, notes=["Left out a meter.", warning])
    case = attach_feeder(triangle(), doubted, name="F", bus="South")
    case = attach_feeder(case, feeder, name="G", bus="North")
    (tmp_path / "resources.csv").write_text("resource,bus,p_max_mw,price\nPeaker,City,10,90\n")
    result = clear(import_tables(case, tmp_path / "resources.csv"))

    write_result(result, tmp_path / "run.tielinerun")
    reopened = read_result(tmp_path / "run.tielinerun")
    for run in (result, reopened, clear(reopened.case)):
        assert run.alerts[["kind", "message"]].to_numpy().tolist() == [["doubtful-input", warning]]
        assert run.summary["verdict"] == "attention" and run.notes.count(warning) == 1
