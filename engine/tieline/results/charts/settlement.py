"""Who pays whom."""

import pandas as pd

from tieline.case.names import with_noun
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.run_view import RunView
from tieline.results.digests import payments_by_group
from tieline.views.blocks import Block, Table
from tieline.views.builders import ranking
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.labels import HALF_A_CENT, Label, money_text
from tieline.views.layers import Key
from tieline.views.palette import Colour

_LEADING = ["participant", "role", "payment", "energy_mwh", "cost"]
_OF_SOME_MARKETS = ["day_ahead_payment", "real_time_payment", "lost_opportunity_cost", "make_whole"]
_TRAILING = ["revenue_shortfall", "energy_payment", "reactive_payment", "reserve_payment"]
_LABELS = {"payment": Label("Received", "$", 2)}


class SettlementPage(Page):
    """The payments over all periods, in the whole system or in one feeder."""

    title = "Settlement"
    group = "Market"

    def choosers(self, run: RunView) -> list[Chooser]:
        feeders = [with_noun("Feeder", name) for name in run.system.feeders.name]
        return [Chooser("Whose money", ["Whole system", *feeders])]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        totals = payments_by_group(_accounts(run, focus), whole=focus.choice("Whose money") == 0)
        if (totals.abs() < HALF_A_CENT).all():
            return [no_chart("No money changes hands.")]
        paid = -totals[totals < 0].sum()
        chart = ranking(
            f"{money_text(paid)} changes hands",
            "Payment over all periods ($)",
            Axis(names=totals.index.tolist()),
            totals.abs().to_numpy(),
            [Colour.PRIMARY if total >= 0 else Colour.SECONDARY for total in totals],
            extra_layers=[Key("pays", Colour.SECONDARY), Key("is paid", Colour.PRIMARY)],
        )
        return [chart]

    def table(self, run: RunView, focus: Focus) -> Table:
        accounts = _accounts(run, focus)
        columns = [name for name in _LEADING + _OF_SOME_MARKETS + _TRAILING if name in accounts]
        return Table("Participants", accounts[columns], _LABELS)

    def report(self, run: RunView) -> list[Block]:
        accounts = run.result.settlement.sort_values("payment", key=abs, ascending=False, kind="stable")
        columns = ["participant", "role", "energy_mwh", "payment"]
        for name in ("reserve_payment", *_OF_SOME_MARKETS):
            if name in accounts and accounts[name].any():
                columns.append(name)
        table = Table("Participants, the largest first", accounts[columns], _LABELS, most=25)
        return [*self.report_charts(run), table]


def _accounts(run: RunView, focus: Focus) -> pd.DataFrame:
    accounts = run.result.settlement
    choice = focus.choice("Whose money")
    if choice == 0:
        return accounts
    return accounts[accounts["feeder"] == run.system.feeders.name[choice - 1]]
