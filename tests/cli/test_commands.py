import json
import subprocess
import sys

import pandas as pd
import pytest

import tieline
from cases import MATPOWER, edited, triangle
from tieline.cli import main
from tieline.dispatch.grid import GridModel


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run the command in a scratch folder; give its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*words, case=None):
        if case is not None:
            tieline.write_case(case, "case.tieline")
        monkeypatch.setattr(sys, "argv", ["tieline", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def test_reports_come_from_a_clearing_a_saved_run_and_a_comparison(run, tmp_path):
    assert run("clear", "two-generators", "--out", "day.tielinerun", "--report", "day.html")[0] == 0
    assert run("report", "day.tielinerun", "own.html", "--participant", "DDG2")[0] == 0
    assert run("compare", "day.tielinerun", "two-generators", "--report", "both.html")[0] == 0
    for name, words in (("day", "104.00 $"), ("own", "Statement for DDG2"), ("both", "The total cost is the same")):
        assert words in (tmp_path / f"{name}.html").read_text(encoding="utf-8")
    code, out, err = run("clear", "two-generators", "--report", "day.doc")
    assert (code, out) == (2, "") and "a report is one of" in err


def test_clear_writes_the_model_or_refuses_before_it_clears(run, tmp_path):
    code, out, _ = run("clear", "two-generators", "--market", "integrated", "--write-model", "day.mps")
    assert code == 0 and "Wrote day.mps" in out
    assert "The run's total_cost is 104 $." in (tmp_path / "day.mps").read_text()
    for flags, words in (((), "only for the integrated"), (("--market", "integrated", "--losses"), "conic")):
        code, out, err = run("clear", "two-generators", "--write-model", "day.lp", *flags)
        assert (code, out) == (2, "") and words in err


def test_clear_prints_a_summary_and_writes_the_tables(run, tmp_path):
    code, out, err = run("clear", "two-generators", "--out", "results")
    assert (code, err) == (0, "")
    assert "104.00 $" in out and "15.00 to 25.00 $/MWh" in out and "Verified: 11 checks passed" in out
    summary = json.loads((tmp_path / "results" / "summary.json").read_text())
    assert (summary["market"], summary["verified"], summary["total_cost"]) == ("coordinated", True, pytest.approx(104))
    columns = {
        "prices": "period bus phase price energy congestion voltage loss",
        "dispatch": "period resource p_mw",
        "flows": "period line phase p_mw",
        "bid_curves": "period feeder p_mw cost_per_h",
        "settlement": "participant payment",
    }
    for name, wanted in columns.items():
        assert set(wanted.split()) <= set(pd.read_csv(tmp_path / "results" / f"{name}.csv"))


@pytest.mark.parametrize(
    ("words", "case", "code", "message"),
    [
        (["clear"], edited(triangle(), "resources", "Gas", bus="Suoth"), 2, "case.tieline: table resources, row Gas"),
        (["check"], edited(triangle(), "resources", "Gas", bus="Suoth"), 2, "Did you mean 'South'?"),
        (["clear", "--market", "barter"], triangle(), 2, "no market 'barter'"),
        (["clear", "--time-limit", "-1"], triangle(), 2, "at least 0"),
        (["clear", "--out", "case.tieline/out"], triangle(), 2, "a file stands where a folder is needed"),
        (["clear"], triangle(south_limit=50), 3, "20 MW short at bus City"),
    ],
)
def test_failures_have_their_exit_code_and_message(run, words, case, code, message):
    found, _, err = run(*words, "case.tieline", case=case)
    assert found == code
    assert message in err


def test_a_failed_verification_exits_with_4_and_keeps_the_tables(run, monkeypatch, tmp_path):
    monkeypatch.setattr(GridModel, "add_broken_limits", lambda *_: False)
    code, out, err = run("clear", "case.tieline", "--out", "results", case=triangle())
    assert code == 4
    assert "NOT VERIFIED" in out and "North-City is past its flow limit" in err
    assert json.loads((tmp_path / "results" / "summary.json").read_text())["verified"] is False


def test_an_unexpected_error_goes_to_the_log(run, monkeypatch, private_home):
    monkeypatch.setattr(GridModel, "add_broken_limits", lambda *_: 1 / 0)
    code, _, err = run("clear", "two-generators")
    assert (code, "Traceback" in err) == (4, False)
    assert "Traceback" in (private_home / "tieline.log").read_text()


def test_convert_attaches_feeders(run):
    code, out, _ = run("convert", MATPOWER / "case14.m", "joined.xlsx", "--attach", f"D={MATPOWER / 'case33bw.m'}@9")
    assert code == 0 and "Feeder D: Took bus 1 as the root" in out
    assert "47 in buses" in run("check", "joined.xlsx")[1]


def test_convert_adds_tables_and_exports_to_matpower(run, tmp_path):
    (tmp_path / "a.csv").write_text("resource;mw;price\nGas;300;32,5\n")
    (tmp_path / "b.csv").write_text("resource,price_profile\nGas,\n")
    code, out, _ = run(
        "convert", "case.tieline", "out.m", "--add", "a.csv", "--add", "resources=b.csv", case=triangle()
    )
    assert code == 0 and "a.csv: Added the offers of 1 resource (Gas)." in out
    assert "10.00 to 55.00 $/MWh" in run("clear", "out.m")[1]
    assert "Note: Left out" in run("convert", "two-units", "units.m")[1]


def test_a_day_is_refused_where_there_are_none(run):
    code, _, err = run("convert", "two-units", "out.tieline", "--day", "2020-07-15")
    assert code == 2 and "only from RTS-GMLC" in err


@pytest.mark.slow
def test_every_listed_example_clears(run):
    names = [line.split()[0] for line in run("examples")[1].splitlines()]
    assert {"two-generators", "ieee118-feeders"} <= set(names)
    for name in names:
        assert (
            run(
                "clear", name, "--gap", "0.1", "--market", tieline.read_case(name).settings.get("market", "coordinated")
            )[0]
            == 0
        )
    assert "add --market commitment" in run("clear", "two-units")[1]


def test_the_version_needs_neither_pandas_nor_a_solver():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tieline", "--version"], capture_output=True, text=True
    )
    assert done.stdout == f"tieline {tieline.__version__}\n"
    assert "pandas" not in done.stderr and "pyomo" not in done.stderr


def test_the_public_names_all_exist():
    assert all(getattr(tieline, name) for name in tieline.__all__)


def test_a_saved_run_is_explained_and_compared(run):
    run("clear", "case.tieline", "--out", "old.tielinerun", case=triangle())
    assert "+2.000 MW  Gas at 30.00 $/MWh" in run("explain", "old.tielinerun", "City")[1]
    code, out, _ = run(
        "compare", "old.tielinerun", "case.tieline", case=edited(triangle(), "resources", "Gas", price=40)
    )
    assert code == 0
    assert "The total cost rises by 600.00 $" in out and "resources Gas  price     30    40" in out


def test_several_rules_price_one_schedule_now_or_later(run, tmp_path):
    code, out, _ = run("clear", "two-units", "--market", "commitment", "--pricing", "all", "--out", "results")
    assert code == 0 and "convex-hull   800.00" in out
    assert json.loads((tmp_path / "results" / "relaxed" / "summary.json").read_text())["uplift"] == pytest.approx(835)
    run("clear", "two-units", "--market", "commitment", "--out", "day.tielinerun")
    code, out, _ = run("price", "day.tielinerun", "--pricing", "constrained", "--price-cap", "55")
    assert code == 0 and "to 55.00 $/MWh" in out
    assert "no pricing rule 'hull'" in run("clear", "two-units", "--pricing", "hull")[2]


def test_group_prints_or_writes_the_totals(run, tmp_path):
    case = tieline.read_case("two-generators")
    case.resources["owner"] = ["=Big", "", ""]
    code, out, _ = run("group", "case.tieline", "--by", "owner", case=case)
    assert code == 0 and "(no owner)" in out and "100.00" in out
    assert run("group", "case.tieline", "--by", "owner", "--by-period", "--out", "owners.csv")[0] == 0
    written = pd.read_csv(tmp_path / "owners.csv")
    assert written.loc[0, ["period", "owner", "energy_mwh"]].tolist() == [1, "'=Big", pytest.approx(5)]
    code, _, err = run("group", "case.tieline", "--by", "fuel")
    assert code == 2 and "The case gives no fuel" in err
