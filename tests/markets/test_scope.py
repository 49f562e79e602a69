"""What a market says about the parts of a case that it leaves aside."""

import pickle

import pytest

from cases import edited, extended, one_bus, rows
from tieline import CannotClearError, clear, study

HINT = "ignores the table commitment, which the commitment market would use."


def idle_unit():
    """Coal's least output exceeds the load, so it must be switched off."""
    case = extended(
        one_bus(10, ("Coal", 60, 10), ("Gas", 100, 40)),
        buses=rows("bus feeder", ("Root", "F")),
        feeders=rows("feeder root_bus grid_bus", ("F", "Root", "B")),
        commitment=[{"resource": "Coal"}],
    )
    return edited(case, "resources", "Coal", p_min_mw=30)


@pytest.mark.parametrize("market", ["coordinated", "integrated", "retail", "interface"])
def test_a_market_that_cannot_clear_names_the_tables_that_it_ignores(market):
    with pytest.raises(CannotClearError, match="20 MW in surplus") as caught:
        clear(idle_unit(), market)
    assert str(caught.value).endswith(f"or relax a limit. The {market} market {HINT}")
    assert pickle.loads(pickle.dumps(caught.value)).advice == caught.value.advice


def test_the_market_that_is_named_clears_the_case():
    assert clear(idle_unit(), "commitment").summary["total_cost"] == pytest.approx(400)


def test_no_table_is_named_if_none_is_ignored():
    with pytest.raises(CannotClearError) as caught:
        clear(idle_unit().replace(commitment=()))
    assert "ignores" not in str(caught.value)


def test_a_study_records_the_ignored_tables_too(tmp_path):
    assert study(idle_unit(), tmp_path, workers=1)["error"][0].endswith(HINT)
