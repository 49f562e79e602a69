"""The integrated market: one operator sees everything."""

from tieline.case.system import System
from tieline.markets.coordinated.diagnosis import conic_solver, explained
from tieline.markets.coordinated.whole import WholeSystem
from tieline.markets.reporting import Progress
from tieline.results.outcome import Outcome


@explained
def clear_integrated(system: System, progress: Progress, losses: bool, solver: str) -> Outcome:
    progress("Building the model", 0, 1)
    outcome, whole = (
        Outcome(system, losses and len(system.feeders) > 0),
        WholeSystem(system, conic_solver(losses, solver)),
    )
    for period in range(system.periods):
        progress("Clearing", period, system.periods)
        whole.clear(period, outcome)
    return outcome
