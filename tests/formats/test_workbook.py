"""Workbooks as people keep them."""

from datetime import datetime

import openpyxl
import pytest

from tieline import CaseError, read_case


@pytest.fixture
def read(tmp_path):
    def with_sheet(name, *rows, formats=(), merged=()):
        book = openpyxl.Workbook()
        sheet = book.active
        sheet.title = name
        for row in rows:
            sheet.append(row)
        for cell, shape in dict(formats).items():
            sheet[cell].number_format = shape
        for cells in merged:
            sheet.merge_cells(cells)
        book.save(tmp_path / "case.xlsx")
        return read_case(tmp_path / "case.xlsx", check=False)

    return with_sheet


def test_ids_are_read_as_they_are_shown(read):
    ids = ["007", "NA", "1.0", "null", "東京", 8, 9.0, 12, 2, 2.25]
    formats = {"A9": "000", "A10": "0.0", "A11": "0.0", "B2": "0.0", "B3": "000"}
    case = read("buses", ["bus", "kv"], *([each, 12.47] for each in ids), formats=formats)
    assert case.buses["bus"].tolist() == ["007", "NA", "1.0", "null", "東京", "8", "9", "012", "2.0", "2.25"]
    assert set(case.buses["kv"]) == {12.47}


def test_a_title_gaps_loose_headers_and_numbers_kept_as_text(read):
    rows = [None, "A", "12,5", True], [], [None, "B", " 1,250", "Yes"], [None, "C", 3, 0]
    case = read(" Lines", ["Our lines"], [], [None, " LINE", "Limit MW ", "In service"], *rows, formats={"D7": "0.0"})
    assert case.lines[["line", "limit_mw", "in_service"]].values.tolist() == [
        ["A", 12.5, True],
        ["B", 1.25, True],
        ["C", 3, False],
    ]


def test_a_limit_merged_over_rows_holds_for_each(read):
    case = read("lines", ["line", "limit_mw"], ["A", 80], ["B"], ["C"], merged=["B2:B3"])
    assert case.filled("lines")["limit_mw"].tolist() == [80, 80, float("inf")]


def test_an_id_that_became_a_date_is_pointed_out(read):
    case = read("lines", ["line"], [datetime(2024, 1, 2)])
    assert "such as '2024-01-02'" in case.notes[0]


def test_an_old_or_locked_workbook_is_named(tmp_path):
    (tmp_path / "case.xlsx").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    with pytest.raises(CaseError, match="password"):
        read_case(tmp_path / "case.xlsx")
