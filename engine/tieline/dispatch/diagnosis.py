"""Say why a market cannot clear: which period, which buses, how many MW and which limits."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd

from tieline.dispatch.integrated import IntegratedModel
from tieline.dispatch.parts import ModelPart, couples_periods
from tieline.dispatch.progress import Progress
from tieline.dispatch.relief import with_relief
from tieline.errors import CannotClearError, CaseError, Obstacle, Problem, Shortfall, SolverError, TielineError
from tieline.network.elements import CEILING_MW
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.registry import parts
from tieline.results.limit_words import describe_limit
from tieline.results.outcome import Outcome
from tieline.results.tables import limits_table
from tieline.solvers.base import InfeasibleError

NOTICEABLE_MW = 1e-7


def explained(market: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Turn a market's "infeasible" and "unbounded" into errors that name their causes."""

    @wraps(market)
    def clear(system: System, progress: Progress, **options: Any) -> Outcome:
        try:
            outcome = market(system, progress, **options)
        except InfeasibleError:
            raise cannot_clear(system, progress, conic_solver(**options)) from None
        require_bounded(outcome)
        return outcome

    return clear


def cannot_clear(system: System, progress: Progress, solver: str = "") -> TielineError:
    """The error to raise for a system that a solver has called infeasible."""
    found = diagnose(system, progress, solver)
    if found:
        return CannotClearError(found)
    return SolverError("The solver found no dispatch, although no shortage could be found either.")


def conic_solver(losses: bool = False, solver: str = "", **_: Any) -> str:
    """From a market's options: the solver of its conic feeders, or nothing if they are linear."""
    return solver if losses else ""


def require_bounded(outcome: Outcome) -> None:
    """Raise a CaseError if any resource runs at the ceiling that stands in for no limit."""
    at_ceiling = np.abs(outcome.p) >= CEILING_MW * (1 - 1e-9)
    message = (
        f"the market would run it at {CEILING_MW:,.0f} MW, the most that Tieline allows. Give it a limit below that."
    )
    problems = []
    for resource in np.flatnonzero(at_ceiling.any(axis=0)).tolist():
        column = "p_max_mw" if outcome.p[:, resource].max() > 0 else "p_min_mw"
        problems.append(Problem(message, "resources", resource, outcome.system.resources.name[resource], column))
    if problems:
        raise CaseError(problems)


def diagnose(system: System, progress: Progress, solver: str = "") -> list[Shortfall]:
    """Clear a system in which everything is free, except for each MW of an obligation that is not met."""
    nearest_to_zero = np.clip(0, system.resources.p_min, system.resources.p_max)
    relaxed = with_relief(system, forced=nearest_to_zero)
    outcome = Outcome(relaxed, conic_feeders=bool(solver and len(system.feeders)))
    conflicts: set[int] = set()
    for spans in relaxed.spans(couples_periods(system)):
        problem = IntegratedModel(relaxed, solver, spans[0])
        problem.compile()
        for span in spans:
            progress("Finding why it cannot clear", span[0], system.periods)
            try:
                problem.clear(span, outcome, pro_rata=False)
            except InfeasibleError:  # the network's limits contradict one another, whatever is injected
                problem.record_conflict(outcome)
                conflicts |= _periods_in_conflict(outcome, span)
    return list(shortfalls(system, outcome, conflicts))


def _periods_in_conflict(outcome: Outcome, span: list[int]) -> set[int]:
    """Those of the span in which a limit has been singled out, or else its first."""
    with_limits = set(span) & set(limits_table(outcome)["period"] - 1)
    return with_limits or {span[0]}


def shortfalls(system: System, outcome: Outcome, conflicts: set[int]) -> Iterator[Shortfall]:
    """From the outcome of the system with relief: the periods that used any, and those whose limits conflict."""
    resources = outcome.system.resources
    relief = resources.take(np.arange(len(system.resources), len(resources)))
    limits = limits_table(outcome)
    unmet_reserve = np.zeros(system.periods)
    for part in parts(ModelPart):
        unmet_reserve = np.maximum(unmet_reserve, part.unmet_reserve(system, outcome))

    for period in range(system.periods):
        relief_mw = outcome.p[period, relief.position]
        short = _by_bus(system, relief.pnode, np.where(relief.sign > 0, relief_mw, 0))
        surplus = _by_bus(system, relief.pnode, np.where(relief.sign < 0, relief_mw, 0))
        reserve_mw = 0.0 if period in conflicts else float(unmet_reserve[period])
        if not (short or surplus or reserve_mw or period in conflicts):
            continue
        obstacles = _binding_limits(limits, period)
        for part in parts(ModelPart):
            obstacles += part.obstacles(system, outcome, period, is_short=bool(short))
        distinct = list(dict.fromkeys(obstacles))
        hubs = tuple(name for name in system.aggregates.name if name in short or name in surplus)
        yield Shortfall(period + 1, short, surplus, distinct, reserve_mw, system.step, hubs)


def _binding_limits(limits: pd.DataFrame, period: int) -> list[Obstacle]:
    """The highest shadow price first. Voltage limits come last, since theirs are per pu and so not comparable."""
    rows = limits[(limits["period"] == period + 1) & (limits["shadow_price"] > 0)]  # a soft limit is never in the way
    rows = rows.sort_values("shadow_price", ascending=False)
    rows = rows.sort_values("kind", key=lambda kind: kind == "voltage", kind="stable")
    return [Obstacle(row.kind, row.element, describe_limit(row)) for row in rows.itertuples()]


def _by_bus(system: System, pnodes: np.ndarray, mw: np.ndarray) -> dict[str, float]:
    """The total MW at each bus or aggregate that has any, the largest first."""
    total = sum_by(pnodes, mw, len(system.pnodes))
    largest_first = np.argsort(-total)
    return {system.pnodes.name[pnode]: float(total[pnode]) for pnode in largest_first if total[pnode] > NOTICEABLE_MW}
