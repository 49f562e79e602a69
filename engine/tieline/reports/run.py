"""The report on one run. Between its first page and its checks are the pages that the window shows as results."""

import pandas as pd

from tieline.errors import counted
from tieline.markets.pages import pages_of
from tieline.registry import parts
from tieline.reports.description import Report, Section
from tieline.reports.price_diagram import price_diagram
from tieline.reports.record import needs_attention, record, subtitle, warning_verdict
from tieline.results.alert_records import ATTENTION, INFO
from tieline.results.alerts.table import remarks
from tieline.results.charts.limits import ON_FIRST_PAGE, what_binds
from tieline.results.charts.part import ChartPart
from tieline.results.charts.prices import NO_PRICES, price_overview
from tieline.results.charts.run_view import RunView
from tieline.results.digests import payments_by_group
from tieline.results.headlines import headlines, leading_alerts, proof_lines
from tieline.results.result import Result
from tieline.views.blocks import Block, Fact, Facts, Table, Text
from tieline.views.labels import HALF_A_CENT, Label


def run_report(result: Result) -> Report:
    """Describe the report on a result."""
    run = RunView(result)
    blocks_by_section = {"Summary": _first_page(run), "Prices": _price_overview(run)}
    for page in pages_of(run):
        blocks = page.report(run)
        if blocks:
            blocks_by_section.setdefault(page.section or page.title, []).extend(blocks)
    blocks_by_section["Verification"] = _verification(result)
    blocks_by_section["To repeat this run"] = [record(result)]
    return Report(
        title=result.case.name,
        subtitle=subtitle(result),
        verified=result.verified,
        verdict=warning_verdict(result),
        sections=[Section(title, blocks) for title, blocks in blocks_by_section.items()],
        data=_whole_tables(result),
        attention=needs_attention(result),
        currency=result.case.setting("currency"),
    )


def _first_page(run: RunView) -> list[Block]:
    result = run.result
    blocks: list[Block] = []
    for alert in leading_alerts(result):
        if alert.severity == ATTENTION:
            blocks.append(Text(alert.message, alarming=True))
    # The binding limits get a table of their own.
    figures = [Fact(*headline) for headline in headlines(result) if headline.label != "Binding limits"]
    blocks += [Facts("", figures), what_binds(run, "What binds", ON_FIRST_PAGE), _who_pays(result)]
    note_count = len(_information(result))
    if note_count:
        blocks.append(Text(f"Verification has {counted(note_count, 'note')} to read before you rely on these figures."))
    return blocks


def _who_pays(result: Result) -> Table:
    totals = payments_by_group(result.settlement)
    totals = totals[totals.abs() >= HALF_A_CENT]
    rows = pd.DataFrame({"who": totals.index, "pays": -totals.where(totals < 0), "receives": totals.where(totals > 0)})
    labels = {"pays": Label("Pays", "$", 2), "receives": Label("Receives", "$", 2)}
    return Table("Who pays", rows, labels, empty="No money changes hands.")


def _price_overview(run: RunView) -> list[Block]:
    if not run.has_prices:
        return [Text(NO_PRICES)]
    return [price_diagram(run, "Prices on the network"), price_overview(run)]


def _verification(result: Result) -> list[Block]:
    checks = [Fact(check.name, "passed" if check.passed else "FAILED", check.fault) for check in result.checks]
    sentences = [*proof_lines(result), *_information(result)]
    return [Facts("", checks), *(Text(sentence) for sentence in sentences)]


def _information(result: Result) -> list[str]:
    """The alerts and notes that need no action. The others stand on the first page."""
    messages = [alert.message for alert in leading_alerts(result) if alert.severity == INFO]
    return [*messages, *remarks(result)]


def _whole_tables(result: Result) -> list[Table]:
    tables = []
    for name, rows in result.tables.items():
        labels: dict[str, Label] = {}
        for part in parts(ChartPart):
            labels.update(part.labels(name))
        tables.append(Table(name, rows, labels))
    return tables
