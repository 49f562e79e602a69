"""The three containers hold the same case, and a failed save loses nothing."""

import errno
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import SAMPLES, edited, random_case, rows, triangle
from tieline import Case, CaseError, clear, read_case, write_case

containers = pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case"])


def one_of_everything():
    case = random_case(4).replace(settings={"name": '=1+1, "quoted" <b>Zürich 東京</b>', "analyst": "Ann"})
    return case.replace(
        buses=[
            *case.buses.assign(owner="-me").to_dict("records"),
            *({"bus": bus} for bus in ("007", "NA", "1.0", "'=x", "@a")),
        ],
        resources=edited(case, "resources", "R0", p_min_mw="-inf", price=0.1 + 0.2, in_service=True).resources,
        commitment=rows("resource startup_cost initial_on", ("R0", 100, False)),
        retail_offers=rows("resource price_low price_high", ("R0", 1, 2)),
        regulation=rows("resource up_premium", ("R0", 1e-300)),
        scenarios=rows("scenario probability R0", ("1", 1, 5.5)),
        remarks=rows("who what", ("Ann", "two\nlines")),
    )


@containers
def test_one_of_everything_survives_a_save(tmp_path, name):
    case = one_of_everything()
    write_case(case, tmp_path / name)
    reopened = read_case(tmp_path / name)
    assert reopened == case
    pd.testing.assert_frame_equal(clear(reopened).prices, clear(case).prices)


@containers
def test_a_faulty_case_is_saved_as_it_is(tmp_path, name):
    case = edited(triangle(voll="lots"), "lines", "North-City", limit_mw="80 MW", in_service="maybe")
    case = case.replace(line_phases=rows("line phase_i phase_j r_pu", ("?", "a", "b", 1)))
    write_case(case, tmp_path / name)
    assert read_case(tmp_path / name, check=False) == case
    with pytest.raises(CaseError, match=f"{name}: 4 faults"):
        read_case(tmp_path / name)


@containers
@given(
    text=st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1).filter(
        lambda text: text == text.strip()
    ),
    number=st.floats(allow_nan=False),
)
def test_any_name_and_number_survive(tmp_path_factory, name, text, number):
    case, path = (Case({"loads": rows("load bus p_mw", (text, "B", number))}), tmp_path_factory.mktemp("any") / name)
    write_case(case, path)
    assert read_case(path, check=False) == case


@containers
def test_samples_of_format_version_1_open_whole(name):
    case = read_case(SAMPLES / "version-1" / name)
    assert case == read_case(SAMPLES / "version-1" / "case.tieline")
    assert case.buses["bus"].tolist()[-3:] == ["1.0", "'=x", "@a"]
    assert clear(case).summary["total_cost"] == pytest.approx(-85.14375)


@containers
def test_a_newer_version_is_refused(tmp_path, monkeypatch, name):
    with monkeypatch.context() as future:
        future.setattr("tieline.formats.sheets.FORMAT_VERSION", 3)
        write_case(triangle(), tmp_path / name)
    with pytest.raises(CaseError, match=r"format_version 3, from a newer Tieline.*upgrade"):
        read_case(tmp_path / name)


@containers
def test_a_full_disk_leaves_the_old_case(tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_case(triangle(), tmp_path / name)
    before = sorted(tmp_path.rglob("*"))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CaseError, match="the disk is full"):
        write_case(random_case(1), tmp_path / name)
    assert read_case(tmp_path / name) == triangle()
    assert sorted(tmp_path.rglob("*")) == before


def test_a_folder_save_killed_half_way_opens_as_the_new_case(tmp_path, monkeypatch):
    write_case(triangle(), tmp_path)
    replace, moves = Path.replace, iter(range(2))
    with monkeypatch.context() as dying, pytest.raises(StopIteration):
        dying.setattr(Path, "replace", lambda *paths: (next(moves), replace(*paths)))
        write_case(random_case(1), tmp_path)
    assert read_case(tmp_path) == random_case(1)


def test_saving_a_folder_empties_old_tables_and_spares_other_files(tmp_path):
    write_case(random_case(1), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    write_case(triangle(), tmp_path)
    assert read_case(tmp_path / "buses.csv") == triangle()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_text_never_becomes_a_formula(tmp_path):
    case = edited(triangle(), "loads", "Town", load="=1+1")
    write_case(case, tmp_path / "case.xlsx")
    write_case(case, tmp_path / "case")
    assert openpyxl.load_workbook(tmp_path / "case.xlsx")["loads"]["A2"].data_type == "s"
    assert "\n'=1+1,City,150" in (tmp_path / "case" / "loads.csv").read_text()


def test_a_formula_without_a_value_is_not_a_blank_limit(tmp_path):
    write_case(triangle(), tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    book["lines"]["E3"] = "=40*2"
    book.save(tmp_path / "case.xlsx")
    with pytest.raises(CaseError, match="table lines: cell E3 has a formula but no value"):
        read_case(tmp_path / "case.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.tieline", b'{"format_version": 1, "tables": {', "line 1, column 34"),
        ("a.tieline", b'{"format_version": 1,}', "comma"),
        ("a.json", b"// Monday\n{}", "cannot hold comments"),
        ("a.json", b"", "it is empty"),
        ("a.csv", b"resource,mw,price", "one table, not a case"),
        ("a.tieline", b"[1]", "not a Tieline case"),
        ("a.tieline", b'{"format_version": 1, "tables": {"buses": {"bus": 1}}}', "list of rows"),
        ("a.tieline", b'{"format_version": "x"}', "not a version"),
        ("a.tieline", b'{"format_version": 1, "settings": {"voll": 1, "voll": 2}}', "'voll' appears twice"),
        ("a.tieline", b'{"format_version": 1, "settings": {"voll": NaN}}', "'NaN' is not a number"),
        ("a.xlsx", b"not a zip", "not a workbook"),
        ("a.m", b"ab\0\1", "not a text file"),
        ("a.pdf", b"", "none of them"),
    ],
)
def test_an_unreadable_file_says_why(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(CaseError, match=words):
        read_case(tmp_path / name)


def test_a_missing_file_gets_a_suggestion():
    with pytest.raises(CaseError, match="Did you mean 'two-generators'"):
        read_case("two-generator")
