"""Lay an outcome out as the tidy tables that users see."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.network.elements import GRID
from tieline.network.phases import LETTERS
from tieline.network.system import System
from tieline.results.extras import extras, islanding
from tieline.results.limits import UNITS, Limits, network_limits
from tieline.results.outcome import SMALLEST_SHADOW_PRICE, Outcome
from tieline.results.sensitivity import implied_prices


def row_keys(system: System) -> dict[str, dict[str, np.ndarray]]:
    """For each table with a row for every period and element: the columns that name the element."""
    nodes, lines, resources, loads = system.nodes, system.lines, system.resources, system.loads
    by_node = {"bus": nodes.bus, "phase": nodes.phase}
    return {
        "prices": by_node,
        "dispatch": {"resource": resources.name, "bus": nodes.bus[resources.node], "kind": resources.kind},
        "flows": {"line": lines.name, "phase": lines.phase},
        "voltages": by_node,
        "demand": {"load": loads.name, "bus": nodes.bus[loads.node]},
        "exchanges": {"feeder": system.feeders.name},
    }


def tabulate(outcome: Outcome, settlement: dict[str, np.ndarray]) -> dict[str, pd.DataFrame]:
    keys, periods = row_keys(outcome.system), outcome.system.periods
    tables = {name: period_table(periods, keys[name], values) for name, values in _values(outcome).items()}
    return {
        **tables,
        "limits": limits_table(outcome),
        "bid_curves": _curves_table(outcome),
        "settlement": frame(settlement),
        **{name: period_table(periods, *columns) for name, columns in extras(outcome).items()},
        **({"islanding": frame(islanding(outcome.system))} if outcome.system.secure else {}),
    }


def period_table(periods: int, keys: dict[str, np.ndarray], values: dict[str, np.ndarray]) -> pd.DataFrame:
    count = len(next(iter(keys.values())))
    period = np.repeat(np.arange(1, periods + 1), count)
    return frame({"period": period, **keys, **{name: each.ravel() for name, each in values.items()}})


def _values(outcome: Outcome) -> dict[str, dict[str, np.ndarray]]:
    system, price, energy = outcome.system, outcome.price, outcome.energy_part
    feeder, implied = system.nodes.feeder, implied_prices(outcome)

    def in_feeders(values: np.ndarray, node: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.where(feeder[node] == GRID, np.nan, values)

    def part(values: np.ndarray | float) -> np.ndarray:
        return np.where(np.isnan(price), np.nan, values)

    return {
        "prices": {
            "price": price,
            "energy": energy,
            "congestion": price - energy - implied.voltage_part - implied.loss_part,
            "voltage": part(implied.voltage_part),
            "loss": part(implied.loss_part),
            "reactive_price": in_feeders(part(outcome.reactive_price)),
        },
        "dispatch": {"p_mw": outcome.p, "q_mvar": in_feeders(outcome.q, system.resources.node)},
        "flows": {
            "p_mw": outcome.flow,
            "q_mvar": in_feeders(outcome.reactive_flow, system.lines.start),
            "loss_mw": outcome.loss,
            "loss_mvar": outcome.reactive_loss,
        },
        "voltages": {
            "v_pu": in_feeders(outcome.voltage),
            "angle_deg": np.where(feeder == GRID, np.degrees(_angles(outcome)), np.nan),
        },
        "demand": {"p_mw": outcome.served, "shed_mw": outcome.shed},
        "exchanges": {
            "p_mw": outcome.export,
            "q_mvar": outcome.reactive_export,
            "price": outcome.exchange_price,
            **phase_exports(outcome),
        },
    }


def _angles(outcome: Outcome) -> np.ndarray:
    """By period and node, in radians from the island's reference bus."""
    reference = np.broadcast_to(outcome.system.by_period(lambda now: now.reference_node), outcome.angle.shape)
    return outcome.angle - np.take_along_axis(outcome.angle, reference, axis=1)


def phase_exports(outcome: Outcome) -> dict[str, np.ndarray]:
    """By period and feeder; NaN for a phase that its root does not have."""
    nodes, columns = outcome.system.nodes, {}
    roots = nodes.take(nodes.is_root & (nodes.phase != "") if len(outcome.system.feeders) else nodes.is_root)
    exported = outcome.surplus[0][:, roots.position] if len(roots) else outcome.export[:, :0]
    for letter in LETTERS:
        columns[f"p_{letter}_mw"] = values = np.full(outcome.export.shape, np.nan)
        values[:, roots.feeder[roots.phase == letter]] = exported[:, roots.phase == letter]
    return columns


def limits_table(outcome: Outcome) -> pd.DataFrame:
    """The limits that have a shadow price."""
    kinds = [_binding(outcome, limits) for limits in network_limits(outcome)]
    order = np.argsort(np.concatenate([kind["period"] for kind in kinds]), kind="stable")
    return frame({name: np.concatenate([kind[name] for kind in kinds])[order] for name in kinds[0]})


def _binding(outcome: Outcome, limits: Limits) -> dict[str, np.ndarray]:
    shadows = limits.shadow
    period, element = np.nonzero(np.abs(shadows) > SMALLEST_SHADOW_PRICE)
    upper, count = shadows[period, element] > 0, len(period)
    return {
        "period": period + 1,
        "kind": np.full(count, limits.kind),
        "element": limits.names[element],
        "phase": limits.phases[element],
        "side": np.where(upper, "upper", "lower"),
        "limit": limits.limit(period, element, upper),
        "unit": np.full(count, UNITS[limits.kind]),
        "shadow_price": np.abs(shadows[period, element]),
        "face_deg": np.full(count, limits.face_deg),
        "end": np.full(count, limits.end),
        "outage": limits.lost(outcome.system.lines)[element],
    }


def _curves_table(outcome: Outcome) -> pd.DataFrame:
    keys = sorted(outcome.curves)
    curves = [outcome.curves[key] for key in keys]
    period, feeder = np.repeat(np.array(keys, dtype=int).reshape(-1, 2), [len(p) for p, _ in curves], axis=0).T
    p, cost = np.concatenate([np.empty((2, 0)), *curves], axis=1)
    return frame({"period": period + 1, "feeder": outcome.system.feeders.name[feeder], "p_mw": p, "cost_per_h": cost})


def convergence_table(history: list[tuple[str, float, float, float]]) -> pd.DataFrame:
    stage, *figures = np.array(history, dtype=object).reshape(-1, 4).T
    seconds, lower, upper = (np.where(np.isfinite(each.astype(float)), each.astype(float), np.nan) for each in figures)
    return frame({"stage": stage, "seconds": seconds, "lower": lower, "upper": upper})
