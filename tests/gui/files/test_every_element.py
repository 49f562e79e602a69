"""One of every element: save, reopen, draw and clear."""

import pytest

from cases import SAMPLES
from driver import assert_every_panel_is_filled
from tieline import clear, read_case, write_case
from tieline.case.schema import TABLES

PATHS = [SAMPLES / "version-1" / "every-element.tieline", SAMPLES / "version-2" / "case.tieline"]
each_sample = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.parent.name)


def test_the_samples_together_have_every_table_and_every_kind_of_resource():
    cases = [read_case(path) for path in PATHS]
    assert [table for table in TABLES if not any(len(case.tables[table]) for case in cases)] == []
    kinds = {kind for case in cases for kind in case.filled("resources")["kind"]}
    assert kinds == set(TABLES["resources"].column("kind").choices)


@each_sample
@pytest.mark.parametrize("name", ["again.tieline", "again.xlsx", "again"])
def test_every_container_gives_the_same_case_and_result(tmp_path, path, name):
    case = read_case(path)
    write_case(case, tmp_path / name)
    again = read_case(tmp_path / name)
    assert again == case
    assert clear(again).prices.equals(clear(case).prices)


@each_sample
def test_the_window_draws_it_and_every_panel(user, path):
    user.open(path, clear=True)
    assert user.verdict.startswith("Verified")
    assert user.session.cleared.result.prices.equals(clear(read_case(path)).prices)
    assert_every_panel_is_filled(user)
