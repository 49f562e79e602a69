"""The loads whose shedding is at the margin, for "Why this price?"."""

from collections.abc import Iterator

import numpy as np

from tieline.results.outcome import Outcome
from tieline.results.records import Candidate, Sensitivity
from tieline.results.tolerance import POWER, PRICE, allowed

POSITION = 20


def marginal_shedding(outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
    """The loads in the node's island that may be shed, and whose price is the value of lost load."""
    system = outcome.system.at(period)
    loads = system.loads
    in_island = rows.in_island[loads.pnode]
    at_voll = np.abs(outcome.effective_price(loads)[period] - system.voll) <= allowed(PRICE, system.voll)
    for place in np.flatnonzero((loads.sheddable[period] > 0) & at_voll & in_island).tolist():
        yield Candidate(
            table="loads",
            element=loads.name[place],
            price=system.voll,
            relief=rows.relief(loads, place, mw=1, mvar=loads.q_per_p[period, place]),
            prefix="shedding ",
            both_ways=outcome.shed[period, place] > POWER,
            position=POSITION,
            paid_elsewhere=rows.paid_elsewhere[loads.pnode[place]],
        )
