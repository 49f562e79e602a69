"""What is shown of any resource. The pages of dispatch belong to every market, and are in `results/charts`."""

import numpy as np
import pandas as pd

from tieline.network.elements import GRID
from tieline.results.charts.accounts import payment_fact, resource_of, trade_columns
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Fact
from tieline.views.chart import ElementKey
from tieline.views.labels import money_text, power_text, price_text


class GeneratorCharts(ChartPart):
    """A resource's output, price and payment."""

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        resource = run.index_of(element, "resources")
        if resource is None:
            return []
        resources = run.system.resources
        account = run.result.settlement.iloc[resource]
        power_label = "Consumption" if resources.sign[resource] < 0 else "Output"
        facts = [
            Fact(power_label, power_text(run.outcome.p[period, resource])),
            Fact("Available", power_text(resources.p_max[period, resource])),
        ]
        if run.system.nodes.feeder[resources.node[resource]] != GRID:
            facts.append(Fact("Reactive power", power_text(run.outcome.q[period, resource], "Mvar")))
        facts.append(Fact(run.price_label(resources.pnode[resource]), price_text(run.resource_price[period, resource])))
        facts.append(payment_fact(account["payment"]))
        facts.append(Fact("Profit, all periods", money_text(account["payment"] - account["cost"])))
        return facts

    def statement_columns(self, run: RunView, account: pd.Series) -> dict[str, np.ndarray]:
        resource = resource_of(run, account)
        if resource is None:
            return {}
        sign = run.system.resources.sign[resource]
        price, reactive_price = run.outcome.prices_for(run.system.resources)
        p = sign * run.outcome.p[:, resource]
        q = sign * run.outcome.q[:, resource]
        return trade_columns(p, q, price[:, resource], reactive_price[:, resource])


PART = GeneratorCharts()
