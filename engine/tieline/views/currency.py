"""Charts, tables and facts, relabelled in a case's currency."""

from dataclasses import replace

from tieline.case.currency import DOLLAR, in_currency
from tieline.views.blocks import Block, Diagram, Fact, Facts, Table, Text
from tieline.views.chart import Chart


def chart_in_currency(chart: Chart, currency: str) -> Chart:
    """Relabel a chart's title, its message and the titles of its axes."""
    if currency == DOLLAR:
        return chart
    return replace(
        chart,
        title=in_currency(chart.title, currency),
        message=in_currency(chart.message, currency),
        x=replace(chart.x, title=in_currency(chart.x.title, currency)),
        y=replace(chart.y, title=in_currency(chart.y.title, currency)),
    )


def block_in_currency(block: Block, currency: str) -> Block:
    """Relabel any block of a report."""
    if currency == DOLLAR:
        return block
    match block:
        case Text():
            return replace(block, text=in_currency(block.text, currency))
        case Facts():
            facts = [Fact(*(in_currency(text, currency) for text in fact)) for fact in block.rows]
            return Facts(in_currency(block.title, currency), facts)
        case Table():
            return headings_in_currency(_cells_in_currency(block, currency), currency)
        case Diagram():
            return replace(block, currency=currency)
    return chart_in_currency(block, currency)


def headings_in_currency(table: Table, currency: str) -> Table:
    """Relabel a table's title and its columns' units. Its cells stay as they are."""
    labels = {}
    for name, label in zip(table.rows, table.columns, strict=True):
        heading = in_currency(label.heading, currency)
        labels[name] = label._replace(heading=heading, unit=in_currency(label.unit, currency))
    return replace(table, title=in_currency(table.title, currency), labels=labels)


def _cells_in_currency(table: Table, currency: str) -> Table:
    def relabelled(cell: object) -> object:
        return in_currency(cell, currency) if isinstance(cell, str) else cell

    rows = table.rows.copy()
    for name, is_numeric in zip(table.rows, table.numeric, strict=True):
        if not is_numeric:
            rows[name] = rows[name].map(relabelled)
    return replace(table, rows=rows)
