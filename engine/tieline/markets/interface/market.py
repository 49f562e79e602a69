"""The three outcomes, the DSOs' own caps beside them, and real time in full for the outcome on show."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from tieline.dispatch.diagnosis import cannot_clear, diagnose, require_bounded
from tieline.dispatch.progress import Reporter
from tieline.errors import CannotClearError, Obstacle, Shortfall
from tieline.markets.interface import SEARCH_STAGES
from tieline.markets.interface.benders import Benders
from tieline.markets.interface.data import RESOURCES, UncertainSystem
from tieline.markets.interface.enumeration import Enumeration
from tieline.markets.interface.merit_order import MeritOrder
from tieline.markets.interface.prequalification import caps_under
from tieline.markets.interface.real_time import Scenarios
from tieline.markets.interface.search import OVERREACH_MW, Choice, Search
from tieline.markets.interface.stages import Stages, expected_cost
from tieline.markets.interface.terms import derived_terms
from tieline.solvers.base import InfeasibleError

# Benders takes some 50 rounds of the scenarios in all, and enumeration about 5 for each day-ahead price.
BENDERS_FROM_PRICES = 6
BENDERS_FROM_SIZE = 500  # scenarios times buses


def clear_interface(
    system: UncertainSystem,
    report: Reporter,
    outcome: str,
    method: str,
    wind_scale: float,
    fresh_scenarios: float,
    seed: float,
    solver: str,
    gap: float,
    time_limit: float | None,
) -> Stages:
    """Find and cost every outcome, and price real time for the one named `outcome`. See the market's options."""
    deadline = perf_counter() + (np.inf if time_limit is None else time_limit)
    offers = system.scaled(wind_scale)
    order = MeritOrder(offers)
    uncapped = order.under()
    if not uncapped:
        raise cannot_clear(offers, report, solver)  # the mean cannot be balanced, so neither can some scenario
    if method == "auto":
        method = _faster_method(offers, order)
    scenarios = Scenarios(offers, solver)
    search_class = Benders if method == "benders" else Enumeration
    search = search_class(scenarios, order, gap, deadline, report)
    try:
        choices = _best_positions(search, order)
    except InfeasibleError:
        raise cannot_clear(offers, report, solver) from None
    iterations = search.iterations

    stages = _shown(scenarios, choices[outcome], report)
    for name, choice in choices.items():
        _record(stages, name, choice, scenarios, on_show=name == outcome)
    own_caps = _own_caps(stages, wind_scale, report)
    if own_caps is not None:
        stages.own_caps = own_caps
        regions = order.under(own_caps)
        if regions:
            choices["prequalified"] = search.best(SEARCH_STAGES["prequalified"], regions)
            _record(stages, "prequalified", choices["prequalified"], scenarios, on_show=False)
    stages.method = method
    stages.iterations = iterations
    stages.timed_out = search.timed_out

    if fresh_scenarios and len(offers.uncertain):
        fresh = system.fresh(int(fresh_scenarios), int(seed)).scaled(wind_scale)
        _evaluate(stages, Scenarios(fresh, solver), choices, report)
    return stages


def _faster_method(offers: UncertainSystem, order: MeritOrder) -> str:
    is_large = offers.periods * len(offers.nodes) >= BENDERS_FROM_SIZE
    if is_large and len(order.under_any_caps()) >= BENDERS_FROM_PRICES:
        return "benders"
    return "enumeration"


def _best_positions(search: Search, order: MeritOrder) -> dict[str, Choice]:
    """Load that is shed day-ahead but served in real time costs nothing, so it would be a free way to shift a position.

    So no outcome may shed more day-ahead than the sequential one does, day-ahead or in its worst scenario.
    """
    sequential = search.best(SEARCH_STAGES["sequential"], order.under())
    most_shed = sequential.most_shed
    optimised = search.best(SEARCH_STAGES["optimised"], order.under_any_caps(most_shed))
    ideal = search.best(SEARCH_STAGES["ideal"], order.free(most_shed))
    return {"sequential": sequential, "optimised": optimised, "ideal": ideal}


def _shown(scenarios: Scenarios, choice: Choice, report: Reporter) -> Stages:
    """Real time for the outcome on show."""
    stages = Stages(scenarios.system, choice.position, choice.price)
    if not np.isfinite(choice.cost):
        raise _cannot_follow(scenarios, stages.system, report)
    model = scenarios.model
    model.program.fix(model.position, choice.position[RESOURCES])
    for scenario in range(stages.system.periods):
        report("Pricing real time", scenario, stages.system.periods)
        model.clear([scenario], stages)
    require_bounded(stages)
    stages.drop_missing_prices()
    return stages


def _record(stages: Stages, name: str, choice: Choice, scenarios: Scenarios, on_show: bool) -> None:
    """The search's cost comes from rough solves. The one that is reported is that of the exact redispatch."""
    cost = np.inf
    if on_show:
        cost = expected_cost(stages)
    elif np.isfinite(choice.cost):
        real_time = Stages(scenarios.system, choice.position, choice.price)
        scenarios.model.program.fix(scenarios.model.position, choice.position[RESOURCES])
        for scenario in range(real_time.system.periods):
            scenarios.model.record(scenario, real_time)
        real_time.drop_missing_prices()
        stages.others[name] = real_time
        cost = expected_cost(real_time)
    stages.prices[name] = float(choice.price)
    stages.positions[name] = choice.position
    stages.costs[name] = cost
    stages.bounds[name] = min(float(stages.system.hours * choice.bound), cost)


def _own_caps(stages: Stages, wind_scale: float, report: Reporter) -> np.ndarray | None:
    """The caps from the DSOs' own markets, on terms taken from the optimum. None if any of them cannot clear."""
    if stages.optimum is None:
        return None
    system = stages.system
    caps = np.full(len(system.resources) + 1, np.inf)
    for number in range(len(system.feeders)):
        report("Running the DSOs' own markets", number, len(system.feeders))
        own = np.flatnonzero(system.cappable & (system.nodes.feeder[system.resources.node] == number))
        try:
            caps[own] = caps_under(system, number, derived_terms(stages.optimum, number), wind_scale)["cap_mw"]
        except CannotClearError:
            return None
    return caps


def _evaluate(stages: Stages, fresh: Scenarios, choices: dict[str, Choice], report: Reporter) -> None:
    """The same day-ahead positions, in scenarios that they were not chosen for."""
    for done, (name, choice) in enumerate(choices.items()):
        report("Trying fresh scenarios", done, len(choices))
        try:
            found = fresh.recourse(choice.position[RESOURCES])
        except InfeasibleError:
            return
        cost = fresh.system.hours * found.cost
        stages.fresh_costs[name] = np.where(found.overreach > OVERREACH_MW, np.nan, cost)


def _cannot_follow(scenarios: Scenarios, system: UncertainSystem, report: Reporter) -> CannotClearError:
    assert system.position is not None
    stuck = []
    for resource in np.flatnonzero(np.isfinite(system.reach).any(axis=0)):
        name = system.resources.name[resource]
        words = f"{name}, which cannot move far enough from its day-ahead {system.position[resource]:,.6g} MW"
        stuck.append(Obstacle("unit", name, words))
    worst = int(scenarios.recourse(system.position).overreach.argmax())
    found = diagnose(replace(system, position=None), report, scenarios.solver)
    found = found or [Shortfall(worst + 1, {}, {}, [], step=system.step)]
    return CannotClearError([replace(each, obstacles=[*stuck, *each.obstacles]) for each in found])
