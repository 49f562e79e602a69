"""The element that a row of a result table selects."""

import pytest

from tieline_gui.panels.table import ResultModel


@pytest.mark.parametrize(
    ("kind", "table"),
    [("flow", "lines"), ("voltage", "buses"), ("short", "buses"), ("link", "links"), ("limit-violated", "lines")],
)
def test_the_kind_of_a_limit_or_alert_gives_the_table(kind, table):
    model = ResultModel()
    model.names = ["kind", "element"]
    model.columns = [[kind], ["X"]]
    assert tuple(model.element(0)) == (table, "X")
