"""The retail market: interval bids, revenue floors and DLMPs (Huang, Zhang, Wang and Xie)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from tieline.markets.definition import GAP, SOLVER, TIME_LIMIT, Market, Option, Options

if TYPE_CHECKING:
    from tieline.case.columns import Columns
    from tieline.dispatch.progress import Reporter
    from tieline.errors import Problem
    from tieline.markets.retail.award import Award
    from tieline.markets.retail.data import RetailSystem
    from tieline.network.system import System
    from tieline.results.charts.market import MarketCharts
    from tieline.results.result import MarketResults

SEARCH_STAGE = "Choosing bids"


class RetailMarket(Market["RetailSystem", "Award"]):
    """A bi-level market in each feeder: the DSO chooses the bids, and the feeder is dispatched on them."""

    name = "retail"
    label = "Retail"
    help = "Each DSO picks who takes part and a bid in each retailer's interval, so that every revenue floor holds."
    search_stages = (SEARCH_STAGE,)
    options = (
        Option(
            "retail_bids",
            "Bids",
            "Whether the DSO chooses bids within the intervals, or all are fixed at one end.",
            default="intervals",
            choices=("intervals", "lowest", "highest"),
            needs_table="retail_offers",
        ),
        SOLVER,
        replace(GAP, default=0.01),
        replace(TIME_LIMIT, help="Take the best bids found after this long.", default=120),
    )
    conic = True
    tables_follow: ClassVar = {"retail_bids": "retail_offers", "retailers": "retail_offers"}

    def faults(self, columns: Columns) -> Iterator[Problem]:
        from tieline.markets.retail.rules import faults

        return faults(columns)

    def expand(self, columns: Columns) -> RetailSystem:
        from tieline.markets.retail.data import expand_retail

        return expand_retail(columns)

    def clear(self, system: RetailSystem, report: Reporter, options: Options) -> Award:
        from tieline.markets.retail.market import clear_retail

        return clear_retail(
            system,
            report,
            retail_bids=options["retail_bids"],
            solver=options["solver"],
            gap=options["gap"],
            time_limit=options["time_limit"],
        )

    def notes(self, columns: Columns, outcome: Award) -> Iterator[str]:
        from tieline.markets.retail.rules import notes

        return notes(columns, outcome)

    def certificate_system(self, system: RetailSystem) -> System:
        assert system.wholesale is not None
        return system.wholesale

    def results(self) -> MarketResults:
        from tieline.markets.retail.results import RetailResults

        return RetailResults()

    def charts(self) -> MarketCharts:
        from tieline.markets.retail.charts import RetailCharts

        return RetailCharts()


RETAIL = RetailMarket()
