"""The three outcomes, the DSOs' own caps beside them, and real time in full for the outcome on show."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from tieline.case.merit_order import MeritOrder
from tieline.case.uncertainty import UncertainSystem
from tieline.errors import CannotClearError, Obstacle, Shortfall
from tieline.markets.coordinated.diagnosis import cannot_clear, diagnose, require_bounded
from tieline.markets.interface.benders import Benders
from tieline.markets.interface.enumeration import Enumeration
from tieline.markets.interface.prequalification import caps_under, derived_terms
from tieline.markets.interface.real_time import Scenarios
from tieline.markets.interface.search import OVERREACH_MW, Choice, Search
from tieline.markets.reporting import Reporter
from tieline.results.interface.stages import Stages
from tieline.results.outcome import Outcome
from tieline.solvers.base import InfeasibleError

# Benders takes some 50 rounds of the scenarios in all, and enumeration about 5 for each day-ahead price.
BENDERS_FROM_PRICES, BENDERS_FROM_SIZE = 6, 500  # the second is scenarios times buses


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
    given, system = system, system.scaled(wind_scale)
    order, deadline = MeritOrder(system), perf_counter() + (np.inf if time_limit is None else time_limit)
    regions = {"sequential": order.under(), "optimised": order.under_any_caps(), "ideal": order.free()}
    if not regions["sequential"]:
        raise cannot_clear(system, report, solver)  # the mean cannot be balanced, so neither can some scenario
    if method == "auto":
        large = system.periods * len(system.nodes) >= BENDERS_FROM_SIZE
        method = "benders" if large and len(regions["optimised"]) >= BENDERS_FROM_PRICES else "enumeration"
    scenarios = Scenarios(system, solver)
    search = (Benders if method == "benders" else Enumeration)(scenarios, order, gap, deadline, report)
    try:
        choices = {name: search.best(f"The {name} outcome", own) for name, own in regions.items()}
    except InfeasibleError:
        raise cannot_clear(system, report, solver) from None
    iterations, stages = search.iterations, _real_time(scenarios, choices[outcome], report)
    if np.isfinite((best := choices["optimised"]).cost):
        optimum = stages if outcome == "optimised" else _real_time(scenarios, best, report)
        choices |= _prequalified(stages, optimum, search, order, wind_scale, report)
    stages.method, stages.iterations, stages.timed_out = method, iterations, search.timed_out
    stages.record(_nested(choices), order)
    if fresh_scenarios and len(system.uncertain):
        _evaluate(
            stages, Scenarios(given.fresh(int(fresh_scenarios), int(seed)).scaled(wind_scale), solver), choices, report
        )
    return stages


def _nested(choices: dict[str, Choice]) -> dict[str, tuple[float, np.ndarray, float, float]]:
    return {name: (each.price, each.position, each.cost, each.bound) for name, each in choices.items()}


def _real_time(scenarios: Scenarios, choice: Choice, report: Reporter) -> Stages:
    system = scenarios.system.at_position(choice.position[:-1], float(choice.position[-1]))
    if not np.isfinite(choice.cost):
        raise _cannot_follow(scenarios, system, report)
    stages, model = Stages(system, choice.price), scenarios.model
    model.program.fix(model.position, choice.position[:-1])
    for scenario in range(system.periods):
        report("Pricing real time", scenario, system.periods)
        model.clear([scenario], stages)
    require_bounded(stages)
    return stages


def _prequalified(
    stages: Stages, optimum: Outcome, search: Search, order: MeritOrder, wind_scale: float, report: Reporter
) -> dict[str, Choice]:
    """All three stages as the DSOs would run them, on terms taken from the optimum."""
    system = optimum.system
    assert isinstance(system, UncertainSystem) and system.position is not None
    for number in range(len(system.feeders)):
        report("Running the DSOs' own markets", number, len(system.feeders))
        stages.terms[number] = terms = derived_terms(optimum, system, system.position, number)
        try:
            stages.own_caps[:-1][system.cappable & (system.nodes.feeder[system.resources.node] == number)] = caps_under(
                system, number, terms, wind_scale
            )["cap_mw"]
        except CannotClearError:
            return {}
    regions = order.under(stages.own_caps)
    return {"prequalified": search.best("The DSOs' own caps", regions)} if regions else {}


def _evaluate(stages: Stages, fresh: Scenarios, choices: dict[str, Choice], report: Reporter) -> None:
    """The same day-ahead positions, in scenarios that they were not chosen for."""
    for done, (name, choice) in enumerate(choices.items()):
        report("Trying fresh scenarios", done, len(choices))
        try:
            found = fresh.recourse(choice.position[:-1])
        except InfeasibleError:
            return
        cost = fresh.system.hours * (found.cost + fresh.system.voll * choice.position[-1])
        stages.fresh_costs[name] = np.where(found.overreach > OVERREACH_MW, np.nan, cost)


def _cannot_follow(scenarios: Scenarios, system: UncertainSystem, report: Reporter) -> CannotClearError:
    assert system.position is not None
    held = [
        Obstacle("unit", name, f"{name}, which cannot move far enough from its day-ahead {position:,.6g} MW")
        for name, position, reach in zip(system.resources.name, system.position, system.reach.min(axis=0), strict=True)
        if np.isfinite(reach)
    ]
    worst = int(scenarios.recourse(system.position).overreach.argmax())
    found = diagnose(replace(system, position=None), report, scenarios.solver)
    found = found or [Shortfall(worst + 1, {}, {}, [], step=system.step)]
    return CannotClearError([replace(each, obstacles=[*held, *each.obstacles]) for each in found])
