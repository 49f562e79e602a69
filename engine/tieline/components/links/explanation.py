"""The links that are at the margin, for "Why this price?"."""

from collections.abc import Iterator

import numpy as np

from tieline.components.links.best_response import limit_charges
from tieline.components.links.outcome import LINK_FLOW, LinkOutcome
from tieline.results.outcome import Outcome
from tieline.results.records import Candidate, Sensitivity
from tieline.results.tolerance import POWER

POSITION = 40


def marginal_links(outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
    """Those between their limits, within the node's island or into it.

    A link within the island moves 1 MW sent, at its price. One into it supplies 1 MW there, at that price and the
    LMP of its far end.
    """
    own = outcome.get(LinkOutcome)
    links = own.links
    island = outcome.system.at(period).island
    flow = own.flow[period]
    has_room = (links.p_min[period] + POWER < flow) & (flow < links.p_max[period] - POWER)
    has_room &= (links.price[period] == 0) | (np.abs(flow) > POWER)  # an idle link waits for a spread above its price
    if not has_room.any():
        return
    charges = limit_charges(outcome)[period]
    for link in np.flatnonzero(has_room).tolist():
        ends = [links.start[link], links.end[link]]
        starts_inside, ends_inside = island[ends] == island[node]
        # The MW that each end gains inside the island, and the MW more that are sent to bring that about.
        if starts_inside and ends_inside:
            injected = np.array([-1, links.efficiency[link]])
            sent = 1.0
        elif starts_inside:
            injected = np.array([1, 0])
            sent = -1.0
        elif ends_inside:
            injected = np.array([0, 1])
            sent = 1 / links.efficiency[link]
        else:
            continue
        yield Candidate(
            table="links",
            element=links.name[link],
            price=injected @ outcome.price[period, ends] - sent * charges[link],
            relief=rows.active[:, ends] @ injected,
            own_terms=sent * rows.own_terms(LINK_FLOW, link),
            prefix="link ",
            position=POSITION,
        )
