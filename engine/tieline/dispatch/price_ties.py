"""Carry a degenerate LMP on the grid over to the DLMPs that rest on it."""

import numpy as np

from tieline.network.elements import GRID
from tieline.results.outcome import Outcome


def inherit_ties(outcome: Outcome) -> None:
    """A DSO takes the grid's price as given, and with it any tie in that price, unless its substation is full."""
    grid_node = outcome.system.feeders.grid_node
    # By period and feeder.
    lmp_is_tied = (outcome.price_degenerate | outcome.no_headroom)[:, grid_node] & (grid_node >= 0)
    inherits = lmp_is_tied & (outcome.shadow("exchange") == 0)

    feeder_of_node = outcome.system.nodes.feeder
    feeder_nodes = np.flatnonzero(feeder_of_node != GRID)
    outcome.price_degenerate[:, feeder_nodes] |= inherits[:, feeder_of_node[feeder_nodes]]
