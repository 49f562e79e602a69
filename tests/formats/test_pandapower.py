import cmath
import json
import re
import sys
from math import radians

import pytest
from pytest import approx

from cases import MATPOWER, dispatch, prices, rows, triangle
from importing import SHARED, flows, mangled, mismatch, needs_shared, reactances, row, share_refused
from tieline import CaseError, attach_feeder, clear, read_case
from tieline.formats.pandapower import is_pandapower, read_pandapower

LINE = "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km max_i_ka parallel max_loading_percent"
TAP = "tap_side tap_pos tap_neutral tap_step_percent tap_step_degree tap_changer_type"
TRAFO = f"hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent shift_degree {TAP}"
TRAFO3W = (
    "hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv vk_hv_percent vk_mv_percent "
    f"vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent shift_mv_degree shift_lv_degree {TAP} "
    "tap_at_star_point"
)
WINDINGS = (0, 1, 2, 40, 25, 15, 115, 21, 10.2, 10, 11, 12, 0.3, 0.4, 0.5, 2, 1, "mv", 3, 1, 1.5, 0, "Ratio", True)
RADIAL = {
    "bus": rows("name vn_kv min_vm_pu", ("High", 110), ("Middle", 20, 0.95), ("Low", 10), ("Far", 110)),
    "ext_grid": rows("bus vm_pu", (0, 1.02)),
    "line": rows(LINE, (0, 3, 10, 0.1, 0.4, 10, 0.05, 2, 80)),
    "trafo3w": rows(TRAFO3W, WINDINGS),
    "load": rows(
        "bus p_mw q_mvar scaling const_z_p_percent const_z_q_percent", (1, 9, 2, 1, 30, 10), (2, 4, 1, 0.5, 0, 0)
    ),
    "shunt": rows("bus p_mw q_mvar vn_kv step", (2, 0.01, -0.5, 10.5, 2)),
    "ward": rows("bus ps_mw qs_mvar pz_mw qz_mvar", (3, 1, 0.2, 0.3, 0.1)),
}
MESHED = RADIAL | {
    "trafo": rows(
        TRAFO,
        (3, 1, 20, 112, 20.5, 9, 0.4, 1, "lv", -2, 0, 1.5, 30, "Ratio"),
        (3, 2, 20, 110, 10, 9, 0.4, 0, "hv", 2, 0, 0, 0.5, "Ideal"),
    ),
    "impedance": rows("from_bus to_bus rft_pu xft_pu rtf_pu xtf_pu sn_mva", (0, 3, 0.01, 0.02, 0.01, 0.02, 50)),
}
MARKET = {
    "bus": rows("vn_kv", (20,), (20,)),
    "ext_grid": rows("bus", (0,)),
    "line": rows(LINE, (0, 1, 1, 0.1, 0.1, 0, 1, 1, 100)),
    "gen": rows("bus p_mw min_p_mw max_p_mw", (1, 0, 0, 8)),
    "load": rows("bus p_mw min_p_mw max_p_mw controllable", (1, 5, None, None, False), (1, 0, 0, 4, True)),
    "poly_cost": rows("et element cp0_eur cp1_eur_per_mw cp2_eur_per_mw2", ("gen", 0, 7, 10, 1)),
    "pwl_cost": rows(
        "et element power_type points",
        ("ext_grid", 0, "p", [[-50, 0, 5], [0, 50, 20]]),
        ("load", 1, "p", [[0, 3, -30], [3, 4, -15]]),
    ),
}


def saved(tables, **values):
    """As pandapower.to_json writes it."""

    def frame(records):
        columns = list(dict.fromkeys(key for each in records for key in each))
        data = [[each.get(column) for column in columns] for each in records]
        inside = {"columns": columns, "index": list(range(len(data))), "data": data}
        return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(inside), "orient": "split"}

    content = {name: frame(records) for name, records in tables.items()} | (values or {"sn_mva": 10, "f_hz": 50})
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}, indent=1)


@pytest.fixture
def read(tmp_path):
    def from_tables(tables, **values):
        (tmp_path / "net.json").write_text(tables if isinstance(tables, str) else saved(tables, **values))
        return read_pandapower(tmp_path / "net.json")

    return from_tables


def test_dc_flows_are_those_of_pandapower(read):
    """The figures are from rundcpp in pandapower 3.5.6."""
    case = read(MESHED)
    expected = {"impedance 0": 2.31149, "trafo 0": 4.468737, "trafo 1": 2.136561}
    expected |= dict.fromkeys(("line 0", "line 0 #2"), 5.593807 / 2)
    assert {line: flows(case)[line] for line in expected} == approx(expected, abs=1e-6)
    assert case.buses["bus"].tolist() == ["High", "Middle", "Low", "Far"]
    assert row(case, "lines", "line 0")["limit_mva"] == approx(3**0.5 * 110 * 0.05 * 0.8)


def test_the_voltages_that_pandapower_solved_balance_the_imported_grid(read):
    """From runpp in pandapower 3.5.6, with loads of constant power. A rating keeps the star point."""
    rated = [MESHED["trafo3w"][0] | {"max_loading_percent": 100}]
    case = read(MESHED | {"trafo3w": rated, "load": rows("bus p_mw q_mvar", (1, 9, 2), (2, 2, 0.5)), "ward": []})
    solved = {
        "High": (1.02, 0.0),
        "Middle": (1.026953705, -3.065657),
        "Low": (1.004747211, -1.5813577),
        "Far": (1.020117218, -0.0488718),
    }
    missing = mismatch(case, {bus: cmath.rect(size, radians(angle)) for bus, (size, angle) in solved.items()})
    assert [missing[bus] for bus in ("Middle", "Low", "Far")] == approx([0, 0, 0], abs=1e-4)
    assert case.lines["limit_mva"][-3:].tolist() == [40, 25, 15]


def test_a_radial_network_attaches_as_a_feeder(read):
    """Even with three windings, an open tie, a dead bus, and a ground-mounted plant at the root."""
    tables = RADIAL | {
        "bus": [*RADIAL["bus"], {"name": "Dead", "vn_kv": 110}],
        "line": rows(LINE, *[(0, end, 10, 0.1, 0.4, 10) for end in (3, 3, 4)]),
        "switch": rows("bus element et closed", (0, 1, "l", False), (0, 2, "l", False), (0, 0, "l", True)),
        "sgen": rows("bus p_mw scaling", (0, 4, 0.5), (4, 1, 1)),
    }
    feeder = read(tables)
    joined = attach_feeder(triangle(), feeder, name="F", bus="City")
    assert joined.feeders[["root_bus", "v_root_pu"]].to_numpy().tolist() == [["F.High", 1.02]]
    assert sum(dispatch(clear(joined)).values()) == approx(150 + 11 + 1.3 + 0.02 / 1.05**2)
    assert dispatch(clear(joined))["F.sgen 0"] == approx(2)
    assert re.search(r"cut off.*: Dead\. .*those buses: line 2 and sgen 1\.", " ".join(feeder.notes))


def test_costs_and_controllable_loads(read):
    """By hand: the grid sells at 20, where the generator makes 5 MW and the load wants only its first 3."""
    case = read(MARKET)
    result = clear(case)
    assert dispatch(result) == approx({"ext_grid 0": 3, "ext_grid 0 export": 0, "gen 0": 5, "load 1": 3}, abs=1e-4)
    assert (prices(result)["1"], result.summary["total_cost"]) == approx((20, 60 + 7 + 50 + 25 - 90))
    assert attach_feeder(triangle(), case, name="F", bus="City").resources["resource"][2:].tolist() == [
        "F.gen 0",
        "F.load 1",
    ]


def test_an_external_grid_buys_at_its_lower_price(read):
    result = clear(read(MARKET | {"sgen": rows("bus p_mw", (1, 20))}))
    assert (prices(result)["1"], dispatch(result)["ext_grid 0 export"]) == approx((5, 5 + 4 - 20))


def test_nothing_is_dropped_silently(read):
    others = {
        "storage": rows("bus p_mw", (1, 1)),
        "tcsc": rows("from_bus to_bus", (0, 3)),
        "res_bus": rows("vm_pu", (1,)),
        "load": rows("bus p_mw in_service", (1, 5, False)),
        "motor": rows("bus pn_mech_mw efficiency_percent cos_phi", (1, 0.9, 90, 0.8)),
        "asymmetric_load": rows("bus p_a_mw p_c_mw", (2, 1, 2)),
        "dcline": rows("from_bus to_bus p_mw", (0, 1, 3)),
    }
    case = read(RADIAL | others)
    for words in ("Add offers", "storage 0", "table tcsc", "out of service: load 0", "over the phases", "dcline 0"):
        assert words in " ".join(case.notes)
    assert "res_bus" not in " ".join(case.notes)
    assert row(case, "loads", "motor 0")[["p_mw", "q_mvar"]].tolist() == approx([1, 0.75])
    assert flows(case)["trafo3w 0 winding 2"] == approx(3 - 1 - 1)


def test_a_characteristic_table_replaces_the_tap_and_impedance(read):
    trafo = MESHED["trafo"][1] | {"tap_dependency_table": True, "id_characteristic_table": 4}
    steps = rows(
        "id_characteristic step voltage_ratio angle_deg vk_percent vkr_percent",
        (4, 1, 1, 0, 9, 0),
        (4, 2, 1.1, 3, 12, 0),
    )
    case = read(RADIAL | {"trafo": [trafo], "trafo_characteristic_table": steps})
    assert row(case, "lines", "trafo 0")[["x_pu", "tap", "shift_deg"]].tolist() == approx([0.06, 1.1, 3])


def test_version_one_counts_generation_as_negative_kilowatts(read):
    generator = rows("bus p_kw min_p_kw max_p_kw", (1, -2000, -8000, -1000))
    case = read({"bus": MARKET["bus"], "gen": generator, "load": rows("bus p_kw", (1, 5000))}, sn_kva=1000)
    assert case.resources[["p_min_mw", "p_max_mw"]].to_numpy().tolist() == [[1, 8]]
    assert (case.loads["p_mw"][0], case.setting("base_mva")) == (5, 1)


def test_coordinates_come_from_either_place(read):
    point = json.dumps({"type": "Point", "coordinates": [7.5, 48]})
    new = read(MARKET | {"bus": rows("vn_kv geo", (20, point), (20, "elsewhere"))})
    old = read(MARKET | {"bus_geodata": rows("x y", (7.5, 48))})
    assert new.buses.equals(old.buses) and new.buses[["x", "y"]].iloc[0].tolist() == [7.5, 48]


def test_no_class_named_in_the_file_is_loaded(read):
    assert "this" not in sys.modules
    read(MARKET | {"controller": [{"object": {"_module": "this", "_class": "s", "_object": "{}"}}]})
    assert "this" not in sys.modules


def test_it_is_told_from_other_json():
    assert is_pandapower(json.loads(saved(MARKET)))
    assert not any(map(is_pandapower, ({"thermal_generators": {}}, {"bus": {"1": {}}}, [], None)))


@needs_shared
@pytest.mark.parametrize("version", ["1.6.1", "2.4.0", "2.14.11"])
def test_old_files(version):
    """The figures are from rundcpp in pandapower 3.5.6, in which the gas turbine makes 100 MW."""
    case = read_pandapower(SHARED / "pandapower-old" / f"example_{version}.json")
    loads = case.loads["p_mw"][case.loads["load"].str.startswith("load")]
    assert (len(case.buses), len(loads), loads.sum()) == approx((57, 25, 216.61))
    case.resources.loc[case.resources["resource"] == "gen 0", "p_min_mw"] = 100
    found = flows(case)
    assert [found[line] for line in ("line 0", "line 3", "impedance 0")] == approx([38.7303, -27.848, 3.9656], abs=1e-3)


@needs_shared
def test_the_old_rts_file_has_the_lines_of_matpowers():
    case = read_pandapower(SHARED / "pandapower-old" / "rts_gmlc_pandapower_net.json")
    assert (len(case.buses), case.loads["p_mw"].sum()) == (73, 8550)
    expected = sorted(reactances(read_case(MATPOWER / "case_RTS_GMLC.m")).values())
    assert sorted(reactances(case).values()) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ('{"demand": []}', "not a pandapower network"),
        (saved(MARKET).replace("[[20], [20]]", "[[20], [20]"), "within the table bus, line 1"),
        (MARKET | {"line": [MARKET["line"][0] | {"parallel": 1.5}]}, "line 0: parallel is 1.5"),
        (MARKET | {"line": [MARKET["line"][0] | {"df": 0}]}, "line 0: df is 0"),
        (MARKET | {"bus": []}, "no buses"),
        (MARKET | {"bus": rows("vn_kv", (20,), (0,))}, "bus 1: vn_kv is 0"),
        (MARKET | {"gen": rows("bus p_mw", (7, 1))}, "gen 0: bus names bus 7"),
        (MARKET | {"load": rows("bus p_mw", (1, "much"))}, "load 0: p_mw is 'much'"),
        (MARKET | {"poly_cost": MARKET["poly_cost"] * 2}, "gen 0 has a cost already"),
        (MARKET | {"pwl_cost": rows("et element points", ("load", 1, [[0, 1, 2], [3, 4, 5]]))}, "where the one before"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults_are_named(read, tables, words):
    with pytest.raises(CaseError, match=rf"net\.json: .*{words}"):
        read(tables)


@pytest.mark.parametrize("tables", [MESHED, MARKET], ids=["meshed", "market"])
def test_a_mangled_file_gives_a_case_or_a_clear_error(read, tables):
    def read_mangled(chance):
        if chance.random() < 0.3:
            return read(mangled(saved(tables), chance))
        changed = json.loads(json.dumps(tables))
        cells = chance.choice(chance.choice(list(changed.values())))
        cells[chance.choice(list(cells))] = chance.choice(
            [None, 0, -1, 1, 2, 1e-8, 1e14, 10**400, "hv", [], [[1]], {}, True]
        )
        return read(changed)

    assert 0.1 < share_refused(read_mangled, 60) < 0.9


def test_a_dc_line_and_storage_are_dispatched(read):
    """By hand: of the 2 MW sent at 20 $/MWh, 1.8 arrive, and the gen makes the rest of 5.1 MW at 30 $/MWh."""
    store = "bus p_mw min_p_mw max_p_mw max_e_mwh min_e_mwh soc_percent controllable"
    tables = {
        "line": [],
        "load": MARKET["load"][:1],
        "pwl_cost": MARKET["pwl_cost"][:1],
        "poly_cost": rows("et element cp1_eur_per_mw", ("gen", 0, 30)),
        "dcline": rows("from_bus to_bus p_mw max_p_mw loss_percent loss_mw", (0, 1, 1, 2, 10, 0.1)),
        "storage": rows(store, (1, 0, -3, 2, 8, 1, 50, True)),
    }
    case = read(MARKET | tables)
    assert clear(case).summary["total_cost"] == approx(2 * 20 + 3.3 * 30)
    assert row(case, "resources", "storage 0")[["p_min_mw", "p_max_mw", "in_service"]].tolist() == [-2, 3, True]
    assert row(case, "storage", "storage 0")[["energy_mwh", "min_energy_mwh", "initial_mwh"]].tolist() == [8, 1, 4]


DOUBLE_CIRCUITS = {
    "line": rows(f"{LINE} df", (0, 1, 10, 0, 0.4, 0, 125 / 110 / 3**0.5, 2, 100, 0.8)),
    "trafo": rows(
        "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent parallel max_loading_percent df",
        (0, 1, 125, 110, 110, 10, 0, 2, 100, 0.8),
    ),
}


@pytest.mark.parametrize("table", DOUBLE_CIRCUITS)
def test_n_1_security_loses_one_of_two_parallel_circuits(read, table):
    """By hand: each circuit carries 100 MW, so the gen at 50 $/MWh must make 50 of the 150 MW."""
    tables = {
        "bus": rows("vn_kv", (110,), (110,)),
        "ext_grid": rows("bus", (0,)),
        "gen": rows("bus p_mw min_p_mw max_p_mw", (1, 0, 0, 300)),
        "load": rows("bus p_mw", (1, 150)),
        "poly_cost": rows("et element cp1_eur_per_mw", ("ext_grid", 0, 10), ("gen", 0, 50)),
        table: DOUBLE_CIRCUITS[table],
    }
    case = read(tables)
    assert clear(case).summary["total_cost"] == approx(150 * 10)
    assert clear(case, security="n-1").summary["total_cost"] == approx(100 * 10 + 50 * 50)


def test_parallel_circuits_are_one_line_in_a_feeder(read):
    """By hand: two circuits of 1 + j4 ohms and 100 nF, on a base of 110 kV and 100 MVA."""
    joined = attach_feeder(triangle(), read(RADIAL), name="F", bus="City")
    line = row(joined, "lines", "F.line 0")
    assert line[["r_pu", "x_pu", "b_pu"]].tolist() == approx([0.5 / 121, 2 / 121, 2 * 100 * cmath.pi * 1e-7 * 121])
    assert line["limit_mva"] == approx(2 * 3**0.5 * 110 * 0.05 * 0.8)
    assert "Took identical parallel circuits as one line: line 0." in joined.notes


def test_a_gens_voltage_limits_hold_at_its_bus_while_it_is_in_service(read):
    buses = rows("vn_kv min_vm_pu max_vm_pu", (20,), (20, 0.9, 1.05))
    generators = rows("bus p_mw min_vm_pu max_vm_pu in_service", (1, 1, 0.97, 1.1, True), (1, 1, 0.99, 1.01, False))
    case = read(MARKET | {"bus": buses, "gen": generators})
    assert row(case, "buses", "1")[["v_min_pu", "v_max_pu"]].tolist() == [0.97, 1.05]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"line": [MARKET["line"][0] | {"temperature_degree_celsius": 80}]}, "line.temperature_degree_celsius"),
        ({"switch": rows("bus element et closed in_ka", (0, 0, "l", True, 0.2))}, "these columns: switch.in_ka."),
        ({"sgen": rows("bus p_mw max_p_mw", (1, 2, 1))}, "sgen.max_p_mw"),
        ({"line": []}, "which pandapower leaves out: 1."),
        ({"dcline": rows("from_bus to_bus p_mw max_p_mw", (0, 1, 0, 5))}, "runs from from_bus to to_bus: dcline 0"),
        ({"storage": rows("bus p_mw max_e_mwh controllable", (1, 1, 4, True))}, "soc_percent is missing"),
    ],
)
def test_values_without_effect_and_assumptions_are_named(read, tables, words):
    assert words not in " ".join(read(MARKET).notes)
    assert words in " ".join(read(MARKET | tables).notes)


@pytest.mark.parametrize(("east", "is_on_a_map"), [(0.012, True), (1, False)])
def test_names_zones_types_and_positions_are_kept(tmp_path, east, is_on_a_map):
    """The line is 1 km long. At 48 degrees north, 0.012 degrees of longitude are 0.9 km."""
    points = [json.dumps({"type": "Point", "coordinates": [7.8 + step, 48]}) for step in (0, east)]
    tables = MARKET | {
        "bus": rows("vn_kv name zone geo", (20, "Yard", "East", points[0]), (20, "Yard", None, points[1])),
        "line": rows(f"{LINE} name", (0, 1, 1, 0.1, 0.1, 0, 1, 2, 100, "Cable")),
        "sgen": rows("bus p_mw name type", (1, 1, "Roof", "PV"), (1, 1, None, "wye")),
    }
    (tmp_path / "net.json").write_text(saved(tables))
    case = read_case(tmp_path / "net.json")
    assert case.buses[["bus", "name", "area"]].to_numpy().tolist() == [["0", "Yard", "East"], ["1", "Yard", ""]]
    assert case.lines["name"].tolist() == ["Cable", "Cable"]
    assert row(case, "resources", "sgen 0")[["name", "fuel"]].tolist() == ["Roof", "PV"]
    assert row(case, "resources", "sgen 1")["fuel"] == ""
    assert (case.buses["latitude"] == 48).all() == is_on_a_map
