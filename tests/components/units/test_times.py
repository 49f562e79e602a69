"""Minimum times, start-up tiers and shut-down limits, where periods and hours do not line up."""

import json

import numpy as np
import pytest
from pytest import approx

from cases import edited, one_bus, rows
from enumeration import Enumeration, random_units
from tieline import CannotClearError, CaseError, clear, read_case
from tieline.case.durations import periods_until


@pytest.mark.parametrize(
    ("hours", "period_hours", "elapsed_hours", "periods"),
    [
        (1, 0.083333, 0, 12),
        (1, 0.083, 0, 12),
        (168, 0.0833, 0, 2016),
        (0.166667, 0.083333, 0, 2),
        (0.6667, 1 / 3, 0, 2),
        (1.002, 0.167, 0, 6),
        (100, 0.167, 0, 600),
        (1, 0.002778, 0, 360),
        (1, 0.083333, 0.3333, 8),
        (1.01, 1, 0, 2),
        (1, 0.3, 0, 4),
        (1.5, 1, 1.5, 0),
        (2.4, 1, 1.5, 1),
        (5, 1, np.inf, 0),
    ],
)
def test_hours_are_read_as_clock_times(hours, period_hours, elapsed_hours, periods):
    assert periods_until(np.array([hours]), period_hours, elapsed_hours).tolist() == [periods]


def peaker(loads, period_hours, **rules):
    """The base unit gives 100 MW, so the peaker must run wherever the load is higher."""
    case = one_bus(1, ("Base", 100, 10), ("Peaker", 50, 80, 20), header="resource p_max_mw price p_min_mw")
    return edited(case, "loads", "L", profile="day").replace(
        profiles={"period": range(1, len(loads) + 1), "day": loads},
        settings={"periods": len(loads), "period_hours": period_hours},
        commitment=[{"resource": "Peaker", **rules}],
    )


def test_an_hour_is_twelve_periods_of_five_minutes():
    result = clear(peaker([130] + [60] * 15, 0.083333, min_up_h=1), "commitment", pricing="convex-hull")
    assert result.commitment["on"].sum() == 12


@pytest.mark.parametrize(("initial_hours", "start_cost"), [(1.5, 900), (1.4, 100)])
def test_a_first_start_counts_the_hours_off_exactly(initial_hours, start_cost):
    case = peaker([130], 1, startup_cost=100, initial_hours=initial_hours)
    case = case.replace(startup_costs=rows("resource hours_off cost", ("Peaker", 1.5, 900)))
    assert clear(case, "commitment").summary["total_cost"] == approx(1000 + 2400 + start_cost)


def test_a_start_after_a_stop_is_cold_after_twelve_periods_of_five_minutes():
    """At 10 MW of load the peaker must be off, and that lasts an hour."""
    case = peaker([130] + [10] * 12 + [130], 0.083333, min_down_h=1, initial_on=True, initial_p_mw=30)
    case = case.replace(startup_costs=rows("resource hours_off cost", ("Peaker", 1, 900)))
    assert clear(case, "commitment").summary["total_cost"] == approx(0.083333 * (2 * 3400 + 1200) + 900)


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 40))])
def test_odd_times_and_two_shut_down_limits_agree_with_brute_force(seed):
    case = random_units(seed)
    random = np.random.default_rng([seed, 2])
    case = case.replace(
        commitment=case.commitment.assign(
            initial_hours=random.choice([0, 0.25, 1.5, 2.75], 2),
            min_down_h=random.choice([0.75, 1.5], 2),
            shutdown_capacity_mw=random.choice([25, 50, 90], 2),
        ),
        startup_costs=case.startup_costs.assign(hours_off=case.startup_costs["hours_off"] - 0.5),
        reserves=rows("reserve requirement_mw shortage_price", ("Spin", 30, 60)),
    )
    truth = Enumeration(case)
    cost = truth.least_cost()
    if cost == np.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    summary = clear(case, "commitment", pricing="convex-hull").summary
    assert summary["total_cost"] == approx(cost, abs=1e-4)
    assert summary["dual_value"] == approx(truth.dual_value(), abs=1e-4)


def test_in_pglib_uc_the_ramp_down_does_not_limit_reserve_before_a_stop(tmp_path):
    """The unit makes 20 MW and holds 50 MW, and then must stop. Only its output has to come down by the ramp."""
    unit = {
        "must_run": 0,
        "power_output_minimum": 10,
        "power_output_maximum": 100,
        "ramp_up_limit": 100,
        "ramp_down_limit": 10,
        "ramp_startup_limit": 100,
        "ramp_shutdown_limit": 70,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 10,
        "unit_on_t0": 1,
        "time_up_t0": 5,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 100, "cost": 1000}],
    }

    def cleared(demand, reserve):
        instance = {"time_periods": 2, "demand": [demand, 0], "reserves": [reserve, 0]}
        path = tmp_path / "instance.json"
        path.write_text(json.dumps(instance | {"thermal_generators": {"A": unit}}))
        return clear(read_case(path), "commitment")

    assert cleared(20, 50).summary["total_cost"] == approx(200)
    for demand, reserve in ((20, 51), (21, 0)):
        with pytest.raises(CannotClearError):
            cleared(demand, reserve)
