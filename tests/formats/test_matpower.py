import random
import re

import pytest
from pytest import approx

from cases import MATPOWER, PGLIB, dispatch, prices, triangle
from reference import least_cost
from tieline import CaseError, attach_feeder, clear, read_case
from tieline.formats.matpower.exporter import write_matpower

SMALL = """function mpc = small
mpc.version = '2';  % it's [version] 2
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0 0 0 1 1 0 0 1 1.1 0.9;
  2 3 100 0 5 0 1 1 0 0 1 1.1 0.9;  % 5 MW of shunt load
  3 4 70  0 0 0 1 1 0 0 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 Inf 0;
  2 0 0 0 0 1 100 1 50 0;
];
mpc.branch = [
  1, 2, 0, 0.1, 0, 0, 0, 0, 0, 0, 1, 0, 0;
  1  2  0  0.1  0  0  0  0  0  0  1 -360 ...
     360
  2  3  0  0.1  0  9  0  0  0  0  1 -30 30;
];
mpc.bus_name = { 'A ] 5%'; 'B'; 'C' };
"""
COSTS = "mpc.gencost = [2 0 0 2 20 7 0 0 0 0; 1 0 0 3 10 150 20 250 30 550];\n"
FILES = [*sorted(MATPOWER.glob("case*.m")), *sorted(PGLIB.rglob("*.m"))]


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "small.m").write_text(text)
        return read_case(tmp_path / "small.m")

    return from_text


@pytest.mark.parametrize("path", [path for path in FILES if path.stat().st_size < 120_000], ids=lambda path: path.stem)
def test_every_small_public_file_imports_with_all_its_buses(path):
    """benchmarks/public_grids.py does the same for the large ones, and clears them all."""
    matrix = re.search(r"^mpc\.bus = \[.*?^\];", path.read_text(errors="replace"), re.MULTILINE | re.DOTALL)[0]
    assert len(read_case(path).buses) == len(re.findall(r"^\s*\d", matrix, re.MULTILINE))


@pytest.mark.parametrize(
    ("path", "cost"),
    [
        (MATPOWER / "case118.m", 125_947.881),
        (MATPOWER / "case30pwl.m", 5732.8),
        (MATPOWER / "case141.m", 238.8925),
        (PGLIB / "pglib_opf_case300_ieee.m", 517_585.535),
        (PGLIB / "sad" / "pglib_opf_case300_ieee__sad.m", 525_791.195),
    ],
)
def test_costs_are_those_of_matpowers_dc_opf(path, cost):
    case = read_case(path)
    assert clear(case).summary["total_cost"] == approx(cost, abs=1e-3)
    assert least_cost(case) == approx(cost, rel=1e-7)


def test_statements_convert_kilowatts_and_ohms():
    case = read_case(MATPOWER / "case33bw.m")
    assert case.loads["p_mw"].sum() == approx(3.715)
    assert case.lines["r_pu"][0] == approx(0.0922 / (12.66**2 / 10))


def test_what_is_assumed_or_left_out_is_listed(read):
    case = read(SMALL + "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 9 0 0 0 0 0 0]; mpc.dclinecost = [2 0 0 2 7 0];")
    notes = " ".join(case.notes)
    for words in (
        "no gencost",
        "rating of 0",
        "base kV of 0",
        "slack buses 1 and 2",
        "isolated bus 3",
        "costs of DC lines",
    ):
        assert words in notes
    assert case.lines["line"].tolist() == ["1-2", "1-2 #2", "2-3"]
    assert case.lines[["limit_mva", "angle_min_deg", "tap"]][:2].isna().all(axis=None)
    assert clear(case).summary["served_mwh"] == approx(105)


def test_a_piecewise_cost_reaches_beyond_its_points(read):
    result = clear(read(SMALL + COSTS))
    assert dispatch(result) == approx({"G1": 85, "G2": 20})
    assert result.summary["total_cost"] == approx(85 * 20 + 7 + 250)
    assert dispatch(clear(read(SMALL + COSTS + "mpc.gencost(1, 5) = 99;")))["G2"] == approx(50)


def test_a_piecewise_cost_below_zero_becomes_a_demand(read):
    """It values its first 10 MW at 30 and the next at 5, and would produce at 40."""
    costs = "mpc.gencost = [2 0 0 2 20 0 0 0 0 0 0 0; 1 0 0 4 -20 -350 -10 -300 0 0 50 2000];\nmpc.gen(2, 10) = -20;"
    result = clear(read(SMALL + costs))
    assert dispatch(result) == approx({"G1": 115, "G2": 0, "G2 demand": 10})
    assert (prices(result)["2"], result.summary["total_cost"]) == approx((20, 115 * 20 - 300))


@pytest.mark.parametrize(
    ("statements", "load"),
    [
        ("define_constants; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;", 0.1),
        ("mpc.bus(2, 3) = -2^2 + 3 * (1 - -1) / sqrt(4) + 2^-1 + 8/2/2;", 1.5),
        ("mpc.bus(2, [3 4]) = [9 - 2 -3];", 7),
        ("k = find(mpc.bus(:, 3) > 80 & ~isinf(mpc.bus(:, 3))); mpc.bus(k, 3) = 8;", 8),
        ("mpc.bus(2:end, 3) = mpc.bus(2:end, 3) .* [2; 1];", 200),
        ("on = 0;\nif on\n system('x')\nelse\n mpc.bus(2, 3) = 4;\nend", 4),
        ("%{\n%{\n%}\nmpc.bus(2, 3) = 1;\n%}", 100),
        ("mpc.bus(mpc.gen(2, 1):end, 3) = 6;", 6),
        ("mpc.bus([2 end], 3) = 5;", 5),
        ("function mpc = unused(mpc)\nmpc.bus(2, 3) = 1;", 100),
        ("%{\nmpc.bus(2, 3) = 1;\n%}\nreturn\nmpc.bus(2, 3) = 2;", 100),
    ],
)
def test_statements(read, statements, load):
    assert read(SMALL + statements).loads["p_mw"][0] == approx(load)


@pytest.mark.parametrize(
    "statement",
    [
        "system('touch x')",
        "mpc = scale_load(2, mpc);",
        "for k = 1:3",
        "mpc.bus(9, 3) = 1;",
        "mpc.bus(3, :) = [];",
        "x = mpc.bus * mpc.bus;",
        "x = [1 2",
        "%{\nmpc.bus(2, 3) = 1;",
        "x = mpc.bus';",
    ],
)
def test_a_statement_not_understood_is_refused_by_line(read, statement):
    with pytest.raises(CaseError, match=r"small\.m: line 20: "):
        read(SMALL + statement)


def test_a_bad_row_is_refused_by_its_own_line(read):
    with pytest.raises(CaseError, match="line 6: this row has 12 values, but the first has 13"):
        read(SMALL.replace("2 3 100 0", "2 3 100"))
    with pytest.raises(CaseError, match="degree 3"):
        read(SMALL + "mpc.gencost = [2 0 0 4 1 1 1 1; 2 0 0 2 1 1 0 0];")
    with pytest.raises(CaseError, match="not a MATPOWER case"):
        read("x = 1;")


def test_a_mangled_file_gives_a_case_or_a_clear_error(read):
    chance, refused = random.Random(1), 0
    for _ in range(300):
        text = list(SMALL + COSTS + "mpc.bus(:, 3) = mpc.bus(:, 3) / 2;")
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice([*"[](){};:,'%=-.e9 \n", "", "Inf", "NaN", "²"])
        try:
            read("".join(text))
        except CaseError:
            refused += 1
    assert 100 < refused < 300


def test_dc_lines_have_the_flows_and_multipliers_of_matpowers_own_test(read):
    """From t_dcline.m, whose DC OPF has no dclinecost."""
    text = (MATPOWER.parent / "lib" / "t" / "t_case9_dcline.m").read_text()
    result = clear(read(text + "mpc.gen(1, 10) = 10; mpc.branch(5, 6) = 100;"))
    price, flow = prices(result), result.link_flows.set_index("link")["p_mw"]
    assert result.verified and flow[["DC1", "DC2", "DC4"]].tolist() == approx([10, 2, 10])
    gains = [0.99 * price["4"] - price["30"], price["7"] - price["9"], 0.95 * price["9"] - price["5"]]
    assert gains == approx([1.8602, 1.8507, 0.2681], abs=1e-3)


@pytest.mark.parametrize(("ends", "arrives", "loss_price"), [("1 2", 18, 50), ("2 1", 20, 20)])
def test_a_reversible_dc_line_loses_power_either_way(read, ends, arrives, loss_price):
    """By hand: it is the only way from 20 $/MWh to 25 MW of load, beside a generator at 50 $/MWh."""
    changes = "mpc.branch(:, 11) = 0; mpc.bus(2, 3) = 20; mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 50 0];"
    result = clear(read(f"{SMALL}{changes} mpc.dcline = [{ends} 1 0 0 0 0 1 1 -20 20 0 0 0 0 1 0.1];"))
    assert result.summary["total_cost"] == approx(20 * arrives / 0.9 + 50 * (25 - arrives) + loss_price)


def test_the_emergency_rating_is_the_last_one_given(read):
    case = read(SMALL + "mpc.branch(:, 6:8) = [50 60 70; 50 60 0; 50 60 50];")
    assert case.lines["emergency_mw"].fillna(0).tolist() == [70, 60, 0]


def test_the_root_voltage_is_not_that_of_a_generator_out_of_service(read):
    """MATPOWER's runpf starts from the VG of the generators that are on."""
    text = (MATPOWER / "case33bw.m").read_text()
    generators = "mpc.gen = [1 0 0 10 -10 1.03 100 {} 10 0; 1 0 0 10 -10 0.95 100 0 10 0]; mpc.gencost = [];"
    joined = attach_feeder(triangle(), read(text + generators.format(1)), name="F", bus="City")
    assert joined.feeders["v_root_pu"].tolist() == [1.03]
    case = read(text + generators.format(0))
    assert case.buses["v_min_pu"][0] == 1 and "no generator is in service" in " ".join(case.notes)


def test_a_generator_out_of_service_costs_nothing(read):
    result = clear(read(SMALL + COSTS + "mpc.gen(2, 8) = -1; mpc.gen(2, 10) = 10;"))
    assert result.summary["total_cost"] == approx(105 * 20 + 7)


@pytest.mark.parametrize("version", ["mpc.version = '1';", ""])
def test_version_1_has_solved_flows_where_version_2_has_angle_limits(read, version):
    """As MATPOWER's loadcase reads it. An angle limit of 1 degree would allow only 35 MW."""
    rest = "mpc.branch(1, 12:13) = [-1 1]; mpc.reserves.req = 5;"
    case = read(SMALL.replace("mpc.version = '2';", version) + COSTS + rest)
    assert dispatch(clear(case))["G1"] == approx(85)
    assert "columns 12 and 13" in " ".join(case.notes) and "mpc.reserves.req" in case.notes[-1]


def test_names_fuels_and_areas_are_kept(read):
    labels = "mpc.genfuel = {'coal', \"unknown\"}; mpc.gen_name = {\n'O''Hare' 'CT'; % a remark\n'G2' 'CC';\n};"
    case = read(SMALL + COSTS + labels + "mpc.bus(2, 7) = 4;")
    assert case.buses[["name", "area"]].to_numpy().tolist() == [["A ] 5%", "1"], ["B", "4"], ["C", "1"]]
    assert case.resources[["name", "fuel"]].to_numpy().tolist() == [["O'Hare", "coal"], ["", ""]]
    assert "Left out all but the first column of mpc.gen_name." in case.notes
    assert read(SMALL).buses["area"].tolist() == [""] * 3


@pytest.mark.parametrize(
    ("cells", "words"), [("{'A'; 'B'}", "has 2 rows, and should have 3"), ("{1; 2; 3}", "plain text")]
)
def test_names_that_do_not_fit_are_left_out_with_a_note(read, cells, words):
    case = read(f"{SMALL}mpc.bus_name = {cells};")
    assert not any(case.buses["name"])
    assert words in " ".join(case.notes)


@pytest.mark.parametrize("areas", [["Hills", "", "Bay's end"], ["7", "7", "2"]])
def test_names_fuels_and_areas_are_written_back(tmp_path, areas):
    case = triangle()
    case.buses = case.buses.assign(name=["Top", "", "It's; 5%"], area=areas)
    case.resources = case.resources.assign(name=["Dam", ""], fuel=["", "Gas"], owner="Town")
    notes = write_matpower(case, tmp_path / "named.m")
    again = read_case(tmp_path / "named.m")
    assert again.buses["name"].tolist() == ["Top", case.buses["bus"][1], "It's; 5%"]
    assert again.buses["area"].tolist() == areas
    assert again.resources["fuel"].tolist() == ["", "Gas"]
    assert again.resources["name"][0] == "Dam"
    assert "resources.owner" in " ".join(notes)


def test_generator_data_without_effect_is_named(read):
    generators = "1 0 0 9 -9 1 100 1 200 0 0 200 0 0 0 0 0 0 0 0 0; 2 0 0 0 -5 1 100 1 0 -20 0 0 0 0 0 0 0 0 7 0 0"
    notes = " ".join(read(f"{SMALL}mpc.gen = [{generators}]; mpc.bus(2, 11) = 2;").notes)
    for words in ("capability curve: G1.", "ramp rates: G2.", "dispatchable load: G2.", "loss zones"):
        assert words in notes


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("mpc.branch(2, 11) = 2;", "BR_STATUS of 2 in row 2"),
        ("mpc.bus(3, 2) = 0;", "BUS_TYPE of 0 in row 3"),
        ("mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 2 0; 2 0 0 2 3 0];", "3 rows for 2 generators"),
    ],
)
def test_data_that_matpower_would_not_take_as_meant_is_refused(read, statement, words):
    with pytest.raises(CaseError, match=words):
        read(SMALL + statement)
