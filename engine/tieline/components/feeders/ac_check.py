"""What the cleared dispatch does in an AC power flow: true voltages, losses, and limits that the market missed."""

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.components.feeders.limits import BALANCE, VOLTAGE
from tieline.network.ac_flow import AcFlow, solve_ac
from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.network.topology import sum_by
from tieline.results.limit_records import Limits
from tieline.results.limits import network_limits
from tieline.results.outcome import Outcome
from tieline.results.records import NamedArrays
from tieline.results.result import Figures, Tables
from tieline.results.tables import period_table, stacked

NOTICEABLE = 1e-4  # pu, or else that share of a limit and as many MW again


def ac_flow(outcome: Outcome, as_modelled: bool = False) -> AcFlow:
    """The AC power flow of all feeders at the outcome's dispatch. See `solve_ac` for `as_modelled`."""
    output = outcome.p + 1j * outcome.q
    served = outcome.served + 1j * outcome.reactive_served
    return solve_ac(outcome.system, output, served, as_modelled)


def ac_check(outcome: Outcome) -> tuple[Figures, Tables]:
    """Figures for the summary, and tables. A case without feeders has neither."""
    system = outcome.system
    if not len(system.feeders):
        return {}, {}
    nodes = system.distribution.nodes
    lines = system.distribution.lines
    ac = ac_flow(outcome)
    in_ac = _as_outcome(system, ac)
    voltage_error = (outcome.voltage - in_ac.voltage)[:, nodes.position]
    losses = sum_by(nodes.feeder[lines.end], ac.loss.real, len(system.feeders))
    losses[np.isnan(in_ac.export)] = np.nan  # where the flow has no solution

    by_node = {"v_pu": np.abs(ac.voltage), "angle_deg": np.angle(ac.voltage, deg=True), "model_error_pu": voltage_error}
    by_line = {"p_mw": ac.flow.real, "q_mvar": ac.flow.imag, "loss_mw": ac.loss.real}
    by_feeder = {"p_mw": in_ac.export, "q_mvar": in_ac.reactive_export, "loss_mw": losses}
    violations = _violations(in_ac)
    tables = {
        "ac_voltages": period_table(system.periods, {"bus": nodes.bus, "phase": nodes.phase}, by_node),
        "ac_flows": period_table(system.periods, {"line": lines.name, "phase": lines.phase}, by_line),
        "ac_exchanges": period_table(system.periods, {"feeder": system.feeders.name}, by_feeder),
        "ac_violations": violations,
    }
    figures = {
        "ac_loss_mwh": float(system.weights @ np.nansum(losses, axis=1)),
        "ac_voltage_error_pu": float(np.fmax.reduce(np.abs(voltage_error), axis=None, initial=0)),
        "ac_violations": len(violations.drop_duplicates(["kind", "element", "phase"])),
    }
    return figures, tables


def _as_outcome(system: System, ac: AcFlow) -> Outcome:
    """The feeders' AC voltages and flows as an outcome, so that the market's own limits can be laid on them."""
    nodes = system.distribution.nodes
    lines = system.distribution.lines.position
    outcome = Outcome(system, conic_feeders=True)
    outcome.voltage[:, nodes.position] = np.abs(ac.voltage)
    outcome.flow[:, lines] = ac.flow.real
    outcome.reactive_flow[:, lines] = ac.flow.imag
    outcome.loss[:, lines] = ac.loss.real
    outcome.reactive_loss[:, lines] = ac.loss.imag
    outcome.export = sum_by(nodes.feeder, ac.export.real, len(system.feeders))
    outcome.reactive_export = sum_by(nodes.feeder, ac.export.imag, len(system.feeders))
    return outcome


def _violations(in_ac: Outcome) -> pd.DataFrame:
    """A line that is over its limit at both ends is listed once, by the worse."""
    groups = [_violated_rows(limits) for limits in network_limits(in_ac) if limits.kind != BALANCE.name]
    table = frame(stacked(groups))
    table = table.sort_values(["period", "excess"], ascending=[True, False], kind="stable")
    return table.drop_duplicates(["period", "kind", "element", "phase"], ignore_index=True)


def _violated_rows(limits: Limits) -> NamedArrays:
    nearest_allowed = np.clip(limits.value, limits.lower, limits.upper)
    excess = np.abs(limits.value - nearest_allowed)
    tolerance = NOTICEABLE if limits.kind == VOLTAGE.name else NOTICEABLE * (1 + np.abs(nearest_allowed))
    period, element = np.nonzero((excess > tolerance) & (limits.feeder != GRID))
    return {
        "period": period + 1,
        "kind": np.full(len(period), limits.kind),
        "element": limits.names[element],
        "phase": limits.phases[element],
        "limit": nearest_allowed[period, element],
        "value": limits.value[period, element],
        "excess": excess[period, element],
        "unit": np.full(len(period), limits.unit),
    }
