"""What is shown of storage."""

import numpy as np

from tieline.components.storage.data import Storage
from tieline.components.storage.outcome import StorageOutcome
from tieline.results.charts.overviews import overview
from tieline.results.charts.page import Chooser, Focus, Page, element_chooser
from tieline.results.charts.part import BalanceItem, ChartPart
from tieline.results.charts.run_view import PRICE_TITLE, RunView
from tieline.views.blocks import Block, Fact, Table
from tieline.views.chart import Chart, ElementKey
from tieline.views.labels import Label, money_text, power_text, price_text
from tieline.views.layers import Bars, Line, Steps
from tieline.views.palette import Colour

_LABELS = {
    "charge_mw": Label("Charge", "MW", 2),
    "discharge_mw": Label("Discharge", "MW", 2),
    "value": Label("Value", "$/MWh", 2),
    "forecast_price": Label("Forecast", "$/MWh", 2),
}


class StoragePage(Page):
    """One store's state of charge, its power, and the prices that it answered."""

    title = "Storage"
    group = "Resources"
    source = "storage"
    chart_share = 72

    def choosers(self, run: RunView) -> list[Chooser]:
        return [element_chooser("Store", "resources", _names(run))]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        store = focus.choice("Store")
        return [_state_of_charge(run, store), _power(run, store), _prices(run, store)]

    def table(self, run: RunView, focus: Focus) -> Table:
        rows = run.result.storage
        unused = [name for name in ("value", "forecast_price") if rows[name].isna().all()]
        return Table("Storage", rows.drop(columns=["floor_price", "ceiling_price", *unused]), _LABELS)

    def report(self, run: RunView) -> list[Block]:
        all_stores = overview(run, "State of charge", "storage", "resource", "energy_mwh", "Stored (MWh)")
        power = run.result.storage.groupby("resource", sort=False)[["charge_mw", "discharge_mw"]].sum()
        energy = (power * run.system.hours).set_axis(["charged_mwh", "delivered_mwh"], axis=1)
        accounts = run.result.settlement
        money = accounts[accounts["role"] == "storage"].set_index("participant")[["cost", "payment"]]
        return [*all_stores, *self.report_charts(run), Table("Stores", energy.join(money).reset_index())]


def _names(run: RunView) -> list[str]:
    return run.system.resources.name[run.system.get(Storage).position].tolist()


def _column(run: RunView, name: str, store: int) -> np.ndarray:
    """One store's values in a column of the table `storage`, by period."""
    return run.by_period("storage", name)[:, store]


def _state_of_charge(run: RunView, store: int) -> Chart:
    storage = run.system.get(Storage)
    period_edges = np.arange(run.periods + 1) + 0.5
    energy = np.append(run.outcome.get(StorageOutcome).initial[store], _column(run, "energy_mwh", store))
    layers: list[Line | Steps] = [
        Line(period_edges, energy, Colour.TERTIARY),
        Steps(storage.ceiling[:, store], Colour.MUTED, "limits", dashed=True),
        Steps(storage.floor[:, store], Colour.MUTED, dashed=True),
    ]
    return run.over_time(f"State of charge of {_names(run)[store]}", "Stored (MWh)", layers)


def _power(run: RunView, store: int) -> Chart:
    layers = [
        Bars(run.period_numbers, _column(run, "discharge_mw", store), Colour.SECONDARY, "discharge"),
        Bars(run.period_numbers, -_column(run, "charge_mw", store), Colour.PRIMARY, "charge"),
    ]
    return run.over_time(f"Power of {_names(run)[store]}", "Injection (MW)", layers)


def _prices(run: RunView, store: int) -> Chart:
    resource = run.system.get(Storage).position[store]
    forecast = _column(run, "forecast_price", store)
    title = f"Price at {_names(run)[store]}"
    if np.isnan(forecast).all():
        layers = [
            Steps(run.resource_price[:, resource], Colour.EMPHASIS, "at its bus"),
            Steps(_column(run, "value", store), Colour.TERTIARY, "stored energy"),
        ]
        return run.over_time(title, PRICE_TITLE, layers)

    # A DSO's forecast is of the price at its substation, so that is the one to set beside it.
    feeder = run.system.nodes.feeder[run.system.resources.node[resource]]
    layers = [
        Steps(run.by_period("exchanges", "price")[:, feeder], Colour.EMPHASIS, "cleared"),
        Steps(forecast, Colour.INK, "forecast", dashed=True),
    ]
    summary = run.result.summary
    if "integrated_cost" in summary:
        title = f"Forecasts cost {money_text(summary['total_cost'] - summary['integrated_cost'])} over integrated"
    return run.over_time(title, "Substation ($/MWh)", layers)


class StorageCharts(ChartPart):
    """The page of storage, a store's facts, and its place in the charts of dispatch."""

    def pages(self) -> list[Page]:
        return [StoragePage()]

    def labels(self, table: str) -> dict[str, Label]:
        return {"value": _LABELS["value"]} if table == "storage" else {}

    def facts(self, run: RunView, period: int, element: ElementKey) -> list[Fact]:
        table, name = element
        if table != "resources":
            return []
        facts = []
        for store in run.rows("storage", period, resource=name).itertuples():
            facts.append(Fact("Stored at the end", power_text(store.energy_mwh, "MWh")))
            if np.isnan(store.forecast_price):
                facts.append(Fact("Worth of stored energy", price_text(store.value)))
            else:
                facts.append(Fact("Forecast price", price_text(store.forecast_price)))
        return facts

    def balance_items(self, run: RunView) -> list[BalanceItem]:
        """A store has no place in one period's merit order: other periods set its value, not its offer."""
        resources = run.system.get(Storage).position
        nodes = run.system.resources.node[resources]
        return [BalanceItem("storage", Colour.NEUTRAL, nodes, run.outcome.p[:, resources], resources)]


PART = StorageCharts()
