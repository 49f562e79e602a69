"""How far a figure may be from exact, and how to report the worst one that is further."""

from collections.abc import Iterator

import numpy as np

POWER = 1e-5  # MW or Mvar
PRICE = 1e-4  # $/MWh
VOLTAGE = 1e-7  # pu
ANGLE = 1e-9  # radians
MONEY = 1e-4  # $
RELATIVE = 1e-8  # of the figure itself, on top of the above


def allowed(absolute: float, size: np.ndarray | float) -> np.ndarray:
    return absolute + RELATIVE * np.abs(size)


def worst(error: np.ndarray, tolerance: np.ndarray | float, names: np.ndarray, message: str) -> Iterator[str]:
    """Describe the largest error over its tolerance, by period and element. NaN counts as an error."""
    broken = ~(error <= tolerance)
    if broken.any():
        period, element = np.unravel_index(np.argmax(np.where(broken, error, -np.inf)), error.shape)
        others = f" (and {broken.sum() - 1:,} more)" if broken.sum() > 1 else ""
        text = message.format(name=names[element], error=f"{error[period, element]:.4g}")
        yield f"period {period + 1}: {text}{others}"


def within(
    value: np.ndarray, lower: np.ndarray | float, upper: np.ndarray, names: np.ndarray, kind: str, unit: str
) -> Iterator[str]:
    tolerance = allowed({"pu": VOLTAGE, "$/MWh": PRICE}.get(unit, POWER), value)
    message = f"{{name}} is past its {kind} limit by {{error}} {unit}"
    yield from worst(np.maximum(lower - value, value - upper), tolerance, names, message)
