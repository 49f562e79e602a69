"""CSV files as people and spreadsheets save them."""

import pytest

from cases import rows, triangle
from tieline import CaseError, read_case, write_case

CLEAN = "load,bus,p_mw\nZürich,City,150.5\n007,City,1200\n"
EXPECTED = triangle().replace(loads=rows("load bus p_mw", ("Zürich", "City", 150.5), ("007", "City", 1200)))


@pytest.fixture
def read(tmp_path):
    def with_table(text, encoding="utf-8", table="loads"):
        write_case(triangle(), tmp_path)
        (tmp_path / f"{table}.csv").write_bytes(text.encode(encoding))
        return read_case(tmp_path)

    return with_table


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    case = read(CLEAN, encoding)
    assert case == EXPECTED
    assert bool(case.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("150.5", '"150,5"'),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace("load,bus,p_mw", " Load , BUS,P MW").replace(",City", ", City "),
        "Loads, as of May\n\n" + CLEAN.replace("\n", ",\n,,\n"),
    ],
)
def test_layouts(read, text):
    assert read(text) == EXPECTED


def test_decimal_commas_in_settings(read):
    assert read("key;value\nPeriod Hours;0,25\n", table="settings").settings == {"period_hours": 0.25}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('load,bus,p_mw\nA,City,"1,200"\n', "decimals or thousands"),
        ("load;bus;p_mw\nA;City;1.200\nB;City;0,5\n", "decimals or thousands"),
        ("load;bus;p_mw\nA;City;1.200\n", "decimals or thousands"),
        (",load,bus,p_mw\n0,A,City,1\n", "index=False"),
        ("load,bus,p_mw\nA,City,150,5\n", "row A: '5' is in column 4, which has no header"),
        ('load,bus,p_mw\nA,"City,150\nB,City,1\n', "quotation mark"),
        ("load,bus,p_mw,p_mw\nA,City,1,2\n", "appears twice"),
        ("A,City,150\n", "no header row"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, words):
    with pytest.raises(CaseError, match=words):
        read(text)


@pytest.mark.parametrize("text", ["key\nvoll\n", "periods,voll\n1,500\n"])
def test_settings_without_their_two_columns_are_refused(read, text):
    with pytest.raises(CaseError, match="two columns, key and value"):
        read(text, table="settings")


def test_a_table_that_was_not_read_is_mentioned(read, tmp_path):
    (tmp_path / "offers.xlsx").touch()
    assert read("").notes == [
        "loads.csv is empty.",
        "offers.xlsx was not read: the tables of a folder must be .csv files.",
    ]
