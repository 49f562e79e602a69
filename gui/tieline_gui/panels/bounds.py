"""The bounds of a search closing in: live while it runs, and afterwards from the result."""

import numpy as np
import pandas as pd

from tieline_gui import theme
from tieline_gui.charts import Chart
from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.session import Session
from tieline_gui.widgets import down, split

_FORMATS = {"seconds": ("Time", "s", 2), "lower": ("Lower bound", "$", 2), "upper": ("Upper bound", "$", 2)}


class BoundsPanel(Panel):
    title = "Bounds"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.bounds_changed)
        self.chart, self.table = Chart(), ResultTable(session)
        self.setLayout(down(split((self.chart, 55), (self.table, 45))))

    @staticmethod
    def applies(session: Session) -> bool:
        return bool(
            session.live_bounds or (session.cleared and len(session.cleared.result.tables.get("convergence", ())))
        )

    def refresh(self) -> None:
        session, colours = self.session, theme.current
        if session.live_bounds:
            history = pd.DataFrame(session.live_bounds, columns=["stage", *_FORMATS]).replace([np.inf, -np.inf], np.nan)
        elif session.cleared and self.applies(session):
            history = session.cleared.result.convergence
        else:
            return
        self.table.show_rows(history[::-1], formats=_FORMATS)
        # Before and after the search, the upper bound is that of the dual value, not the cost of a schedule.
        searching, last = ~history["stage"].str.startswith(("Bounding", "Pricing")), history["lower"].iat[-1]
        self.chart.begin(history["stage"].iat[-1] + "…" if session.live_bounds else "Bounds", "Time (s)", "Cost ($)")
        for values, colour, name in (
            (history["upper"].where(searching), colours.series[5], "best found"),
            (history["upper"].mask(searching), colours.series[2], "dual, upper"),
            (history["lower"], colours.series[0], "lower"),
        ):
            if values.notna().any():
                self.chart.line(history["seconds"], values, colour, name)
                self.chart.dots(history["seconds"][values.notna()], values.dropna(), colour, size=4)
        # The first bounds are far off, and would flatten the rest.
        highest = np.nanmax([last, *history["upper"].dropna()[-1:], history["upper"][searching].min()])
        span = max(3 * (highest - last), 0.01 * abs(last), 1)
        self.chart.plot.setYRange(last - span, last + span)
