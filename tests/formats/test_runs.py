import json
import zipfile

import pandas as pd
import pytest

from cases import SAMPLES, edited, extended, prices, sagging_feeder, triangle
from tieline import CaseError, clear, read_result, write_result


@pytest.fixture
def saved(tmp_path):
    case = extended(edited(sagging_feeder(), "loads", "Farm", load="=1+1"), buses=[{"bus": "NA"}, {"bus": "007"}])
    result = clear(case, time_limit=60)
    write_result(result, tmp_path / "a.tielinerun")
    return result, tmp_path / "a.tielinerun"


def rewrite(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in files[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (files | {member: files[member].replace(old, new)}).items():
            archive.writestr(name, text)


def test_a_run_reopens_whole_with_its_case(saved):
    result, path = saved
    reopened = read_result(path)
    assert reopened.verified
    assert (reopened.case, reopened.summary, reopened.options, reopened.notes) == (
        result.case,
        result.summary,
        result.options,
        result.notes,
    )
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(reopened.tables[name], table, check_exact=True)


def test_an_altered_run_is_not_verified(saved):
    rewrite(saved[1], "prices.csv", "1,T,,20.0", "1,T,,21.0")
    assert not read_result(saved[1]).summary["verified"]


@pytest.mark.parametrize(
    ("member", "old", "new", "words"),
    [
        ("run.json", '"format_version": 1', '"format_version": 2', "newer Tieline"),
        ("run.json", '"total_cost"', '"other"', "damaged"),
        ("prices.csv", "1,T,", "1,U,", "damaged"),
        ("flows.csv", "p_mw", "x", "damaged"),
    ],
)
def test_a_damaged_or_newer_run_is_refused(saved, member, old, new, words):
    rewrite(saved[1], member, old, new)
    with pytest.raises(CaseError, match=words):
        read_result(saved[1])


def test_the_sample_of_version_1_opens():
    result = read_result(SAMPLES / "version-1" / "run.tielinerun")
    assert result.verified
    assert prices(result) == pytest.approx({"T": 20, "Root": 20, "Middle": 30, "End": 60})


def test_the_sample_of_a_schedule_opens():
    result = read_result(SAMPLES / "version-1" / "commitment.tielinerun")
    assert result.verified and len(result.case.reserves) == len(result.case.startup_costs) == 1
    assert (result.summary["total_cost"], result.summary["dual_value"]) == pytest.approx((23_300, 22_610))


def test_a_folder_of_results_keeps_text_as_text(saved, tmp_path):
    write_result(saved[0], tmp_path / "out")
    assert "\n'=1+1,load," in (tmp_path / "out" / "settlement.csv").read_text()
    assert "1,NA,,,,,,," in (tmp_path / "out" / "prices.csv").read_text()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["format_version"] == 1


def test_a_folder_written_again_loses_only_the_tables_of_the_earlier_result(tmp_path):
    linked = triangle().replace(links=[{"link": "DC", "from_bus": "North", "to_bus": "City", "p_max_mw": 5}])
    write_result(clear(linked), tmp_path)
    (tmp_path / "storage.csv").write_text("the user's own")
    assert (tmp_path / "link_flows.csv").exists()
    write_result(result := clear(triangle()), tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {*result.tables, "summary", "storage"}
