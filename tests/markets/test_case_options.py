"""Options that a case carries. Two lines of 60 MW bring 100 MW at 10, but under N-1 only 60, and the rest costs 50."""

import json

import pytest
from typer.testing import CliRunner

import tieline
from tieline.cli.commands import app

SECURE = 60 * 10 + 40 * 50
INSECURE = 100 * 10


def two_lines(**options):
    tables = {
        "buses": {"bus": ["A", "B"]},
        "lines": {"line": ["1", "2"], "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": 60},
        "resources": {"resource": ["G", "H"], "bus": ["A", "B"], "p_max_mw": 200, "price": [10, 50]},
        "loads": {"load": ["Town"], "bus": "B", "p_mw": 100},
    }
    return tieline.Case(tables, {f"options.{name}": value for name, value in options.items()})


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case"])
def test_options_are_saved(tmp_path, name):
    case = two_lines(security="N-1", losses="yes", gap="0.001")
    tieline.write_case(case, tmp_path / name)
    assert tieline.read_case(tmp_path / name).settings == {
        "options.security": "n-1",
        "options.losses": True,
        "options.gap": 0.001,
    }


@pytest.mark.parametrize(
    ("given", "cost"),
    [({}, SECURE), ({"security": None}, SECURE), ({"security": "none"}, INSECURE), ({"case_options": False}, INSECURE)],
)
def test_an_option_that_is_given_wins(tmp_path, given, cost):
    case = two_lines(security="n-1")
    assert tieline.clear(case, **given).summary["total_cost"] == pytest.approx(cost)
    assert tieline.study(case, tmp_path, workers=1, **given)["total_cost"].tolist() == pytest.approx([cost])


def test_a_study_is_not_resumed_with_other_options(tmp_path):
    tieline.study(two_lines(security="n-1"), tmp_path, workers=1)
    with pytest.raises(tieline.CaseError, match="another study"):
        tieline.study(two_lines(security="n-1"), tmp_path, workers=1, security="none")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], {"security": "n-1", "losses": True}),
        (["--no-losses"], {"security": "n-1", "losses": False}),
        (["--no-case-options"], {"security": "none", "losses": False}),
        (["--market", "commitment"], {"security": "n-1", "pricing": "relaxed"}),
        (["--market", "commitment", "--pricing", "lmp"], {"pricing": "lmp"}),
    ],
)
def test_the_command(tmp_path, flags, expected):
    case = two_lines(security="n-1", losses=True, pricing="relaxed").replace(settings={"market": "integrated"})
    tieline.write_case(case, tmp_path / "case.tieline")
    CliRunner().invoke(app, ["clear", str(tmp_path / "case.tieline"), "--out", str(tmp_path / "out"), *flags])
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert expected.items() <= summary["options"].items()
    assert summary["market"] == ("commitment" if "--market" in flags else "coordinated")


def test_an_option_of_another_market_is_named():
    result = tieline.clear(two_lines(pricing="convex-hull"))
    assert result.alerts.query("kind == 'unused-option'")["element"].tolist() == ["pricing"]


@pytest.mark.parametrize("options", [{"security": "n-2"}, {"losses": "perhaps"}, {"gap": -1}])
def test_a_faulty_option_is_named(options):
    (label,) = two_lines(**options).settings
    assert [problem.label for problem in tieline.check_case(two_lines(**options))] == [label]
    with pytest.raises(tieline.CaseError, match=label):
        tieline.clear(two_lines(**options), "commitment")
