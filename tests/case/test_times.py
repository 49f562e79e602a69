"""Times in place of periods. The expected periods are counted by hand from the calendar."""

from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

from tieline import Case, CaseError, attach_bids, attach_feeder, check_case, clear, import_tables, read_case, write_case

NEW_YORK = {"time_zone": "America/New_York"}  # clocks go forward on 8 March 2026, and back on 1 November
FALL = ["2026-11-01 00:00", "2026-11-01 01:00", "2026-11-01 01:00", "2026-11-01 02:00"]
JULY = {"start": "2026-07-15 00:00", "periods": 24}
FIVE_MINUTES = {"start": "2026-07-15 00:00", "periods": 288, "period_hours": 0.083333}


def town(settings=None, **tables):
    base = {
        "buses": {"bus": ["A"]},
        "resources": {"resource": ["G", "H"], "bus": "A", "p_max_mw": 100, "price": [10, 50]},
        "loads": {"load": ["Town"], "bus": "A", "p_mw": 10},
    }
    return Case(base | tables, settings)


def profile(times, name="time"):
    return {name: times, "shape": list(range(1, len(times) + 1))}


def offers(times, name="time", resources="G"):
    return {"resource": resources, name: times, "mw": 10, "price": list(range(len(times)))}


def faults(case):
    return [problem for problem in check_case(case) if not problem.warning]


@pytest.mark.parametrize(
    "times",
    [
        ["2026-02-13 12:00", "2026-02-13 13:00"],
        ["2026-02-13T12:00:00", "2026-02-13T12:59:59.999"],
        ["2026/2/13 12:00", "2026/2/13 13:00"],
        ["13/02/2026 12:00", "13/02/2026 13:00"],
        ["2/13/2026 12:00 PM", "2/13/2026 1:00:00 pm"],
        ["13.02.2026 12:00", "13.02.2026 13:00"],
        ["13-FEB-2026 12:00", "February 13, 2026 13:00"],
        [datetime(2026, 2, 13, 12), pd.Timestamp("2026-02-13 13:00")],
    ],
)
@pytest.mark.parametrize("name", ["time", "Timestamp", "DateTime", "hour", "Date"])
def test_the_first_time_gives_the_start_and_the_last_the_periods(times, name):
    case = town(profiles=profile(times, name))
    assert case.settings == {"start": "2026-02-13 12:00", "periods": 2}
    assert case.profiles.to_dict("list") == {"period": [1, 2], "shape": [1, 2]}


def test_an_index_of_times_stands_for_the_periods():
    times = pd.date_range("2026-03-08 01:30", periods=3, freq="15min", tz="America/New_York")
    case = town()
    case.profiles = pd.DataFrame({"shape": [3, 2, 1]}, index=times)[::-1]
    assert case.settings == {"start": "2026-03-08 01:30-05:00", "period_hours": 0.25, "periods": 3}
    assert case.profiles.to_dict("list") == {"period": [3, 2, 1], "shape": [1, 2, 3]}


@pytest.mark.parametrize(
    ("settings", "table", "periods"),
    [
        (NEW_YORK, profile(FALL), [1, 2, 3, 4]),
        (NEW_YORK, profile(["2026-03-08 01:00", "2026-03-08 03:00"]), [1, 2]),
        (NEW_YORK, profile([f"2026-11-01 01:{minute}" for minute in ("00", "30", "00", "30")]), [1, 2, 3, 4]),
        (NEW_YORK | JULY, profile(["2026-07-15T04:00Z", "2026-07-15 07:00+02:00"]), [1, 2]),
        ({}, profile([0, 1, 2], "hour"), [1, 2, 3]),
        ({}, profile([1, 2, 3], "Hour"), [1, 2, 3]),
        ({}, profile(["00:00", "00:30", time(1)]), [1, 2, 3]),
        ({}, profile([24, 1], "hour") | {"date": ["2026-07-15", "2026-07-16"]}, [1, 2]),
        ({}, profile(["23:00", "00:00"]) | {"date": ["2026-07-15", "2026-07-16"]}, [1, 2]),
        (NEW_YORK, profile(list(range(1, 26)), "hour") | {"date": "2026-11-01"}, list(range(1, 26))),
    ],
)
def test_profiles(settings, table, periods):
    case = town(settings, profiles=table)
    assert not faults(case)
    assert case.profiles["period"].tolist() == periods


@pytest.mark.parametrize("table", [profile(["2026-07-15 00:00", "2026-07-15 01:00"]), profile([1, 2], "hour")])
def test_an_hourly_row_holds_for_each_short_period_of_its_hour(table):
    case = town({"period_hours": 0.083333}, profiles=table)
    assert case.setting("periods") == 24
    assert case.profiles.to_dict("list") == {"period": list(range(1, 25)), "shape": [1] * 12 + [2] * 12}


@pytest.mark.parametrize(
    ("settings", "table", "periods"),
    [
        (JULY, offers(["2026-07-15 17:00", None, "08:00"]), [18, 0, 9]),
        (JULY, offers([17, 24], "hour"), [17, 24]),
        (JULY, offers([0, 17], "hour"), [1, 18]),
        (JULY, offers([17], "hour_ending"), [17]),
        (JULY, offers([17], "Hour beginning"), [18]),
        (FIVE_MINUTES, offers(["2026-07-15 01:05"]), [14]),
        (FIVE_MINUTES, offers(["2026-07-15 01:00", "2026-07-15 02:00"]), list(range(13, 37))),
        (NEW_YORK, offers([time for time in FALL for _ in "ab"]), [1, 1, 2, 2, 3, 3, 4, 4]),
        (NEW_YORK, offers([time for time in FALL for _ in "GH"], resources=[*"GH"] * 4), [1, 1, 2, 2, 3, 3, 4, 4]),
        (NEW_YORK, offers(FALL * 2, resources=[*"GGGGHHHH"]), [1, 2, 3, 4] * 2),
    ],
)
def test_offers(settings, table, periods):
    case = town(settings, offers=table)
    assert not faults(case)
    assert case.offers["period"].fillna(0).tolist() == periods


def test_offers_count_their_hours_as_the_profiles_do():
    case = town(profiles=profile([0, 1, 2, 3], "hour"), offers=offers([1, 2], "hour"))
    assert case.offers["period"].tolist() == [2, 3]


def test_an_override_ends_just_before_its_end_time():
    rows = {"table": "resources", "element": "G", "column": "in_service", "value": "false"}
    times = {"start_time": ["2026-07-15 13:00", "2026-07-01 09:10"], "end_time": ["2026-07-15 24:00", "02:00"]}
    prices = clear(town(JULY, overrides=rows | times)).prices
    assert prices["price"].tolist() == [50] * 2 + [10] * 11 + [50] * 11


@pytest.mark.parametrize(
    ("settings", "name", "table", "row", "words"),
    [
        ({}, "profiles", profile(["01/02/2026 00:00", "01/02/2026 01:00"]), 0, "day or the month first"),
        ({}, "profiles", profile(["2026-02-30 00:00"]), 0, "not a day of the calendar"),
        ({}, "profiles", profile([46000.5]), 0, "not a date and time"),
        ({}, "profiles", profile([FALL[0], None]), 1, "is blank"),
        ({}, "profiles", profile(FALL), 2, "earlier row too"),
        ({}, "profiles", profile([FALL[0], FALL[3]]), 1, "leaves a gap"),
        ({}, "profiles", profile([1, 2, 4], "hour"), 2, "leaves a gap"),
        ({}, "profiles", profile(["22:00", "23:00", "24:00"]), 2, "end of a period"),
        ({}, "profiles", profile([f"{hour % 24}:00" for hour in range(1, 25)]), 23, "next day"),
        (NEW_YORK, "profiles", profile([FALL[0], FALL[1], FALL[3]]), 2, "leaves a gap"),
        (NEW_YORK, "profiles", profile(FALL[::-1]), 1, "comes twice"),
        (NEW_YORK, "profiles", profile(["2026-03-08 01:00", "2026-03-08 02:00"]), 1, "does not exist"),
        (JULY, "profiles", profile(["2026-07-14 23:00", "2026-07-15 00:00"]), 0, "before the start"),
        (JULY, "profiles", profile(["2026-07-15 00:00", "2026-07-15 00:15"]), 1, "Set period_hours"),
        (JULY, "profiles", profile(["2026-07-15T04:00Z"]), 0, "Set time_zone"),
        (JULY, "profiles", profile(["2026-07-16 00:00"]) | {"period": [1]}, 0, "period 1 begins at 2026-07-15"),
        (JULY, "offers", offers(["2026-07-15 00:15"]), 0, "falls within a period"),
        (JULY, "offers", offers([17, 18], "hour"), 0, "from 0 or from 1"),
        (JULY, "offers", offers(["2026-07-15", "2026-07-16"], "date"), 0, "midnight or the whole day"),
        (JULY, "offers", offers([None, "2026-07-15 01:00"]) | {"period": [1, None]}, 1, "either period or time"),
        (JULY | {"periods": 48}, "offers", offers(["08:00"]), 0, "several days"),
        (JULY | {"start": "2026-07-15 06:00"}, "offers", offers([7], "hour_ending"), 0, "count of hours"),
        (FIVE_MINUTES, "offers", offers(["2026-07-15 08:00"]), 0, "for the whole hour"),
        (FIVE_MINUTES, "offers", offers([1, 288], "hour"), 1, "name the column period"),
        (FIVE_MINUTES, "offers", offers(["1:00", "1:05", "1:00", "2:00"], resources=[*"GGHH"]), 2, "as other rows"),
        (NEW_YORK, "offers", offers(FALL[1:3]), 0, "comes twice"),
        (NEW_YORK, "offers", offers(FALL * 2), 1, "comes twice"),
        (NEW_YORK | {"start": FALL[0], "periods": 25}, "offers", offers([1, 2, 2, 3], "hour"), 0, "clocks change"),
    ],
)
def test_what_could_be_misread_is_refused_by_row(settings, name, table, row, words):
    first = faults(town(settings, **{name: table}))[0]
    assert (first.table, first.row) == (name, row)
    assert words in first.message


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        ({"time_zone": "Oslo"}, "time_zone", "Europe/Oslo"),
        ({"start": "01/02/2026"}, "start", "day or the month"),
        ({"start": "13:00"}, "start", "no date"),
        (NEW_YORK | {"start": FALL[1]}, "start", "01:00-04:00"),
        (NEW_YORK | {"start": "2026-03-08 02:30"}, "start", "does not exist"),
        ({"start": FALL[0], "period_hours": 1e11}, "start", "1,000 years"),
    ],
)
def test_faulty_settings(settings, key, words):
    (fault,) = faults(town(settings, profiles=profile([FALL[0]])))
    assert fault.label == key
    assert words in fault.message


@pytest.mark.parametrize("name", ["case.tieline", "case.xlsx", "case"])
def test_faulty_times_are_kept_until_they_are_mended(tmp_path, name):
    write_case(town(profiles=profile(FALL)), tmp_path / name)
    case = read_case(tmp_path / name, check=False)
    assert case.profiles["time"].tolist() == FALL
    assert case.replace(settings=NEW_YORK).profiles["period"].tolist() == [1, 2, 3, 4]


def test_a_profile_may_still_be_named_hour():
    case = town({"periods": 2}, profiles={"period": [1, 2], "hour": [0.5, 7]})
    assert case.profiles["hour"].tolist() == [0.5, 7]


def test_a_workbook_with_date_cells_and_a_title(tmp_path):
    path = tmp_path / "case.xlsx"
    write_case(town(NEW_YORK), path)
    book = openpyxl.load_workbook(path)
    book["settings"].append(["start", datetime(2026, 11, 1)])
    for title, table in {"profiles": profile(FALL), "offers": offers(FALL)}.items():
        sheet = book.create_sheet(title)
        rows = pd.DataFrame(table).assign(time=[datetime.fromisoformat(text) for text in FALL])
        for row in [["Sunday's data"], list(rows), *rows.values.tolist()]:
            sheet.append(row)
    book.save(path)
    case = read_case(path)
    assert case.profiles["period"].tolist() == case.offers["period"].tolist() == [1, 2, 3, 4]
    assert case.notes == ["Took 4 periods from the times given."]


def test_imported_times_are_placed_on_the_clock_of_the_case(tmp_path):
    path = tmp_path / "forecast.csv"
    path.write_text("Timestamp;shape\n15.07.2026 01:00;7,5\n15.07.2026 02:00;8,5\n")
    case = import_tables(town(JULY, profiles=profile([1, 2, 3, 4], "period")), path)
    assert case.profiles.to_dict("list") == {"period": [1, 2, 3, 4], "shape": [1, 7.5, 8.5, 4]}
    assert import_tables(town(), path).settings == {"start": "2026-07-15 01:00", "periods": 2}
    with pytest.raises(CaseError, match=r"forecast\.csv.*\n.*row 1, column Timestamp.*before the start"):
        import_tables(town({"start": "2026-07-16"}), path)


def test_imported_offers_by_time(tmp_path):
    path = tmp_path / "offers.csv"
    path.write_text("resource,time,mw,price\nG,2026-07-15 17:00,100,30\n")
    prices = clear(import_tables(town(JULY), path)).prices
    assert prices.loc[prices["price"] == 30, "time"].tolist() == ["2026-07-15 17:00"]


def test_a_feeder_of_another_day_is_not_attached():
    assert attach_feeder(town(JULY | NEW_YORK), town(JULY), name="D", bus="A").feeders["feeder"].tolist() == ["D"]
    with pytest.raises(CaseError, match="from 2026-07-16 00:00, but the grid"):
        attach_feeder(town(JULY), town(JULY | {"start": "2026-07-16"}), name="D", bus="A")


def test_bids_by_time_and_bids_for_another_day():
    bids = pd.DataFrame({"feeder": "D", "grid_bus": "A", "time": FALL, "min_mw": 0, "mw": 20, "price": [1, 2, 3, 4]})
    grid = town(NEW_YORK | {"start": FALL[0], "periods": 4})
    assert clear(attach_bids(grid, bids)).prices.query("bus == 'A'")["price"].tolist() == [1, 2, 3, 4]
    with pytest.raises(CaseError, match="period 1 begins at 2026-11-02"):
        attach_bids(grid.replace(settings={"start": "2026-11-02"}), bids.assign(period=[1, 2, 3, 4]))
