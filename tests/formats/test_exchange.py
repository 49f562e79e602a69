"""Files of bids and awards as people and spreadsheets save them."""

import pytest

from cases import triangle
from tieline import CaseError
from tieline.case.schema import AWARDS, BIDS
from tieline.formats.exchange import attach_bids, read_exchange, write_bids

BID = (
    "feeder,grid_bus,period,min_mw,max_mw,mw,price\n"
    "Süd,City,1,-0.25,0.5,0.125,15.5\nSüd,City,1,-0.25,0.5,0.625,1025.25\n"
)
AWARD = "period,feeder,grid_bus,p_mw,price\n1,Süd,City,-0.125,15.5\n"
FORMS = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "title and blanks": lambda text: (
        f"For Monday\n\n{text.replace(',', ', ').replace('price', 'Price')}\n,,\n".encode()
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_numbers(tmp_path, form):
    (path := tmp_path / "sent.csv").write_bytes(FORMS[form](BID))
    profiles = attach_bids(triangle(), path).profiles.iloc[0]
    assert profiles[["Süd.least export MW", "Süd.block 1 MW", "Süd.block 2 price"]].tolist() == [-0.25, 0.125, 1025.25]
    path.write_bytes(FORMS[form](AWARD))
    given = read_exchange(path, AWARDS, triangle())
    assert [given("awards", name)[0] for name in ("feeder", "p_mw", "price")] == ["Süd", -0.125, 15.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BID.replace("1025.25", '"1,025.25"'), "row 2 .*is not a number"),
        (BID + "Total,,,,,0.75,\n", "row 3 .*is blank"),
        (BID + BID.splitlines()[-1], "there twice"),
        (AWARD, "not a file of bids"),
    ],
)
def test_a_doubtful_bid_is_refused(tmp_path, text, words):
    (tmp_path / "sent.csv").write_text(text, encoding="utf-8")
    with pytest.raises(CaseError, match=words):
        attach_bids(triangle(), tmp_path / "sent.csv")


def test_a_name_like_a_formula_comes_back_as_it_was(tmp_path):
    (path := tmp_path / "sent.csv").write_text(BID, encoding="utf-8")
    write_bids(read_exchange(path, BIDS, triangle()).case.filled("bids").assign(feeder="=F"), path)
    assert "\n=F" not in path.read_text() and attach_bids(triangle(), path).feeders["feeder"].tolist() == ["=F"]
