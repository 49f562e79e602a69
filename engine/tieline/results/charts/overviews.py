"""A report's chart of all the elements of one kind, where the window lets the user choose among them."""

from dataclasses import replace

import pandas as pd

from tieline.results.charts.run_view import RunView
from tieline.views.builders import first_of, series_chart
from tieline.views.chart import Chart

MOST_SERIES = 6
MOST_BARS = 12


def overview(
    run: RunView, title: str, table: str, key: str, column: str, value_title: str, even_of_one: bool = False
) -> list[Chart]:
    """Describe one column of a table by period, with a series for each id in its column `key`.

    A page's own charts mostly show a lone element already, so it gets no chart here unless `even_of_one`.
    """
    values = run.by_period(table, column)
    ids = run.result.tables[table][key].head(values.shape[1]).tolist()
    if len(ids) == 1 and not even_of_one:
        return []
    series = pd.DataFrame(values, index=run.period_numbers, columns=ids)
    if run.periods == 1:
        shown = series.T.head(MOST_BARS)
        return [series_chart(first_of(title, len(shown), len(ids)), "bars", shown, key.capitalize(), value_title)]
    shown = series.iloc[:, :MOST_SERIES]
    title = first_of(title, shown.shape[1], len(ids))
    chart = series_chart(title, "steps", shown, "", value_title)
    return [replace(chart, x=run.period_axis())]
