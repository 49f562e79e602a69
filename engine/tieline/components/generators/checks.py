"""The checks of every resource's offer, output and reactive power."""

from collections.abc import Iterator

import numpy as np

from tieline.components.generators.offer_checks import offer_figures
from tieline.results.best_response import BestResponse
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.tolerance import POWER, PRICE, allowed, within, worst
from tieline.results.verification.best_response import gain_by_moving
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure


class GeneratorChecks(CheckPart):
    """They cover resources of every kind. Other components add their opportunity costs through `BestResponse`."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The tables `resources` and `offers`."""
        return offer_figures(outcome, result, tables)

    def bounds(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """p_min <= p <= p_max and q_min <= q <= q_max. At a fixed power factor, q = q_per_p * p. On the grid, q = 0."""
        resources = outcome.system.resources
        in_feeder = outcome.system.in_feeder
        yield from _output_within_limits(outcome)

        q_min = np.where(in_feeder, resources.q_min, 0)
        q_max = np.where(in_feeder, resources.q_max, 0)
        yield from within(outcome.q, q_min, q_max, resources.name, "reactive", "Mvar")

        fixed_power_factor = in_feeder & ~np.isnan(resources.q_per_p)
        due = np.where(fixed_power_factor, resources.q_per_p * outcome.p, outcome.q)
        yield from within(outcome.q, due, due, resources.name, "power factor", "Mvar")

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """p_min <= p <= p_max."""
        return _output_within_limits(outcome)

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """No resource gains by a small change in its MW or its Mvar."""
        yield from _best_output(outcome, judged)
        yield from _best_reactive_power(outcome)


def _output_within_limits(outcome: Outcome) -> Iterator[str]:
    return within(outcome.p, outcome.p_min, outcome.p_max, outcome.system.resources.name, "output", "MW")


def _best_output(outcome: Outcome, judged: np.ndarray) -> Iterator[str]:
    """Between its limits, price = marginal cost of the offer + opportunity cost."""
    resources = outcome.system.resources
    response = BestResponse(outcome)
    step = allowed(POWER * resources.scale, outcome.p)
    cost_below = response.marginal_cost(outcome.p - step)
    cost_above = response.marginal_cost(outcome.p + step)
    price = response.net_price
    gain = gain_by_moving(outcome.p, (resources.p_min, resources.p_max), (cost_below, cost_above), price)
    yield from worst(gain * judged, allowed(PRICE, price), resources.name, "{name} would gain {error} $/MWh by moving")


def _best_reactive_power(outcome: Outcome) -> Iterator[str]:
    """Mvar cost nothing, so between their limits the reactive price is 0."""
    resources = outcome.system.resources
    _, reactive_price = outcome.prices_for(resources)
    is_free = np.isnan(resources.q_per_p) & outcome.system.in_feeder
    gain = gain_by_moving(outcome.q, (resources.q_min, resources.q_max), (0.0, 0.0), resources.sign * reactive_price)
    yield from worst(gain * is_free, PRICE, resources.name, "{name} would gain {error} $/Mvarh by moving")


PART = GeneratorChecks()
