"""Random cases that mix all the inputs of a market day, against a model that shares no code with the engine."""

import math
from contextlib import suppress
from functools import cache

import highspy
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from market_day_cases import random_day
from market_day_model import Model
from tieline import (
    CannotClearError,
    CaseError,
    clear,
    explain_price,
    read_result,
    reprice,
    study,
    write_model,
    write_report,
    write_result,
)

MARKETS = ("integrated", "coordinated", "commitment")
REFUSALS = "Period|no schedule meets all its rules|even by charging"  # the last two blame one unit, or one store


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


def security(seed):
    return "n-1" if seed % 3 == 0 else "none"


def model_of(result, **options):
    return Model(result.case, result.options["security"] == "n-1", **options)


def clear_beside_the_model(case, market, security):
    """The result, or None if the engine and the model agree that there is none."""
    cost = Model(case, security == "n-1", commit=market == "commitment").least_cost()
    if cost == math.inf:
        with pytest.raises((CannotClearError, CaseError), match=REFUSALS):
            clear(case, market, security=security)
        return None
    result = clear(case, market, security=security)
    assert result.verified
    assert result.summary["total_cost"] == approx(cost, rel=1e-7, abs=1e-4)
    return result


@cache
def cleared(number, market):
    """The result of the first case that can clear, from a run of seeds of this number's own."""
    for seed in range(1000 + 31 * number, 1031 + 31 * number):
        if result := clear_beside_the_model(random_day(seed, market == "commitment"), market, security(seed)):
            return result
    raise AssertionError("no case can clear")


def assert_prices_are_marginal_costs(result, model, count=4):
    """Each price lies between the left and the right finite difference of the model's cost."""
    tables = {"prices": "bus", "hub_prices": "hub"} if len(result.case.hubs) else {"prices": "bus"}
    for table, key in tables.items():
        priced = result.tables[table].dropna(subset="price")
        for row in priced.sample(min(len(priced), count if key == "bus" else 2), random_state=0).to_dict("records"):
            left, right = model.price_range(row[key], row["period"])
            assert left - 1e-3 <= row["price"] <= right + 1e-3, (row, left, right)


def assert_rules_verify_and_the_hull_is_exact(result):
    hull, model = reprice(result, "convex-hull"), model_of(result, commit=True)
    assert hull.verified
    assert hull.summary["dual_value"] == approx(model.dual_value(), rel=1e-7, abs=1e-3)
    assert_prices_are_marginal_costs(hull, model, count=2)
    for other in (result, reprice(result, "relaxed"), reprice(result, "constrained")):
        assert other.verified
        assert other.summary["uplift"] >= hull.summary["uplift"] - 1e-3
    return hull


def states_of(commitment):
    return {name: tuple(map(bool, on)) for name, on in commitment.sort_values("period").groupby("resource")["on"]}


def assert_lmps_are_marginal_costs(result):
    options = {}
    if "commitment" in result.tables:
        options = {"commit": True, "states": states_of(result.commitment)}
    assert_prices_are_marginal_costs(result, model_of(result, **options))


def shuffled(case):
    """Every table in another order. A resource's offers and an element's overrides keep theirs, which has a meaning."""
    random, tables = np.random.default_rng(0), {}
    for name, table in case.tables.items():
        tables[name] = table.take(random.permutation(len(table)))
    for name, key in (("offers", "resource"), ("overrides", "element")):
        slots = np.argsort(tables[name][key].to_numpy(), kind="stable")
        tables[name] = case.tables[name].sort_values(key, kind="stable").take(np.argsort(slots))
    return case.replace(**tables)


def assert_order_is_of_no_account(result):
    other = clear(shuffled(result.case), result.summary["market"], security=result.options["security"])
    assert other.summary["total_cost"] == result.summary["total_cost"]
    figures = [("prices", "bus", "price"), ("dispatch", "resource", "p_mw"), ("flows", "line", "p_mw")]
    figures += [("hub_prices", "hub", "price")] if len(result.case.hubs) else []
    for table, key, value in figures:
        one, two = (each.tables[table].set_index(["period", key])[value].sort_index() for each in (result, other))
        pd.testing.assert_series_equal(one, two, check_exact=True)
    assert sorted(other.settlement["payment"]) == sorted(result.settlement["payment"])


def assert_a_saved_run_verifies(result, folder):
    write_result(result, folder / "run.tielinerun")
    saved = read_result(folder / "run.tielinerun")
    assert saved.verified
    pd.testing.assert_frame_equal(saved.prices, result.prices)


def assert_the_written_model_reaches_the_cost(result, folder):
    write_model(result, folder / "model.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(folder / "model.lp"))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == approx(result.summary["total_cost"], rel=1e-7, abs=1e-4)


def assert_explanations_sum_to_their_prices(result):
    for row in result.prices.dropna(subset="price").sample(4, random_state=0).itertuples():
        why = explain_price(result, row.bus, row.period)
        assert why.price == row.price and row.bus in str(why)
        assert why.energy + sum(share.amount for share in why.shares) == approx(row.price, abs=1e-5)
        if why.margins and not np.isnan(why.margins[0].mw):  # the next MW has no one source at a degenerate point
            assert sum(margin.mw * margin.price for margin in why.margins) == approx(row.price, abs=1e-4)


def assert_days_join_into_one_schedule(case, market, folder):
    """Two days are cleared in turn. End to end, they must obey the rules of the whole horizon, and cost the same."""
    runs = study(case, folder, market, days=True, workers=1)
    assert len(runs) == 2
    assert (runs["verified"] | runs["error"].str.contains(REFUSALS)).all(), runs["error"].tolist()
    if not runs["verified"][0]:  # the second day alone may fail for want of look-ahead
        assert Model(case, commit=market == "commitment").least_cost() == math.inf
    if not runs["verified"].all():
        return False
    options = {}
    if market == "commitment":
        options = {"commit": True, "states": states_of(pd.read_parquet(folder / "commitment"))}
    model = Model(case, **options)
    for row in pd.read_parquet(folder / "dispatch").itertuples():
        model.fix_output(row.resource, row.period, row.p_mw)
    assert runs["total_cost"].sum() == approx(model.least_cost(), rel=1e-6, abs=0.1)
    return True


@pytest.mark.parametrize("seed", seeds(5, 20))
def test_each_market_finds_the_least_cost_or_rightly_refuses(seed):
    for market in MARKETS:
        clear_beside_the_model(random_day(seed), market, security(seed))


@pytest.mark.parametrize("seed", seeds(3, 10))
def test_commitment_finds_the_least_cost_or_rightly_refuses(seed):
    clear_beside_the_model(random_day(seed, units=True), "commitment", security(seed))


@pytest.mark.parametrize("seed", seeds(1, 4))
def test_a_feeder_that_joins_periods_costs_least_in_the_integrated_market(seed):
    """In the others, its DSO schedules ahead against a forecast, which may cost more or cause a shortage."""
    case = random_day(seed, joined_feeder=True)
    if best := clear_beside_the_model(case, "integrated", security(seed)):
        assert_lmps_are_marginal_costs(best)
        for market, pricing in (("coordinated", "lmp"), ("commitment", "convex-hull")):
            with suppress(CannotClearError):
                result = clear(case, market, security=security(seed), pricing=pricing)
                assert result.verified and result.summary["total_cost"] >= best.summary["total_cost"] - 1e-4


@pytest.mark.parametrize("seed", seeds(1, 4))
def test_the_markets_agree_on_quadratic_costs(seed):
    """The model is linear, so here it gives only a lower bound."""
    case = random_day(seed, without=["offers"])
    bound = Model(case, security(seed) == "n-1").least_cost()
    if bound < math.inf:
        resources = case.resources.assign(quadratic_price=0.05 * (case.resources["kind"] != "storage"))
        results = [clear(case.replace(resources=resources), market, security=security(seed)) for market in MARKETS]
        costs = [result.summary["total_cost"] for result in results]
        assert all(result.verified for result in results)
        assert costs == approx([costs[0]] * 3, rel=1e-6, abs=0.05) and costs[0] > bound


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("number", seeds(1, 2))
class TestAResult:
    def test_has_lmps_between_the_finite_differences(self, number, market):
        assert_lmps_are_marginal_costs(cleared(number, market))

    def test_does_not_depend_on_the_order_of_rows(self, number, market):
        assert_order_is_of_no_account(cleared(number, market))

    def test_verifies_when_saved_and_opened(self, number, market, tmp_path):
        assert_a_saved_run_verifies(cleared(number, market), tmp_path)

    def test_explains_its_prices(self, number, market):
        assert_explanations_sum_to_their_prices(cleared(number, market))


@pytest.mark.parametrize("number", seeds(1, 3))
def test_every_pricing_rule_verifies_and_hull_prices_are_exact(number, tmp_path):
    hull = assert_rules_verify_and_the_hull_is_exact(cleared(number, "commitment"))
    assert_a_saved_run_verifies(hull, tmp_path)
    assert_explanations_sum_to_their_prices(hull)


@pytest.mark.parametrize("market", ["integrated", "commitment"])
@pytest.mark.parametrize("number", seeds(1, 2))
def test_the_written_model_reaches_the_cost(number, market, tmp_path):
    assert_the_written_model_reaches_the_cost(cleared(number, market), tmp_path)


@pytest.mark.parametrize("market", ["coordinated", "commitment"])
@pytest.mark.parametrize("number", seeds(1, 2))
def test_days_join_into_one_schedule(number, market, tmp_path):
    """With no storage, whose rule for the end of a day is not that of the whole horizon."""
    cases = (random_day(20 * number + each, market == "commitment", ["storage"], hours=12) for each in range(20))
    assert any(assert_days_join_into_one_schedule(case, market, tmp_path / str(n)) for n, case in enumerate(cases))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "form"), list(enumerate(["html", "xlsx", "pdf"])))
def test_a_report_can_be_written(number, form, tmp_path):
    write_report(cleared(number, MARKETS[number]), tmp_path / f"report.{form}")
    assert (tmp_path / f"report.{form}").stat().st_size > 5000
