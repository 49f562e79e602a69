"""What is shown of a DSO's settlement of its award."""

from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.market import MarketCharts
from tieline.results.charts.page import Page
from tieline.results.charts.prices import PricesPage


class SettlementCharts(MarketCharts):
    """There is no merit order to show: the ISO has already cleared the market."""

    def pages(self) -> list[Page]:
        return [PricesPage(), DispatchPage()]
