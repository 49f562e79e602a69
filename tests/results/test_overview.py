"""The overview of a run, against figures worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from cases import desk, edited, one_bus, rows, sagging_feeder, triangle
from component_cases import parallel
from tieline import clear, read_case
from tieline.results.binding import costliest_limits
from tieline.results.charts.run_view import RunView
from tieline.results.dearest import dearest
from tieline.results.headlines import headlines
from tieline.results.overview.describe import overview_of
from tieline.results.overview.records import Tone
from tieline.results.result import Check, read_outcome


def overview(case, *market, **options):
    return overview_of(RunView(clear(case, *market, **options)))


def figures(described):
    return {figure.label: figure for figure in described.figures}


def day(case, *shape, **settings):
    case = edited(case, "loads", "Town", profile="day")
    profiles = {"period": range(1, len(shape) + 1), "day": shape}
    return case.replace(profiles=profiles, settings={"periods": len(shape), "start": "2026-07-15 17:00", **settings})


def test_a_clean_run_names_its_dearest_hour_and_place_and_its_costliest_limit():
    """North-City's shadow price is 60, since 1 MW more on it lets Hydro replace 3 MW of Gas."""
    described = overview(day(triangle(), 0.5, 1, 1, period_hours=0.5))
    assert (described.verdict.tone, described.notices, described.worst_period) == (Tone.GOOD, [], 1)
    highest = figures(described)["Highest price"]
    assert (highest.value, highest.detail, highest.element) == ("50.00", "bus City at 17:30", ("buses", "City"))
    (limit,) = described.limits
    assert (limit.name, limit.element, limit.worst_period) == ("line North-City", ("lines", "North-City"), 1)
    assert limit.period_cost == approx([0, 0.5 * 60 * 80, 0.5 * 60 * 80])
    assert figures(described)["Costliest constraint"].value == "4,800"
    assert described.period_names == ["17:00", "17:30", "18:00"]


def test_shed_load_leads_and_sets_the_worst_hour():
    """At most 130 MW reach City."""
    described = overview(day(triangle(south_limit=50, voll=1000), 1, 1.2, 0.5))
    assert described.verdict.tone is Tone.WARNING
    assert "70.00 MWh of firm load is shed" in described.verdict.sentence
    notice = described.notices[0]
    assert notice.text == "50.00 MW is shed at 18:00, the worst of 2 periods, all of it from load Town at bus City."
    assert (notice.element, notice.period, described.worst_period) == (("loads", "Town"), 1, 1)
    assert figures(described)["Load shed"].tone is Tone.BAD
    costs = [limit.cost for limit in described.limits]
    assert len(costs) == 2 and costs[0] > costs[1]


def test_a_violation_points_to_the_line_although_a_bus_has_its_id():
    case = edited(triangle(line_penalty_price=6), "lines", "North-City", line="City")
    described = overview(case)
    assert (described.notices[0].title, described.notices[0].element) == ("Limit violated", ("lines", "City"))
    assert figures(described)["Penalties"].value == "120.00"  # 100 MW on a line of 80
    assert described.limits[0].violated.all()


def test_a_failed_check_comes_first_and_forbids_accepting():
    result = clear(triangle(south_limit=50, voll=1000))
    result.checks.append(Check("Prices", "they are wrong"))
    described = overview_of(RunView(result))
    assert (described.verdict.tone, described.verdict.heading) == (Tone.BAD, "Do not accept this run")
    assert [notice.title for notice in described.notices[:2]] == ["Check failed", "Load shed"]


def test_ties_are_folded_into_one_line():
    described = overview(one_bus(50, ("A", 100, 20), ("B", 100, 20)))
    assert (described.notices, described.routine) == ([], "For information: tied offers.")
    assert figures(described)["Costliest constraint"].value == "none"


def test_rounding_cannot_move_the_dearest_hour_or_place():
    price = np.array([[10, 90, 90], [np.nan, 90, 90], [90, 90, 90], [20, 20, 20]])
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(0, 1e-7, price.shape)
        assert dearest(price + noise)[1:] == (1, 1, 2)
    assert dearest(np.full((2, 2), np.nan)) is None


def test_the_costs_of_the_lines_limits_add_up_to_the_congestion_rent():
    result = clear(day(triangle(south_limit=50, voll=1000), 1, 1.2, 0.85))
    assert sum(limit.cost for limit in costliest_limits(result)) == approx(result.summary["congestion_rent"])


def test_a_voltage_limit_costs_about_the_rent_that_it_raises():
    """The rent is 40 $/MWh on 4.75 MW. The model is linear in v², so the two differ by (1 + 0.9) / (2 * 0.9)."""
    (limit,) = overview(sagging_feeder()).limits
    assert limit.cost == approx(40 * 4.75 * 1.8 / 1.9)


def test_a_line_that_binds_under_two_outages_counts_twice_everywhere():
    result = clear(parallel(), security="n-1")
    run = RunView(result, read_outcome(result))
    twice = result.limits.iloc[[0, 0]].assign(outage=["A", "Spur"])
    result.tables["limits"] = twice
    assert overview_of(run).limit_count == len(costliest_limits(result)) == 2
    assert list(headlines(result))[-1][1:] == ("2", "line B if A is lost and line B if Spur is lost")


def test_one_period_is_added_up_by_fuel_and_hubs_are_averaged():
    case = triangle().replace(hubs=rows("hub bus weight", ("All", "North", 1), ("All", "City", 1)))
    case.resources["fuel"] = ["Hydro", "Gas"]
    described = overview(case)
    assert list(described.dispatch.y.names) == ["Gas", "Hydro"]
    assert [bars.end[0] for bars in described.dispatch.layers[:2]] == approx([60, 90])
    assert [(hub.label, hub.value, hub.element) for hub in described.hubs] == [("All", "30.00", ("hubs", "All"))]


@pytest.mark.parametrize(
    ("make_case", "market"),
    [
        (desk, "integrated"),
        (lambda: one_bus(0), "coordinated"),
        (lambda: read_case("two-units"), "commitment"),
        pytest.param(lambda: read_case("retail-base"), "retail", marks=pytest.mark.slow),
        pytest.param(lambda: read_case("rts24-interface"), "interface", marks=pytest.mark.slow),
    ],
)
def test_every_market_has_an_overview_that_agrees_with_its_summary(make_case, market):
    run = RunView(clear(make_case(), market))
    described = overview_of(run)
    tones = {"ok": Tone.GOOD, "attention": Tone.WARNING}
    assert described.verdict.tone is tones[run.result.summary["verdict"]]
    cost = float(figures(described)["Total cost"].value.replace(",", ""))
    assert cost == approx(run.result.summary["total_cost"], abs=0.5)
    assert 0 <= described.worst_period < len(described.period_names) == run.periods
    assert "nan" not in " ".join(f"{figure.value} {figure.detail}" for figure in described.figures)
