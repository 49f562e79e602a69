"""A written model is read by plain HiGHS, which knows nothing of Tieline, and must reach the run's total cost."""

import re

import highspy
import pytest
from pytest import approx

import tieline
from cases import one_bus, rows, sagging_feeder, triangle
from commitment_cases import ordinary_case
from enumeration import random_units
from tieline import CannotClearError, Case, CaseError, SolverError, clear
from wholesale import random_wholesale

SUFFIXES = (".lp", ".mps")


def solved(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


def optima(result, folder):
    for suffix in SUFFIXES:
        tieline.write_model(result, folder / f"model{suffix}")
    return [solved(folder / f"model{suffix}").getObjectiveValue() for suffix in SUFFIXES]


def assert_same_cost(result, folder):
    assert optima(result, folder) == approx([result.summary["total_cost"]] * 2, rel=1e-7, abs=1e-4)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


@pytest.mark.parametrize("suffix", [".lp", ".MPS"])
def test_a_quadratic_cost_a_constant_and_a_short_period_by_hand(suffix, tmp_path):
    """A runs until 10 + 0.2 p = 20, so at 50 MW. An hour costs 7 + 500 + 250 + 30 * 20 = 1357 $."""
    header = "resource p_max_mw price quadratic_price fixed_cost"
    case = one_bus(80, ("A", 100, 10, 0.1, 7), ("B", 100, 20), header=header, periods=2, period_hours=0.25)
    path = tmp_path / "new folder" / f"modèle{suffix}"
    result = clear(case, "integrated", write_model=str(path))
    assert result.summary["total_cost"] == approx(1357 / 2)
    assert solved(path.rename(tmp_path / f"model{suffix.lower()}")).getObjectiveValue() == approx(1357 / 2)


@pytest.mark.parametrize("market", ["integrated", "commitment"])
@pytest.mark.parametrize("seed", seeds(4, 40))
def test_storage_links_outages_reserves_and_feeders_together(seed, market, tmp_path):
    case = random_wholesale(seed, quadratic=seed % 2 == 1)
    case = case.replace(settings=case.settings | {"voll": 500, "period_hours": (1, 0.5, 2)[seed % 3]})
    path = tmp_path / "never.lp"
    try:
        result = clear(case, market, security="n-1" if seed % 4 < 2 else "none", write_model=path)
    except CannotClearError:
        assert not path.exists()
        return
    assert_same_cost(result, tmp_path)


@pytest.mark.parametrize("seed", seeds(5, 50))
def test_units_with_quadratic_costs_reserves_and_feeders_under_any_rule(seed, tmp_path):
    try:
        result = clear(ordinary_case(seed), "commitment", security=("none", "none", "n-1")[seed % 3])
    except CannotClearError:
        return
    assert_same_cost(tieline.reprice(result, ("lmp", "relaxed", "convex-hull")[seed % 3]), tmp_path)


@pytest.mark.parametrize("market", ["integrated", "commitment"])
def test_the_direction_of_a_lossy_link_is_fixed(market, tmp_path):
    """Run both ways, the link would burn the wind's energy and earn more of its negative price."""
    tables = {
        "buses": {"bus": ["A", "B"]},
        "links": rows(
            "link from_bus to_bus p_max_mw efficiency", ("AB", "A", "B", 500, 0.95), ("BA", "B", "A", 500, 0.95)
        ),
        "loads": rows("load bus p_mw", ("L", "B", 50)),
        "resources": rows("resource bus kind p_max_mw price", ("W", "A", "renewable", 200, -20)),
    }
    assert optima(clear(Case(tables), market), tmp_path) == approx([-20 * 50 / 0.95] * 2)


def test_a_line_limit_that_only_a_rejected_schedule_breaks_is_in_the_file(tmp_path):
    """Far is cheaper but cannot run below 90 MW, which its line cannot carry. Near serves the load alone."""
    tables = {
        "buses": {"bus": ["A", "B"]},
        "lines": rows("line from_bus to_bus x_pu limit_mw", ("AB", "A", "B", 0.1, 80)),
        "loads": rows("load bus p_mw", ("L", "B", 100)),
        "resources": rows("resource bus p_min_mw p_max_mw price", ("Far", "A", 90, 200, 10), ("Near", "B", 0, 200, 30)),
        "commitment": {"resource": ["Far"]},
    }
    assert optima(clear(Case(tables), "commitment"), tmp_path) == approx([3000] * 2)
    model = solved(tmp_path / "model.mps").getLp()
    kinds = zip(model.col_names_, model.integrality_, strict=True)
    assert [name for name, kind in kinds if kind == highspy.HighsVarType.kInteger] == ["on(Far,t1)"]
    assert "flow_limit_max(AB,t1)" in model.row_names_


@pytest.mark.parametrize("quadratic_price", [0, 0.01])
def test_within_a_gap_the_optimum_lies_between_the_stated_bounds(quadratic_price, tmp_path, monkeypatch):
    for module in ("auction", "final_problem"):
        monkeypatch.setattr(f"tieline.markets.commitment.{module}.SMALL", 0)
    case = random_units(3, count=4, periods=6)
    case = case.replace(resources=case.resources.assign(quadratic_price=quadratic_price))
    result = clear(case, "commitment", gap=0.2)
    assert result.summary["gap"] > 1e-4
    optimum, same = optima(result, tmp_path)
    stated = float(re.search(r"lies between (\S+) \$", (tmp_path / "model.lp").read_text())[1])
    assert optimum == approx(same)
    assert max(stated, result.summary["cost_lower_bound"]) - 1e-3 <= optimum <= result.summary["total_cost"] + 1e-3


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_ids_give_legal_unique_and_readable_names(suffix, tmp_path):
    ids = ["Gas 1", "Gas-1", "Gas_1", "Zürich", "北京", "上海", "e1: <= 2\\", "x" * 200 + "a", "x" * 200 + "b"]
    case = one_bus(85, *((name, 10, price) for price, name in enumerate(ids)))
    case = case.replace(settings={"name": "Süd\nEnd"})
    clear(case, "integrated", write_model=tmp_path / f"model{suffix}")
    highs = solved(tmp_path / f"model{suffix}")
    assert highs.getObjectiveValue() == approx(10 * sum(range(8)) + 5 * 8)
    model = highs.getLp()
    outputs = [name for name in model.col_names_ if name.startswith("p(")]
    assert len(set(outputs)) == len(ids)
    assert {"p(Gas_1,t1)", "p(Gas_1,t1)#2", "p(Zurich,t1)", "p(u5317u4EAC,t1)"} <= set(outputs)
    for name in (*model.col_names_, *model.row_names_):
        assert re.fullmatch(r"[a-z][A-Za-z0-9_.,()#]{,99}", name)


def test_a_feeders_lazy_limits_are_named_and_a_saved_run_can_be_written(tmp_path):
    tieline.write_result(clear(sagging_feeder(), "integrated"), tmp_path / "run.tielinerun")
    assert_same_cost(tieline.read_result(tmp_path / "run.tielinerun"), tmp_path)
    names = solved(tmp_path / "model.lp").getLp().row_names_
    assert any(name.startswith("voltage_limit") for name in names)


def test_a_model_that_disagrees_with_its_run_is_not_written(tmp_path):
    result = clear(triangle(), "integrated")
    result.dispatch.loc[0, "p_mw"] += 1
    with pytest.raises(SolverError, match="The model was not written"):
        tieline.write_model(result, tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("market", "options", "name", "words"),
    [
        ("coordinated", {}, "model.lp", "only for the integrated and commitment markets"),
        ("retail", {}, "model.lp", "only for the integrated and commitment markets"),
        ("integrated", {"losses": True}, "model.lp", "conic"),
        ("integrated", {}, "model.txt", "must end in .lp or .mps"),
        ("commitment", {}, "file/model.lp", "a file stands where a folder is needed"),
        ("integrated", {}, "folder.mps", "a folder stands where a file is needed"),
        ("integrated", {}, "x" * 300 + ".lp", "cannot save it"),
    ],
)
def test_refusals_come_before_any_work(market, options, name, words, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.mps").mkdir()
    stages = []
    with pytest.raises(CaseError, match=words):
        clear(triangle(), market, write_model=tmp_path / name, progress=lambda *news: stages.append(news), **options)
    assert not stages
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder.mps"]


def test_a_study_writes_no_model(tmp_path):
    with pytest.raises(CaseError, match="no option 'write_model'"):
        tieline.study(triangle(), tmp_path, "integrated", write_model=tmp_path / "model.lp")
