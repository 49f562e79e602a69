"""Who pays whom."""

import numpy as np

from tieline.results.digests import payments_by_group
from tieline.results.headlines import rounded
from tieline_gui.panels.panel import ChartPanel, set_choices
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Session
from tieline_gui.widgets import theme

_COLUMNS = [
    "participant",
    "role",
    "payment",
    "energy_mwh",
    "cost",
    "day_ahead_payment",
    "real_time_payment",
    "lost_opportunity_cost",
    "make_whole",
    "revenue_shortfall",
    "energy_payment",
    "reactive_payment",
    "reserve_payment",
]


class SettlementPanel(ChartPanel):
    title = "Settlement"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scope = self.add_chooser("Whose money")

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), colours, feeders = self.charts, theme.current, run.outcome.system.feeders.name
        set_choices(self.scope, ["Whole system", *(f"Feeder {name}" for name in feeders)])
        feeder = feeders[self.scope.currentIndex() - 1] if self.scope.currentIndex() else ""
        settlement = run.result.settlement
        accounts = settlement[settlement["feeder"] == feeder] if feeder else settlement
        totals = payments_by_group(accounts, whole=not feeder)
        paid = -totals[totals < 0].sum()
        names = totals.index.tolist()
        tints = [colours.series[0 if total >= 0 else 1] for total in totals]
        chart.ranking(
            f"{rounded(paid)} $ changes hands", "Payment over all periods ($)", names, np.abs(totals.to_numpy()), tints
        )
        chart.key("pays", colours.series[1])
        chart.key("is paid", colours.series[0])
        chart.annotate([rounded(abs(total), 0 if paid > 1e4 else 2) for total in totals], np.abs(totals.to_numpy()))
        self.table.show_rows(
            self.kept(lambda: accounts[[name for name in _COLUMNS if name in accounts]], feeder),
            formats={"payment": ("Received", "$", 2)},
        )
