"""What the cleared dispatch does in an AC power flow: true voltages, losses, and limits that the market missed."""

from typing import Any

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.network.ac_flow import AcFlow, solve_ac
from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.results.limits import UNITS, Limits, network_limits
from tieline.results.outcome import Outcome
from tieline.results.tables import period_table

NOTICEABLE = 1e-4  # pu, or else that share of a limit and as many MW again


def ac_flow(outcome: Outcome, as_modelled: bool = False) -> AcFlow:
    output, served = outcome.p + 1j * outcome.q, outcome.served + 1j * outcome.reactive_served
    return solve_ac(outcome.system, output, served, as_modelled)


def ac_check(outcome: Outcome) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """Figures for the summary, and tables. A case without feeders has neither."""
    system = outcome.system
    if not len(system.feeders):
        return {}, {}
    ac, nodes, lines = ac_flow(outcome), system.distribution.nodes, system.distribution.lines
    true, periods = _as_outcome(outcome, ac), system.periods
    error = (outcome.voltage - true.voltage)[:, nodes.position]
    by_node = {"v_pu": np.abs(ac.voltage), "angle_deg": np.angle(ac.voltage, deg=True), "model_error_pu": error}
    by_line = {"p_mw": ac.flow.real, "q_mvar": ac.flow.imag, "loss_mw": ac.loss.real}
    losses = sum_by(nodes.feeder[lines.end], ac.loss.real, len(system.feeders)) + 0 * true.export
    by_feeder = {"p_mw": true.export, "q_mvar": true.reactive_export, "loss_mw": losses}
    tables = {
        "ac_voltages": period_table(periods, {"bus": nodes.bus, "phase": nodes.phase}, by_node),
        "ac_flows": period_table(periods, {"line": lines.name, "phase": lines.phase}, by_line),
        "ac_exchanges": period_table(periods, {"feeder": system.feeders.name}, by_feeder),
        "ac_violations": _violations(true),
    }
    figures = {
        "ac_loss_mwh": float(system.weights @ np.nansum(losses, axis=1)),
        "ac_voltage_error_pu": float(np.fmax.reduce(np.abs(error), axis=None, initial=0)),
        "ac_violations": len(tables["ac_violations"].drop_duplicates(["kind", "element", "phase"])),
    }
    return figures, tables


def _as_outcome(outcome: Outcome, ac: AcFlow) -> Outcome:
    system = outcome.system
    true, nodes, at = Outcome(system, conic_feeders=True), system.distribution.nodes, system.distribution.lines.position
    true.voltage[:, nodes.position] = np.abs(ac.voltage)
    true.flow[:, at], true.reactive_flow[:, at] = ac.flow.real, ac.flow.imag
    true.loss[:, at], true.reactive_loss[:, at] = ac.loss.real, ac.loss.imag
    true.export, true.reactive_export = (
        sum_by(nodes.feeder, power, len(system.feeders)) for power in (ac.export.real, ac.export.imag)
    )
    return true


def _violations(true: Outcome) -> pd.DataFrame:
    """A line that is over its limit at both ends is listed once, by the worse."""
    kinds = [_broken(true, limits) for limits in network_limits(true) if limits.kind != "balance"]
    table = frame({name: np.concatenate([kind[name] for kind in kinds]) for name in kinds[0]})
    table = table.sort_values(["period", "excess"], ascending=[True, False], kind="stable")
    return table.drop_duplicates(["period", "kind", "element", "phase"], ignore_index=True)


def _broken(true: Outcome, limits: Limits) -> dict[str, np.ndarray]:
    limit = np.clip(limits.value, limits.lower, limits.upper)
    excess, in_feeder = np.abs(limits.value - limit), true.system.nodes.feeder[limits.home] != GRID
    period, element = np.nonzero((excess > NOTICEABLE * (1 + np.abs(limit) * (limits.kind != "voltage"))) & in_feeder)
    return {
        "period": period + 1,
        "kind": np.full(len(period), limits.kind),
        "element": limits.names[element],
        "phase": limits.phases[element],
        "limit": limit[period, element],
        "value": limits.value[period, element],
        "excess": excess[period, element],
        "unit": np.full(len(period), UNITS[limits.kind]),
    }
