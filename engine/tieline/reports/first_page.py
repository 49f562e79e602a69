"""The first page of a run's report: the overview that the window shows after Clear."""

from dataclasses import replace

from tieline.errors import counted
from tieline.reports.description import Figures, LimitGrid, Notices, ReportBlock, Section
from tieline.reports.wording import plain_message
from tieline.results.charts.run_view import RunView
from tieline.results.overview.records import Notice, Overview
from tieline.views.blocks import Text
from tieline.views.builders import first_of

# As many as leave the page calm. Later sections have the rest.
MOST_NOTICES = 5
MOST_HUBS = 6
MOST_MARKET_FIGURES = 3  # they take a row that hubs leave free
MOST_LIMITS = 8


def first_page(run: RunView, overview: Overview) -> Section:
    """Describe the alerts, the large figures, the hubs' prices, the dispatch, the prices and the binding limits."""
    blocks: list[ReportBlock] = []
    if overview.notices:
        blocks.append(Notices(leading_notices(overview)))
    if len(overview.notices) > MOST_NOTICES:
        blocks.append(Text("There are more alerts in the sections that follow."))
    blocks.append(Figures("", overview.figures))
    if overview.hubs:
        hubs = overview.hubs[:MOST_HUBS]
        blocks.append(Figures(first_of("Hub prices", len(hubs), len(overview.hubs)), hubs))
    if overview.market_figures and len(overview.hubs) + MOST_MARKET_FIGURES <= MOST_HUBS:
        blocks.append(Figures("", overview.market_figures[:MOST_MARKET_FIGURES]))
    blocks += [chart for chart in (overview.dispatch, overview.prices) if not chart.message]
    if overview.limits:
        blocks.append(_limit_grid(run, overview))
    return Section("Overview", blocks, one_page=True)


def leading_notices(overview: Overview) -> list[Notice]:
    """Return the alerts that the first page has room for, as it words them."""
    return [replace(notice, text=plain_message(notice.text)) for notice in overview.notices[:MOST_NOTICES]]


def _limit_grid(run: RunView, overview: Overview) -> LimitGrid:
    limits = overview.limits[:MOST_LIMITS]
    title = counted(overview.limit_count, "binding constraint")
    if len(limits) < overview.limit_count:
        title = f"The {len(limits)} costliest of {title}"
    elif len(limits) > 1:
        title += ", the costliest first"
    return LimitGrid(title, limits, run.period_axis())
