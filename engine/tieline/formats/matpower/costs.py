"""Turn MATPOWER's generators and their costs into resources and offers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tieline.formats.matpower.statements import ScriptError

PIECEWISE, POLYNOMIAL = 1, 2
Row = dict[str, Any]


def with_cost(resource: Row, cost: np.ndarray, offers: list[Row], bent: list[str]) -> Iterator[Row]:
    """The resource with its cost. Blocks go to `offers`, and its name to `bent` if its cost was not convex."""
    name, model, count = resource["resource"], cost[0], cost[3]
    width = count * (2 if model == PIECEWISE else 1)
    if (
        model not in (PIECEWISE, POLYNOMIAL)
        or count not in range(len(cost))
        or not np.isfinite(cost[4 : 4 + int(width)]).all()
        or 4 + width > len(cost)
    ):
        raise ScriptError(f"the gencost row of generator {name} is not a whole cost of model 1 or 2.")
    values = cost[4 : 4 + int(width)]
    if model == POLYNOMIAL:
        quadratic, price, fixed = np.r_[0, 0, 0, values][-3:].tolist()
        if values[:-3].any():
            raise ScriptError(f"the cost of generator {name} is of degree 3 or more. Give it as piecewise linear.")
        yield resource | {"price": price, "quadratic_price": quadratic or np.nan, "fixed_cost": fixed or np.nan}
        return
    p, total = values[0::2], values[1::2]
    if len(p) < 2 or (np.diff(p) <= 0).any():
        raise ScriptError(f"the piecewise cost of generator {name} needs two or more points of rising MW.")
    slope = np.diff(total) / np.diff(p)
    if (np.diff(slope) < -1e-6).any():
        bent.append(name)
    yield from _piecewise(resource, *_upper_envelope(slope, total[:-1] - slope * p[:-1]), offers)


def _upper_envelope(slope: np.ndarray, intercept: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """MATPOWER's cost is the highest of the segments' lines: its kinks, its slopes, and its value at 0 MW."""
    lines: list[tuple[float, float]] = []
    kinks: list[float] = []
    for line in sorted(zip(slope.tolist(), intercept.tolist(), strict=True), key=lambda each: (each[0], -each[1])):
        if lines and line[0] - lines[-1][0] < 1e-9:
            continue
        while kinks and _crossing(lines[-1], line) <= kinks[-1]:
            lines.pop()
            kinks.pop()
        kinks += [_crossing(lines[-1], line)] if lines else []
        lines.append(line)
    return np.array(kinks), np.array([each[0] for each in lines]), float(intercept.max())


def _crossing(one: tuple[float, float], other: tuple[float, float]) -> float:
    return round((one[1] - other[1]) / (other[0] - one[0]), 9)


def _piecewise(
    resource: Row, kinks: np.ndarray, slopes: np.ndarray, at_zero: float, offers: list[Row]
) -> Iterator[Row]:
    """Blocks stack from 0 MW, so a part below 0 with prices of its own becomes a demand."""
    name, least, most = resource["resource"], resource["p_min_mw"], resource["p_max_mw"]
    fixed = {"fixed_cost": at_zero or np.nan}
    if most > 0 and not ((kinks > least) & (kinks <= 0)).any():
        yield resource | fixed | _blocks(name, kinks, slopes, most, offers)
        return
    if most > 0 or least >= 0:
        yield resource | fixed | {"p_min_mw": max(least, 0)} | _blocks(name, kinks, slopes, most, offers)
        name, fixed = f"{name} demand", {"q_min_mvar": np.nan, "q_max_mvar": np.nan}
    if least < 0:
        limits = {"p_min_mw": max(-most, 0), "p_max_mw": -least}
        limits |= {"q_min_mvar": -resource["q_max_mvar"], "q_max_mvar": -resource["q_min_mvar"]}
        blocks = _blocks(name, -kinks[::-1], slopes[::-1], -least, offers)
        yield resource | {"resource": name, "kind": "demand"} | limits | fixed | blocks


def _blocks(name: str, kinks: np.ndarray, prices: np.ndarray, most: float, offers: list[Row]) -> Row:
    """Add the blocks between 0 and `most` MW. A single one is returned as a plain price instead."""
    widths = np.diff(np.clip(np.r_[-np.inf, kinks, np.inf], 0, min(most, 1e9)))
    if (widths > 0).sum() <= 1:
        return {"price": float(prices[np.searchsorted(kinks, 0, side="right")])}
    offers += [
        {"resource": name, "mw": round(width, 9), "price": price}
        for width, price in zip(widths.tolist(), prices.tolist(), strict=True)
        if width > 0
    ]
    return {}
