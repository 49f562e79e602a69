"""One compiled feeder serves any bids and any set of retailers."""

import numpy as np
from pytest import approx

from tieline import read_case
from tieline.case.columns import Columns
from tieline.markets import MARKETS
from tieline.markets.retail.dispatch import Dispatcher


def test_an_excluded_retailer_gets_its_active_and_reactive_power_back():
    case = read_case("retail-base")
    resources = case.tables["resources"].assign(power_factor=np.nan, q_min_mvar=-0.2, q_max_mvar=0.2)
    system = MARKETS["retail"].expand(Columns(case.replace(resources=resources)))
    dispatcher = Dispatcher(system, 0, "clarabel")
    bids = dispatcher.retailers.low[0]
    everyone = np.ones(len(bids), dtype=bool)
    first = dispatcher.clear(0, bids, everyone)
    dispatcher.prepare(0, bids, ~everyone)
    again = dispatcher.clear(0, bids, everyone)
    assert again.cost == approx(first.cost, rel=1e-9)
    assert again.solution.values == approx(first.solution.values, abs=1e-6)
