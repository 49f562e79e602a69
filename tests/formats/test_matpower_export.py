import pytest
from pytest import approx

from cases import MATPOWER, PGLIB, edited, one_bus, rows, sagging_feeder, triangle
from importing import row
from tieline import CaseError, attach_feeder, clear, read_case
from tieline.formats.matpower.exporter import write_matpower
from tieline.formats.matpower.script import interpret

BLOCKS = [("A", 40, 10), ("A", 0, 11), ("A", 40, 25), ("D", 10, 60), ("D", 30, 22)]
BOTH = rows("load bus p_mw", ("Farm", "End", 6), ("Town", "T", 1))
HEADER = "resource p_max_mw price kind quadratic_price fixed_cost p_min_mw"


def feeder(**limits):
    return edited(edited(sagging_feeder(), "buses", "End", v_min_pu=0), "feeders", "F", **limits)


CASES = {
    "congested": triangle,
    "links": lambda: triangle().replace(
        links=rows(
            "link from_bus to_bus p_max_mw efficiency", ("A", "North", "City", 5, 0.9), ("B", "City", "South", 4)
        )
    ),
    "closed line": lambda: edited(triangle(), "lines", "North-City", limit_mw=0).replace(settings={"voll": 900}),
    "switch in a loop": lambda: edited(triangle(south_limit=90), "lines", "North-South", x_pu=0),
    "quadratic": lambda: read_case(MATPOWER / "case30.m"),
    "piecewise": lambda: read_case(MATPOWER / "case30pwl.m"),
    "angles, taps and shifts": lambda: read_case(PGLIB / "sad" / "pglib_opf_case300_ieee__sad.m"),
    "blocks": lambda: one_bus(
        25, ("A", 70, 0, "generator", 0, 5), ("D", 99, 0, "demand", 0, 3), header=HEADER, offers=BLOCKS
    ),
    "curved blocks": lambda: one_bus(
        50, ("A", 70, 0, "generator", 0.1, 5, 45), ("D", 99, 0, "demand", 0.2), header=HEADER, offers=BLOCKS
    ),
    "buying generator": lambda: one_bus(-9, ("A", 70, 0, "generator", 0, 0, -20), header=HEADER, offers=BLOCKS[:3]),
    "curved demand": lambda: one_bus(5, ("A", 70, 20), ("D", 99, 50, "demand", 0.5), header=HEADER),
    "shed load": lambda: one_bus(100, ("A", 70, 20), voll=500),
    "import limit": lambda: feeder(max_import_mw=4, max_export_mw=9),
    "no export": lambda: edited(feeder(max_export_mw=0), "resources", "Diesel", price=1, p_max_mw=9).replace(
        loads=BOTH
    ),
    "stand-alone": lambda: feeder(grid_bus="", price=33).replace(loads=BOTH),
    "33 buses": lambda: attach_feeder(triangle(), read_case(MATPOWER / "case33bw.m"), name="F", bus="City"),
}


@pytest.fixture
def round_trip(tmp_path):
    def there_and_back(case):
        notes = write_matpower(case, tmp_path / "2 grids.m")
        return read_case(tmp_path / "2 grids.m"), " ".join(notes)

    return there_and_back


@pytest.mark.parametrize("name", CASES)
def test_a_round_trip_keeps_cost_and_prices(round_trip, name):
    before, after = clear(case := CASES[name]()), clear(round_trip(case)[0])
    assert after.summary["total_cost"] == approx(before.summary["total_cost"], rel=1e-7)
    assert after.prices["price"].tolist() == approx(before.prices["price"].tolist(), abs=1e-4)


def test_a_matpower_case_keeps_its_numbers_shunts_and_charging(round_trip):
    case = read_case(MATPOWER / "case14.m")
    back, notes = round_trip(case)
    assert case.lines["b_pu"][0] == 0.0528
    assert (back.replace(settings={"name": "case14"}), notes) == (case, "")


def test_the_first_period_is_written_and_the_rest_is_listed(round_trip):
    case = edited(triangle(periods=2), "loads", "Town", profile="day").replace(
        profiles=rows("period day", (1, 0.5), (2, 1)),
        commitment=rows("resource startup_cost", ("Gas", 5)),
        storage=rows("resource energy_mwh", ("Gas", 9)),
        outages=rows("line first_period", ("North-City", 2)),
    )
    back, notes = round_trip(edited(case, "resources", "Gas", kind="storage"))
    assert (back.loads["p_mw"].tolist(), len(back.resources)) == ([75], 1)
    for words in (
        "1 period after the first",
        "table outages, storage and commitment",
        "storage Gas",
        "new numbers for 3 buses",
    ):
        assert words in notes
    assert "prices will differ" in round_trip(sagging_feeder())[1]


def test_phases_become_their_balanced_equivalent(round_trip):
    """A one-phase line carries all its power on a third of the base."""
    entries = [("Upper", *pair, 0, 0.5 if pair[0] == pair[1] else 0.2) for pair in ("aa", "bb", "cc", "ab", "ac", "bc")]
    case = edited(sagging_feeder(), "lines", "Upper", limit_mw=2).replace(
        buses=rows("bus feeder phases", ("T",), ("Root", "F", "abc"), ("Middle", "F", "abc"), ("End", "F", "b")),
        line_phases=rows("line phase_i phase_j r_pu x_pu", *entries),
    )
    back, notes = round_trip(case)
    assert row(back, "lines", "2-3")[["x_pu", "limit_mva"]].tolist() == approx([0.3, 6])
    assert row(back, "lines", "3-4")["r_pu"] == approx(4.5) and "Left out the phases" in notes


def test_names_cannot_become_code(tmp_path):
    name = "x'}; mpc.baseMVA = 1; %\nmpc.baseMVA = 2;"
    write_matpower(edited(triangle(name=name), "resources", "Gas", resource=name), tmp_path / "2 grids.m")
    text = (tmp_path / "2 grids.m").read_text()
    assert text.startswith("function mpc = case_2_grids\n") and interpret(text).fields()["baseMVA"] == 100


def test_a_faulty_case_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(CaseError, match="no bus 'Nowhere'"):
        write_matpower(edited(triangle(), "loads", "Town", bus="Nowhere"), tmp_path / "grid.m")
    assert not (tmp_path / "grid.m").exists()


def test_emergency_ratings_come_back(round_trip):
    case = triangle().replace(lines=triangle().lines.assign(limit_mw=90, emergency_mw=[120, None, float("inf")]))
    assert round_trip(case)[0].lines["emergency_mw"].fillna(0).tolist() == [120, 0, float("inf")]
