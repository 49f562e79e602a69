"""Files of format version 1 that hold names which only version 2 reads."""

import json

import openpyxl
import pytest

import tieline
from cases import SAMPLES
from tieline.case.schema import SETTINGS, TABLES
from tieline.formats.delimited import csv_text
from tieline.formats.migration import READ_BY_VERSION_1
from tieline.formats.native import hash_in_version_1
from tieline_gui.lessons.file import read_lesson

SETTINGS_1 = {"periods": 2, "start": "Monday", "options.security": "yes"}
TABLES_1 = {
    "buses": [["bus", "Name"], ["A", "Alpha"], ["B", "Beta"]],
    "links": [["link", "from_bus", "to_bus", "p_max_mw", "price"], ["K", "A", "B", 500, 99]],
    "loads": [["load", "bus", "p_mw", "profile"], ["Town", "B", 100, "hour"]],
    "resources": [["resource", "bus", "p_max_mw", "ramp_up_mw", "ramp_up_mw_v1"], ["G", "A", 500, 1, "taken"]],
    "offers": [["resource", "mw", "price", "period", "time"], ["G", 100, 10, 2, "late"], ["G", 100, 20, 1, "early"]],
    "profiles": [["period", "hour"], [1, 1], [2, 2]],
    "hubs": [["remark"], ["ask Ann"]],
}
CASE_1 = {"format_version": 1, "settings": SETTINGS_1, "tables": TABLES_1}
COST = 100 * 10 + (100 * 10 + 100 * 20)  # both blocks in both periods, with no ramp and a free link


def written(path, version):
    sheets = {"settings": [["key", "value"], ["format_version", version], *map(list, SETTINGS_1.items())], **TABLES_1}
    if path.suffix == ".tieline":
        path.write_text(json.dumps(CASE_1))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    else:
        path.mkdir()
        for name, rows in sheets.items():
            (path / f"{name}.csv").write_text(csv_text(rows))
    return path


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case"])
def test_what_version_1_ignored_is_kept_and_still_has_no_effect(tmp_path, name):
    path = written(tmp_path / name, 1)
    case = tieline.read_case(path)
    assert tieline.clear(case).summary["total_cost"] == pytest.approx(COST)
    assert case.settings["start_v1"] == "Monday"
    assert case.resources[["ramp_up_mw_v1_v1", "ramp_up_mw_v1"]].values.tolist() == [["1", "taken"]]
    assert case.tables["hubs_v1"]["remark"].tolist() == ["ask Ann"]
    assert "the column price of links as price_v1" in case.notes[0]
    tieline.write_case(case, path)
    assert tieline.read_case(path) == case


@pytest.mark.parametrize("name", ["case.xlsx", "case"])
def test_a_file_that_states_no_version_is_of_version_2(tmp_path, name):
    with pytest.raises(tieline.CaseError, match="table hubs: it has no header row"):
        tieline.read_case(written(tmp_path / name, None))


def test_all_that_version_1_read_is_still_read():
    for table, names in READ_BY_VERSION_1.items():
        assert names <= TABLES.get(table, SETTINGS).by_name.keys()


def test_a_study_knows_a_migrated_case_by_its_old_hash(tmp_path):
    case = tieline.read_case(written(tmp_path / "case.tieline", 1))
    assert (
        hash_in_version_1(case) == "1039fbca4f3207b3656c327309b4fdc7b44fa5dcf99fca089765162fce4fa462"
    )  # as the release computes it


def test_the_edits_of_a_lesson_follow_a_renamed_column(tmp_path):
    step = {"edits": [{"table": "links", "row": "K", "column": "price", "value": "500"}]}
    path = tmp_path / "old.tielinelesson"
    path.write_text(json.dumps({"format_version": 1, "title": "Old", "case": CASE_1, "steps": [step]}))
    case = read_lesson(path).steps[0].setup.case
    assert case.links["price_v1"].tolist() == ["500"]
    assert tieline.clear(case).summary["total_cost"] == pytest.approx(COST)


def test_a_run_that_the_release_saved_from_this_case_still_verifies():
    result = tieline.read_result(SAMPLES / "version-1" / "ignored-inputs.tielinerun")
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(COST)
