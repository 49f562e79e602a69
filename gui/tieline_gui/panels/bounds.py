"""The bounds of a search closing in: live while it runs, and afterwards from the result."""

import numpy as np
import pandas as pd

from tieline_gui.panels.panel import Panel
from tieline_gui.panels.table import ResultTable
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart
from tieline_gui.widgets.layouts import split, vbox

_FORMATS = {"seconds": ("Time", "s", 2), "lower": ("Lower bound", "$", 2), "upper": ("Upper bound", "$", 2)}


class BoundsPanel(Panel):
    title = "Bounds"

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.run_changed, session.bounds_changed)
        self.chart, self.table = Chart(), ResultTable(session)
        self.setLayout(vbox(split((self.chart, 55), (self.table, 45))))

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
        searching = ~history["stage"].str.startswith(("Bounding", "Pricing"))
        self.chart.begin(history["stage"].iat[-1] + "…" if session.live_bounds else "Bounds", "Time (s)", "Cost ($)")
        for values, colour, name in (
            (history["upper"].where(searching), colours.series[5], "best found"),
            (history["upper"].mask(searching), colours.series[2], "dual, upper"),
            (history["lower"], colours.series[0], "lower"),
        ):
            if values.notna().any():
                self.chart.line(*_by_stage(history, values), colour, name)
                self.chart.dots(history["seconds"][values.notna()], values.dropna(), colour, size=4)
        # The first bounds are far off, and would flatten the rest.
        ends = history.groupby("stage")[["lower", "upper"]].last().to_numpy().ravel()
        if len(ends := ends[np.isfinite(ends)]):
            margin = max(0.7 * np.ptp(ends), 0.01 * np.abs(ends).max(), 1)
            self.chart.plot.setYRange(ends.min() - margin, ends.max() + margin)


def _by_stage(history: pd.DataFrame, values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Times and values, with a break wherever a new stage starts."""
    starts = np.flatnonzero(history["stage"].ne(history["stage"].shift()))[1:]
    x, y = (np.insert(each.to_numpy(float), starts, np.nan) for each in (history["seconds"], values))
    return x, y
