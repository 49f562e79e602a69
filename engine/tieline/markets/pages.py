"""All that is shown of a run, gathered from its market and from the components."""

from tieline.markets import market_of_run
from tieline.registry import parts
from tieline.results.charts.groups import GroupsPage
from tieline.results.charts.limits import LimitsPage
from tieline.results.charts.page import Page
from tieline.results.charts.part import ChartPart
from tieline.results.charts.run_view import RunView
from tieline.results.charts.settlement import SettlementPage
from tieline.views.blocks import Fact
from tieline.views.chart import ElementKey
from tieline.views.labels import on_phase, price_text


def pages_of(run: RunView) -> list[Page]:
    """Return the pages that apply to a run: its market's, its groups, the components', then limits and settlement."""
    pages = [*_market_charts(run).pages(), GroupsPage()]
    for part in parts(ChartPart):
        pages += part.pages()
    pages += [LimitsPage(), SettlementPage()]
    return [page for page in pages if page.applies(run)]


def facts_of(run: RunView, period: int, element: ElementKey) -> list[Fact]:
    """Return what a run says of an element in a period, counted from 0. It is empty if the run lacks the element."""
    facts = []
    first_node = run.index_of(element, "buses")
    if first_node is not None:
        for node in run.phases_of("buses", first_node):
            facts.append(Fact(on_phase("Price", run.system.nodes.phase[node]), price_text(run.price[period, node])))
    for part in [*parts(ChartPart), _market_charts(run)]:
        facts += part.facts(run, period, element)
    return facts


def _market_charts(run: RunView) -> ChartPart:
    return market_of_run(run.result.summary["market"]).charts()
