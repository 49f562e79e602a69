"""What feeders add to "Why this price?": their answer to more load, their losses, and an upstream supplier."""

from collections.abc import Iterator

import numpy as np

from tieline.case.names import with_noun
from tieline.components.feeders import sensitivity
from tieline.network.elements import GRID
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.records import Candidate, Sensitivity, Share
from tieline.results.result import Result

POSITION = 30


def load_sensitivity(
    outcome: Outcome, period: int, weighted: list[tuple[Limits, np.ndarray]], row_count: int
) -> np.ndarray | float:
    """For 1 MW and for 1 Mvar more load, by row and node. Row 0 is the MW more that the node's feeder imports."""
    if not len(outcome.system.feeders):
        return 0.0
    gradients = sensitivity.gradient(outcome, weighted, np.full(row_count, period))
    gradients["export"][0] = -1
    return sensitivity.load_sensitivity(outcome, period, gradients)


def loss_shares(result: Result, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> list[Share]:
    """The loss part of a DLMP, with the marginal loss factor in words."""
    feeder = outcome.system.nodes.feeder[node]
    if not outcome.conic_feeders or feeder == GRID:
        return []
    name = outcome.system.feeders.name[feeder]
    loss_factor = rows.active[0, node] - 1
    amount = float(by_period(result, "prices")["loss"][period, node])
    return [Share("feeders", name, f"losses in {with_noun('feeder', name)}, {loss_factor:+.2%} for each MW", amount)]


def upstream_supplier(outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
    """Whoever a stand-alone feeder trades with. It lies beyond every limit, so it relieves only the balance."""
    system = outcome.system.at(period)
    if system.reference_node[node] >= 0:
        return
    feeder = system.nodes.feeder[node]
    relief = np.zeros(len(rows.active))
    relief[0] = 1
    yield Candidate(
        table="feeders",
        element=system.feeders.name[feeder],
        price=system.feeders.price[period, feeder],
        relief=relief,
        prefix="the supplier of feeder ",
        position=POSITION,
    )
