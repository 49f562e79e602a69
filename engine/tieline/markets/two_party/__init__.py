"""A DSO that bids to an ISO in another organisation, and settles its award."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tieline.markets.definition import Market

if TYPE_CHECKING:
    from tieline.results.charts.market import MarketCharts
    from tieline.results.result import MarketResults


class Settlement(Market):
    """The kind of run that `tieline.settle` makes. It starts from awards, so `tieline.clear` does not offer it."""

    name = "settlement"
    label = "Settlement"
    help = "A DSO dispatches and prices its award."

    def results(self) -> MarketResults:
        from tieline.markets.two_party.results import SettlementResults

        return SettlementResults()

    def charts(self) -> MarketCharts:
        from tieline.markets.two_party.charts import SettlementCharts

        return SettlementCharts()


SETTLEMENT = Settlement()
