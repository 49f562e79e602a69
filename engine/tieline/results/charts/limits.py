"""The limits that bind, with their shadow prices, and the loading of every line."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.case.names import with_noun
from tieline.results.binding import binding_count, costliest_limits
from tieline.results.charts.page import Chooser, Focus, Page
from tieline.results.charts.run_view import RunView
from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_words import limit_table
from tieline.views.blocks import Block, Table
from tieline.views.builders import first_of, ranking
from tieline.views.chart import Axis, Chart, element_axis, no_chart
from tieline.views.labels import Label
from tieline.views.layers import Key
from tieline.views.palette import Colour

VOLTAGE_STEP = 0.001  # pu. A voltage's shadow price is drawn for this much, which brings it near those of lines
MOST_IN_REPORT = 40
_COLUMNS = ["period", "element", "phase", "kind", "outage", "shadow_price", "limit", "violation", "unit"]
_LABELS = {"violation": Label("Past it by", "", 2)}
_NOUNS = {"lines": "Line", "buses": "Bus", "feeders": "Feeder"}


class LimitsPage(Page):
    """A period's dearest binding limits, or its fullest lines if none binds."""

    title = "Limits"
    group = "Network"

    def choosers(self, run: RunView) -> list[Chooser]:
        return [Chooser("Table", ["Binding limits", "All lines"])]

    def charts(self, run: RunView, focus: Focus) -> list[Chart]:
        limits = run.rows("limits", focus.period)
        if len(limits):
            return [_shadow_prices(run, limits, focus)]
        return [_fullest_lines(run, focus)]

    def table(self, run: RunView, focus: Focus) -> Table:
        if focus.choice("Table") == 1:
            return _all_lines(run)
        limits = run.result.limits
        rows = limits[[name for name in _COLUMNS if name in limits]]
        # The sign of a rating only repeats its side, but other limits may have either.
        limit = rows["limit"].where(rows["kind"].map(_has_signed_limits).astype(bool), rows["limit"].abs())
        return Table("Binding limits", rows.assign(limit=limit), _LABELS, empty="No limit binds in this run.")

    def report_focus(self, run: RunView) -> Focus:
        """Return the period of the highest shadow price, or the peak period if no limit ever binds."""
        limits = run.result.limits
        if limits.empty:
            return Focus(run.peak_period)
        return Focus(int(limits["period"].iat[_saving(limits).argmax()]) - 1)

    def report(self, run: RunView) -> list[Block]:
        if run.result.limits.empty:
            return [*self.report_charts(run)]
        return [_by_cost(run)]


def _by_cost(run: RunView) -> Table:
    """Each limit that ever binds, in words, with its cost, how often it binds and its highest shadow price."""
    limits = costliest_limits(run.result, MOST_IN_REPORT)
    rows = {
        "limit": [limit.words[:1].upper() + limit.words[1:] for limit in limits],
        "cost": [limit.cost for limit in limits],
        "periods": [int(limit.binds.sum()) for limit in limits],
        "shadow_price": [limit.shadow_price.max() for limit in limits],
        "unit": [limit.unit for limit in limits],
    }
    labels = {
        "periods": Label(f"{run.system.step.capitalize()}s"),
        "shadow_price": Label("Worth up to", "$/h", 2),
        "unit": Label("For 1 more"),
    }
    title = first_of("Binding limits by cost", len(limits), binding_count(run.result))
    return Table(title, pd.DataFrame(rows), labels, MOST_IN_REPORT)


def _has_signed_limits(kind: str) -> bool:
    return limit_kind(kind).words is None


def _saving(limits: pd.DataFrame) -> pd.Series:
    """The $/h saved by easing each limit by one unit, or a voltage limit by VOLTAGE_STEP."""
    return limits["shadow_price"] * np.where(limits["kind"] == "voltage", VOLTAGE_STEP, 1)


def _shadow_prices(run: RunView, limits: pd.DataFrame, focus: Focus) -> Chart:
    dearest = limits.assign(saving=_saving(limits)).nlargest(focus.room, "saving")
    names = []
    elements = []
    colours = []
    for limit in dearest.itertuples():
        table = limit_table(limit.kind)
        elements.append((table, limit.element))
        if getattr(limit, "violation", 0) > 0:
            colours.append(Colour.BAD)
        else:
            colours.append(Colour.PRIMARY if limit.kind == "voltage" else Colour.SECONDARY)
        if limit.outage:
            names.append(f"{limit.element} if {limit.outage} lost")
        else:
            name = with_noun(_NOUNS[table], limit.element) if table in _NOUNS else limit.element
            names.append(f"{name} {limit.phase}".strip())
    keys = [Key("by 1 MW more", Colour.SECONDARY), Key(f"by {VOLTAGE_STEP} pu more", Colour.PRIMARY)]
    keys.append(Key("violated", Colour.BAD))
    title = "Binding limits"
    if len(dearest) < len(limits):
        title = f"The {len(dearest)} dearest of {len(limits):,} binding limits"
    return ranking(
        run.in_period(title, focus.period),
        "Shadow price ($/h saved)",
        Axis(names=names, elements=elements),
        dearest["saving"].to_numpy(),
        colours,
        extra_layers=[key for key in keys if key.colour in colours],
    )


def _fullest_lines(run: RunView, focus: Focus) -> Chart:
    loading = 100 * run.loading(focus.period)
    rated = np.flatnonzero(~np.isnan(loading))
    if not len(rated):
        return no_chart("No limit binds in this period, and no line has a rating.")
    if not loading[rated].any():
        return no_chart("No limit binds in this period, and no rated line carries power.")
    fullest = rated[np.argsort(-loading[rated], kind="stable")][: focus.room]
    title = run.in_period("No limit binds", focus.period) + ". The fullest lines:"
    lines = element_axis("", "lines", run.system.lines.name[fullest].tolist())
    texts = [f"{share:.0f}" for share in loading[fullest]]
    chart = ranking(title, "Loading (%)", lines, loading[fullest], Colour.OTHERS, texts)
    return replace(chart, x=replace(chart.x, limits=(0, 100)))


def _all_lines(run: RunView) -> Table:
    loading = np.concatenate([run.loading(period) for period in range(run.periods)])
    rating = np.concatenate([run.rating(period) for period in range(run.periods)])
    unused = ["q_mvar", "loss_mvar"]
    if not run.outcome.conic_feeders:
        unused.append("loss_mw")
    rows = run.result.flows.drop(columns=unused).assign(rating=rating, loading=100 * loading)
    return Table("Lines", rows, {"loading": Label("Loading", "%", 1), "rating": Label("Rating", "MW", 1)})
