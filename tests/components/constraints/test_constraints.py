"""Generic constraints, against hand calculation."""

from copy import deepcopy

import pytest

from cases import column, edited, extended, rows, sagging_feeder, triangle
from component_cases import linked
from tieline import CannotClearError, CaseError, clear, explain_price, write_report
from tieline.results.verification import verify

RUNS = [
    ("coordinated", {}),
    ("integrated", {}),
    *(("commitment", {"pricing": rule}) for rule in ("lmp", "relaxed", "convex-hull", "constrained")),
]


def constrained(case, *terms, **limits):
    terms = [row | {"constraint": "K"} for row in rows("table element weight", *terms)]
    return case.replace(constraints=[{"constraint": "K", **limits}], constraint_terms=terms)


def interface(**limits):
    """All that Hydro makes leaves North on these two lines."""
    case = edited(triangle(), "lines", "North-City", limit_mw=None)
    return constrained(case, ("lines", "North-South"), ("lines", "North-City"), **limits)


def must_run():
    """Gas counts half, so it makes 120 MW. It loses 20 $/MWh on each, and so the shadow price is 40."""
    return constrained(triangle(), ("resources", "Gas", 0.5), min_mw=60)


def prices(result):
    return result.prices["price"].tolist()


def messages(result):
    return " ".join(result.alerts["message"])


@pytest.mark.parametrize(("market", "options"), RUNS)
def test_a_full_interface_separates_the_prices(market, options):
    result = clear(interface(max_mw=120), market, **options)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(120 * 10 + 30 * 30)
    assert result.summary["congestion_rent"] == pytest.approx(120 * 20)
    assert prices(result) == pytest.approx([10, 30, 30])
    (share,) = explain_price(result, "City").shares
    assert (share.table, share.element, share.amount) == ("constraints", "K", pytest.approx(20))


def test_a_resource_is_paid_its_lmp_and_has_an_opportunity_cost():
    result = clear(must_run())
    assert result.verified
    assert prices(result) == pytest.approx([10, 10, 10])
    assert column(result.settlement, "participant", "payment")["Gas"] == pytest.approx(1200)
    assert result.constraint_flows["shadow_price"].tolist() == pytest.approx([-40])
    gas = next(margin for margin in explain_price(result, "City").margins if margin.element == "Gas")
    assert [(limit.element, limit.amount) for limit in gas.limits] == [("K", pytest.approx(-20))]


@pytest.mark.parametrize("rule", ["lmp", "relaxed", "convex-hull", "constrained"])
def test_a_constraint_commits_a_unit(rule):
    case = must_run().replace(commitment=rows("resource no_load_cost", ("Gas", 600)))
    result = clear(case, "commitment", pricing=rule)
    assert result.verified
    assert result.summary["total_cost"] == pytest.approx(30 * 10 + 120 * 30 + 600)
    # In the hull, the no-load cost is spread over 300 MW.
    assert result.limits["shadow_price"].tolist() == pytest.approx([40 if rule == "lmp" else 44])


def test_terms_on_one_link_add_up():
    result = clear(constrained(linked(), ("links", "Cable", 1.5), ("links", "Cable", 0.5), max_mw=60))
    assert result.verified
    assert result.link_flows["p_mw"].tolist() == pytest.approx([30])
    assert result.limits["shadow_price"].tolist() == pytest.approx([(90 - 18) / 2])


def test_a_limit_varies_and_a_line_that_is_out_counts_for_nothing():
    case = interface(max_mw=120).replace(
        settings={"periods": 3},
        overrides=rows("table element column first_period value", ("constraints", "K", "max_mw", 2, 100)),
        outages=rows("line first_period", ("North-City", 3)),
    )
    result = clear(case)
    assert result.verified
    assert result.constraint_flows["p_mw"].tolist() == pytest.approx([120, 100, 100])


def test_a_constraint_with_no_terms_or_no_limit_is_named():
    watched = clear(interface())
    assert watched.constraint_flows["p_mw"].tolist() == pytest.approx([150])
    assert "without min_mw or max_mw" in messages(watched)
    assert "without rows in constraint_terms" in messages(clear(constrained(triangle(), max_mw=5)))


@pytest.mark.parametrize("market", ["coordinated", "integrated", "commitment"])
@pytest.mark.parametrize(
    "case",
    [
        constrained(triangle(), ("resources", "Gas"), min_mw=200),
        constrained(triangle(), ("resources", "Gas"), ("resources", "Hydro"), max_mw=100),
        constrained(triangle(), min_mw=5),
    ],
)
def test_a_market_that_cannot_clear_names_the_constraint(case, market):
    with pytest.raises(CannotClearError, match="constraint K at its limit"):
        clear(case, market)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (constrained(triangle(), ("lines", "North-Cty")), "no row for 'North-Cty'.*North-City"),
        (constrained(triangle(), ("loads", "Town")), "'loads' is not allowed"),
        (constrained(sagging_feeder(), ("resources", "Diesel")), "'Diesel' is in a feeder"),
        (constrained(sagging_feeder(), ("lines", "Upper")), "'Upper' is in a feeder"),
        (interface(min_mw=5, max_mw=4), "4 is below min_mw"),
        (
            extended(
                interface(max_mw=4), overrides=rows("table element column value", ("constraints", "K", "min_mw", 5))
            ),
            "below min_mw in period 1",
        ),
    ],
)
def test_bad_input_is_refused(case, words):
    with pytest.raises(CaseError, match=words):
        clear(case)


@pytest.mark.parametrize(
    ("table", "cells", "words"),
    [
        ("constraints", {"max_mw": 110}, "the upper limit of K"),
        ("constraint_terms", {"weight": 2}, "the weight of North-"),
    ],
)
def test_a_result_of_other_constraints_fails(table, cells, words):
    result = deepcopy(clear(interface(max_mw=120)))
    result.case = edited(result.case, table, "K", **cells)
    verify(result)
    assert words in "; ".join(check.fault for check in result.checks)


def test_the_report_has_the_chart(tmp_path):
    write_report(clear(interface(max_mw=120)), tmp_path / "report.html")
    assert "Constraint K" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("market", "options"), RUNS)
def test_a_penalty_caps_the_shadow_price(market, options):
    """Hydro and the penalty cost 15, so it serves all 150 MW."""
    result = clear(interface(max_mw=120, penalty_price=5).replace(settings={"period_hours": 0.5}), market, **options)
    assert result.verified
    assert result.summary["verdict"] == "attention"
    assert result.summary["penalty_cost"] == pytest.approx(30 * 5 / 2)
    assert result.summary["total_cost"] == pytest.approx((150 * 10 + 30 * 5) / 2)
    assert prices(result) == pytest.approx([10, 15, 15])
    assert result.limits["violation"].tolist() == pytest.approx([30])
    assert "limit-violated" in result.alerts["kind"].tolist()


def test_a_violation_is_at_the_margin():
    why = explain_price(clear(interface(max_mw=120, penalty_price=5)), "City")
    assert {margin.name: (margin.price, round(margin.mw, 6)) for margin in why.margins} == {
        "Hydro": (10, 1),
        "the violation of constraint K": (5, 1),
    }


def test_a_soft_limit_is_not_why_a_market_cannot_clear():
    case = edited(interface(max_mw=1, penalty_price=5), "loads", "Town", p_mw=610)
    with pytest.raises(CannotClearError) as error:
        clear(case)
    assert "10 MW" in str(error.value)
    assert "constraint K" not in str(error.value)
