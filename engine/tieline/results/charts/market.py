"""What a market shows of its results."""

from tieline.results.charts.dispatch import DispatchPage
from tieline.results.charts.page import Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.prices import PricesPage


class MarketCharts(ChartPart):
    """A market's `charts.py`. It has a component's hooks, and its pages come before those of the components."""

    def pages(self) -> list[Page]:
        """Return the pages that lead. A market puts its own before these, or in their place."""
        return [PricesPage(), DispatchPage()]
