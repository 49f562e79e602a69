"""The tables of the network itself, which belong to no component: prices, flows and voltages."""

import numpy as np

from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import NamedArrays, PeriodTable


def blank_on_grid(system: System, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Values by period and element, with NaN for the elements whose `nodes` are on the grid."""
    return np.where(system.nodes.feeder[nodes] == GRID, np.nan, values)


def _node_keys(system: System) -> NamedArrays:
    return {"bus": system.nodes.bus, "phase": system.nodes.phase}


def _line_keys(system: System) -> NamedArrays:
    return {"line": system.lines.name, "phase": system.lines.phase}


def price_columns(outcome: Outcome) -> NamedArrays:
    """price = energy + congestion + voltage + loss, by period and node. Congestion is what the other parts leave."""
    system = outcome.system
    price = outcome.price
    energy = outcome.energy_part
    unpriced = np.isnan(price)
    shares = {name: np.where(unpriced, np.nan, 0.0) for name in ("voltage", "loss")}
    for part in parts(ResultPart):
        for name, share in part.price_parts(outcome).items():
            shares[name] += share
    reactive_price = np.where(unpriced, np.nan, outcome.reactive_price)
    return {
        "price": price,
        "energy": energy,
        "congestion": price - energy - shares["voltage"] - shares["loss"],
        **shares,
        "reactive_price": blank_on_grid(system, system.nodes.position, reactive_price),
    }


def _flows(outcome: Outcome) -> NamedArrays:
    system = outcome.system
    return {
        "p_mw": outcome.flow,
        "q_mvar": blank_on_grid(system, system.lines.start, outcome.reactive_flow),
        "loss_mw": outcome.loss,
        "loss_mvar": outcome.reactive_loss,
    }


def _voltages(outcome: Outcome) -> NamedArrays:
    """Magnitudes in feeders, and on the grid the angles from each island's reference bus."""
    system = outcome.system
    reference = np.broadcast_to(system.by_period(lambda now: now.reference_node), outcome.angle.shape)
    angle = outcome.angle - np.take_along_axis(outcome.angle, reference, axis=1)
    return {
        "v_pu": blank_on_grid(system, system.nodes.position, outcome.voltage),
        "angle_deg": np.where(system.nodes.feeder == GRID, np.degrees(angle), np.nan),
    }


NETWORK_TABLES = (
    PeriodTable("prices", _node_keys, price_columns, follows="buses", position=10, always=True, recomputed=False),
    PeriodTable("flows", _line_keys, _flows, follows="lines", position=30, always=True, recomputed=False),
    PeriodTable("voltages", _node_keys, _voltages, follows="buses", position=40, always=True, recomputed=False),
)
