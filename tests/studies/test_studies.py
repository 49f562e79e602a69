"""Sweeps, folders and days, against runs that are cleared one by one."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cases import SAMPLES, edited, extended, one_bus, rows, triangle
from tieline import CaseError, clear, study, write_case


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_sweep_clears_every_combination_and_a_failure_ends_nothing():
    """By hand: each MW on the direct line lets Hydro replace 3 MW of Gas. At 40 MW the town cannot be served."""
    heard = []
    sweeps = {"sweep": {"lines.limit_mw:North-City": "40:80:3"}, "scale": {"resources.price": [1, 2]}}
    runs = study(triangle(), "out", **sweeps, workers=1, progress=lambda *step: heard.append(step))
    assert runs["status"].tolist() == ["cannot clear"] * 2 + ["optimal"] * 4 and "30 MW short" in runs["error"][0]
    assert runs["total_cost"][2:].tolist() == approx([3900, 7800, 2700, 5400])
    assert heard[-1] == ("Clearing runs, 2 failed", 6, 6) and pd.read_parquet("out/runs.parquet").equals(runs)
    prices = pd.read_parquet("out/prices")
    assert set(prices["run"]) == {3, 4, 5, 6} and prices["price"][prices["run"] == 6].tolist() == approx([20, 60, 100])
    page = Path("out/summary.html").read_text(encoding="utf-8")
    assert "4 of 6 runs cleared and verified; 2 failed" in page and "Price duration" in page


def test_settings_and_options_can_be_swept():
    case = edited(triangle(), "resources", "Gas", p_max_mw=0)
    runs = study(case, "out", sweep={"settings.voll": [100, 200], "options.security": "none,n-1,n-2"}, workers=1)
    assert runs["shed_mwh"].tolist() == approx([30, 70, np.nan] * 2, nan_ok=True)
    assert runs["highest_price"].tolist() == approx([100, 100, np.nan, 200, 200, np.nan], nan_ok=True)
    assert "no security 'n-2'" in runs["error"][2]


def test_a_folder_of_cases_with_one_that_cannot_be_read():
    write_case(triangle(), "cases/a.tieline")
    write_case(one_bus(10, ("G", 20, 7)), "cases/b")
    Path("cases/broken.m").write_text("mpc.bus = [")
    Path("cases/notes.txt").write_text("not a case")
    runs = study("cases", "out", workers=1)
    assert runs[["case", "status"]].to_numpy().tolist() == [
        ["a.tieline", "optimal"],
        ["b", "optimal"],
        ["broken.m", "bad input"],
    ]
    assert runs["total_cost"][:2].tolist() == approx([2700, 70])


def over_days(case, load, hours=6):
    case = case.replace(loads=case.loads.assign(profile="load"), settings={"periods": len(load), "period_hours": hours})
    return case.replace(profiles={"period": range(1, len(load) + 1), "load": load})


def test_independent_days_are_the_whole_horizon_with_its_outages():
    case = over_days(triangle(), np.random.default_rng(0).uniform(0.4, 1, 10))
    case = case.replace(
        outages=rows("line first_period last_period", ("North-City", 4, 6), ("North-South", 10)), settings={"voll": 99}
    )
    runs, whole = study(case, "out", days=True, workers=1), clear(case)
    assert runs["periods"].tolist() == [4, 4, 2] and runs["total_cost"].sum() == approx(whole.summary["total_cost"])
    found = pd.read_parquet("out/prices")
    assert found["period"].tolist() == whole.prices["period"].tolist() and found["price"].tolist() == approx(
        whole.prices["price"].tolist()
    )


def test_a_unit_keeps_its_minimum_time_and_pays_one_start_across_midnight():
    case = one_bus(150, ("Base", 100, 20, 0), ("Peaker", 100, 40, 20), header="resource p_max_mw price p_min_mw")
    case = over_days(case, [0.5, 0.5, 0.5, 1] + [0.5] * 8).replace(
        commitment=rows("resource startup_cost min_up_h", ("Peaker", 1000, 36))
    )
    runs = study(case, "out", "commitment", days=True, workers=1)
    assert pd.read_parquet("out/commitment")["on"].tolist() == [0, 0, 0] + [1] * 6 + [0] * 3
    assert runs["total_cost"].sum() == approx(clear(case, "commitment").summary["total_cost"])
    assert runs["carried"].tolist() == [False, True, True]


def stored():
    """On the first evening it is paid to charge. It spends that on the second morning."""
    case = over_days(one_bus(50, ("Wind", 60, -5), ("Gas", 100, 50)), [1.2, 1.2, 1.2, 1, 1.4, 1.2, 1.2, 1.2])
    return extended(
        case,
        resources=rows("resource bus kind p_max_mw", ("S", "B", "storage", 10)),
        storage=rows("resource energy_mwh", ("S", 60)),
    )


def test_a_store_starts_each_day_as_it_ended_the_last():
    study(stored(), "out", days=True, workers=1)
    assert pd.read_parquet("out/storage")["energy_mwh"].tolist() == approx([0, 0, 0, 60, 0, 0, 0, 0])


def test_a_day_that_is_done_again_takes_the_later_days_with_it():
    assert study(stored(), "out", days=True, workers=1, time_limit=0)["status"].tolist() == ["failed"] * 2
    assert study(stored(), "out", days=True, workers=1)["carried"].tolist() == [False, True]
    Path("out/prices/0000001.parquet").unlink()
    before = Path("out/records/0000002.json").read_text()
    study(stored(), "out", days=True, workers=1)
    assert len(pd.read_parquet("out/prices")) == 8 and Path("out/records/0000002.json").read_text() != before


def test_cutting_into_days_hides_no_fault():
    runs = study(edited(stored(), "storage", "S", final_mwh="4O"), "out", days=True, workers=1)
    assert not runs["verified"].any() and "'4O' is not a number" in runs["error"][0]


def test_blanks_and_ids_keep_their_meaning_in_a_sweep():
    cost = clear(stored()).summary["total_cost"]
    assert study(stored(), "one", scale={"resources.p_min_mw": [1]}, workers=1)["total_cost"][0] == approx(cost)
    endless = one_bus(10, ("Free", None, 1), ("Dear", 20, 7))
    assert study(endless, "two", scale={"resources.p_max_mw:Free": [0]}, workers=1)["total_cost"][0] == approx(70)
    case = extended(endless, buses=rows("bus", ("1.10",)), resources=rows("resource bus price", ("Far", "1.10", 3)))
    assert study(case, "three", sweep={"loads.bus": "1.10"}, workers=1)["total_cost"][0] == approx(30)


def test_a_study_of_version_1_resumes_with_its_state():
    shutil.copytree(SAMPLES / "version-1" / "study", "out")
    first = json.loads(Path("out/records/0000001.json").read_text())["figures"]
    runs = study(stored(), "out", days=True, workers=1)
    assert runs["cleared_at"][0] == first["cleared_at"] and runs["total_cost"].tolist() == approx([-7200, -7200])
    assert len(pd.read_parquet("out/prices")) == 8


@pytest.mark.slow
def test_a_killed_study_resumes_where_it_stopped():
    write_case(triangle(), "case.tieline")
    command = [
        sys.executable,
        "-m",
        "tieline",
        "study",
        "case.tieline",
        "--out",
        "out",
        "--scale",
        "loads.p_mw=0.5:1:60",
    ]
    with subprocess.Popen(command) as process:
        while len(done := list(Path("out").glob("records/*.json"))) < 3:
            time.sleep(0.005)
        process.kill()
    times = [each.stat().st_mtime_ns for each in done]
    assert len(list(Path("out").glob("records/*.json"))) < 60
    assert (
        "60 of 60 runs"
        in subprocess.run([*command, "--workers", "1"], capture_output=True, text=True, check=True).stdout
    )
    assert [each.stat().st_mtime_ns for each in done] == times
    load = 150 * np.linspace(0.5, 1, 60)
    assert pd.read_parquet("out/runs.parquet")["total_cost"].tolist() == approx(
        10 * load + 40 * np.maximum(load - 120, 0)
    )
    assert len(pd.read_parquet("out/prices")) == 180


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sweep": {"line.limit_mw": [1]}}, "Did you mean 'lines'"),
        ({"sweep": {"lines.limit": [1]}}, "Did you mean 'limit_"),
        ({"sweep": {"lines.limit_mw:North-Cty": [1]}}, "Did you mean 'North-City'"),
        ({"sweep": {"options.gapp": [1]}}, "Did you mean 'gap'"),
        ({"sweep": {"settings.voll": "1:2"}}, "is not FROM:TO:COUNT"),
        ({"sweep": {"offers.price": [1]}}, "has no rows"),
        ({"scale": {"settings.voll": [1]}}, "no number to scale"),
        ({"scale": {"loads.p_mw": "a,b"}}, "needs numbers"),
        ({"scale": {"loads.p_mw": "0:1:2000", "resources.price": "0:1:2000"}}, "runs are too many"),
        ({"workers": 0}, "number of workers"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(arguments, words):
    with pytest.raises(CaseError, match=words):
        study(triangle(), "out", **arguments)
    assert not Path("out").exists()


def test_another_study_or_other_files_are_left_alone():
    study(triangle(), "out", workers=1)
    with pytest.raises(CaseError, match="differs in its cases"):
        study(edited(triangle(), "loads", "Town", p_mw=1), "out")
    with pytest.raises(CaseError, match="holds other files"):
        study(triangle(), ".")
