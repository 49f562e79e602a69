"""What a component, or a market, shows of a result."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tieline.registry import Part
from tieline.results.charts.page import Page
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Fact
from tieline.views.chart import ElementKey
from tieline.views.labels import Label
from tieline.views.palette import Colour


@dataclass(frozen=True, eq=False)
class BalanceItem:
    """Power that the charts of dispatch show as one group, and the merit order takes as cleared.

    Attributes:
        name: In the legend, such as "link losses".
        colour: Of the group.
        node: Where each member of the group is, [member].
        injection: [period, member] in MW. It is negative where power is withdrawn.
        resources: The indices of the resources that the group stands for, if it stands for any.
    """

    name: str
    colour: Colour
    node: np.ndarray
    injection: np.ndarray
    resources: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))


class ChartPart(Part):
    """A component's `charts.py`. Every hook does nothing by default, and is called for every run."""

    file = "charts"

    def pages(self) -> list[Page]:
        """Return the component's pages. Each that applies to a run is a page of the window and a report's section."""
        return []

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        """Return what the inspector says of a selected element in a period, counted from 0.

        The element may be of any table, and may have been added to the case since the run.
        """
        return []

    def labels(self, table: str) -> dict[str, Label]:
        """Return labels for those columns of a result table whose names do not imply the right one."""
        return {}

    def balance_items(self, run: RunView) -> list[BalanceItem]:
        """Return any power in the energy balance that is neither a firm load nor chosen from the merit order."""
        return []

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        """Return columns by period for the statement of one account, which is a row of the table `settlement`.

        A column whose name ends in "payment" is in $/h. All components' columns named "payment" are added up.
        """
        return {}
