"""The integrated market: one operator sees everything."""

from tieline.dispatch.diagnosis import conic_solver, explained
from tieline.dispatch.integrated import clear_as_one
from tieline.dispatch.progress import Progress
from tieline.network.system import System
from tieline.results.outcome import Outcome


@explained
def clear_integrated(system: System, progress: Progress, losses: bool, solver: str) -> Outcome:
    """The SCED of the grid and every feeder as one problem. `solver` is the conic one, for feeders with `losses`."""
    return clear_as_one(system, progress, conic_solver(losses, solver))
