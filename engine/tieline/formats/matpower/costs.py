"""Put the costs of mpc.gencost on a case's generators."""

import numpy as np

from tieline.errors import counted, listing
from tieline.formats.grids.draft import Row
from tieline.formats.grids.piecewise import PricedResource, is_convex, with_piecewise_cost
from tieline.formats.matpower.indices import GENCOST, PIECEWISE_LINEAR, POLYNOMIAL
from tieline.formats.matpower.statements import ScriptError

# Positions in a row of gencost, from 0. The cost's parameters run from _COST to the row's end.
_MODEL = GENCOST["MODEL"] - 1
_STARTUP = GENCOST["STARTUP"] - 1
_SHUTDOWN = GENCOST["SHUTDOWN"] - 1
_NCOST = GENCOST["NCOST"] - 1
_COST = GENCOST["COST"] - 1


def priced_generators(generators: list[Row], gencost: np.ndarray | None, notes: list[str]) -> list[PricedResource]:
    """The generators, each with the cost in its row of gencost. A piecewise cost may split one in two."""
    if gencost is None:
        notes.append(
            "Assumed a price of 0 for every generator, as the file has no gencost. Add offers before clearing."
        )
        return [PricedResource(generator) for generator in generators]
    _require_a_row_for_each(gencost, len(generators))
    active_power_costs = gencost[: len(generators)]

    priced = []
    non_convex = []
    for generator, cost in zip(generators, active_power_costs, strict=True):
        name = generator["resource"]
        parameters = _parameters(name, cost)
        if cost[_MODEL] == POLYNOMIAL:
            priced.append(PricedResource(generator | _polynomial_prices(name, parameters)))
            continue
        mw = parameters[0::2]
        hourly_cost = parameters[1::2]
        if len(mw) < 2 or (np.diff(mw) <= 0).any():
            raise ScriptError(f"the piecewise cost of generator {name} needs two or more points of rising MW.")
        if not is_convex(mw, hourly_cost):
            non_convex.append(name)
        priced += with_piecewise_cost(generator, mw, hourly_cost)

    if non_convex:
        names = listing(non_convex)
        notes.append(f"Took the highest of the segments' lines, as MATPOWER does, for the non-convex cost of {names}.")
    if len(gencost) > len(generators):
        notes.append("Left out the costs of reactive power.")
    if active_power_costs[:, [_STARTUP, _SHUTDOWN]].any():
        notes.append("Left out the start-up and shut-down costs.")
    return priced


def _require_a_row_for_each(gencost: np.ndarray, generator_count: int) -> None:
    row_count, column_count = gencost.shape
    if row_count < generator_count or column_count <= _NCOST:
        raise ScriptError(f"mpc.gencost needs a row of 4 or more columns for each of the {generator_count} generators.")
    if row_count not in (generator_count, 2 * generator_count):
        raise ScriptError(
            f"mpc.gencost has {row_count} rows for {counted(generator_count, 'generator')}. "
            "Give one row for each, or two with the costs of reactive power."
        )


def _parameters(name: str, cost: np.ndarray) -> np.ndarray:
    """A polynomial's NCOST coefficients from the highest power, or the MW and the $/h of NCOST points in turn."""
    if cost[_MODEL] in (PIECEWISE_LINEAR, POLYNOMIAL) and cost[_NCOST] in range(len(cost)):
        count = int(cost[_NCOST])
        if cost[_MODEL] == PIECEWISE_LINEAR:
            count *= 2
        parameters = cost[_COST : _COST + count]
        if len(parameters) == count and np.isfinite(parameters).all():
            return parameters
    raise ScriptError(f"the gencost row of generator {name} is not a whole cost of model 1 or 2.")


def _polynomial_prices(name: str, coefficients: np.ndarray) -> Row:
    """The cells of `resources` for the cost c2 P² + c1 P + c0, in $/h with P in MW."""
    by_power = np.r_[coefficients[::-1], 0, 0, 0]
    if by_power[3:].any():
        raise ScriptError(f"the cost of generator {name} is of degree 3 or more. Give it as piecewise linear.")
    c0, c1, c2 = by_power[:3].tolist()
    return {"price": c1, "quadratic_price": c2 or np.nan, "fixed_cost": c0 or np.nan}
