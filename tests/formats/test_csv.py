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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    case = read(CLEAN, encoding)
    assert case == EXPECTED
    assert bool(case.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Genève Besançon"),
        ("cp1252", "Sääksjärvi"),
        ("cp1250", "Łódź Gdańsk"),
        ("cp1250", "Plzeň Třebíč"),
        ("cp1254", "İstanbul Muğla"),
        ("cp1257", "Klaipėda Šiauliai Vilnių"),
        ("cp1251", "Москва ТЭЦ-2"),
        ("cp1253", "Αθήνα Θεσσαλονίκη"),
        ("cp1256", "القاهرة الرياض"),
        ("cp874", "กรุงเทพ ภูเก็ต"),
        ("cp932", "東京 ソーラー"),
        ("cp936", "上海变电站 风电场"),
        ("cp949", "서울 부산"),
        ("cp950", "高雄變電所 台中電廠"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(read, page, names):
    case = read("load,bus,p_mw\n" + "".join(f"{name},City,1\n" for name in names.split()), page)
    assert case.loads["load"].tolist() == names.split()
    assert f"Windows-{page[2:]}" in case.notes[0] and f"a guess, which gives '{names.split()[0]}'" in case.notes[0]


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Győr"), ("cp1255", "חיפה"), ("cp936", "北京"), ("cp1257", "Rīga")]
)
def test_names_in_the_other_tables_settle_a_code_page(read, tmp_path, page, name):
    (tmp_path / "profiles.csv").write_text(f"period,{name}\n1,2\n", encoding="utf-8")
    (tmp_path / "buses.csv").write_text("bus\nCity\n")
    (tmp_path / "loads.csv").write_text(f"load,bus,p_mw,profile\nA,City,1,{name}\n", encoding=page)
    assert read_case(tmp_path).loads["profile"].tolist() == [name]


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file(read):
    case = read("load,bus,p_mw\nZürich,City,1\nGenève,City,1\n".replace("ü", "ü".encode().decode("cp1252")), "cp1252")
    assert case.loads["load"].tolist() == ["Zürich", "Genève"]
    assert "stray bytes" in case.notes[0]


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
        "Left out loads.csv: it is empty.",
        "Left out offers.xlsx: the tables of a folder must be .csv files.",
    ]
