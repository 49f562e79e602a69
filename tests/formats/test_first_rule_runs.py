"""Retail and interface runs that were saved under those markets' first rules."""

import pytest

from cases import SAMPLES
from tieline import clear, read_result, write_result
from tieline.results.verification import verify


def sample(name):
    return read_result(SAMPLES / "version-1" / f"{name}.tielinerun")


@pytest.mark.parametrize(
    ("name", "figure", "saved", "words"),
    [
        ("retail-quarters", "bid_deviation_cost", 1.6, "as if each period were an hour"),
        ("retail-highest", "bid_deviation_cost", 0.9, "on fixed bids"),
        ("retail-grid", "total_cost", 90.2716, "never checked that the grid can deliver"),
        ("interface-shed", "total_cost", 21_800, "a second time"),
        ("interface-quadratic", "day_ahead_price", 40, "10 equal blocks"),
    ],
)
def test_a_wrong_figure_verifies_under_its_own_rule_with_a_warning(name, figure, saved, words, tmp_path):
    write_result(sample(name), tmp_path / "again.tielinerun")
    result = read_result(tmp_path / "again.tielinerun")
    assert result.verified and result.summary[figure] == pytest.approx(saved, abs=1e-4)
    assert sum(words in note and "Clear the case again" in note for note in result.notes) == 1
    assert result.summary["verdict"] == "attention" and "outdated-rules" in result.alerts["kind"].tolist()


def test_a_run_that_no_corrected_rule_touches_has_no_warning():
    result = sample("interface-wind")
    assert result.verified and result.summary["verdict"] == "ok"
    assert "the costs of the other outcomes" in result.summary["rests_on_solver"]
    assert clear(result.case, "interface").summary["total_cost"] == pytest.approx(result.summary["total_cost"])


@pytest.mark.parametrize("name", ["retail-quarters", "retail-highest", "interface-shed", "interface-quadratic"])
def test_a_wrong_figure_does_not_pass_under_todays_rules(name):
    result = sample(name)
    result.summary["rule_version"] = 2
    del result._system
    verify(result)
    assert not result.verified
