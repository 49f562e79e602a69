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
    own = system.nodes.feeder == number
    planned = (system.resources.sign * system.position)[own[system.resources.node]].sum()
    planned -= system.loads.p[0, own[system.loads.node]].sum()
    export = optimum.export[:, number]
    prices = np.nan_to_num(optimum.exchange_price[:, number])
    price = float(system.probability @ prices)

    def premium(way: int) -> float:
        weights = system.probability * np.maximum(way * (planned - export), 0)
        return max(float(weights @ (way * (prices - price)) / max(weights.sum(), 1e-9)), 0)

    flows = np.r_[export, planned]
    return Terms(price, premium(+1), premium(-1), float(flows.min() - ROOM_MW), float(flows.max() + ROOM_MW))
