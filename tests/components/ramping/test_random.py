"""Ramps and cyclic storage on random cases: against a plain linear program, and windows against one problem."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from cases import edited, extended, one_bus, rows, triangle
from tieline import clear
from tieline.dispatch import spans

PERIODS = 6
VOLL = 500
HEADER = "resource p_max_mw price ramp_up_mw ramp_down_mw initial_p_mw"


def least_cost(load, units, store_mwh):
    """By period: each unit's MW, then the MW shed, charged and discharged, and the MWh stored. Periods last 0.5 h."""
    count = len(units)
    shed, charge, discharge, energy = range(count, count + 4)
    pick = np.eye(PERIODS * (count + 4)).reshape(PERIODS, count + 4, -1)
    balance = pick[:, :count].sum(axis=1) + pick[:, shed] + pick[:, discharge] - pick[:, charge]
    before = np.roll(pick[:, energy], 1, axis=0)
    stored = pick[:, energy] - 0.99**0.5 * before - 0.5 * (0.9 * pick[:, charge] - pick[:, discharge])
    shared_time = pick[:, charge] + pick[:, discharge]
    limits = [(row, 10) for row in shared_time]
    for place, (_, _, _, up, down, initial) in enumerate(units):
        for rise in np.diff(pick[:, place], axis=0):
            limits += [(rise, up / 2), (-rise, down / 2)]
        if initial is not None:
            limits += [(pick[0, place], initial + up / 2), (-pick[0, place], down / 2 - initial)]
    bounds = [(0, unit[1]) for unit in units] + [(0, None)] * 3 + [(0, store_mwh)]
    costs = 0.5 * np.tile([unit[2] for unit in units] + [VOLL, 0, 0, 0], PERIODS)
    matrix, most = zip(*limits, strict=True)
    return linprog(costs, matrix, most, np.vstack([balance, stored]), [*load, *[0] * PERIODS], bounds * PERIODS).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_and_the_prices_are_those_of_a_plain_linear_program(seed):
    random = np.random.default_rng(seed)
    load = random.uniform(50, 130, PERIODS)
    store_mwh = random.uniform(2, 12)
    units = [
        (f"G{number}", 60, *random.uniform([10, 10, 10], [80, 60, 60]), random.uniform(0, 20) if number % 2 else None)
        for number in range(4)
    ]
    case = one_bus(1, *units, header=HEADER, periods=PERIODS, period_hours=0.5, voll=VOLL)
    store = ("Store", store_mwh, 0.9, 0.01, True)
    case = extended(
        edited(case, "loads", "L", profile="day"),
        profiles=rows("period day", *enumerate(load, start=1)),
        resources=rows("resource bus kind p_max_mw", ("Store", "B", "storage", 10)),
        storage=rows("resource energy_mwh charge_efficiency self_discharge cyclic", store),
    )
    market, options = [("coordinated", {}), ("integrated", {}), ("commitment", {"pricing": "convex-hull"})][seed % 3]
    result = clear(case, market, **options)
    cost = least_cost(load, units, store_mwh)
    assert result.summary["total_cost"] == approx(cost)
    slopes = [(least_cost(load + 1e-3 * step, units, store_mwh) - cost) / 0.5e-3 for step in np.eye(PERIODS)]
    assert result.prices["price"].tolist() == approx(slopes, abs=1e-3)


def long_day(seed, periods=40):
    """The twins tie, a line goes out for a while, and the load wanders, so ramps bind in bursts."""
    random = np.random.default_rng(seed)
    shape = 1 + 0.3 * np.sin(np.cumsum(random.normal(0, 0.5, periods)))
    twins = [("Twin1", "South", 50, 30, 9, 9), ("Twin2", "South", 50, 30, 20, 20)]
    units = [("Coal", "North", 120, 10, 12, 15, 60), *twins, ("Peaker", "City", 200, 90)]
    return edited(triangle(periods=periods, voll=VOLL), "loads", "Town", profile="day").replace(
        resources=rows(HEADER.replace("resource", "resource bus"), *units),
        profiles={"period": range(1, periods + 1), "day": shape},
        outages=rows("line first_period last_period", ("North-South", 17, 21)),
    )


@pytest.mark.parametrize("seed", range(4))
def test_windows_give_the_dispatch_and_prices_of_one_problem(seed, monkeypatch):
    market = ["coordinated", "integrated"][seed % 2]
    whole = clear(long_day(seed), market)
    assert whole.tables["ramps"]["up_price"].any()
    monkeypatch.setattr(spans, "WINDOW", 4)
    pieces = clear(long_day(seed), market)
    assert pieces.dispatch["p_mw"].tolist() == approx(whole.dispatch["p_mw"].tolist(), abs=1e-6)
    assert pieces.prices["price"].tolist() == approx(whole.prices["price"].tolist(), abs=1e-6)


def test_a_cut_is_undone_if_the_next_window_leaves_it_no_room(monkeypatch):
    monkeypatch.setattr(spans, "WINDOW", 4)
    solved = []

    def have_room(borders):
        """Once period 6 has been seen, a ramp binds at border 3."""
        return ~((borders == 3) & (solved[-1][-1] >= 6))

    for span in spans._windows(10, have_room):
        solved.append(span)
    assert [(span[0], span[-1]) for span in solved] == [(0, 3), (3, 6), (0, 7), (7, 9)]
