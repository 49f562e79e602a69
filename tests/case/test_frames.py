"""The quick ways between tables and arrays give what pandas' usual ways do."""

import numpy as np
import pandas as pd

from cases import prices, triangle
from tieline import clear
from tieline.case import frames


def test_a_frame_repeats_short_columns_and_copies_all():
    mw = np.array([-0.0, 1, 2, 3])
    table = frames.frame({"mw": mw, "bus": np.array(["A", "B"]), "on": np.array([True, False])})
    mw[:] = 9
    assert table.to_dict("list") == {"mw": [0, 1, 2, 3], "bus": ["A", "B", "A", "B"], "on": [1, 0, 1, 0]}
    assert table.dtypes.tolist() == [float, frames.TEXT, int]
    assert not np.signbit(table["mw"]).any()


def test_a_case_clears_without_the_private_method_of_pandas(monkeypatch):
    monkeypatch.delattr(pd.DataFrame, "_iter_column_arrays")
    result = clear(triangle())
    assert result.verified
    assert prices(result)["City"] == 50
