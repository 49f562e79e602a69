"""The bounds of a search closing in: live while it runs, and afterwards from the result."""

import numpy as np
import pandas as pd

from tieline.results.charts.bounds import bounds_chart
from tieline.views.blocks import Table
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.session import Session
from tieline_gui.widgets.charts import ChartView
from tieline_gui.widgets.layouts import split, vbox


class BoundsPanel(Panel):
    """The bounds as a chart, and as a table with the latest first."""

    title = "Bounds"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.bounds_changed)
        self.chart = ChartView()
        self.table = ResultTable(session)
        self.setLayout(vbox(split((self.chart, 55), (self.table, 45))))

    @staticmethod
    def applies(session: Session) -> bool:
        if session.live_bounds:
            return True
        return session.cleared is not None and session.cleared.view.has("convergence")

    def refresh(self) -> None:
        session = self.session
        if session.live_bounds:
            history = pd.DataFrame(session.live_bounds, columns=["stage", "seconds", "lower", "upper"])
            history = history.replace([np.inf, -np.inf], np.nan)
            title = f"{history['stage'].iat[-1]}…"
        elif session.cleared and self.applies(session):
            history = session.cleared.result.convergence
            title = self.title
        else:
            return
        self.chart.draw(bounds_chart(title, history))
        self.table.show_table(Table(title, history.iloc[::-1]))
