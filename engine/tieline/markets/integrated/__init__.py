"""The integrated market: one operator clears the grid and every feeder."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tieline.markets.definition import LOSSES, SECURITY, SOLVER, TIME_LIMIT, Market, Options

if TYPE_CHECKING:
    from tieline.case.columns import Columns
    from tieline.dispatch.progress import Reporter
    from tieline.network.system import System
    from tieline.results.outcome import Outcome
    from tieline.results.result import MarketResults
    from tieline.solvers.named_problem import NamedProblem


class IntegratedMarket(Market["System", "Outcome"]):
    """One SCED over the grid and the feeders."""

    name = "integrated"
    label = "Integrated"
    help = "One operator clears the grid and every feeder as a single problem: the benchmark."
    options = (SECURITY, LOSSES, SOLVER, TIME_LIMIT)
    benchmark = "coordinated"
    has_model_file = True

    def expand(self, columns: Columns) -> System:
        from tieline.network.expansion import expand

        return expand(columns)

    def clear(self, system: System, report: Reporter, options: Options) -> Outcome:
        from tieline.markets.integrated.market import clear_integrated

        return clear_integrated(system, report, losses=options["losses"], solver=options["solver"])

    def final_problem(self, outcome: Outcome, report: Reporter, options: Options) -> NamedProblem:
        from tieline.markets.integrated.final_problem import final_problem

        return final_problem(outcome)

    def results(self) -> MarketResults:
        from tieline.results.nodal import NodalResults

        return NodalResults()


INTEGRATED = IntegratedMarket()
