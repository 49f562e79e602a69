"""The coordinated market: parametric bidding between DSOs and the ISO (Mousavi and Wu)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tieline.markets.definition import CURVE_ERROR, LOSSES, SECURITY, SOLVER, TIME_LIMIT, Market, Options

if TYPE_CHECKING:
    from tieline.case.columns import Columns
    from tieline.dispatch.progress import Reporter
    from tieline.network.system import System
    from tieline.results.outcome import Outcome
    from tieline.results.result import MarketResults


class CoordinatedMarket(Market["System", "Outcome"]):
    """The ISO sees each feeder only as a bid curve."""

    name = "coordinated"
    label = "Coordinated"
    help = "Each DSO bids a cost curve, the ISO clears the grid on those curves, and each DSO prices its feeder."
    options = (SECURITY, LOSSES, SOLVER, CURVE_ERROR, TIME_LIMIT)
    benchmark = "integrated"

    def expand(self, columns: Columns) -> System:
        from tieline.network.expansion import expand

        return expand(columns)

    def clear(self, system: System, report: Reporter, options: Options) -> Outcome:
        from tieline.markets.coordinated.market import clear_coordinated

        return clear_coordinated(
            system,
            report,
            curve_error=options["curve_error"],
            losses=options["losses"],
            solver=options["solver"],
        )

    def results(self) -> MarketResults:
        from tieline.results.nodal import NodalResults

        return NodalResults()


COORDINATED = CoordinatedMarket()
