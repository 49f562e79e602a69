"""The interface market: DSOs cap day-ahead offers, so that real time costs less (Hermann and others)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from tieline.markets.definition import GAP, SOLVER, TIME_LIMIT, Market, Option, Options

if TYPE_CHECKING:
    from tieline.case.columns import Columns
    from tieline.dispatch.progress import Reporter
    from tieline.errors import Problem
    from tieline.markets.interface.data import UncertainSystem
    from tieline.markets.interface.stages import Stages
    from tieline.results.charts.market import MarketCharts
    from tieline.results.result import MarketResults

SEARCH_STAGES = {
    "sequential": "The sequential outcome",
    "optimised": "The optimised outcome",
    "ideal": "The ideal outcome",
    "prequalified": "The DSOs' own caps",
}


class InterfaceMarket(Market["UncertainSystem", "Stages"]):
    """One period in three stages: the DSOs' caps, a day-ahead merit order, and real time in each scenario."""

    name = "interface"
    label = "Interface"
    help = "DSOs cap their resources' day-ahead offers, so that real time costs less under uncertain wind."
    search_stages = tuple(SEARCH_STAGES.values())
    options = (
        Option(
            "outcome",
            "Outcome on show",
            "The outcome whose prices, flows and payments are laid out. All three are costed.",
            default="optimised",
            choices=("optimised", "sequential", "ideal"),
        ),
        Option(
            "method",
            "Method",
            "Benders, or one large problem for each day-ahead price. Auto takes the faster for the case.",
            default="auto",
            choices=("auto", "benders", "enumeration"),
        ),
        Option("wind_scale", "Wind scale", "Multiplies every scenario's available output.", default=1),
        Option(
            "fresh_scenarios",
            "Fresh scenarios",
            "How many new scenarios to try the outcomes on.",
            default=20,
            most=10_000,
            needs_table="scenarios",
        ),
        Option("seed", "Seed", "The seed of those scenarios.", default=0),
        SOLVER,
        replace(GAP, default=1e-4),
        replace(TIME_LIMIT, help="Take the best caps found after this long."),
    )
    conic = True
    tables_follow: ClassVar = {"day_ahead": "resources", "interfaces": "feeders", "congestion": "lines"}

    def faults(self, columns: Columns) -> Iterator[Problem]:
        from tieline.markets.interface.rules import faults

        return faults(columns)

    def expand(self, columns: Columns) -> UncertainSystem:
        from tieline.markets.interface.data import expand_uncertain

        return expand_uncertain(columns)

    def clear(self, system: UncertainSystem, report: Reporter, options: Options) -> Stages:
        from tieline.markets.interface.market import clear_interface

        return clear_interface(
            system,
            report,
            outcome=options["outcome"],
            method=options["method"],
            wind_scale=options["wind_scale"],
            fresh_scenarios=options["fresh_scenarios"],
            seed=options["seed"],
            solver=options["solver"],
            gap=options["gap"],
            time_limit=options["time_limit"],
        )

    def notes(self, columns: Columns, outcome: Stages) -> Iterator[str]:
        from tieline.markets.interface.rules import notes

        return notes(columns, outcome)

    def results(self) -> MarketResults:
        from tieline.markets.interface.results import InterfaceResults

        return InterfaceResults()

    def charts(self) -> MarketCharts:
        from tieline.markets.interface.charts import InterfaceCharts

        return InterfaceCharts()


INTERFACE = InterfaceMarket()
