"""Constraints, penalty prices, reverse limits and links' prices, together with every other wholesale feature."""

import highspy
import numpy as np
import pytest

import tieline
from tieline import clear, explain_price
from wholesale import random_wholesale

SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 16))]


def random_limits(seed):
    random = np.random.default_rng(seed)
    case = random_wholesale(seed, quadratic=False)
    grid_buses = case.buses["bus"][case.buses["feeder"] == ""]
    on_grid = case.lines["from_bus"].isin(grid_buses)
    members = {
        "lines": case.lines["line"][on_grid],
        "links": case.links["link"],
        "resources": case.resources["resource"][case.resources["bus"].isin(grid_buses)],
    }
    terms = [
        {"constraint": constraint, "table": table, "element": element, "weight": random.uniform(-1, 1)}
        for constraint in ("K1", "K2")
        for table, ids in members.items()
        if len(ids)
        for element in random.choice(ids, 2)
    ]
    constraints = {
        "constraint": ["K1", "K2"],
        "min_mw": random.uniform(-15, 0, 2),
        "max_mw": random.uniform(0, 15, 2),
        "penalty_price": [random.uniform(2, 30), 300],
    }
    has_reverse_limit = on_grid & (random.random(len(on_grid)) < 0.5)
    return case.replace(
        settings={"voll": 500, "line_penalty_price": random.uniform(2, 40), "period_hours": (1, 0.5)[seed % 2]},
        lines=case.lines.assign(reverse_limit_mw=np.where(has_reverse_limit, random.uniform(2, 30), np.nan)),
        links=case.links.assign(price=random.uniform(0, 4, len(case.links))),
        constraints=constraints,
        constraint_terms=terms,
    )


def with_units(case):
    resources = case.resources
    on_grid = resources["bus"].isin(case.buses["bus"][case.buses["feeder"] == ""])
    can_switch = resources["kind"].isin(["", "generator"]) & ~(resources["p_min_mw"] < 0)
    units = resources["resource"][on_grid & can_switch]
    return case.replace(commitment={"resource": units, "no_load_cost": 150, "startup_cost": 100})


def optimum(result, path):
    tieline.write_model(result, path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dispatch_is_verified_explained_written_and_saved(seed, tmp_path):
    case = random_limits(seed)
    result = clear(case, "integrated", security="n-1")
    assert result.verified
    assert optimum(result, tmp_path / "model.lp") == pytest.approx(result.summary["total_cost"])

    for bus in case.buses["bus"]:
        why = explain_price(result, bus)
        assert why.energy + sum(share.amount for share in why.shares) == pytest.approx(why.price, abs=1e-4)

    tieline.write_result(result, tmp_path / "run.tielinerun")
    assert tieline.read_result(tmp_path / "run.tielinerun").verified

    tables = ("lines", "links", "resources", "constraints", "constraint_terms")
    backwards = clear(case.replace(**{name: case.tables[name][::-1] for name in tables}), "integrated", security="n-1")
    assert backwards.verified
    assert backwards.prices.equals(result.prices)


@pytest.mark.parametrize("seed", SEEDS[1:])
def test_every_pricing_rule_is_verified(seed, tmp_path):
    result = clear(with_units(random_limits(seed)), "commitment", security="n-1", gap=0)
    assert result.verified
    assert optimum(result, tmp_path / "model.lp") == pytest.approx(result.summary["total_cost"])
    for rule in ("relaxed", "convex-hull", "constrained"):
        assert tieline.reprice(result, rule).verified
    assert tieline.reprice(result, "constrained", price_floor=0, price_cap=45).verified


@pytest.mark.slow
@pytest.mark.parametrize("market", ["coordinated", "integrated"])
@pytest.mark.parametrize("seed", [1, 4, 7])
def test_feeders_may_have_losses(seed, market):
    """With these seeds, the feeders' conic relaxation is exact."""
    assert clear(random_limits(seed), market, security="n-1", losses=True).verified
