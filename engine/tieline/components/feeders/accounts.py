"""The accounts of the DSOs, and of whoever a stand-alone feeder trades with."""

import numpy as np

from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.results.records import Accounts
from tieline.results.settlement import line_rents, over_horizon


def dso_accounts(outcome: Outcome) -> Accounts:
    """A DSO keeps its lines' rents. It buys its export at the DLMPs of its root, and sells it at the exchange price."""
    names = outcome.system.feeders.name
    _, active_rent = line_rents(outcome)
    _, reactive_rent = line_rents(outcome, reactive=True)
    active_surplus, reactive_surplus = outcome.surplus
    sold = over_horizon(outcome, outcome.export * outcome.exchange_price)
    bought = _at_roots(outcome, active_surplus * outcome.price)
    reactive_bought = _at_roots(outcome, reactive_surplus * outcome.reactive_price)
    return Accounts(
        participant=names,
        role="dso",
        feeder=names,
        energy_payment=active_rent + sold - bought,
        reactive_payment=reactive_rent - reactive_bought,
        position=40,
    )


def _at_roots(outcome: Outcome, hourly: np.ndarray) -> np.ndarray:
    """Turn $/h by period and node into $ by feeder, over the phases of its root."""
    nodes = outcome.system.nodes
    by_root = over_horizon(outcome, hourly[:, nodes.is_root])
    return sum_by(nodes.feeder[nodes.is_root], by_root, len(outcome.system.feeders))


def upstream_accounts(outcome: Outcome) -> Accounts:
    """One for each stand-alone feeder. What it is paid is a cost to the system."""
    feeders = outcome.system.feeders
    alone = feeders.take(feeders.grid_node < 0)
    supplied = -outcome.export[:, alone.position]
    paid = over_horizon(outcome, alone.price * supplied)
    return Accounts(
        participant=alone.name,
        role="upstream",
        feeder=alone.name,
        energy_mwh=over_horizon(outcome, supplied),
        energy_payment=paid,
        cost=paid,
        position=50,
    )
