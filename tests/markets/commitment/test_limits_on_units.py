"""A new component's limit on committed units holds, is priced exactly, and verifies, under every rule."""

import math
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from cases import dispatch, one_bus, prices, rows
from enumeration import Enumeration, random_units
from tieline import CannotClearError, CaseError, clear, components, registry, reprice
from tieline.markets import RULES
from tieline.results.best_response import LinearCharge
from tieline.results.verification import verify

TRIAL_COMPONENTS = Path(__file__).parents[2] / "results" / "trial_components"


@pytest.fixture
def set_limit(monkeypatch):
    """Registers the component for one test, and gives the function that sets its limit."""
    monkeypatch.setattr(components, "__path__", [*components.__path__, str(TRIAL_COMPONENTS)])
    monkeypatch.setattr(registry, "COMPONENTS", (*registry.COMPONENTS, "nomogram"))
    limit = import_module("tieline.components.nomogram.terms").LIMIT

    def set_limit(weights, max_mw):
        limit.update(weights=weights, min_mw=-np.inf, max_mw=max_mw)

    return set_limit


class LimitedEnumeration(Enumeration):
    """Brute force, with the sum of weight * output at most `max_mw` in each period."""

    def __init__(self, case, weights, max_mw):
        super().__init__(case)
        self.weights = weights
        self.max_mw = max_mw

    def add_battery(self, problem, sums):
        """This is called when `sums` holds the outputs of the units' patterns, and nothing else."""
        for t in range(self.periods):
            terms = {}
            for bus in self.case.buses["bus"]:
                for output in sums[bus, t]:
                    (unit, _), *_ = output
                    terms[output] = self.weights[unit]
            problem.below.append((terms, self.max_mw))
        super().add_battery(problem, sums)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 30))])
def test_cost_and_dual_value_are_those_of_brute_force(set_limit, seed):
    case = random_units(seed)
    weights = {"U": 1, "V": (1, -0.5, 2)[seed % 3]}
    set_limit(weights, 32)
    truth = LimitedEnumeration(case, weights, 32)
    cost = truth.least_cost()
    if cost == math.inf:
        with pytest.raises((CannotClearError, CaseError)):
            clear(case, "commitment")
        return
    first = clear(case, "commitment")
    results = {rule: reprice(first, rule) for rule in RULES}
    assert first.summary["total_cost"] == approx(cost, abs=1e-4)
    assert results["convex-hull"].summary["dual_value"] == approx(truth.dual_value(), abs=1e-4)
    for result in (first, *results.values()):
        assert result.verified


def twins():
    """Two units of 100 MW that cost 10 $/MWh and 500 $ to start, and a resource at 40 $/MWh, serve 180 MW."""
    case = one_bus(180, ("Limited", 100, 10), ("Free", 100, 10), ("Dear", 200, 40))
    return case.replace(commitment=rows("resource startup_cost", ("Limited", 500), ("Free", 500)))


@pytest.mark.parametrize(("rule", "shadow_price", "lost"), [("lmp", 30, 500), ("convex-hull", 25, 200)])
def test_the_shadow_price_is_an_opportunity_cost_to_the_named_unit_alone(set_limit, rule, shadow_price, lost):
    """At 40 less the shadow price, Limited would rather stay off than lose 500 - 60 * (30 - shadow price)."""
    set_limit({"Limited": 1}, 60)
    result = clear(twins(), "commitment", pricing=rule)
    assert result.verified
    assert dispatch(result) == approx({"Limited": 60, "Free": 100, "Dear": 20})
    assert prices(result) == approx({"B": 40})
    assert result.limits["shadow_price"].tolist() == approx([shadow_price])
    limited = result.settlement.set_index("participant").loc["Limited"]
    assert limited["profit"] == approx(60 * 30 - 500)
    assert limited["lost_opportunity_cost"] == approx(lost)
    assert result.summary["uplift"] == approx(lost)


def test_a_charge_that_a_component_gives_as_a_response_term_counts_too(set_limit, monkeypatch):
    """That is how a limit that joins periods gives its charges, since `output_terms` stay within one period."""
    part = import_module("tieline.components.nomogram.results").PART
    declared = part.limits

    def without_output_terms(outcome):
        return [replace(limits, output_terms=None) for limits in declared(outcome)]

    def response_terms(outcome, p_max):
        (limits,) = declared(outcome)
        return [LinearCharge(limits.output_terms.charges(limits.shadow, 3), outcome.p)]

    monkeypatch.setattr(part, "limits", without_output_terms)
    monkeypatch.setattr(part, "response_terms", response_terms)
    set_limit({"Limited": 1}, 60)
    result = clear(twins(), "commitment", pricing="convex-hull")
    assert result.verified
    assert result.summary["uplift"] == approx(200)


def test_a_mix_that_passes_the_limit_does_not_prove_hull_prices(set_limit):
    """The schedule leaves the limit room, so the constrained mix ignores it, and runs Big at 50 MW."""
    set_limit({"Big": 1}, 30)
    case = one_bus(50, ("Big", 80, 10, 80), ("Dear", 100, 40, 0), header="resource p_max_mw price p_min_mw")
    result = clear(case.replace(commitment=[{"resource": "Big"}]), "commitment", pricing="constrained")
    assert result.verified
    result.summary["pricing"] = result.options["pricing"] = "convex-hull"
    verify(result)
    faults = [check.fault for check in result.checks if check.fault]
    assert faults == ["in the mix, period 1: Cut is past its nomogram limit by 20 MW"]
