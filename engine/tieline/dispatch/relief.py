"""The system in which every obligation can be escaped at a price. Its dispatch shows why the real one has none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.network.elements import AT_ONE_BUS
from tieline.network.system import System
from tieline.registry import parts

RELIEF_COST = 1.0  # $/MWh


class _Obligations(NamedTuple):
    """Injections that the market cannot avoid. The last axis of each array runs over them."""

    mw: np.ndarray  # by period; negative for a withdrawal
    node: np.ndarray
    aggregate_pnode: np.ndarray
    q_per_p: np.ndarray
    phase_share: np.ndarray  # by place among the nodes of the bus


def with_relief(system: AnySystem, forced: np.ndarray) -> AnySystem:
    """The system with all offers free, and beside each obligation a resource that can cancel it at RELIEF_COST.

    `forced` is the output that cannot be avoided, in MW by period and resource. The new resources come after the
    system's own: first those that supply what is short, and then those that absorb a surplus.
    """
    obligations = _obligations(system, forced)
    for part in parts(ModelPart):
        system = part.without_costs(system)

    shortage = np.maximum(-obligations.mw, 0)
    surplus = np.maximum(obligations.mw, 0)
    withdrawing = np.flatnonzero(shortage.any(axis=0))
    injecting = np.flatnonzero(surplus.any(axis=0))
    cancelled = np.concatenate([withdrawing, injecting])
    count = len(cancelled)
    by_period = (system.periods, count)
    relief = {
        "position": len(system.resources) + np.arange(count),
        "node": obligations.node[cancelled],
        "aggregate_pnode": obligations.aggregate_pnode[cancelled],
        "share": obligations.phase_share[:, cancelled],
        "sign": np.concatenate([np.ones(len(withdrawing)), -np.ones(len(injecting))]),
        "p_min": np.zeros(by_period),
        "p_max": np.hstack([shortage[:, withdrawing], surplus[:, injecting]]),
        "linear_cost": np.full(by_period, RELIEF_COST),
        "quadratic_cost": np.zeros(by_period),
        "fixed_cost": np.zeros(by_period),
        "q_min": np.full(by_period, -np.inf),
        "q_max": np.full(by_period, np.inf),
        "q_per_p": obligations.q_per_p[cancelled],
    }
    joined = {}
    for field, own in vars(system.resources).items():
        joined[field] = np.hstack([own, relief.get(field, np.zeros(count))])
    return replace(system, resources=replace(system.resources, **joined))


def _obligations(system: System, forced: np.ndarray) -> _Obligations:
    """The resources' forced outputs, the load that cannot be shed, and whatever else a component forces."""
    for part in parts(ModelPart):
        forced = part.forced_output(system, forced)
    resources = system.resources
    loads = system.loads.by_power_factor()
    groups = [
        _Obligations(mw, elements.node, elements.aggregate_pnode, q_per_p, elements.share)
        for elements, mw, q_per_p in (
            (resources, resources.sign * forced, np.nan_to_num(resources.q_per_p)),
            (loads, loads.sheddable - loads.p, loads.q_per_p[0]),
        )
    ]
    for part in parts(ModelPart):
        nodes, mw = part.forced_injections(system)
        all_on_first_node = np.zeros((len(loads.share), len(nodes)))
        all_on_first_node[0] = 1
        at_one_bus = np.full(len(nodes), AT_ONE_BUS)
        groups.append(_Obligations(mw, nodes, at_one_bus, np.zeros(len(nodes)), all_on_first_node))
    return _Obligations(
        mw=np.hstack([group.mw for group in groups]),
        node=np.hstack([group.node for group in groups]),
        aggregate_pnode=np.hstack([group.aggregate_pnode for group in groups]),
        q_per_p=np.hstack([group.q_per_p for group in groups]),
        phase_share=np.hstack([group.phase_share for group in groups]),
    )
