"""Alerts about hubs that have no price, or whose buses are in several islands."""

from collections.abc import Iterator

import numpy as np

from tieline.case.names import with_noun
from tieline.errors import listing
from tieline.network.system import System
from tieline.results.alert_records import Alert, Evidence, in_periods, named_buses


def without_price(evidence: Evidence) -> Iterator[Alert]:
    """An average needs a price at each of the hub's buses."""
    system = evidence.outcome.system
    if not len(system.aggregates) or system.priced.all():
        return
    for pnode in system.aggregates.position.tolist():
        nodes, _ = system.pnodes.members(pnode)
        unpriced = ~system.priced & np.isin(system.nodes.position, nodes)
        if unpriced.any():
            name = system.pnodes.name[pnode]
            periods = unpriced.any(axis=1)
            when = in_periods(system, periods)
            message = (
                f"{with_noun('Hub', name)} has no price{when}, because none exists at {named_buses(system, unpriced)}."
            )
            yield Alert("no-price", message, name, int(periods.argmax()) + 1)


def across_islands(evidence: Evidence) -> Iterator[Alert]:
    """Power on such a hub must be balanced in each island, which can hold it far from where its offer would put it."""
    system = evidence.outcome.system
    if not len(system.aggregates):
        return
    resources = system.resources
    has_power = np.concatenate([resources.active, system.loads.p.any(axis=0)])
    names = np.concatenate([resources.name, system.loads.name])[has_power]
    pnodes = np.concatenate([resources.pnode, system.loads.pnode])[has_power]
    is_split = np.broadcast_to(system.by_period(_is_split), (system.periods, len(system.aggregates)))
    for hub in np.flatnonzero(is_split.any(axis=0)).tolist():
        elements = sorted(names[pnodes == system.aggregates.position[hub]])
        if elements:
            name = system.aggregates.name[hub]
            periods = is_split[:, hub]
            message = (
                f"The buses of {with_noun('hub', name)} are in several islands{in_periods(system, periods)}. "
                f"The power of {listing(elements)} is still spread by the weights, "
                "so each island must balance its share."
            )
            yield Alert("doubtful-input", message, name, int(periods.argmax()) + 1)


def _is_split(system: System) -> np.ndarray:
    """By hub, whether its buses are in more than one island."""
    members = system.aggregate_members
    hub_of_pair, _ = np.unique([members.aggregate, system.island[members.node]], axis=1)
    return np.bincount(hub_of_pair, minlength=len(system.aggregates)) > 1
