"""The integrated market: one operator sees everything."""

from tieline.case.system import System
from tieline.markets.coordinated.diagnosis import conic_solver, explained
from tieline.markets.coordinated.whole import clear_whole
from tieline.markets.reporting import Progress
from tieline.results.outcome import Outcome


@explained
def clear_integrated(system: System, progress: Progress, losses: bool, solver: str) -> Outcome:
    return clear_whole(system, progress, conic_solver(losses, solver))
