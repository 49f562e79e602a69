"""The clock and the currency in results, reports and studies."""

import re

import openpyxl
import pandas as pd
import pytest

import tieline
from tieline.case.currency import in_currency
from tieline.case.times.clock import clock_of
from tieline.cli.display import print_summary
from tieline.results.verification import verify
from tieline.views.clock_ticks import clock_ticks

FALL = {"start": "2026-11-01 00:00", "time_zone": "America/New_York"}
TIMES = ["2026-11-01 00:00-04:00", "2026-11-01 01:00-04:00", "2026-11-01 01:00-05:00", "2026-11-01 02:00-05:00"]


def town(loads=(10, 20, 130, 40), **settings):
    tables = {
        "buses": {"bus": ["A"]},
        "resources": {"resource": ["G$1"], "bus": "A", "p_max_mw": 100, "price": 10},
        "loads": {"load": ["Town"], "bus": "A", "p_mw": 1, "profile": "mw"},
        "profiles": {"period": range(1, len(loads) + 1), "mw": loads},
    }
    return tieline.Case(tables, {"periods": len(loads), "voll": 1000} | FALL | settings)


def test_times_are_unambiguous_and_are_saved(tmp_path):
    result = tieline.clear(town())
    assert result.prices["time"].tolist() == TIMES
    tieline.write_result(result, tmp_path / "run.tielinerun")
    saved = tieline.read_result(tmp_path / "run.tielinerun")
    assert saved.verified
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(saved.tables[name], table)
    tieline.write_report(result, tmp_path / "report.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "report.xlsx")["prices"]["B"]][1:] == TIMES


def test_without_a_start_there_are_no_times():
    result = tieline.clear(town(start=None, time_zone=None))
    assert not any("time" in table for table in result.tables.values())


@pytest.mark.parametrize("wrong", [TIMES[1], "2026-11-01 01:00", "2026-11-01 06:00+00:00", ""])
def test_a_wrong_time_fails_verification(wrong):
    result = tieline.clear(town())
    result.dispatch.loc[2, "time"] = wrong
    verify(result)
    assert [check.name for check in result.checks if not check.passed] == ["Times are those of the periods"]


def test_messages_name_the_time():
    result = tieline.clear(town())
    (shed,) = result.alerts.query("kind == 'load-shed'").itertuples()
    assert "period 3 (01:00 EST)" in shed.message
    assert shed.time == TIMES[2]
    assert "period 2 (01:00 EDT)" in str(tieline.explain_price(result, "A", 2))
    with pytest.raises(tieline.CannotClearError, match=r"Period 3 \(01:00 EST\)"):
        tieline.clear(town(voll=None))


@pytest.mark.parametrize(
    ("example", "market"),
    [("two-generators", "coordinated"), ("three-phase", "integrated"), ("two-units", "commitment")],
)
def test_every_table_and_page_has_the_clock_and_the_currency(tmp_path, capsys, example, market):
    result = tieline.clear(tieline.read_case(example).replace(settings=FALL | {"currency": "€"}), market)
    if market == "commitment":
        result = tieline.reprice(result, "convex-hull")
    assert result.verified
    assert all("time" in table for table in result.tables.values() if "period" in table)
    tieline.write_report(result, tmp_path / "report.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [f"{cell.value} {cell.number_format}" for sheet in sheets for row in sheet for cell in row]
    print_summary(result)
    explanation = tieline.explain_price(result, result.prices["bus"][0])
    for text in (" ".join(cells), capsys.readouterr().out, str(explanation), str(tieline.compare(result, result))):
        assert "€" in text
        assert not re.findall(r".{0,30}\$.{0,30}", text)


def test_a_dollar_in_a_name_is_not_money():
    assert (
        in_currency("G$1 at US$/MWh gains 5 $, or 2 $/MWh ($)", r"\1") == r"G$1 at US$/MWh gains 5 \1, or 2 \1/MWh (\1)"
    )


def test_ticks_stand_at_round_times_of_the_local_clock():
    assert clock_ticks(clock_of(FALL | {"periods": 25}), 5) == {
        0.5: "00:00",
        7.5: "06:00",
        13.5: "12:00",
        19.5: "18:00",
    }
    assert clock_ticks(clock_of(FALL | {"periods": 73}), 3) == {0.5: "1 Nov", 25.5: "2 Nov", 49.5: "3 Nov"}


@pytest.mark.parametrize(
    ("start", "periods"), [("2026-10-31 00:00", [24, 25, 23]), ("2026-03-07 18:00", [6, 23, 24, 19])]
)
def test_a_study_follows_local_days(tmp_path, start, periods):
    case = town(range(1, 73), start=start)
    runs = tieline.study(case, tmp_path, days=True, workers=1)
    assert runs["periods"].tolist() == periods
    dispatch = pd.read_parquet(tmp_path / "dispatch")
    assert dispatch["period"].tolist() == dispatch["p_mw"].tolist() == list(range(1, 73))
    expected = pd.date_range(start, periods=72, freq="h", tz="America/New_York")
    assert pd.to_datetime(dispatch["time"], utc=True).tolist() == expected.tolist()
