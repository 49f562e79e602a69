"""How a column of a result table is headed and rounded for reading, in the window and in reports."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Label(NamedTuple):
    heading: str
    unit: str = ""
    decimals: int = 3


_NAMED = {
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
_SUFFIXES = {
    "_mw": ("MW", 3),
    "_mwh": ("MWh", 2),
    "_mvar": ("Mvar", 3),
    "_pu": ("pu", 4),
    "_deg": ("°", 2),
    "_per_h": ("$/h", 2),
}
_PRICES = {"price", "premium", "energy", "congestion", "voltage", "loss", "bid", "spread"}
_MONEY = {"payment", "cost", "profit", "whole", "shortfall", "revenue", "floor", "saving", "bound", "uplift", "rent"}


def label(column: str) -> Label:
    if column in _NAMED:
        return _NAMED[column]
    for suffix, (unit, decimals) in _SUFFIXES.items():
        if column.endswith(suffix):
            return Label(_heading(column.removesuffix(suffix)), unit, decimals)
    words = set(column.split("_"))
    if words & _MONEY and "price" not in words:
        return Label(_heading(column), "$", 2)
    return Label(_heading(column), "$/MWh", 2) if words & _PRICES else Label(_heading(column))


def _heading(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("Dso", "DSO")


def readable(value: object, decimals: int) -> str:
    if value is pd.NA:
        return ""
    if not isinstance(value, float):
        return str(value)
    return "" if np.isnan(value) else "no limit" if np.isinf(value) else f"{value:z,.{decimals}f}"
