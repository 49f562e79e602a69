import cmath
import re
from math import radians

import pytest
from pytest import approx

from cases import MATPOWER
from importing import SHARED, flows, mangled, mismatch, needs_shared, reactances, row, share_refused
from tieline import CaseError, check_case, read_case
from tieline.formats.psse import read_psse

SAMPLES = MATPOWER.parent / "lib" / "t"
TWO_WINDINGS = "1,2,0,'T',1,1,1\n0, 0.1\n1.05, 0, 0, 80\n1"
THREE_WINDINGS = "1,2,3,'1',1,1,1,0,0,2,'',{status}\n0,0.3,100, 0,0.5,100, 0,0.4,100\n1.1,0,0,{rating}\n0.9\n1,0,3"


def raw(version=33, transformer=TWO_WINDINGS, **given):
    """Three buses in a ring, laid out for the version. Other sections are given by name."""
    new, newest = version >= 34, version == 35
    ratings = "60" + ",0" * (11 if new else 2)
    sections = {
        "system": 'GENERAL, THRSHZ=0.0001\nRATING, 1, "RATE1 ", "SET 1"' if new else None,
        "bus": "1,'O'HARE, A/B',230,3\n2,'B',115\n3,'C',115",
        "load": "2,'1',1,1,1,30,5\n3,'1',1,1,1,60\n3,'2',0,1,1,999",
        "shunt": "2,'1',1,0,19" if version > 30 else None,
        "generator": f"1,'1',90,0,50,-50,1.03,0,{'0,' * newest}100,0,1,0,0,1,1,100,250,10",
        "branch": "".join(f"{ends},'1',0.01,0.2,0.03,{',' * new}{ratings},0,0,0,0,1\n" for ends in ("1,-3", "2,3")),
        "switch": "" if new else None,
        "transformer": transformer,
        **dict.fromkeys(("area", "dc", "vsc"), ""),
        "old_switched": "3,1,1.1,0.9,0,100,'',25" if version == 30 else None,
        **dict.fromkeys(("correction", "multi", "sections", "zone", "transfer", "owner", "facts"), ""),
        "switched": {30: None, 31: "3,1,1.1,0.9,0,100,'',25", 35: "3,'1',1,0,1,1.1,0.9,0,0,100,'',25"}.get(
            version, "3,1,0,1,1.1,0.9,0,100,'',25"
        ),
        **dict.fromkeys(("gne", "machine"), "" if version > 32 else None),
    }
    body = "".join(f"{text}\n0 / END OF DATA\n" for text in (sections | given).values() if text is not None)
    return "@!IC,SBASE,REV\n" * new + f"0, 100.0, {version} / a comment\n0 is a title\n\n{body}Q\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "grid.raw").write_bytes(text.encode(encoding))
        return read_psse(tmp_path / "grid.raw")

    return from_text


@pytest.mark.parametrize("version", range(30, 36))
def test_each_versions_layout_gives_the_same_grid(read, version):
    case = read(raw(version))
    assert case.lines[["line", "limit_mva"]].to_numpy().tolist() == [["1-3", 60], ["2-3", 60], ["1-2 #T", 80]]
    assert case.loads["p_mw"].tolist() == [30, 60]
    assert row(case, "resources", "G1")[["p_min_mw", "p_max_mw"]].tolist() == [10, 250]
    assert row(case, "resources", "Switched shunt 3")["q_max_mvar"] == 25
    assert (case.setting("reference_bus"), case.buses["v_min_pu"][0], case.lines["b_pu"][0]) == ("1", 1.03, 0.03)
    assert flows(case)["1-3"] == approx((60 * 0.305 + 30 * 0.105) / 0.505)


@pytest.mark.parametrize("version", [30, 33, 35])
def test_names_areas_zones_and_owners_are_kept(read, version):
    shunt = "0,0," if version == 30 else ""
    newest = "0," if version == 35 else ""
    case = read(
        raw(
            version,
            bus=f"1,'O'HARE  ',230,3,{shunt}1,5\n2,'B',115,1,{shunt}2,6\n3,'',115,1,{shunt}9,6",
            generator=f"1,'1',90,0,50,-50,1.03,0,{newest}100,0,1,0,0,1,1,100,250,10,{newest}3,0.4,4,0.6",
            transformer="1,2,0,'T',1,1,1,0,0,2,'MAIN BANK'\n0, 0.1\n1.05, 0, 0, 80\n1",
            area="1,1,0,10,'COAST   '\n2,0,0,10,'        '",
            zone="5,'TOWN'\n6,'TOWN'",
            owner="3,'SMALL CO'\n4,'BIG CO'",
        )
    )
    assert case.buses["name"].tolist() == ["O'HARE", "B", ""]
    assert case.buses["area"].tolist() == ["COAST", "2", "9"]
    assert case.buses["zone"].tolist() == ["TOWN 5", "TOWN 6", "TOWN 6"]
    assert row(case, "resources", "G1")["owner"] == "BIG CO"
    assert row(case, "lines", "1-2 #T")["name"] == "MAIN BANK"
    assert "largest share" in " ".join(case.notes)


def test_a_file_without_costs_opens_and_lists_what_is_left_out(read):
    case = read(
        raw(
            facts="'SVC 1',2,0",
            multi="'MT',1,1,0\n2\n0,0",
            gne="'G','M',1,2,3,0,0\n0\n0,0,0",
            machine="2,'1',1,,,,,,,,,,1,4",
        )
    )
    for words in ("Add offers", "out of service: L3 #2", "SVC 1", "multi-terminal", "GNE", "induction machines"):
        assert words in " ".join(case.notes)
    assert case.resources["price"].isna().all() and all(problem.warning for problem in check_case(case))
    assert case.loads["p_mw"].sum() == 94


def test_blanks_tabs_and_windows_text_change_nothing(read):
    text = raw().replace("O'HARE, A/B", "Zürich")
    for changed in (read(text.replace(",", " \t")), read(text.replace("\n", "\r\n") + "\x1a", "cp1252")):
        assert changed == read(text)


@pytest.mark.parametrize(
    ("ratio_code", "one", "other"), [(1, "1.05", "0.96"), (2, "241.5", "110.4"), (3, "1.0,241.5", "0.92,120")]
)
@pytest.mark.parametrize(("impedance_code", "impedance"), [(1, "0.06,0.08"), (2, "0.03,0.04,50"), (3, "1.5e6,0.05,50")])
def test_every_code_describes_the_same_transformer(read, ratio_code, one, other, impedance_code, impedance):
    case = read(raw(transformer=f"1,2,0,'1',{ratio_code},{impedance_code}\n{impedance}\n{one}\n{other}"))
    assert row(case, "lines", "1-2")[["r_pu", "x_pu", "tap"]].tolist() == approx(
        [0.06 * 0.96**2, 0.08 * 0.96**2, 1.05 / 0.96]
    )


@pytest.mark.parametrize(
    ("version", "winding", "table"),
    [
        (33, "1,0,15" + ",0" * 10 + ",4", "4,-30,1.4,0,1,30,1.4"),
        (
            35,
            "1,0,15" + ",0" * 20 + ",4",
            "4" + "".join(f",{-step},2,0" for step in range(6, 0, -1)) + "\n0,1,0,30,1.4,0,0,0,0",
        ),
    ],
)
def test_a_correction_table_scales_the_impedance(read, version, winding, table):
    case = read(raw(version, f"1,2,0,'1'\n0,0.1\n{winding}\n1", correction=table))
    assert row(case, "lines", "1-2")[["x_pu", "shift_deg"]].tolist() == approx([0.12, 15])
    assert "Switched shunt 3" in case.resources["resource"].tolist()


def test_three_windings_add_a_bus_only_to_hold_their_ratings(read):
    delta, star = (read(raw(transformer=THREE_WINDINGS.format(status=1, rating=rating))) for rating in (0, 500))
    assert (len(delta.buses), len(star.buses)) == (3, 4)
    assert star.lines["x_pu"][2:].tolist() == approx([0.1, 0.2, 0.3])
    assert row(star, "lines", "1-2-3 winding 1")["limit_mva"] == 500
    assert [flows(delta)[line] for line in ("1-3", "2-3")] == approx([flows(star)[line] for line in ("1-3", "2-3")])


@pytest.mark.parametrize(("status", "ends"), [(2, "13"), (3, "12"), (4, "23"), (0, "")])
def test_a_winding_out_of_service_leaves_one_line(read, status, ends):
    lines = read(raw(transformer=THREE_WINDINGS.format(status=status, rating=0))).lines[2:]
    assert "".join(lines["from_bus"] + lines["to_bus"]) == ends


def test_switches_dc_lines_and_distributed_generation(read):
    load, switch = "2,'1',1,1,1,30,5,0,0,0,0,1,1,0,8,0,1", "2,3,'@1',0.0001" + ",0" * 12 + ",0"
    case = read(raw(34, load=load, switch=switch, dc="'A',2,5,100,250\n1\n3", vsc="'B',1\n2,2,1,-7\n3,1,1,100"))
    assert case.loads.groupby("bus")["p_mw"].sum().to_dict() == {"2": 30 - 8}
    assert case.links.iloc[:, :5].to_numpy().tolist() == [["DC A", "1", "3", 25, 25], ["DC B", "3", "2", -7, -7]]
    assert not row(case, "lines", "2-3 #@1")["in_service"]


def test_an_isolated_bus_and_unset_limits(read):
    case = read(raw(bus="1,'A',230,3\n2,'B',115\n3,'C',115,4", generator="1,'1',90"))
    assert flows(case) == approx({"1-3": 0, "2-3": 0, "1-2 #T": 30})
    assert case.resources["p_min_mw"][0] == 0 and "PB is -9999" in " ".join(case.notes)


def test_the_voltages_that_psse_solved_balance_the_imported_grid():
    """Its sample has correction tables, three windings, line shunts and ZIP loads. Loads are up to 3,000 MW."""
    lines = (SAMPLES / "t_psse_case3.raw").read_text().splitlines()
    records = [line.split(",") for line in lines]
    solved = {each[0].strip(): cmath.rect(float(each[8]), radians(float(each[9]))) for each in records[3:45]}
    missing = mismatch(read_psse(SAMPLES / "t_psse_case3.raw"), solved)
    assert abs(missing["152"]) < 5  # the magnetising current that is left out
    for bus in (151, 154, 202, 204, 207, 214, 215, 216, 217, 218, 3001, 3002, 3003, 3004, 3007, 3009, 3010):
        assert abs(missing[str(bus)]) < 1, bus


@pytest.mark.parametrize(("name", "buses"), [("t_psse_case2.raw", 10), ("t_case9_save2psse.raw", 9)])
def test_matpowers_own_samples(name, buses):
    case = read_psse(SAMPLES / name)
    assert (len(case.buses), case.loads["p_mw"].sum(), len(flows(case)) > 8) == (buses, 315, True)


@needs_shared
@pytest.mark.parametrize(
    ("name", "buses", "load", "twin"),
    [
        ("powsybl/IEEE_14_bus.raw", 14, 259, "case14"),
        ("powsybl/IEEE_14_bus_rev35.raw", 14, 259, "case14"),
        ("powsybl/IEEE_14_bus_whitespaceAsDelimiter.raw", 14, 259, "case14"),
        ("powsybl/IEEE_24_bus.raw", 24, 1619, None),
        ("powsybl/IEEE_24_bus_rev35.raw", 24, 1619, None),
        ("powsybl/IEEE 118 Bus.RAW", 118, 4242, "case118"),
        ("powsybl/IEEE300Bus.raw", 300, 22469.86, None),
        ("powsybl/SouthCarolina500.RAW", 500, 7750.719, "case_ACTIVSg500"),
        ("rts-gmlc/RTS-GMLC.RAW", 73, 8550, "case_RTS_GMLC"),
    ],
)
def test_public_files(name, buses, load, twin):
    """The loads are those that PowSyBl reads."""
    case = read_psse(SHARED / "psse-raw" / name)
    assert (len(case.buses), case.loads["p_mw"][case.loads["load"].str[0] == "L"].sum()) == approx((buses, load))
    assert all(problem.warning for problem in check_case(case))
    if twin:
        assert reactances(case) == approx(reactances(read_case(MATPOWER / f"{twin}.m")), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0, 100.0, 33", "Header", "not a PSS/E RAW file"),
        ("100.0, 33", "100.0, 23", "version 23"),
        ("100.0, 33", "100.0", "gives no version"),
        ("0, 100.0", "1, 100.0", "only changes another case"),
        ("3,'C'", "2,'C'", "line 6 (bus data): bus 2 is given twice"),
        ("2,'B'", "2,'B", "line 5 (bus data): a quotation mark"),
        ("1,1,30,5", "1,1,3O,5", "line 8 (load data): PL is '3O'"),
        ("1,-3", "1,-9", "J names bus 9"),
        ("'T',1,1", "'T',4,1", "CW is 4"),
        ("0, 80", "0, 80" + ",0" * 9 + ",7", "correction table 7"),
    ],
)
def test_faults_are_named(read, old, new, words):
    with pytest.raises(CaseError, match=rf"grid\.raw: .*{re.escape(words)}"):
        read(raw().replace(old, new))


def test_a_file_cut_short_is_refused(read):
    with pytest.raises(CaseError, match="ends within the branch data"):
        read(raw().partition("2,3,'1'")[0])
    assert "ends without a Q before the area" in read(raw().partition("80\n1\n")[0] + "80\n1\n0\n").notes[1]


@pytest.mark.parametrize("version", [30, 35])
def test_a_mangled_file_gives_a_case_or_a_clear_error(read, version):
    transformers = f"{THREE_WINDINGS.format(status=1, rating=0)}\n1,2,0,'1',2,3\n1e5,0.1,50\n230\n115"
    text = raw(version, transformers, dc="'A',2,5,100,250\n1\n3", correction="4,-30,1.4,0,0,0,0")
    assert 0.1 < share_refused(lambda chance: read(mangled(text, chance)), 60) < 0.9


def test_a_rated_vsc_line_is_free_and_the_last_rating_is_for_emergencies(read):
    text = raw(
        vsc="'B',1\n2,2,1,-7,1,0,0,0,40\n3,1,1,100,1,0,0,0,35", transformer=TWO_WINDINGS.replace("80", "80,90,95")
    )
    case = read(text.replace("60,0,0", "60,66,0", 1))
    assert row(case, "links", "DC B")[["p_min_mw", "p_max_mw"]].tolist() == [-35, 35]
    assert case.lines["emergency_mw"].fillna(0).tolist() == [66, 0, 95]


def test_a_generator_at_a_load_bus_is_out_of_service(read):
    """In PSS/E a machine runs only if its own status is 1 and its bus is of type 2 or 3."""
    case = read(raw(bus="1,'A',230,3\n2,'B',115,2\n3,'C',115,1", generator="1,'1',90\n2,'1',5\n3,'1',5"))
    assert [row(case, "resources", name)["in_service"] for name in ("G1", "G2", "G3")] == [True, True, False]
    assert "as PSS/E does: G3." in " ".join(case.notes)


@pytest.mark.parametrize(
    ("section", "text", "words"),
    [
        ("generator", "1,'1',90,0,50,-50,1,0,0,100,0,1,0,0.15", "step-up transformers"),
        ("generator", "1,'1',90,0,50,-50,1,0,0,100,0,1,0,0,1,1,100,250,10,2", "base-load flag"),
        ("generator", "1,'1',90,0,50,-50,1,0,0,100,0,1,0,0,1,1,100,250,10,0,1,1,0,1,0,1,0,1,2,0.9", "WMOD"),
        ("load", "2,'1',1,1,1,30,5,0,0,0,0,1,1,1", "interruptible loads as firm: L2."),
        ("load", "2,'1',1,1,1,30\n2,'1 ',1,1,1,30", "one more element: line 13 (load data)."),
        ("vsc", "'B',1\n2,2,1,-7,1,0,0,0,40,900\n3,1,1,100", "IMAX: DC B."),
    ],
)
def test_fields_without_effect_are_named(read, section, text, words):
    assert words not in " ".join(read(raw(35)).notes)
    assert words in " ".join(read(raw(35, **{section: text})).notes)
