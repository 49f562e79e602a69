"""The report on one run. Between its overview and its checks are the pages that the window lists under Results."""

from collections import defaultdict

import pandas as pd

from tieline.errors import counted
from tieline.markets.pages import pages_of
from tieline.registry import parts
from tieline.reports.description import Report, Section
from tieline.reports.first_page import first_page, leading_notices
from tieline.reports.price_diagram import price_diagram
from tieline.reports.record import needs_attention, record, subtitle
from tieline.reports.wording import plain_message, with_names_and_times
from tieline.results.alert_records import ATTENTION, INFO
from tieline.results.alerts.table import alerts_of, remarks
from tieline.results.charts.limits import LimitsPage
from tieline.results.charts.part import ChartPart
from tieline.results.charts.prices import NO_PRICES
from tieline.results.charts.run_view import RunView
from tieline.results.digests import payments_by_group
from tieline.results.headlines import headlines, proof_lines
from tieline.results.overview.describe import overview_of
from tieline.results.overview.records import Overview
from tieline.results.overview.words import capitalised
from tieline.results.result import Result
from tieline.views.blocks import Block, Fact, Facts, Table, Text
from tieline.views.chart import Chart
from tieline.views.labels import HALF_A_CENT, Label

MOST_ALERTS_OF_A_KIND = {ATTENTION: 5, INFO: 3}
# Each alert of these kinds is another matter, so none can stand for the others.
_ALWAYS_LISTED = ("doubtful-input", "unused-table", "unused-input")


def run_report(result: Result) -> Report:
    """Describe the report on a result."""
    run = RunView(result)
    overview = overview_of(run)
    blocks_by_section: dict[str, list[Block]] = {
        "Summary": [Facts("", [Fact(*headline) for headline in headlines(result)]), _who_pays(result)],
        "Alerts": _alerts_in_full(result, overview),
        LimitsPage.title: [],  # what binds comes before the prices that it explains
        "Prices": [] if run.has_prices else [Text(NO_PRICES)],
    }
    for page in pages_of(run):
        blocks = blocks_by_section.setdefault(page.section or page.title, [])
        for block in page.report(run):
            if isinstance(block, Table):
                blocks.append(with_names_and_times(block, run))
            elif not (isinstance(block, Chart) and block.title == overview.dispatch.title):
                blocks.append(block)  # the first page has the chart of the dispatch
    if run.has_prices:  # after the chart of all prices, and before the tables
        blocks_by_section["Prices"].insert(1, price_diagram(run, "Prices on the network"))
    blocks_by_section["Verification"] = _verification(result)
    blocks_by_section["To repeat this run"] = [record(result)]
    later_sections = [Section(title, blocks) for title, blocks in blocks_by_section.items() if blocks]
    return Report(
        title=result.case.name,
        subtitle=subtitle(result),
        verified=result.verified,
        verdict=overview.verdict.sentence,
        verdict_heading=overview.verdict.heading,
        sections=[first_page(run, overview), *later_sections],
        data=_whole_tables(result),
        attention=needs_attention(result),
        currency=result.case.setting("currency"),
    )


def _alerts_in_full(result: Result, overview: Overview) -> list[Block]:
    """The alerts that need attention, unless the first page has every one of them word for word."""
    messages = _messages(result, ATTENTION)
    on_first_page = {notice.text for notice in leading_notices(overview)}
    if on_first_page.issuperset(map(capitalised, messages)):
        return []
    return [Text(message) for message in messages]


def _who_pays(result: Result) -> Table:
    totals = payments_by_group(result.settlement)
    totals = totals[totals.abs() >= HALF_A_CENT]
    rows = pd.DataFrame({"who": totals.index, "pays": -totals.where(totals < 0), "receives": totals.where(totals > 0)})
    labels = {"pays": Label("Pays", "$", 2), "receives": Label("Receives", "$", 2)}
    return Table("Who pays", rows, labels, empty="No money changes hands.")


def _verification(result: Result) -> list[Block]:
    checks = [Fact(check.name, "passed" if check.passed else "FAILED", check.fault) for check in result.checks]
    sentences = [*proof_lines(result), *_messages(result, INFO), *remarks(result)]
    return [Facts("", checks), *(Text(sentence) for sentence in sentences)]


def _messages(result: Result, severity: str) -> list[str]:
    """The first alerts of each kind, and a sentence that counts the rest."""
    by_kind = defaultdict(list)
    for alert in alerts_of(result, severity):
        by_kind[alert.kind].append(plain_message(alert.message))
    messages = []
    for kind, of_kind in by_kind.items():
        most = len(of_kind) if kind in _ALWAYS_LISTED else MOST_ALERTS_OF_A_KIND[severity]
        messages += of_kind[:most]
        if len(of_kind) > most:
            messages.append(f"The run's table of alerts has {counted(len(of_kind) - most, 'more row')} of this kind.")
    return messages


def _whole_tables(result: Result) -> list[Table]:
    tables = []
    for name, rows in result.tables.items():
        labels: dict[str, Label] = {}
        for part in parts(ChartPart):
            labels.update(part.labels(name))
        tables.append(Table(name, rows, labels))
    return tables
