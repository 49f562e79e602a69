"""The curve that a feeder bid."""

import numpy as np
import pandas as pd

from tieline.results.headlines import rounded
from tieline_gui.panels.panel import FeederPanel
from tieline_gui.state.run import ClearedRun
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart


class BidsPanel(FeederPanel):
    title = "Bid curves"

    def draw(self, run: ClearedRun, period: int) -> None:
        outcome, feeder, colours, (total, marginal) = run.outcome, self.feeder(run), theme.current, self.charts
        (p, cost), name = outcome.curves[period, feeder], outcome.system.feeders.name[feeder]
        award, price, slopes = (
            outcome.export[period, feeder],
            outcome.exchange_price[period, feeder],
            np.diff(cost) / np.diff(p),
        )
        total.begin("Total cost", "Export (MW)", "Cost ($/h)")
        total.line(p, cost, colours.series[0], dots=len(p) < 40)
        total.dots([award], [np.interp(award, p, cost)], colours.series[5], f"cleared {rounded(award, 3)} MW", size=11)
        if len(slopes):
            self._marginal(marginal, p, slopes, award, price)
        else:
            marginal.say(f"Feeder {name} has nothing to move, so it bids a single point.")
        self.table.show_rows(
            self.kept(lambda: _breakpoints(run, name), feeder),
            formats={"slope": ("Next MW", "$/MWh", 2), "p_mw": ("Export", "MW", 4)},
        )

    def _marginal(self, chart: Chart, p: np.ndarray, slopes: np.ndarray, award: float, price: float) -> None:
        colours = theme.current
        chart.begin("Marginal cost", "Export (MW)", "Price ($/MWh)")
        chart.line(np.repeat(p, 2)[1:-1], np.repeat(slopes, 2), colours.series[0])
        chart.rule(colours.series[5], y=price, name=f"price {rounded(price)}")
        chart.dots([award], [price], colours.series[5], size=11)
        # Slivers at the ends reach thousands of $/MWh where a voltage limit binds. They may leave the plot.
        shown = np.r_[slopes[np.diff(p) >= min(0.02 * np.ptp(p), np.diff(p).max())], price, 0]
        chart.plot.setYRange(shown.min(), shown.max() + 0.1 * (np.ptp(shown) or 1))


def _breakpoints(run: ClearedRun, feeder: str) -> pd.DataFrame:
    curves = run.result.bid_curves
    own = curves[curves["feeder"] == feeder].drop(columns="feeder")
    step = own.groupby("period")[["p_mw", "cost_per_h"]].diff(-1)
    return own.assign(slope=step["cost_per_h"] / step["p_mw"])
