"""The integrated market: one operator sees everything."""

from tieline.case.system import System
from tieline.markets.coordinated.diagnosis import explained
from tieline.markets.coordinated.whole import WholeSystem
from tieline.markets.reporting import Progress
from tieline.results.outcome import Outcome


@explained
def clear_integrated(system: System, progress: Progress) -> Outcome:
    progress("Building the model", 0, 1)
    outcome, whole = Outcome(system), WholeSystem(system)
    for period in range(system.periods):
        progress("Clearing", period, system.periods)
        whole.clear(period, outcome)
    return outcome
