"""Put the overview of a run together."""

import numpy as np

from tieline.results.binding import binding_count, costliest_limits
from tieline.results.charts.dispatch import DispatchPage, fuel_series
from tieline.results.charts.page import Focus
from tieline.results.charts.prices import price_overview
from tieline.results.charts.run_view import RunView
from tieline.results.grouping import groupings_of
from tieline.results.overview.figures import hub_figures, main_figures, market_figures
from tieline.results.overview.notices import notices, routine_line, verdict
from tieline.results.overview.records import Notice, Overview, Tone
from tieline.results.overview.words import period_name
from tieline.views.builders import ranking
from tieline.views.chart import Axis, Chart

MOST_LIMITS = 30


def overview_of(run: RunView) -> Overview:
    """Describe a run of any market at a glance."""
    limits = costliest_limits(run.result, MOST_LIMITS)
    ranked_notices = notices(run)
    return Overview(
        verdict=verdict(run),
        notices=ranked_notices,
        routine=routine_line(run.result),
        figures=main_figures(run, limits),
        hubs=hub_figures(run),
        market_figures=market_figures(run),
        dispatch=_dispatch(run),
        prices=price_overview(run),
        limits=limits,
        limit_count=binding_count(run.result),
        period_names=[period_name(run.system, period) for period in range(run.periods)],
        worst_period=worst_period(run, ranked_notices),
    )


def worst_period(run: RunView, ranked_notices: list[Notice]) -> int:
    """The period of the worst notice that needs attention, or else of the highest price. It counts from 0."""
    for notice in ranked_notices:
        if notice.tone is not Tone.PLAIN and notice.period is not None:
            return notice.period
    return run.peak_period


def _dispatch(run: RunView) -> Chart:
    """The chart of the page Dispatch, except that a single period's is added up by fuel."""
    if run.periods > 1 or "fuel" not in groupings_of(run.result.case):
        return DispatchPage().charts(run, Focus())[0]
    names: list[str] = []
    colours = []
    mw: list[float] = []
    for series in fuel_series(run, np.ones(len(run.system.nodes), dtype=bool)):
        if series.name:
            names.append(series.name)
            colours.append(series.colour)
            mw.append(series.values[0])
        else:  # what the fuel before it withdraws
            mw[-1] += series.values[0]
    return ranking("Dispatch by fuel", "Net injection (MW)", Axis(names=names), np.array(mw), colours)
