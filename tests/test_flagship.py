"""The example that a new user meets first."""

import pytest
from pytest import approx

from tieline import clear, explain_price, group_results, read_case
from tieline_resources import FLAGSHIP, FOLDER, examples


@pytest.fixture(scope="module")
def result():
    return clear(read_case(FLAGSHIP))


def test_it_leads_the_examples_and_clears_by_default_with_nothing_to_attend_to(result):
    assert next(iter(examples())) == FLAGSHIP
    assert result.summary["verdict"] == "ok"
    assert result.hub_prices["hub"].nunique() == 3
    assert result.prices["time"][0] == "2020-07-28 00:00-07:00"


def test_it_has_congestion_to_explain(result):
    hours = result.limits.groupby("kind")["period"].nunique()
    assert min(hours["constraint"], hours["flow"], hours["voltage"]) >= 4
    assert explain_price(result, "313", 10).shares[0].element == "West export"
    assert explain_price(result, "309", 21).shares[0].element == "C6"


def test_its_prices_and_fuels_are_plausible(result):
    assert group_results(result, "area")["load_price"].between(15, 35).all()
    energy = group_results(result, "fuel").set_index("fuel")["energy_mwh"]
    assert energy["Nuclear"] == approx(24 * 400, rel=0.01)
    assert energy[["Coal", "Gas", "Hydro", "Solar", "Wind"]].min() > 0.05 * energy.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "options"), [("integrated", {}), ("commitment", {}), ("coordinated", {"security": "n-1"})]
)
def test_it_clears_in_the_other_wholesale_markets(result, market, options):
    other = clear(result.case, market, **options)
    assert other.summary["verdict"] == "ok"
    if market == "integrated":
        assert other.summary["total_cost"] == approx(result.summary["total_cost"])


@pytest.mark.slow
def test_the_script_builds_the_file_that_is_shipped(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER.parent)
    pytest.importorskip("dispatches_data")
    from build_rts_gmlc_day import rts_gmlc_day

    assert rts_gmlc_day() == read_case(FLAGSHIP)
