"""What resources and loads share: the facts and the statement of an account that trades energy at its bus.

The table `settlement` begins with a row for each resource and then one for each load, in the system's order.
"""

import numpy as np
import pandas as pd

from tieline.results.charts.run_view import RunView
from tieline.views.blocks import Fact
from tieline.views.labels import money_text


def resource_of(run: RunView, account: pd.Series) -> int | None:
    """Return the index of the resource that a row of `settlement` belongs to, or None."""
    row = run.result.settlement.index.get_loc(account.name)
    return row if row < len(run.system.resources) else None


def payment_fact(dollars: float) -> Fact:
    """Say what an account receives or pays."""
    verb = "Receives" if dollars >= 0 else "Pays"
    return Fact(f"{verb}, all periods", money_text(abs(dollars)))


def trade_columns(p: np.ndarray, q: np.ndarray, price: np.ndarray, reactive_price: np.ndarray) -> dict[str, np.ndarray]:
    """Return a statement's columns for injections of MW and Mvar at these prices. Each array is by period."""
    columns = {"p_mw": p, "price": price}
    if q.any():
        columns["q_mvar"] = q
    if reactive_price.any():
        columns["reactive_price"] = reactive_price
    columns["payment"] = p * np.nan_to_num(price) + q * reactive_price
    return columns
