"""What is shown of a firm load."""

import numpy as np
import pandas as pd

from tieline.results.charts.accounts import payment_fact, trade_columns
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Fact
from tieline.views.chart import ElementKey
from tieline.views.labels import power_text, price_text


class LoadCharts(ChartPart):
    """What a load is served, and what it pays."""

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        load = run.index_of(element, "loads")
        if load is None:
            return []
        served = run.by_period("demand", "p_mw")[period, load]
        shed = run.by_period("demand", "shed_mw")[period, load]
        price, _ = run.outcome.prices_for(run.system.loads)
        payment = run.result.settlement["payment"].iat[len(run.system.resources) + load]
        facts = [Fact("Served", power_text(served))]
        if shed > 1e-6:
            facts.append(Fact("Shed", power_text(shed)))
        facts.append(Fact(run.price_label(run.system.loads.pnode[load]), price_text(price[period, load])))
        facts.append(payment_fact(payment))
        return facts

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        if account["role"] != "load":
            return {}
        load = run.index_of(("loads", account["participant"]), "loads")
        price, reactive_price = run.outcome.prices_for(run.system.loads)
        p = -run.outcome.served[:, load]
        q = -run.outcome.reactive_served[:, load]
        return trade_columns(p, q, price[:, load], reactive_price[:, load])


PART = LoadCharts()
