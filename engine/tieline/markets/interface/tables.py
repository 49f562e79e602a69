"""The tables that the interface market adds."""

from collections import defaultdict

import numpy as np
import pandas as pd

from tieline.case.frames import TEXT, frame
from tieline.markets.interface.data import RESOURCES, SHED
from tieline.markets.interface.merit_order import MeritOrder
from tieline.markets.interface.stages import Stages, scenario_costs
from tieline.markets.interface.terms import Terms, derived_terms
from tieline.results.certificate import certificate_tables
from tieline.results.limits import network_limits
from tieline.results.result import Figures, Tables
from tieline.results.tolerance import POWER

OUTCOMES = ("sequential", "optimised", "ideal")
OTHER_OUTCOMES = "outcome_"  # starts the names of the tables that hold real time for the outcomes not on show


def finite(values: np.ndarray | list) -> np.ndarray:
    """With blanks in place of infinities."""
    return np.where(np.isfinite(values), values, np.nan)


def stage_figures(stages: Stages) -> Figures:
    """The summary's figures that follow from the table `outcomes`."""
    costs = {name: cost for name, cost in stages.costs.items() if np.isfinite(cost)}
    distance = None
    if "optimised" in costs and "prequalified" in costs:
        distance = costs["prequalified"] - costs["optimised"]
    gaps = [(cost - stages.bounds[name]) / max(abs(cost), 1) for name, cost in costs.items() if cost]
    return {
        "periods": 1,
        "scenarios": stages.system.periods,
        **{f"expected_cost_{name}": costs.get(name) for name in (*OUTCOMES, "prequalified")},
        "prequalified_distance": distance,
        "gap": max(gaps, default=0),
    }


def stage_tables(stages: Stages) -> Tables:
    """The tables that only this market has."""
    return {
        "outcomes": _outcomes(stages),
        "day_ahead": frame(day_ahead(stages)),
        "interfaces": frame(interfaces(stages)),
        "scenarios": frame(by_scenario(stages)),
        "congestion": frame(congestion(stages)),
    }


def other_outcome_tables(stages: Stages) -> Tables:
    """Real time for the outcomes that are not on show, one below the other."""
    parts = defaultdict(list)
    for outcome, real_time in stages.others.items():
        for name, table in certificate_tables(real_time).items():
            table.insert(0, "outcome", pd.array([outcome] * len(table), dtype=TEXT))
            parts[OTHER_OUTCOMES + name].append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def day_ahead(stages: Stages) -> dict[str, np.ndarray]:
    """By resource: its offer, its caps and its position in each outcome, in MW."""
    system = stages.system
    resources = system.resources
    order = MeritOrder(stages.offers)
    return {
        "resource": resources.name,
        "feeder": np.append(system.feeders.name, "")[system.nodes.feeder[resources.node]],
        "kind": resources.kind,
        "offered_mw": order.most[RESOURCES],
        "p_mw": np.asarray(system.position),
        "cap_mw": finite(order.caps(stages.prices["optimised"], stages.positions["optimised"])[RESOURCES]),
        "dso_cap_mw": finite(np.where(order.cappable, stages.own_caps, np.inf)[RESOURCES]),
        **{f"{name}_mw": position[RESOURCES] for name, position in stages.positions.items()},
    }


def interfaces(stages: Stages) -> dict[str, np.ndarray]:
    """By feeder, the terms that follow from the optimised outcome. They are blank if it cannot be followed."""
    names = stages.system.feeders.name
    terms = np.full((len(names), len(Terms._fields)), np.nan)
    if stages.optimum is not None:
        for number in range(len(names)):
            terms[number] = derived_terms(stages.optimum, number)
    return {"feeder": names, **dict(zip(Terms._fields, terms.T, strict=True))}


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
            "day_ahead_shed_mw": np.array([position[SHED] for position in stages.positions.values()]),
            "fresh_cost": np.array([each.mean() for each in fresh]),
            "fresh_saving": np.array([each.mean() for each in saving]),
            "fresh_saving_error": np.array([each.std() / np.sqrt(max(len(each) - 1, 1)) for each in saving]),
        }
    )


def by_scenario(stages: Stages) -> dict[str, np.ndarray]:
    """The cost of real time in each scenario, and the MW that are available, spilled and shed there."""
    system = stages.system
    renewable = system.resources.kind == "renewable"
    available = finite(system.resources.p_max[:, renewable])
    return {
        "period": np.arange(1, system.periods + 1),
        "scenario": system.names,
        "probability": system.probability,
        "cost": scenario_costs(stages),
        "available_mw": np.nansum(available, axis=1),
        "spill_mw": np.nansum(available - stages.p[:, renewable], axis=1),
        "shed_mw": stages.shed.sum(axis=1),
        "phantom_loss_mw": stages.phantom_loss.sum(axis=1),
    }


def congestion(stages: Stages) -> dict[str, np.ndarray]:
    """The chance that each line is at any of its limits."""
    at_limit = np.zeros(stages.flow.shape, dtype=bool)
    for limits in network_limits(stages):
        if limits.kind in ("flow", "angle", "reactive", "apparent", "current"):
            slack = np.minimum(limits.upper - limits.value, limits.value - limits.lower)
            at_limit[:, limits.positions] |= slack <= POWER
    return {"line": stages.system.lines.name, "probability": stages.system.probability @ at_limit}
