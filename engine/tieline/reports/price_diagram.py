"""The network coloured by price, in the period that has the highest."""

import numpy as np

from tieline.case.columns import Columns
from tieline.case.names import names_by_id, with_name
from tieline.network.layout import graph_of, lay_out
from tieline.results.charts.run_view import RunView
from tieline.results.limit_words import limit_table
from tieline.views.blocks import Diagram


def price_diagram(run: RunView, title: str) -> Diagram:
    """Describe the diagram of a run in which some price exists. A bus with phases shows its highest."""
    period = run.peak_period
    if run.periods > 1:
        title = f"{run.in_period(title, period)}, which has the highest"
    columns = Columns(run.result.case)
    graph = graph_of(columns)
    buses = columns("buses", "bus")
    price = run.rows("prices", period).groupby("bus")["price"].max().reindex(buses).to_numpy()

    line_ids = run.result.case.lines["line"]
    lines_now = run.system.at(period).lines
    on_outage = line_ids.isin(lines_now.name[~lines_now.in_service]).to_numpy()
    in_service = columns.ever_in_service("lines") & ~on_outage
    limits = run.rows("limits", period)
    line_limits = limits[limits["kind"].map(limit_table) == "lines"]
    binding = line_ids.isin(line_limits["element"]).to_numpy()

    names = names_by_id(run.result.case, "buses")
    line_ends = _ends(columns, "lines", "from_bus", "to_bus")
    ties = np.vstack([_ends(columns, "feeders", "root_bus", "grid_bus"), _ends(columns, "links", "from_bus", "to_bus")])
    return Diagram(
        title,
        names=np.array([with_name(bus, names.get(bus, "")) for bus in buses]),
        places=lay_out(graph),
        price=price,
        in_feeder=graph.feeder >= 0,
        lines=line_ends[in_service],
        binding=line_ends[binding],
        ties=ties[(ties >= 0).all(axis=1)],  # a stand-alone feeder has no grid bus
    )


def _ends(columns: Columns, table: str, one: str, other: str) -> np.ndarray:
    """By row of a table, the rows of the two buses that these columns name."""
    return np.column_stack([columns.rows(table, one), columns.rows(table, other)])
