"""The element that a row of a result table selects."""

import pytest

from tieline_gui.panels.table import ResultModel


@pytest.mark.parametrize(
    ("kind", "table"),
    [("flow", "lines"), ("voltage", "buses"), ("short", "buses"), ("link", "links"), ("unit", "resources")],
)
def test_the_kind_of_a_limit_gives_the_table(kind, table):
    model = ResultModel()
    model.names = ["kind", "element"]
    model.columns = [[kind], ["X"]]
    assert tuple(model.element(0)) == (table, "X")


def test_a_row_of_an_unknown_kind_is_not_taken_for_a_line():
    model = ResultModel()
    model.names = ["kind", "element"]
    model.columns = [["load-shed"], ["X"]]
    assert model.element(0) is None
