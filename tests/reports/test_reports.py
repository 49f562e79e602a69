"""Each form is read back by a library of its own."""

import re
from base64 import b64decode
from functools import cache
from hashlib import sha256
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader
from pytest import approx

from cases import SAMPLES, edited, one_bus, rows, sagging_feeder, triangle
from extra_component import emissions_component
from tieline import Case, CaseError, clear, read_case, settle, write_case, write_report, write_result, write_statement
from tieline.case import edits
from tieline.reports.description import Report, Section
from tieline.reports.statement import statement
from tieline.reports.writing import write_document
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
@pytest.mark.slow
def test_every_market_has_a_report(market, form, section):
    write_report(result := cleared(market), path := f"report.{form}")
    text = text_of(path)
    assert section in text and f"{result.summary['total_cost']:,.2f}" in text and "highspy 1." in text


def test_the_first_page_says_it_all_and_the_last_how_to_repeat_it():
    write_case(triangle(), "case.tieline")
    write_report(clear(triangle(), "integrated"), "report.pdf")
    first = " ".join(PdfReader("report.pdf").pages[0].extract_text().split())
    for words in ("This run can be accepted", "2,700 $", "50.00 $/MWh", "1 binding constraint", "Line North-City"):
        assert words in first
    for words in ("2,700.00 $", "10.00 to 50.00 $/MWh", "Line North-City at its limit of 80 MW", "Loads 7,500.00"):
        assert words in text_of("report.pdf")
    assert "The dearest buses" not in first
    assert sha256(Path("case.tieline").read_bytes()).hexdigest() in text_of("report.pdf")
    assert "tieline clear CASE --market integrated --security none --solver clarabel" in text_of("report.pdf")


def test_a_workbook_has_numbers_units_frozen_headers_and_native_charts():
    write_report(result := clear(triangle(periods=2)), "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    assert book["prices"].freeze_panes == "A2" and book["prices"]["D1"].value == "Price ($/MWh)"
    assert [cell.value for cell in book["prices"]["D"][1:]] == result.prices["price"].tolist()
    assert ("Total cost", 5400) in [row[:2] for row in book["Report"].values]
    assert [len(book[name]._charts) for name in ("Report", "Charts")] == [2, 1]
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
    assert "The total cost falls by 600.00 $" in text_of(path) and "North-City Limit (MW) 80 90" in text_of(path)


@cache
def short_evening():
    """At most 130 MW reach City, which wants 75, 180 and 150."""
    case = triangle(south_limit=50, periods=3, start="2026-07-15 17:00", voll=1000, currency="€")
    case = edited(edited(case, "loads", "Town", profile="day"), "buses", "City", name="Old Town")
    hubs = rows("hub bus weight", ("All", "North", 1), ("All", "City", 1))
    return clear(case.replace(profiles={"period": [1, 2, 3], "day": [0.5, 1.2, 1]}, hubs=hubs))


@pytest.mark.parametrize("form", FORMS)
def test_a_report_begins_with_the_overview_in_the_cases_own_words(form):
    write_report(short_evening(), path := f"report.{form}")
    text = text_of(path)
    in_order = ["Review before accepting", "50.00 MW is shed at 18:00", "Total cost", "Hub prices", "2 binding const"]
    places = [text.index(words) for words in [*in_order, "Who pays"]]
    assert places == sorted(places)
    assert "City (Old Town)" in text and "€/MWh" in text
    assert not re.search(r"[$`]|\w_mw\b|load-shed" if form != "xlsx" else "[$`]", text)


def test_the_pictures_of_a_pdf_are_vectors_with_text():
    write_report(short_evening(), "report.pdf")
    pages = PdfReader("report.pdf").pages
    assert not any(page.images for page in pages)
    first = pages[0].extract_text()
    assert "Time on 15 Jul 2026" in first and "Line South-City" in first and "Who pays" not in first


def test_limits_are_ranked_by_cost_and_not_by_how_often_they_bind():
    """Cheap earns 10 MW at 1 $/MWh in both hours. Dear earns 20 MW at 90 $/MWh in the second alone."""
    case = Case().replace(
        settings={"periods": 2},
        buses=rows("bus", ("Hub",), ("A",), ("B",)),
        lines=rows("line from_bus to_bus x_pu limit_mw", ("Cheap", "Hub", "A", 0.1, 10), ("Dear", "Hub", "B", 0.1, 20)),
        resources=rows("resource bus p_max_mw price", ("G", "Hub", 99, 10), ("GA", "A", 99, 11), ("GB", "B", 99, 100)),
        loads=rows("load bus p_mw profile", ("LA", "A", 30, ""), ("LB", "B", 30, "day")),
        profiles={"period": [1, 2], "day": [0.5, 1]},
    )
    write_report(clear(case), "report.html")
    ranked = "Line Dear at its limit of 20 MW 1,800.00 1 90.00 MW Line Cheap at its limit of 10 MW 20.00 2 1.00 MW"
    assert ranked in text_of("report.html")


@pytest.mark.parametrize(("count", "is_cut"), [(40, False), (41, True)])
def test_only_a_long_table_is_cut_and_it_says_so(count, is_cut):
    table = Table("Rows", pd.DataFrame({"name": [f"row{number}." for number in range(count)]}), most=12)
    write_document(Report("Title", "", True, "Fine.", [Section("Only", [table])]), "report.pdf")
    text = text_of("report.pdf")
    assert "row11." in text and ("row12." in text) == ("row39." in text) == (not is_cut)
    assert (f"The first 12 of {count} rows." in text) == is_cut


def test_a_table_over_two_pages_has_one_header_on_each_and_no_lone_remark():
    for count in range(44, 54):  # about what a page holds
        table = Table("Rows", pd.DataFrame({"name": [f"row{number}." for number in range(99)]}), most=count)
        write_document(Report("Title", "", True, "Fine.", [Section("Only", [table])]), "report.pdf")
        pages = [page.extract_text() for page in PdfReader("report.pdf").pages]
        assert all(page.count("Name") == 1 for page in pages) and f"row{count - 3}." in pages[-1]
    assert len(pages) == 2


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
