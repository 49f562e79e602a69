"""One of every element: save, reopen, draw and clear."""

import pytest

from cases import SAMPLES
from driver import assert_every_panel_is_filled
from tieline import clear, read_case, write_case
from tieline.case.schema import TABLES

SAMPLE = SAMPLES / "version-1" / "every-element.tieline"


@pytest.mark.parametrize("name", ["again.tieline", "again.xlsx", "again"])
def test_every_container_gives_the_same_case_and_result(tmp_path, name):
    case = read_case(SAMPLE)
    assert all(len(case.tables[table]) for table in TABLES)
    assert set(case.filled("resources")["kind"]) == set(TABLES["resources"].column("kind").choices)
    write_case(case, tmp_path / name)
    again = read_case(tmp_path / name)
    assert again == case and clear(again).prices.equals(clear(case).prices)


def test_the_window_draws_it_and_every_panel(user):
    user.open(SAMPLE, clear=True)
    assert user.verdict.startswith("Verified") and user.session.cleared.result.prices.equals(
        clear(read_case(SAMPLE)).prices
    )
    assert_every_panel_is_filled(user)
