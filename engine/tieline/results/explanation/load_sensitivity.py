"""How hard more load at a node, or a move of a resource, presses on each binding limit."""

import numpy as np
import pandas as pd
from scipy import sparse

from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limit_records import Limits, Quantity, Terms
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import locate_limits, plain
from tieline.results.records import Sensitivity


class LoadSensitivity:
    """Finds the `Sensitivity` of one outcome's binding limits."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._limits = list(network_limits(outcome))

    def of(self, binding: pd.DataFrame, period: int, node: int) -> Sensitivity:
        """For the rows of the table `limits` in one period, counted from 0. It holds in the island of `node`."""
        outcome = self._outcome
        system = outcome.system.at(period)
        row_count = 1 + len(binding)
        weighted = self._weighted_limits(binding)

        by_load = np.zeros((2, row_count, len(system.nodes)))  # for 1 MW, and for 1 Mvar
        for part in parts(ResultPart):
            by_load += part.load_sensitivity(outcome, period, weighted, row_count)
        active, reactive = by_load
        active[0, system.nodes.feeder == GRID] = 1

        by_flow = sparse.csr_array((row_count, len(system.lines)))
        by_output = np.zeros((row_count, len(system.resources)))
        by_other: dict[Quantity, np.ndarray] = {}
        for limits, weights in weighted:
            if limits.flow_terms is not None:
                by_flow += _coefficients(limits.flow_terms, weights, period, len(system.lines))
            if limits.output_terms is not None:
                by_output += _coefficients(limits.output_terms, weights, period, len(system.resources)).toarray()
            for quantity, terms in limits.other_terms.items():
                _, element_count = quantity.values(outcome).shape
                coefficients = _coefficients(terms, weights, period, element_count).toarray()
                by_other[quantity] = by_other.get(quantity, 0) + coefficients

        if system.reference_node[node] >= 0 and by_flow.nnz:
            # Load in a feeder reaches the grid as the MW of row 0, at the feeder's substation.
            through_grid = _through_grid(system, by_flow, system.reference_node[node])
            active += through_grid * active[0]
            reactive += through_grid * reactive[0]

        inside = system.island == system.island[node]
        return Sensitivity(
            active=system.pnodes.average(active * inside),
            reactive=system.pnodes.average(reactive * inside),
            output=by_output,
            other=by_other,
            in_island=system.pnodes.total(inside * 1.0) > 0,
            paid_elsewhere=system.pnodes.average(np.nan_to_num(outcome.price[period]) * ~inside),
        )

    def _weighted_limits(self, binding: pd.DataFrame) -> list[tuple[Limits, np.ndarray]]:
        """Each `Limits` that binds, with weights by row and limit: 1 for a row's upper limit, and -1 for its lower."""
        table = plain(binding)
        sign = np.where(table["side"] == "upper", 1, -1)
        weighted = []
        for limits, rows, places in locate_limits(table, self._limits):
            weights = np.zeros((1 + len(binding), len(limits.names)))
            weights[1 + rows, places] = sign[rows]
            weighted.append((limits, weights))
        return weighted


def _coefficients(terms: Terms, weights: np.ndarray, period: int, element_count: int) -> sparse.csr_array:
    """By row and element: the element's coefficient in the row's limit, times its weight."""
    _, limit_count = weights.shape
    entries = (terms.coefficients_in(period), (terms.limit, terms.element))
    by_limit = sparse.csr_array(entries, shape=(limit_count, element_count))
    return sparse.csr_array(weights) @ by_limit


def _through_grid(system: System, by_flow: sparse.csr_array, reference: int) -> np.ndarray:
    """By row and node: the rise for 1 MW taken from the grid at the node, or at its feeder's substation.

    rise = the sum over lines of coefficient * (PTDF of the reference bus - PTDF of that bus)
    """
    nodes = system.nodes
    in_feeder = nodes.feeder != GRID
    grid_node = nodes.position.copy()
    grid_node[in_feeder] = system.feeders.grid_node[nodes.feeder[in_feeder]]

    by_grid_line = by_flow[:, system.grid.lines.position]
    lines = np.unique(by_grid_line.indices)
    if not len(lines):
        return np.zeros((by_flow.shape[0], len(nodes)))
    ptdf = system.transmission.flow.ptdf(lines, system.grid.local(grid_node))
    return by_grid_line[:, lines] @ (ptdf[:, [reference]] - ptdf)
