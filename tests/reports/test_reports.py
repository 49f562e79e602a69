"""Each form is read back by a library of its own."""

import re
from base64 import b64decode
from functools import cache
from hashlib import sha256
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

from cases import SAMPLES, edited, one_bus, rows, sagging_feeder, triangle
from extra_component import emissions_component
from tieline import CaseError, clear, read_case, settle, write_case, write_report, write_result, write_statement
from tieline.case import edits
from tieline.reports.statement import statement
from tieline.results.verification import verify
from tieline.views.blocks import Table

FORMS = ("pdf", "html", "xlsx")
NASTY = ("=1+1", "<b>x</b> & $a$ <img src=x>", "_Zürich Київ 東京")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.words, self.tags, self.sources = [], set(), []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.words.append(data)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]


def text_of(path):
    if path.endswith("pdf"):
        words = [page.extract_text() for page in PdfReader(path).pages]
    elif path.endswith("html"):
        words = Page(path).words
    else:
        cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row)
        words = [f"{cell:,.2f}" if isinstance(cell, int | float) else cell or "" for cell in cells]
    return " ".join(" ".join(words).split())


@cache
def cleared(market):
    case = read_case(SAMPLES / "version-1" / "every-element.tieline")
    if market == "settlement":
        return settle(case, cleared("coordinated").awards)
    if market in ("retail", "interface"):
        case = sagging_feeder().replace(retail_offers=rows("resource price_low price_high", ("Diesel", 50, 70)))
        return clear(case, market)
    return clear(case, market, security="n-1")


@pytest.mark.parametrize(
    ("market", "form", "section"),
    [
        ("coordinated", "pdf", "N-1 security"),
        ("integrated", "html", "State of charge"),
        ("commitment", "xlsx", "Commitment and uplift"),
        ("retail", "pdf", "Revenue against floor"),
        ("interface", "html", "Outcomes and caps"),
        ("settlement", "xlsx", "Settlement of an award"),
    ],
)
def test_every_market_has_a_report(market, form, section):
    write_report(result := cleared(market), path := f"report.{form}")
    text = text_of(path)
    assert section in text and f"{result.summary['total_cost']:,.2f}" in text and "highspy 1." in text


def test_the_first_page_says_it_all_and_the_last_how_to_repeat_it():
    write_case(triangle(), "case.tieline")
    write_report(clear(triangle(), "integrated"), "report.pdf")
    first = " ".join(PdfReader("report.pdf").pages[0].extract_text().split())
    for words in (
        "Verified",
        "2,700.00 $",
        "10.00 to 50.00 $/MWh",
        "Line North-City at its limit of 80 MW",
        "Loads 7,500.00",
    ):
        assert words in first
    assert "The dearest buses" not in first
    assert sha256(Path("case.tieline").read_bytes()).hexdigest() in text_of("report.pdf")
    assert "tieline clear CASE --market integrated --security none --solver clarabel" in text_of("report.pdf")


def test_a_workbook_has_numbers_units_frozen_headers_and_native_charts():
    write_report(result := clear(triangle(periods=2)), "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    assert book["prices"].freeze_panes == "A2" and book["prices"]["D1"].value == "Price ($/MWh)"
    assert [cell.value for cell in book["prices"]["D"][1:]] == result.prices["price"].tolist()
    assert ("Total cost", 5400) in [row[:2] for row in book["Report"].values]
    assert len(book["Charts"]._charts) == 4
    chart_data = [row[:3] for row in book["Chart data"].values]
    first = chart_data.index(("Period", "Hydro", "Gas"))
    assert chart_data[first + 1] == approx((1, 90, 60))


@pytest.mark.parametrize("form", FORMS)
def test_a_new_component_gets_a_section(form, tmp_path, monkeypatch):
    result = clear(triangle())
    with emissions_component(tmp_path, monkeypatch):
        write_report(result, f"report.{form}")
    text = text_of(f"report.{form}")
    assert "Emissions" in text and "Carbon emitted" in text
    assert re.search(r"Hydro 45\.000? Gas 30\.00", text)


@pytest.mark.parametrize("form", FORMS)
def test_names_stay_text(form):
    case = triangle(name=NASTY[1], periods=2)
    for table, row, name in (
        ("resources", 0, NASTY[0]),
        ("resources", 1, NASTY[2]),
        ("buses", 2, NASTY[1]),
        ("lines", 1, "a\vb"),
    ):
        case = edits.with_cells(case, table, {(row, case.tables[table].columns[0]): name})
    write_report(result := clear(case), path := f"report.{form}")
    assert all(name.replace(" 東京", "") in text_of(path) for name in NASTY) and "東京" in text_of(path)
    if form == "xlsx":
        assert "f" not in {cell.data_type for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row}
        write_result(result, "tables")
        assert ",'=1+1," in Path("tables/dispatch.csv").read_text(encoding="utf-8")
    if form == "html":
        page = Page(path)
        assert not page.tags & {"b", "script", "link"} and all(re.match("data:image|#", each) for each in page.sources)
        pictures = [
            ElementTree.fromstring(b64decode(each.partition(",")[2])) for each in page.sources if each[0] != "#"
        ]
        drawn = "".join(text for picture in pictures for text in picture.itertext())
        assert all(name in drawn for name in NASTY)


@pytest.mark.parametrize("form", FORMS)
def test_a_comparison_says_what_changed(form):
    after = clear(edited(triangle(), "lines", "North-City", limit_mw=90))
    write_report(after, path := f"both.{form}", before=clear(triangle()))
    assert "The total cost falls by 600.00 $" in text_of(path) and "North-City limit_mw 80 90" in text_of(path)


def test_every_page_of_an_unverified_report_says_so():
    (result := clear(triangle())).prices.loc[2, "price"] += 1
    verify(result)
    write_report(result, "report.pdf")
    assert all("NOT VERIFIED" in page.extract_text() for page in PdfReader("report.pdf").pages)


@pytest.mark.parametrize("form", FORMS)
def test_a_statement_shows_nothing_of_anyone_else(form):
    result = cleared("commitment")
    write_statement(result, "Gas", path := f"own.{form}")
    own = result.settlement.set_index("participant")["payment"]
    assert f"{own['Gas']:,.2f}" in text_of(path)
    others = {*result.settlement["participant"], *result.case.buses["bus"], *result.case.lines["line"]} - {
        "Gas",
        "South",
    }
    assert not others & set(text_of(path).split()) and f"{result.summary['total_cost']:,.2f}" not in text_of(path)


def test_the_periods_of_each_statement_add_up_to_its_payment():
    result = clear(cleared("coordinated").case.replace(settings={"period_hours": 0.5}))
    for row in result.settlement[~result.settlement["role"].isin(["iso", "dso"])].itertuples():
        (table,) = (each for each in statement(result, row.participant, row.role).data if isinstance(each, Table))
        assert table.rows["payment"].sum() == approx(row.payment)


def test_a_case_with_no_prices_has_a_report_too():
    write_report(clear(one_bus(0)), "report.html")
    assert "No price exists" in text_of("report.html")


def test_bad_requests_are_refused():
    result = clear(edited(triangle(), "loads", "Town", load="Gas"))
    with pytest.raises(CaseError, match=r"one of \.pdf, \.html and \.xlsx"):
        write_report(result, "report.docx")
    with pytest.raises(CaseError, match="Did you mean 'Hydro'"):
        write_statement(result, "Hidro", "own.pdf")
    with pytest.raises(CaseError, match="It has generator and load"):
        write_statement(result, "Gas", "own.pdf")
    write_statement(result, "Gas", "own.html", role="load")
    assert "To pay 7,500.00 $" in text_of("own.html")
