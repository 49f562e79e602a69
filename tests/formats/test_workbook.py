"""Workbooks as people keep them."""

import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

from tieline import Case, CaseError, check_case, import_tables, read_case


@pytest.fixture
def read(tmp_path):
    def with_sheet(name, *rows, formats=(), merged=(), hidden=()):
        book = openpyxl.Workbook()
        sheet = book.active
        sheet.title = name
        for row in rows:
            sheet.append(row)
        for cell, shape in dict(formats).items():
            sheet[cell].number_format = shape
        for cells in merged:
            sheet.merge_cells(cells)
        for line in hidden:
            dimensions = sheet.row_dimensions if isinstance(line, int) else sheet.column_dimensions
            dimensions[line].hidden = True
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


def with_formula(path, stored, calculation):
    """Loads of 100 MW and `=C2*1.2`, with this value stored for the formula and these settings for calculation."""
    book = openpyxl.Workbook()
    book.active.title = "Loads"
    for row in (["load", "bus", "p_mw"], ["A", "1", 100], ["B", "1", "=C2*1.2"]):
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            xml = re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{stored}</v>", xml)
            archive.writestr(name, re.sub(r"<calcPr[^>]*>", calculation, xml))
    return path


@pytest.mark.parametrize(
    ("stored", "calculation"),
    [
        (0, '<calcPr calcId="124519" fullCalcOnLoad="1"/>'),
        (96, '<calcPr fullCalcOnLoad="true"/>'),
        (96, '<calcPr calcMode="manual" calcOnSave="0"/>'),
        (96, '<calcPr calcCompleted="0"/>'),
    ],
)
def test_a_formula_that_was_not_calculated_is_refused(tmp_path, stored, calculation):
    path = with_formula(tmp_path / "case.xlsx", stored, calculation)
    words = "sheet Loads: table loads: cell C3 has a formula that was not calculated .* recalculate it"
    with pytest.raises(CaseError, match=words):
        read_case(path, check=False)
    with pytest.raises(CaseError, match=words):
        import_tables(Case(), path)


@pytest.mark.parametrize("calculation", ['<calcPr calcId="191029"/>', '<calcPr calcMode="manual"/>', ""])
def test_a_calculated_formula_is_read(tmp_path, calculation):
    case = read_case(with_formula(tmp_path / "case.xlsx", 120, calculation), check=False)
    assert case.loads["p_mw"].tolist() == [100, 120]


def test_an_error_is_not_an_id(read):
    with pytest.raises(CaseError, match="cell A3 holds the error #REF!"):
        read("buses", ["bus", "remark"], ["A", "#N/A"], ["#REF!"])


@pytest.mark.parametrize("cell", ["#DIV/0!", datetime(2024, 5, 1), True])
def test_an_error_a_date_or_a_truth_is_not_a_number(read, cell):
    case = read("lines", ["line", "limit_mw"], ["A", cell])
    assert any(each.column == "limit_mw" and "is not a number" in each.message for each in check_case(case))


def test_a_cell_merged_across_columns_is_not_a_blank_limit(read):
    rows = ["Our units"], ["resource", "p_min_mw", "p_max_mw"], ["G", 50]
    assert read("resources", *rows, merged=["A1:C1"]).resources["p_min_mw"].tolist() == [50]
    with pytest.raises(CaseError, match="cells B3:C3 are merged across p_min_mw and p_max_mw"):
        read("resources", *rows, merged=["B3:C3"])


def test_hidden_rows_and_columns_are_read_and_noted(read):
    case = read("loads", ["load", "p_mw", "q_mvar"], ["A", 1, 3], ["B", 2, 4], hidden=[3, 9, "C", "H"])
    assert case.loads[["p_mw", "q_mvar"]].values.tolist() == [[1, 3], [2, 4]]
    assert case.notes == [
        "Took the hidden rows of the sheet loads as part of the case: 3.",
        "Took the hidden columns of the sheet loads as part of the case: C.",
    ]


def test_a_format_that_shows_another_unit_is_noted(read):
    formats = {"B2": "0%", "C2": '0 "kW"', "D2": "0%"}
    case = read("links", ["link", "efficiency", "p_min_mw", "p_max_mw"], ["L", 0.97, -500, 0.8], formats=formats)
    assert case.links["efficiency"].tolist() == [0.97]
    assert case.notes == [
        "Took cell C2 of the sheet links as -500 MW, though it is shown in kW. Check the column p_min_mw.",
        "Took cell D2 of the sheet links as 0.8 MW, though it is shown in %. Check the column p_max_mw.",
    ]


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("loads", [["Farm", "A", 5], ["load", "bus", "p_mw"], ["Town", "A", 9]], "'Farm, A, 5' is above the header"),
        ("settings", [["carbon_price", 80], ["key", "value"], ["voll", 900]], "carbon_price: is above the header"),
        ("settings", [["key", "value", "Value"], ["voll", 900, 500]], "column value: appears twice"),
        ("loads", [["load", "p_mw", "P MW"], ["Town", 9, 8]], "column p_mw: appears twice"),
    ],
)
def test_cells_that_would_be_lost_are_refused(read, name, rows, words):
    with pytest.raises(CaseError, match=words):
        read(name, *rows)


def test_cells_that_are_left_out_are_noted(read):
    assert read("buses", ["A", "north"], ["bus", "feeder"], ["C", "north"]).notes == [
        "Left out what is above the header of buses: 'A, north'."
    ]
    assert read("settings", ["key", "value", "winter"], ["voll", 900, 500]).notes == [
        "Left out the columns of settings other than key and value: winter."
    ]
