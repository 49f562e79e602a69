"""Tables imported into a case."""

import openpyxl
import pytest
from pytest import approx

from cases import edited, extended, prices, random_case, rows, triangle
from tieline import CaseError, clear, import_tables, write_case

OFFERED = extended(triangle(), offers=rows("resource mw price", ("Hydro", 9, 1), ("Hydro", 291, 2), ("Gas", 300, 30)))


@pytest.fixture
def add(tmp_path):
    def from_text(text, name="sheet 1.csv", case=None, encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding=encoding)
        return import_tables(case or triangle(), tmp_path / name, **options)

    return from_text


def test_offers_are_replaced_as_a_whole_and_set_the_price(add):
    """With North at 12.5 and South at 30, the triangle's City pays 2 * 30 - 12.5."""
    before = OFFERED.copy()
    case = add("May offers\n\nResource;MW;Price\nHydro;300;12,5\n", case=before)
    assert case.offers[["resource", "mw", "price"]].values.tolist() == [["Hydro", 300, 12.5], ["Gas", 300, 30]]
    assert prices(clear(case))["City"] == approx(47.5)
    assert case.notes == ["Replaced the offers of 1 resource (Hydro)."]
    assert before == OFFERED


def test_rows_are_merged_by_id_and_keep_the_columns_not_given(add):
    case = add("load,p_mw,q_mvr\nTown,90,1\nTOWN,5,1\n")
    assert case.loads[["load", "bus", "p_mw"]].values.tolist() == [["Town", "City", 90], ["TOWN", "", 5]]
    assert case.notes == [
        "Left out the column 'q_mvr' of loads: there is no such column. Did you mean 'q_mvar'?",
        "Added 1 row (TOWN) to loads.",
        "Replaced p_mw in 1 row (Town) of loads.",
        "Took ids as new that are much like the case's own: 'TOWN' beside 'Town'.",
    ]


def test_profiles_are_merged_by_period(add):
    case = add("period,time,day\n2,noon,1\n1,dawn,0.5\n", case=edited(triangle(), "loads", "Town", profile="day"))
    assert case.setting("periods") == 2 and "now has 2 periods" in case.notes[-1]
    assert [prices(clear(case), period)["City"] for period in (1, 2)] == approx([10, 50])
    case = add("period,day,wind\n2,0.7,3\n", case=case)
    assert case.profiles.fillna(-1).values.tolist() == [[1, 0.5, -1], [2, 0.7, 3]]
    assert "Nothing uses 1 profile (wind)" in case.notes[-1]


@pytest.mark.parametrize(
    ("text", "case", "words"),
    [
        ("line,limit_mw\nNorth-City,\n", triangle(), "1 blank cell in limit_mw"),
        ("resource,bus,price\nGas,South,5\n", OFFERED, "take the place of the price"),
        (
            "resource,mw,price\nGas,9,5\n",
            edited(triangle(), "resources", "Gas", quadratic_price=1),
            "adds to the offers",
        ),
    ],
)
def test_what_could_surprise_is_told(add, text, case, words):
    assert words in add(text, case=case).notes[-1]


@pytest.mark.parametrize(
    ("name", "text", "options", "table"),
    [
        ("a.csv", "resource,price\nGas,7\n", {}, "resources"),
        ("a.txt", "resource\tstartup_cost\nGas\t7\n", {}, "commitment"),
        ("loads.csv", "period,Town\n1,7\n", {}, "profiles"),
        ("May retail offers (2).csv", "resource,price_profile\nGas,x\n", {}, "retail_offers"),
        ("a.csv", "resource,price_profile\nGas,x\n", {"table": "Resources"}, "resources"),
    ],
)
def test_the_table_is_told(add, name, text, options, table):
    case = add(text, name, **options)
    assert [name for name, rows in case.tables.items() if not rows.equals(triangle().tables[name])] == [table]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "resource,price_profile\nGas,x\n", "fits the tables resources and retail_offers alike"),
        ("a.csv", "bus,p_mw\nCity,1\n", "could be told to be a table"),
        ("offers.csv", "resource,MWh,price\nGas,1,1\n", "needs the column mw"),
        ("loads.csv", "period,load,p_mw\n1,Town,1\n2,Town,2\n", "hold in every period"),
        ("loads.csv", "load,p_mw\nTown,1\nTown,2\n", "row 2, column load: 'Town' is in an earlier row"),
        ("loads.csv", "load,p_mw\n,1\n", "cannot be matched"),
        ("loads.csv", "load,p_mw\n", "no rows"),
        ("profiles.csv", "period,sun\n0,1\n", "'0' is not a period"),
        ("a.m", "", "CSV file or an .xlsx workbook"),
    ],
)
def test_what_could_be_misread_is_refused(add, name, text, words):
    with pytest.raises(CaseError, match=words):
        add(text, name)


def test_a_no_break_space_does_not_make_a_second_load(add):
    case = add("load,p_mw\nOld\xa0town,7\n", case=edited(triangle(), "loads", "Town", load="Old town"))
    assert case.loads[["load", "p_mw"]].values.tolist() == [["Old town", 7]]


def test_the_names_of_the_case_settle_a_code_page(add):
    case = add("load,p_mw\nGyőr,7\n", case=edited(triangle(), "loads", "Town", load="Győr"), encoding="cp1250")
    assert case.loads[["load", "p_mw"]].values.tolist() == [["Győr", 7]]


def test_a_workbook_gives_all_its_tables_or_the_one_named(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "May.xlsx"
    sheets = {
        "Read me": [["By Ann"]],
        "Bids": [["resource", "mw", "price"], ["Gas", 9, 5]],
        "Loads": [["load", "p_mw"], ["Town", 7]],
    }
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(path)
    offered = extended(triangle(), offers=rows("resource mw price", ("Gas", 9, 5)))
    assert import_tables(triangle(), path) == edited(offered, "loads", "Town", p_mw=7)
    assert import_tables(triangle(), path, table="offers") == offered
    assert import_tables(triangle(), path).notes[0] == "Left out the sheet Read me: it is not a table of a case."


def test_a_case_merged_with_itself_is_unchanged_but_not_on_another_base(tmp_path):
    write_case(case := random_case(4), tmp_path / "case.xlsx")
    assert import_tables(case, tmp_path / "case.xlsx") == case
    with pytest.raises(CaseError, match="base_mva"):
        import_tables(case.replace(settings={"base_mva": 10}), tmp_path / "case.xlsx")


@pytest.mark.parametrize(
    ("name", "text", "table"),
    [
        ("sheet", "resource,energy_mwh\nGas,5", "storage"),
        ("sheet", "link,from_bus,to_bus\nDC,North,City", "links"),
        ("sheet", "line,first_period\nNorth-City,1", "outages"),
        ("sheet", "line,emergency_mw\nNorth-City,1", "lines"),
        ("sheet", "resource,reserve,mw,price\nGas,Spin,5,1", "reserve_offers"),
        ("offers", "resource,reserve,mw,price\nGas,Spin,5,1", "reserve_offers"),
        ("storage offers", "resource,mw,price\nGas,5,1", "offers"),
    ],
)
def test_like_tables_are_told_apart(add, name, text, table):
    case, before = add(text, f"{name}.csv"), triangle()
    assert [each for each, now in case.tables.items() if not now.equals(before.tables[each])] == [table]


def test_reserve_offers_are_never_taken_for_energy_offers(add):
    with pytest.raises(CaseError, match="needs the column reserve"):
        add("resource,mw,price\nGas,5,1", "May reserve offers.csv")
    case = triangle().replace(reserves=rows("reserve requirement_mw", ("Spin", 5)))
    assert "Only these offers now hold reserve" in add("resource,reserve\nGas,Spin", case=case).notes[-1]
