"""The grid and every feeder as one problem."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tieline.dispatch.parts import finish_dispatch
from tieline.dispatch.problem import DispatchProblem
from tieline.dispatch.progress import Progress
from tieline.dispatch.spans import compiled_spans
from tieline.network.system import System
from tieline.results.outcome import Outcome


class IntegratedModel(DispatchProblem):
    """The problem of one operator who sees everything."""

    def __init__(self, system: System, conic_solver: str = "", span: Sequence[int] = (0,)) -> None:
        feeders = [system.feeder(number) for number in range(len(system.feeders))]
        super().__init__(system, span, feeders=feeders, conic_solver=conic_solver)

    def clear(self, span: Sequence[int], outcome: Outcome, pro_rata: bool = True) -> None:
        """Record the prices and the dispatch of these periods."""
        self.set_periods(span)
        solution = self.price(outcome)
        if pro_rata:
            solution = self.share_ties(solution)
        self.record_dispatch(solution, outcome)

    def record_conflict(self, outcome: Outcome) -> None:
        """After an InfeasibleError: give shadow prices to the limits that cannot hold together."""
        self.record_prices(self.program.conflict(), outcome)


def clear_as_one(system: System, progress: Progress, conic_solver: str) -> Outcome:
    """Clear the whole system. Periods are solved one at a time, unless a component joins them."""
    progress("Building the model", 0, 1)
    outcome = Outcome(system, bool(conic_solver and len(system.feeders)))
    build = partial(IntegratedModel, system, conic_solver)
    every_resource = np.ones(len(system.resources), dtype=bool)
    done: set[int] = set()
    for problem, span in compiled_spans(outcome, build, every_resource):
        progress("Clearing", len(done), system.periods)
        problem.clear(span, outcome)
        done.update(span)
    finish_dispatch(outcome)
    return outcome
