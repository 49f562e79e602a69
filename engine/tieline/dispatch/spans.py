"""Which periods are solved together: each alone, all at once, or a window at a time.

A constraint such as a ramp joins a period only to its neighbour. Where all such constraints across a border have room,
their shadow prices are 0, and the periods on either side are separate problems. So a long horizon is solved in windows,
each kept as far as such a border, from which the next starts with nothing to hold it. If that next window then leaves
no room at the border, the cut is undone and a longer window spans it.

The pieces meet every constraint, and each is optimal without those at its borders. So they are the optimum of the whole
horizon, with the same prices.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from tieline.dispatch.parts import ModelPart
from tieline.dispatch.problem import DispatchProblem
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.outcome import Outcome

WINDOW = 48  # periods
LOOKAHEAD_SHARE = 0.25  # a cut in this last part of a window would too often be undone by what follows
KEPT_PROBLEMS = 3

AnyProblem = TypeVar("AnyProblem", bound=DispatchProblem)


def compiled_spans(
    outcome: Outcome,
    build: Callable[[list[int]], AnyProblem],
    resources: np.ndarray,
    periods: Sequence[int] | None = None,
) -> Iterator[tuple[AnyProblem, list[int]]]:
    """Each span to solve, after a compiled problem that serves it. A period may come again, and its last time counts.

    Args:
        outcome: The caller must record each span's dispatch here before it asks for the next.
        build: Makes the problem of a span.
        resources: A mask of the resources that the problem dispatches.
        periods: Those that are wanted, or None for all. If anything joins the periods, all are solved.
    """
    system = outcome.system
    joining = [part for part in parts(ModelPart) if part.couples_periods(system, resources)]
    if joining and all(part.joins_only_neighbours for part in joining):

        def have_room(borders: np.ndarray) -> np.ndarray:
            return np.all([part.slack_borders(outcome, resources, borders) for part in joining], axis=0)

        yield from _with_problems(system, _windows(system.periods, have_room), build)
        return
    for spans in system.spans(bool(joining), periods):
        problem = build(spans[0])
        problem.compile()
        for span in spans:
            yield problem, span


def _windows(periods: int, have_room: Callable[[np.ndarray], np.ndarray]) -> Iterator[list[int]]:
    """`have_room` says of some periods whether nothing binds between each and the one before, as last solved."""
    cuts = [0]
    last_tried = 0  # every new cut lies beyond all that were tried, so the search ends
    length = WINDOW
    while True:
        start = cuts[-1]
        end = min(start + length, periods)
        yield list(range(start, end))

        if start and not have_room(np.array([start])).all():
            cuts.pop()
            while cuts[-1] + length < end:
                length *= 2
            continue
        if end == periods:
            return
        borders = np.arange(last_tried + 1, end - int(LOOKAHEAD_SHARE * WINDOW) + 1)
        slack = borders[have_room(borders)]
        if len(slack):
            last_tried = int(slack[-1])
            cuts.append(last_tried)
            length = WINDOW
        else:
            length *= 2


def _with_problems(
    system: System, spans: Iterator[list[int]], build: Callable[[list[int]], AnyProblem]
) -> Iterator[tuple[AnyProblem, list[int]]]:
    """Spans whose networks are the same, period by period, share a problem. Only the last few used are kept."""
    kept: dict[tuple[int, ...], AnyProblem] = {}
    for span in spans:
        networks = tuple(id(system.at(period)) for period in span)
        problem = kept.pop(networks, None)
        if problem is None:
            if len(kept) == KEPT_PROBLEMS:
                del kept[next(iter(kept))]
            problem = build(span)
            problem.compile()
        kept[networks] = problem
        yield problem, span
