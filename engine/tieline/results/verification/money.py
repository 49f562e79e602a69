"""Does the money add up?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.results.limits import flow_shadow_prices
from tieline.results.outcome import Outcome
from tieline.results.reading import plain
from tieline.results.records import NamedArrays
from tieline.results.result import Result
from tieline.results.settlement import settle, totals
from tieline.results.tolerance import MONEY, allowed
from tieline.results.verification.prices import angle_law_multipliers


def adds_up(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test the settlement of a dispatch at marginal prices."""
    due = settle(outcome)
    yield from follows_from_prices(outcome, result, due, totals(outcome, due))


def follows_from_prices(outcome: Outcome, result: Result, due: NamedArrays, figures: dict[str, float]) -> Iterator[str]:
    """Test the table `settlement` against `due`, and the summary against `figures`. Test two identities as well:

    sum of all payments = 0
    congestion rent = sum over grid lines of shadow price * flow + what the phase shifters earn
    """
    table = plain(result.tables["settlement"])
    if any(table[name].tolist() != due[name].tolist() for name in ("participant", "role")):
        yield "the settlement does not list each participant once"
        return
    for name, amounts in due.items():
        if amounts.dtype != float:
            continue
        right = np.abs(table[name] - amounts) <= allowed(MONEY, amounts)
        if not right.all():
            yield f"the {name} of {due['participant'][right.argmin()]} does not follow from its dispatch and price"

    turnover = np.abs(due["payment"]).sum()
    tolerance = allowed(MONEY * outcome.system.periods, turnover)
    remainder = table["payment"].sum()
    if not abs(remainder) <= tolerance:
        yield f"the payments sum to {remainder:,.4f} $"

    for name, figure in figures.items():
        if not abs(result.summary[name] - figure) <= allowed(MONEY, figure):
            yield f"the summary gives {name} as {result.summary[name]:,.4f}, but the tables give {figure:,.4f}"

    gap = figures["congestion_rent"] - _rent_from_shadow_prices(outcome)
    if not abs(gap) <= tolerance:
        yield f"the congestion rent differs by {gap:,.4f} $ from the worth of the binding limits"


def _rent_from_shadow_prices(outcome: Outcome) -> float:
    """The congestion rent in $ over the horizon, from the limits and not from the LMPs."""
    system = outcome.system
    lines = system.lines
    on_grid = system.nodes.feeder[lines.start] == GRID
    shadow_price = flow_shadow_prices(outcome)
    from_limits = shadow_price * on_grid * outcome.flow
    shifted_mw = system.base_mva * lines.susceptance * lines.shift
    from_shifters = angle_law_multipliers(outcome, shadow_price) * shifted_mw
    return float(system.weights @ np.sum(from_limits + from_shifters, axis=1))
