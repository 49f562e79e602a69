"""Random grids with hubs, against a dispatch that is written in angles and solved by SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from cases import extended, rows
from hub_cases import hub_prices
from tieline import Case, clear, explain_price

BUSES = [f"B{number}" for number in range(6)]
HUB_IDS = ["H0", "H1"]
VOLL = 300
STEP_MW = 1e-3


def random_grid(seed):
    """A ring with chords. Half of the loads and resources are on hubs, and every table is shuffled."""
    random = np.random.default_rng(seed)
    pairs = [(bus, (bus + 1) % 6) for bus in range(6)] + [(0, 3), (1, 4)]

    def place():
        return random.choice(HUB_IDS if random.random() < 0.5 else BUSES)

    tables = {
        "buses": [{"bus": bus} for bus in BUSES],
        "lines": rows(
            "line from_bus to_bus x_pu limit_mw",
            *((f"N{a}{b}", BUSES[a], BUSES[b], random.uniform(0.05, 0.3), random.uniform(4, 25)) for a, b in pairs),
        ),
        "hubs": rows(
            "hub bus weight",
            *((hub, bus, random.uniform(0.2, 3)) for hub in HUB_IDS for bus in random.choice(BUSES, 3, replace=False)),
        ),
        "loads": rows("load bus p_mw", *((f"L{number}", place(), random.uniform(5, 40)) for number in range(4))),
        "resources": rows(
            "resource bus kind p_max_mw price",
            *(
                (f"R{number}", place(), kind, random.uniform(15, 70), random.uniform(10, 90))
                for number, kind in enumerate(["generator"] * 5 + ["demand"])
            ),
        ),
    }
    return Case({name: list(random.permutation(table)) for name, table in tables.items()}, {"voll": VOLL})


def least_cost(case, extra_at=None):
    """In $/h, perhaps with a step more load at a bus or a hub. The variables are outputs, shed load and angles."""

    def landing(place):
        weights = case.hubs[case.hubs["hub"] == place].set_index("bus")["weight"]
        if weights.empty:
            return np.array([bus == place for bus in BUSES], dtype=float)
        return weights.reindex(BUSES, fill_value=0).to_numpy() / weights.sum()

    sign = np.where(case.resources["kind"] == "demand", -1, 1)
    of_resources = np.column_stack([landing(place) for place in case.resources["bus"]]) * sign
    of_loads = np.column_stack([landing(place) for place in case.loads["bus"]])
    incidence = np.array([landing(line.from_bus) - landing(line.to_bus) for line in case.lines.itertuples()])
    flow_per_angle = incidence / case.lines["x_pu"].to_numpy()[:, None]
    flows = np.hstack([np.zeros((len(incidence), len(sign) + len(case.loads))), flow_per_angle])
    demand = of_loads @ case.loads["p_mw"].to_numpy()
    if extra_at:
        demand += STEP_MW * landing(extra_at)
    solved = linprog(
        c=[*sign * case.resources["price"], *[VOLL] * len(case.loads), *[0] * len(BUSES)],
        A_ub=np.vstack([flows, -flows]),
        b_ub=np.tile(case.lines["limit_mw"], 2),
        A_eq=np.hstack([of_resources, of_loads, -incidence.T @ flow_per_angle]),
        b_eq=demand,
        bounds=[(0, most) for most in (*case.resources["p_max_mw"], *case.loads["p_mw"])] + [(None, None)] * len(BUSES),
    )
    return solved.fun


@pytest.mark.parametrize("seed", range(8))
def test_cost_and_hub_prices_match_the_angle_model_and_its_finite_differences(seed):
    case = random_grid(seed)
    result = clear(case)
    assert result.verified
    cost = least_cost(case)
    assert result.summary["total_cost"] == approx(cost)
    for hub in HUB_IDS:
        assert hub_prices(result)[hub] == approx((least_cost(case, hub) - cost) / STEP_MW, abs=1e-3)
        why = explain_price(result, hub)
        assert why.energy + sum(share.amount for share in why.shares) == approx(why.price)
        assert sum(margin.mw * margin.price for margin in why.margins) == approx(why.price)


def with_everything(seed):
    """Units, a store and reserve on hubs, with an outage and a feeder, over three periods."""
    case = random_grid(seed)
    is_unit = case.resources["resource"].isin(["R0", "R1", "R2"])
    case = case.replace(
        settings={"periods": 3},
        resources=case.resources.assign(p_min_mw=np.where(is_unit, 8, 0)),
        loads=case.loads.assign(profile="shape"),
        profiles=rows("period shape", (1, 0.4), (2, 1), (3, 0.7)),
        commitment=rows("resource startup_cost min_up_h", ("R0", 200, 2), ("R1", 90, 1), ("R2", 400, 1)),
        storage=rows("resource energy_mwh charge_efficiency", ("Store", 10, 0.9)),
        reserves=rows("reserve requirement_mw shortage_price", ("Spin", 12, 150)),
        outages=rows("line first_period last_period", ("N03", 2, 2)),
    )
    return extended(
        case,
        buses=rows("bus feeder", ("A", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "A", "B2")),
        resources=rows(
            "resource bus kind p_max_mw price", ("Store", "H0", "storage", 6), ("DER", "A", "generator", 3, 40)
        ),
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_every_pricing_rule_is_verified_under_n_1_and_the_hull_leaves_the_least_uplift(seed):
    case = with_everything(seed)
    uplift = {}
    for pricing in ("lmp", "relaxed", "convex-hull", "constrained"):
        limits = {"price_cap": 120, "price_floor": 0} if pricing == "constrained" else {}
        result = clear(case, "commitment", pricing=pricing, security="n-1", **limits)
        assert result.verified
        uplift[pricing] = result.summary["uplift"]
    assert uplift["convex-hull"] <= min(uplift.values()) + 1e-3
