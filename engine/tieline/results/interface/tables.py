"""The tables that the interface market adds."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.results.interface.stages import TERMS, Stages
from tieline.results.ledger import Tables
from tieline.results.limits import network_limits
from tieline.results.verification.tolerance import POWER


def finite(values: np.ndarray | list) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def stage_tables(stages: Stages) -> Tables:
    system, resources = stages.system, stages.system.resources
    feeders = np.append(system.feeders.name, "")[system.nodes.feeder[resources.node]]
    offers = {"resource": resources.name, "feeder": feeders, "kind": resources.kind, "offered_mw": stages.offered[:-1]}
    caps = {"cap_mw": finite(stages.caps[:-1]), "dso_cap_mw": finite(stages.own_caps[:-1])}
    positions = {f"{name}_mw": position[:-1] for name, position in stages.positions.items()}
    return {
        "outcomes": _outcomes(stages),
        "day_ahead": frame(offers | {"p_mw": np.asarray(system.position)} | caps | positions),
        "interfaces": frame({"feeder": system.feeders.name, **dict(zip(TERMS, stages.terms.T, strict=True))}),
        "scenarios": frame(by_scenario(stages)),
        "congestion": frame(congestion(stages)),
    }


def _outcomes(stages: Stages) -> pd.DataFrame:
    names = list(stages.costs)
    fresh = [stages.fresh_costs.get(name, np.full(1, np.nan)) for name in names]
    saving = [fresh[0] - each for each in fresh]
    return frame(
        {
            "outcome": np.array(names, dtype=object),
            "expected_cost": finite(list(stages.costs.values())),
            "lower_bound": finite(list(stages.bounds.values())),
            "day_ahead_price": np.array(list(stages.prices.values())),
            "day_ahead_shed_mw": np.array([position[-1] for position in stages.positions.values()]),
            "fresh_cost": np.array([each.mean() for each in fresh]),
            "fresh_saving": np.array([each.mean() for each in saving]),
            "fresh_saving_error": np.array([each.std() / np.sqrt(max(len(each) - 1, 1)) for each in saving]),
        }
    )


def by_scenario(stages: Stages) -> dict[str, np.ndarray]:
    system, renewable = stages.system, stages.system.resources.kind == "renewable"
    available, shed = finite(system.resources.p_max[:, renewable]), stages.shed.sum(axis=1)
    return {
        "period": np.arange(1, system.periods + 1),
        "scenario": system.names,
        "probability": system.probability,
        "cost": system.hours * (stages.cost.sum(axis=1) + system.voll * (shed + system.day_ahead_shed)),
        "available_mw": np.nansum(available, axis=1),
        "spill_mw": np.nansum(available - stages.p[:, renewable], axis=1),
        "shed_mw": shed,
        "phantom_loss_mw": stages.phantom_loss.sum(axis=1),
    }


def congestion(stages: Stages) -> dict[str, np.ndarray]:
    """The chance that each line is at any of its limits."""
    full = np.zeros(stages.flow.shape, dtype=bool)
    for limits in network_limits(stages):
        if limits.kind in ("flow", "angle", "reactive", "apparent", "current"):
            full[:, limits.positions] |= np.minimum(limits.upper - limits.value, limits.value - limits.lower) <= POWER
    return {"line": stages.system.lines.name, "probability": stages.system.probability @ full}
