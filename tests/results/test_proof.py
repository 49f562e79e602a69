"""Each result says what was proved, and what rests on a solver."""

from cases import sagging_feeder
from tieline import clear
from tieline.cli.display import print_summary
from tieline.results.verification import verify


def test_only_the_coordinated_market_takes_bid_curves_on_trust():
    assert clear(sagging_feeder(), "integrated").summary["rests_on_solver"] == "Nothing."
    assert "bid curves" in clear(sagging_feeder(), "coordinated").summary["rests_on_solver"]


def test_a_result_that_fails_a_check_proves_nothing():
    result = clear(sagging_feeder())
    assert "least-cost" in result.summary["proved"]
    result.summary["total_cost"] += 1
    verify(result)
    assert result.summary["proved"].startswith("Nothing")


def test_the_command_shows_both_sentences(capsys):
    result = clear(sagging_feeder())
    print_summary(result)
    shown = capsys.readouterr().out
    assert result.summary["proved"] in shown
    assert result.summary["rests_on_solver"] in shown
