"""Reserves, storage, N-1 security and DC links. Each panel is there only if the run has its table."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from tieline.results.headlines import rounded
from tieline_gui.panels.panel import ChartPanel, set_choices
from tieline_gui.state.run import ClearedRun
from tieline_gui.state.session import Element, Session
from tieline_gui.widgets import theme
from tieline_gui.widgets.charts import Chart

NAMED_HOLDERS = 4
_FORMATS = {
    **{
        f"{name}_mw": (name.capitalize(), "MW", 2)
        for name in ("requirement", "held", "shortage", "charge", "discharge", "delivered")
    },
    **{name: (name.capitalize(), "$/MWh", 2) for name in ("value", "spread")},
    "mw": ("Held", "MW", 2),
    "p_mw": ("Flow", "MW", 1),
    "limit_mw": ("Emergency", "MW", 1),
    "loading": ("Loading", "%", 1),
    "forecast_price": ("Forecast", "$/MWh", 2),
    "shadow_price": ("Shadow price", "$/MWh", 2),
}


class _ExtraPanel(ChartPanel):
    source: ClassVar[str]  # the result's table
    chart_count, chart_share = 2, 62

    @classmethod
    def applies(cls, session: Session) -> bool:
        return session.cleared is not None and cls.source in session.cleared.result.tables

    def begin(self, chart: Chart, title: str, unit: str) -> None:
        """A plot over the periods, with the current one marked."""
        period = self.session.period
        chart.begin(title, self.session.step, unit, whole_x=True)
        chart.band(period + 0.5, period + 1.5, theme.current.muted)
        chart.on_click = lambda x, _: self.session.set_period(round(x) - 1)


class _OneOfManyPanel(_ExtraPanel):
    """About the element that is selected, or the one chosen."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chooser = self.add_chooser(self.title)
        self.table.filter.hide()  # the choosers need its room
        self._followed: Element | None = None

    def chosen(self, table: str, names: Sequence[str]) -> int:
        set_choices(self.chooser, names)
        if (element := self.session.selection) and element != self._followed and element.table == table:
            self.chooser.setCurrentText(element.name)
        self._followed = element
        return self.chooser.currentIndex()


class ReservesPanel(_OneOfManyPanel):
    title, source = "Reserves", "reserve_prices"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shown = self.add_chooser("Table", ["Products", "Holders"])

    def draw(self, run: ClearedRun, period: int) -> None:
        (prices, held), names, colours = self.charts, run.outcome.system.reserves.name.tolist(), theme.current
        self.begin(prices, "Prices", "Price ($/MWh)")
        for place, price in enumerate(run.result.reserve_prices["price"].to_numpy().reshape(run.periods, -1).T):
            prices.steps(price, colours.series[place % len(colours.series)], names[place] * (place < 8))
        prices.include_zero()
        self._holders(held, run, self.chosen("reserves", names))
        products = run.result.reserve_prices
        if self.shown.currentIndex() and (awards := run.result.tables.get("reserve_awards")) is not None:
            self.table.show_rows(self.kept(lambda: awards[awards["mw"] > 1e-6], 1), formats=_FORMATS)
        else:
            order = ["period", "reserve", "price", "requirement_mw", "held_mw", "shortage_mw", "shadow_price"]
            self.table.show_rows(self.kept(lambda: products[order], 0), formats=_FORMATS)

    def _holders(self, chart: Chart, run: ClearedRun, reserve: int) -> None:
        """All that counts toward one requirement, better products included."""
        outcome, system, colours = run.outcome, run.outcome.system, theme.current
        held = outcome.by_holder(outcome.held * system.reserve_offers.counts[reserve])
        ranked = np.argsort(-held.sum(axis=0), kind="stable")[: (held.sum(axis=0) > 1e-6).sum()]
        named, rest = ranked[:NAMED_HOLDERS], ranked[NAMED_HOLDERS:]
        layers = [
            *zip(system.resources.name[named], held.T[named], colours.series, strict=False),
            (f"{len(rest):,} more", held[:, rest].sum(axis=1), colours.series[-1]),
            ("shortage", outcome.shortage[:, reserve], colours.bad),
        ]
        self.begin(chart, system.reserves.name[reserve], "Held (MW)")
        top = np.zeros(run.periods)
        for name, mw, colour in layers:
            if mw.max() > 1e-6:
                chart.bars(np.arange(1, run.periods + 1), top, top := top + mw, colour, name)
        chart.steps(system.reserves.requirement[:, reserve], colours.text, "required")


class StoragePanel(_OneOfManyPanel):
    title, source = "Storage", "storage"
    chart_count, chart_share = 3, 72

    def draw(self, run: ClearedRun, period: int) -> None:
        (energy, power, prices), system, colours = self.charts, run.outcome.system, theme.current
        names = system.resources.name[system.storage.position].tolist()
        store, periods = self.chosen("resources", names), np.arange(1, run.periods + 1)
        own = run.result.storage.iloc[store :: len(names)]
        self.begin(energy, names[store], "Stored (MWh)")
        energy.line(np.r_[0, periods] + 0.5, np.r_[system.storage.initial[store], own["energy_mwh"]], colours.series[2])
        energy.steps(np.full(run.periods, system.storage.ceiling[store]), colours.muted, "limits", dashed=True)
        energy.steps(np.full(run.periods, system.storage.floor[store]), colours.muted, dashed=True)
        self.begin(power, "Power", "Injection (MW)")
        power.bars(periods, 0.0, own["discharge_mw"].to_numpy(), colours.series[1], "discharge")
        power.bars(periods, 0.0, -own["charge_mw"].to_numpy(), colours.series[0], "charge")
        self._prices(prices, run, own, system.storage.position[store])
        unused = [name for name in ("value", "forecast_price") if run.result.storage[name].isna().all()]
        self.table.show_rows(run.result.storage, ("floor_price", "ceiling_price", *unused), _FORMATS)

    def _prices(self, chart: Chart, run: ClearedRun, own: pd.DataFrame, resource: int) -> None:
        """A DSO's forecast is of the price at its substation, so that is the one to set beside it."""
        outcome, colours, summary = run.outcome, theme.current, run.result.summary
        if own["forecast_price"].isna().all():
            self.begin(chart, "Price", "Price ($/MWh)")
            chart.steps(outcome.prices_for(outcome.system.resources)[0][:, resource], colours.series[5], "at its bus")
            chart.steps(own["value"].to_numpy(), colours.series[2], "stored energy")
            return
        title = "Price"
        if "integrated_cost" in summary:
            title = f"Forecasts cost {rounded(summary['total_cost'] - summary['integrated_cost'])} $ over integrated"
        self.begin(chart, title, "Substation ($/MWh)")
        feeder = outcome.system.nodes.feeder[outcome.system.resources.node[resource]]
        chart.steps(outcome.exchange_price[:, feeder], colours.series[5], "cleared")
        chart.steps(own["forecast_price"].to_numpy(), colours.text, "forecast", dashed=True)


class SecurityPanel(_ExtraPanel):
    title, source = "Security", "islanding"
    chart_count, chart_share = 1, 52

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shown = self.add_chooser("Table", ["Worst outages", "Would island"])

    def draw(self, run: ClearedRun, period: int) -> None:
        (chart,), worst, islanding = self.charts, self.kept(lambda: _worst_outages(run)), run.result.islanding
        self.shown.setItemText(1, f"Would island ({len(islanding):,})")
        self.table.show_rows(islanding if self.shown.currentIndex() else worst, formats=_FORMATS)
        if not len(now := worst[worst["period"] == period + 1][: chart.room_for_names()]):
            chart.say("No rated line has an outage to be secured against.")
            return
        lines, loading, colours = now["line"].tolist(), now["loading"].to_numpy(), theme.current
        tints = [colours.binding if each > 99.99 else colours.series[7] for each in loading]
        chart.ranking("After the worst outage", "Share of the emergency rating (%)", lines, loading, tints)
        chart.annotate([f"{row.loading:.0f}% if {row.outage} is lost" for row in now.itertuples()], loading)
        chart.plot.setXRange(0, 165, padding=0)
        if len(islanding):
            chart.key(f"{len(islanding):,} not secured: would island", colours.warning)
        chart.on_click = lambda _, y: self.choose("lines", lines, y)


def _worst_outages(run: ClearedRun) -> pd.DataFrame:
    """The fullest lines first."""
    none = pd.DataFrame(columns=["period", "line", "outage", "p_mw", "limit_mw"])
    table = run.result.tables.get("contingencies", none)
    table = table.assign(loading=100 * table["p_mw"].abs() / table["limit_mw"].clip(lower=1e-12))
    shown = table.loc[table["outage"] != "", ["period", "line", "outage", "loading", "p_mw", "limit_mw"]]
    return shown.sort_values(["period", "loading"], ascending=[True, False])


class LinksPanel(_OneOfManyPanel):
    title, source = "Links", "link_flows"

    def draw(self, run: ClearedRun, period: int) -> None:
        (flow, spread), outcome, colours = self.charts, run.outcome, theme.current
        links, buses = outcome.system.links, outcome.system.nodes.bus
        link = self.chosen("links", links.name.tolist())
        self.begin(flow, f"From {buses[links.start[link]]} to {buses[links.end[link]]}", "Flow (MW)")
        flow.bars(np.arange(1, run.periods + 1), 0.0, outcome.link_flow[:, link], colours.series[2])
        for place, limit in enumerate(filter(np.isfinite, (links.p_min[link], links.p_max[link]))):
            flow.steps(np.full(run.periods, limit), colours.muted, "" if place else "limits", dashed=True)
        self.begin(spread, "What 1 MW more would earn", "Spread ($/MWh)")
        spread.steps(outcome.link_worth[:, link], colours.series[5])
        spread.include_zero()
        self.table.show_rows(run.result.link_flows, formats=_FORMATS)
