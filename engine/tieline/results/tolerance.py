"""How far a figure may be from exact, and how to report the worst one that is further."""

from collections.abc import Iterator

import numpy as np

POWER = 1e-5  # MW or Mvar
REACHED = 9e-7  # MW. Under the constrained rule, a limit that the schedule comes this near to may have a price
PRICE = 1e-4  # $/MWh
VOLTAGE = 1e-7  # pu
ANGLE = 1e-9  # radians
MONEY = 1e-4  # $
RELATIVE = 1e-8  # of the figure itself, on top of the above

_BY_UNIT = {"pu": VOLTAGE, "$/MWh": PRICE}


def allowed(absolute: float | np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """The tolerance on a figure of this size: absolute + RELATIVE * |size|."""
    return absolute + RELATIVE * np.abs(size)


def allowed_in(unit: str, size: np.ndarray) -> np.ndarray:
    """The tolerance on a figure in this unit. Any unit but pu and $/MWh is treated as power."""
    return allowed(_BY_UNIT.get(unit, POWER), size)


def worst(error: np.ndarray, tolerance: np.ndarray | float, names: np.ndarray, message: str) -> Iterator[str]:
    """Describe the largest error over its tolerance, if there is one. NaN counts as an error.

    `error` is by period and element. `message` may hold the fields {name} and {error}.
    """
    broken = ~(error <= tolerance)
    if not broken.any():
        return
    largest = np.argmax(np.where(broken, error, -np.inf))
    period, element = np.unravel_index(largest, error.shape)
    text = message.format(name=names[element], error=f"{error[period, element]:.4g}")
    other_count = broken.sum() - 1
    if other_count:
        text += f" (and {other_count:,} more)"
    yield f"period {period + 1}: {text}"


def within(
    value: np.ndarray, lower: np.ndarray | float, upper: np.ndarray, names: np.ndarray, kind: str, unit: str
) -> Iterator[str]:
    """Test lower <= value <= upper, by period and element."""
    excess = np.maximum(lower - value, value - upper)
    yield from worst(excess, allowed_in(unit, value), names, f"{{name}} is past its {kind} limit by {{error}} {unit}")
