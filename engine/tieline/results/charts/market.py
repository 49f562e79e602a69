"""What a market shows of its results."""

from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.merit_order import MeritOrderPage
from tieline.results.charts.page import Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.prices import PricesPage


class MarketCharts(ChartPart):
    """A market's `charts.py`, which `Market.charts` names. Its `pages` and `facts` are used as a component's are."""

    def pages(self) -> list[Page]:
        """Return the pages that come before the components'. These suit any market that clears by merit order."""
        return [PricesPage(), DispatchPage(), MeritOrderPage()]
