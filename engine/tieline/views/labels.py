"""How figures and the columns of result tables are headed and rounded for reading."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

HALF_A_CENT = 0.005  # $: less rounds to nothing


class Label(NamedTuple):
    """The heading of a column, its unit, and the decimals to show."""

    heading: str
    unit: str = ""
    decimals: int = 3


_BY_NAME = {
    "p_mw": Label("P", "MW"),
    "q_mvar": Label("Q", "Mvar"),
    "mw": Label("Held", "MW"),
    "loss_mw": Label("Loss", "MW", 4),
    "v_pu": Label("Voltage", "pu", 4),
    "variance": Label("Variance", "MW²"),
    "seconds": Label("Time", "s", 2),
    "reactive_price": Label("Reactive", "$/Mvarh", 2),
    "shadow_price": Label("Shadow price", "$/h per unit", 2),
    "lost_opportunity_cost": Label("Lost opportunity", "$", 2),
    "lower": Label("Lower bound", "$", 2),
    "upper": Label("Upper bound", "$", 2),
}
_BY_SUFFIX = {  # unit and decimals
    "_mw": ("MW", 3),
    "_mwh": ("MWh", 2),
    "_mvar": ("Mvar", 3),
    "_pu": ("pu", 4),
    "_deg": ("°", 2),
    "_per_h": ("$/h", 2),
}
_ABBREVIATIONS = re.compile(r"\b(lmp|dlmp|dso|iso|voll|ac|n-1)\b", re.IGNORECASE)
_PRICES = {"price", "premium", "energy", "congestion", "voltage", "loss", "bid", "spread"}
_MONEY = {"payment", "cost", "profit", "whole", "shortfall", "revenue", "floor", "saving", "bound", "uplift", "rent"}


def label(column: str) -> Label:
    """Return the label that a column's name implies: "shed_mw" is "Shed", in MW."""
    if column in _BY_NAME:
        return _BY_NAME[column]
    for suffix, (unit, decimals) in _BY_SUFFIX.items():
        if column.endswith(suffix):
            return Label(_heading(column.removesuffix(suffix)), unit, decimals)
    words = set(column.split("_"))
    if words & _MONEY and "price" not in words:
        return Label(_heading(column), "$", 2)
    if words & _PRICES:
        return Label(_heading(column), "$/MWh", 2)
    return Label(_heading(column))


def _heading(name: str) -> str:
    return in_capitals(name.replace("_", " ").capitalize())


def in_capitals(text: str) -> str:
    """Write the field's abbreviations in capitals: the pricing rule "lmp" is shown as "LMP"."""
    return _ABBREVIATIONS.sub(lambda match: match[0].upper(), text)


def rounded(value: float, decimals: int = 2) -> str:
    """Write a number with thousands separators, and never as "-0.00"."""
    return f"{value:z,.{decimals}f}"


def readable(value: object, decimals: int) -> str:
    """Write a cell of a table. A missing value is blank, and an infinite one is "no limit"."""
    if value is pd.NA:
        return ""
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return ""
    if np.isinf(value):
        return "no limit"
    return rounded(value, decimals)


def price_text(price: float) -> str:
    """Write a price in $/MWh, or "none" where no price exists."""
    if np.isnan(price):
        return "none"
    return f"{rounded(price)} $/MWh"


def power_text(power: float, unit: str = "MW") -> str:
    """Write a power or an energy with its unit. A large one gets fewer decimals."""
    if np.isinf(power):
        return "no limit"
    decimals = 1 if abs(power) >= 100 else 3
    return f"{rounded(power, decimals)} {unit}"


def money_text(dollars: float) -> str:
    """Write an amount in $."""
    return f"{rounded(dollars)} $"


def on_phase(name: str, phase: str) -> str:
    """Add a phase to a label, if there is one: "Price, phase a"."""
    return f"{name}, phase {phase}" if phase else name


def shortened(name: str, longest: int) -> str:
    """Cut a name to at most `longest` letters, the last of them an ellipsis."""
    if len(name) <= longest:
        return name
    return f"{name[: longest - 1]}…"
