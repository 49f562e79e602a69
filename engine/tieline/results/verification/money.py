"""Does the money add up?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.results.limits import flow_shadow_prices
from tieline.results.outcome import Outcome
from tieline.results.reading import plain
from tieline.results.result import Result
from tieline.results.settlement import settle, totals
from tieline.results.verification.prices import unexplained
from tieline.results.verification.tolerance import MONEY, allowed


def adds_up(outcome: Outcome, result: Result) -> Iterator[str]:
    yield from follows_from_prices(outcome, result, due := settle(outcome), totals(outcome, due))


def follows_from_prices(
    outcome: Outcome, result: Result, due: dict[str, np.ndarray], figures: dict[str, float]
) -> Iterator[str]:
    table = plain(result.tables["settlement"])
    if any(table[name].tolist() != due[name].tolist() for name in ("participant", "role")):
        yield "the settlement does not list each participant once"
        return
    for name in (name for name, values in due.items() if values.dtype == float):
        wrong = ~(np.abs(table[name] - due[name]) <= allowed(MONEY, due[name]))
        if wrong.any():
            yield f"the {name} of {due['participant'][wrong.argmax()]} does not follow from its dispatch and price"
    tolerance = allowed(MONEY * outcome.system.periods, np.abs(due["payment"]).sum())
    if not abs(remainder := table["payment"].sum()) <= tolerance:
        yield f"the payments sum to {remainder:,.4f} $"
    for name, figure in figures.items():
        if not abs(result.summary[name] - figure) <= allowed(MONEY, figure):
            yield f"the summary gives {name} as {result.summary[name]:,.4f}, but the tables give {figure:,.4f}"
    if not abs(gap := figures["congestion_rent"] - _worth_of_grid_limits(outcome)) <= tolerance:
        yield f"the congestion rent differs by {gap:,.4f} $ from the worth of the binding limits"


def _worth_of_grid_limits(outcome: Outcome) -> float:
    """Shadow prices times flows, and what the phase shifters earn."""
    system, lines = outcome.system, outcome.system.lines
    shadow = flow_shadow_prices(outcome) * (system.nodes.feeder[lines.start] == GRID)
    shifters = unexplained(outcome) * system.base_mva * lines.susceptance * lines.shift
    return float(system.weights @ np.sum(shadow * outcome.flow + shifters, axis=1))
