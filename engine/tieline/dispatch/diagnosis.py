"""Say why a market cannot clear: which period, which buses, how many MW and which limits."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from tieline.dispatch.integrated import IntegratedModel
from tieline.dispatch.parts import ModelPart, couples_periods
from tieline.dispatch.progress import Progress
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
AnySystem = TypeVar("AnySystem", bound=System)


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
    if found := diagnose(system, progress, solver):
        return CannotClearError(found)
    return SolverError("The solver found no dispatch, although no shortage could be found either.")


def conic_solver(losses: bool = False, solver: str = "", **_: Any) -> str:
    """From a market's options: the solver of its conic feeders, or nothing if they are linear."""
    return solver if losses else ""


def require_bounded(outcome: Outcome) -> None:
    endless = np.flatnonzero((np.abs(outcome.p) >= CEILING_MW * (1 - 1e-9)).any(axis=0))
    message = (
        f"the market would run it at {CEILING_MW:,.0f} MW, the most that Tieline allows. Give it a limit below that."
    )
    problems = [
        Problem(
            message,
            "resources",
            int(row),
            outcome.system.resources.name[row],
            "p_max_mw" if outcome.p[:, row].max() > 0 else "p_min_mw",
        )
        for row in endless
    ]
    if problems:
        raise CaseError(problems)


def diagnose(system: System, progress: Progress, solver: str = "") -> list[Shortfall]:
    """Clear a system in which everything is free, except for each MW of an obligation that is not met."""
    relaxed = with_relief(system, np.clip(0, system.resources.p_min, system.resources.p_max))
    outcome, conflicts = Outcome(relaxed, conic_feeders=bool(solver and len(system.feeders))), set[int]()
    for spans in relaxed.spans(couples_periods(system)):
        whole = IntegratedModel(relaxed, solver, spans[0])
        whole.compile()
        for span in spans:
            progress("Finding why it cannot clear", span[0], system.periods)
            try:
                whole.clear(span, outcome, pro_rata=False)
            except InfeasibleError:
                whole.record_conflict(outcome)
                conflicts |= set(span) & set(limits_table(outcome)["period"] - 1) or {span[0]}
    return list(shortfalls(system, outcome, conflicts))


def shortfalls(system: System, outcome: Outcome, also: set[int]) -> Iterator[Shortfall]:
    """From the outcome of the system with relief: the periods that used any, and those in `also`."""
    relief = outcome.system.resources.take(np.arange(len(system.resources), len(outcome.system.resources)))
    limits = limits_table(outcome)
    unmet_reserve = np.zeros(system.periods)
    for part in parts(ModelPart):
        unmet_reserve = np.maximum(unmet_reserve, part.unmet_reserve(system, outcome))
    for period, used in enumerate(outcome.p[:, relief.position]):
        short, surplus = (_by_bus(system, relief.node, used * (relief.sign == sign)) for sign in (1, -1))
        reserve = 0.0 if period in also else float(unmet_reserve[period])
        if short or surplus or reserve or period in also:
            rows = limits[limits["period"] == period + 1].sort_values("shadow_price", ascending=False)
            rows = rows.sort_values("kind", key=lambda kind: kind == "voltage", kind="stable")  # theirs is per pu
            obstacles = [Obstacle(row.kind, row.element, describe_limit(row)) for row in rows.itertuples()]
            for part in parts(ModelPart):
                obstacles += part.obstacles(system, outcome, period, bool(short))
            yield Shortfall(period + 1, short, surplus, list(dict.fromkeys(obstacles)), reserve, system.step)


def _by_bus(system: System, node: np.ndarray, power: np.ndarray) -> dict[str, float]:
    total = sum_by(node, power, len(system.nodes))  # on the first node of each bus
    return {system.nodes.bus[each]: float(total[each]) for each in np.argsort(-total) if total[each] > NOTICEABLE_MW}


def with_relief(system: AnySystem, forced: np.ndarray) -> AnySystem:
    """Beside each firm load and each `forced` output, add a resource that can cancel it at 1 $/MWh."""
    other_nodes = []
    other_injections = []
    for part in parts(ModelPart):
        forced = part.forced_output(system, forced)
        nodes, mw = part.forced_injections(system)
        other_nodes.append(nodes)
        other_injections.append(mw)
    for part in parts(ModelPart):
        system = part.without_costs(system)
    resources = system.resources
    loads = system.loads
    others = sum(map(len, other_nodes))
    injection = np.hstack([resources.sign * forced, loads.sheddable - loads.p, *other_injections])
    node = np.concatenate([resources.node, loads.node, *other_nodes])
    q_per_p = np.nan_to_num(np.r_[resources.q_per_p, loads.q_per_p, np.zeros(others)])
    share = np.hstack([resources.share, loads.share, np.eye(len(loads.share), 1).repeat(others, axis=1)])
    room = np.hstack([np.maximum(-injection, 0), np.maximum(injection, 0)])
    needed = room.any(axis=0)
    count, total = int(needed.sum()), len(resources) + int(needed.sum())
    relief = {
        "node": np.tile(node, 2)[needed],
        "share": np.tile(share, 2)[:, needed],
        "sign": np.repeat([1.0, -1.0], len(node))[needed],
        "p_min": np.zeros((system.periods, count)),
        "p_max": room[:, needed],
        "linear_cost": np.ones((system.periods, count)),
        "quadratic_cost": np.zeros((system.periods, count)),
        "fixed_cost": np.zeros((system.periods, count)),
        "q_min": np.full(count, -np.inf),
        "q_max": np.full(count, np.inf),
        "q_per_p": np.tile(q_per_p, 2)[needed],
    }
    joined = {name: np.hstack([values, relief.get(name, np.zeros(count))]) for name, values in vars(resources).items()}
    return replace(system, resources=replace(resources, **(joined | {"position": np.arange(total)})))
