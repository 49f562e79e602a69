"""One run's figures against another's."""

import numpy as np
import pandas as pd

from tieline.results.comparison import differing, heading
from tieline.views.chart import Axis, Chart, no_chart
from tieline.views.labels import Label
from tieline.views.layers import Dots, Layer, Line
from tieline.views.palette import Colour

# Of the tables of a Comparison that have one.
UNITS = {"prices": "$/MWh", "hub_prices": "$/MWh", "dispatch": "MW", "payments": "$"}
MOST_DOTS = 3000


def comparison_labels(unit: str, before: str = "Before", after: str = "After") -> dict[str, Label]:
    """Return the labels of the columns `before`, `after` and `change`."""
    decimals = 3 if unit == "MW" else 2
    titles = {"before": before, "after": after, "change": "Change"}
    return {column: Label(title, unit, decimals) for column, title in titles.items()}


def comparison_chart(name: str, table: pd.DataFrame, before: str = "Before", after: str = "After") -> Chart:
    """Describe one of the tables in UNITS as a dot for each row. A dot on the diagonal has not changed."""
    rows = table.dropna(subset="change")
    if rows.empty:
        return no_chart("The two runs have no row in common to set side by side.")
    # The largest changes come first, so this sample keeps them all.
    largest = rows.iloc[: MOST_DOTS // 2]
    stride = 1 + len(rows) // MOST_DOTS
    sample = pd.concat([largest, rows.iloc[len(largest) :: stride]])
    x = sample["before"].to_numpy(float)
    y = sample["after"].to_numpy(float)
    changed = sample.index.isin(differing(sample).index)
    size = 7 if len(sample) < 200 else 4

    ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
    layers: list[Layer] = [Line(ends, ends, Colour.OTHERS, dashed=True)]
    if not changed.all():
        layers.append(Dots(x[~changed], y[~changed], Colour.PRIMARY, "the same", size))
    if changed.any():
        layers.append(Dots(x[changed], y[changed], Colour.EMPHASIS, "changed", size))
    return Chart(heading(name), Axis(f"{before} ({UNITS[name]})"), Axis(f"{after} ({UNITS[name]})"), layers)
