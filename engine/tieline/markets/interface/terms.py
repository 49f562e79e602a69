"""The terms on which a DSO trades at its interface with the grid, in its own pre-qualification market."""

from typing import NamedTuple

import numpy as np

from tieline.markets.interface.data import UncertainSystem
from tieline.results.outcome import Outcome

ROOM_MW = 1e-4  # around derived limits, so that they leave the solver an interior


class Terms(NamedTuple):
    """The premiums are for importing more, and less, than day-ahead."""

    price: float
    up_premium: float
    down_premium: float
    min_export_mw: float
    max_export_mw: float


def derived_terms(optimum: Outcome, number: int) -> Terms:
    """For one feeder: the expected price at its substation, what each way of moving costs beyond it, and its flows."""
    system = optimum.system
    assert isinstance(system, UncertainSystem) and system.position is not None
    in_feeder = system.nodes.feeder == number
    injected = (system.resources.sign * system.position)[in_feeder[system.resources.node]].sum()
    planned_export = injected - system.loads.p[0, in_feeder[system.loads.node]].sum()
    export = optimum.export[:, number]
    prices = np.nan_to_num(optimum.exchange_price[:, number])
    expected_price = float(system.probability @ prices)

    def premium(sign: int) -> float:
        """For more import if `sign` is 1, or for less if it is -1: the price's mean distance, weighted by the MW."""
        weights = system.probability * np.maximum(sign * (planned_export - export), 0)
        distance = sign * (prices - expected_price)
        return max(float(weights @ distance / max(weights.sum(), 1e-9)), 0)

    exports = np.append(export, planned_export)
    return Terms(
        price=expected_price,
        up_premium=premium(+1),
        down_premium=premium(-1),
        min_export_mw=float(exports.min() - ROOM_MW),
        max_export_mw=float(exports.max() + ROOM_MW),
    )
