"""Past the stated limits, a file is refused before the slow work."""

import zipfile

import pytest

from cases import triangle
from tieline import Case, CaseError, check_case, read_case, write_case

pytestmark = pytest.mark.timeout(20)
SHEET = "xl/worksheets/sheet2.xml"


@pytest.fixture
def workbook(tmp_path):
    def with_buses_sheet(change):
        write_case(triangle(), tmp_path / "clean.xlsx")
        with zipfile.ZipFile(tmp_path / "clean.xlsx") as old, zipfile.ZipFile(tmp_path / "case.xlsx", "w", 8) as new:
            for name in old.namelist():
                new.writestr(name, change(old.read(name).decode()) if name == SHEET else old.read(name))
        return tmp_path / "case.xlsx"

    return with_buses_sheet


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case.m", "case.json", "buses.csv"])
def test_a_huge_file(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(250_000_001)
    with pytest.raises(CaseError, match="over 250 MB"):
        read_case(tmp_path / name)


def test_a_workbook_that_unpacks_out_of_all_proportion(workbook):
    with pytest.raises(CaseError, match="200 times its size"):
        read_case(workbook(lambda xml: xml.replace("</sheetData>", "<row/>" * 3_000_000 + "</sheetData>")))


def test_a_stated_size_and_far_blank_cells_change_nothing(workbook):
    far = '<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    path = workbook(lambda xml: xml.replace("A1:A4", "A1:XFD1048576").replace("</sheetData>", far))
    assert read_case(path) == triangle()


def test_a_row_far_beyond_any_sheet(workbook):
    with pytest.raises(CaseError, match="sheet buses has over 2,000,000 rows"):
        read_case(workbook(lambda xml: xml.replace("</sheetData>", '<row r="9000000000"/></sheetData>')))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bus\n" + "\n" * 2_000_000, "2,000,000 rows"),
        ("bus\nA" + "," * 100_000, "100,000 columns"),
        ("bus" + "," * 50_000 + "\nA" * 1_000, "50,000,000 cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_a_huge_table(tmp_path, text, words):
    (tmp_path / "buses.csv").write_text(text)
    with pytest.raises(CaseError, match=words):
        read_case(tmp_path)


def test_too_many_buses(tmp_path, monkeypatch):
    write_case(triangle(), tmp_path)
    monkeypatch.setattr("tieline.case.validation.cells.MOST_BUSES", 3)
    assert read_case(tmp_path) == triangle()
    monkeypatch.setattr("tieline.case.validation.cells.MOST_BUSES", 2)
    with pytest.raises(CaseError, match="3 buses are too many"):
        read_case(tmp_path, check=False)
    assert "3 buses are too many" in check_case(triangle())[0].message


def test_too_many_periods():
    assert "at most 110,000" in check_case(Case(settings={"periods": 1e9}))[0].message
