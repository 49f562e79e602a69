"""The DSO and the ISO as two parties, who share only bids and awards."""

import json
import subprocess
import sys
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cases import SAMPLES, column, dispatch, edited, extended, prices, random_case, rows, sagging_feeder
from reference import least_cost
from tieline import CaseError, attach_bids, bid, clear, read_case, read_result, settle, write_case, write_result
from tieline.case import edits
from tieline.results.verification import verify


def only(case, feeder):
    """What one party holds. The ISO's feeder is blank."""
    case = edits.without_rows(case, "buses", case.buses.index[case.buses["feeder"] != feeder])
    return case.replace(feeders=case.feeders[case.feeders["feeder"] == feeder])


def three_steps(case, market="coordinated", blocks=None, **options):
    bids = [bid(only(case, name), name, blocks=blocks) for name in case.feeders["feeder"]]
    iso = clear(attach_bids(only(case, ""), *bids), market, **options)
    return iso, [settle(only(case, name), iso.awards) for name in case.feeders["feeder"]]


@pytest.mark.slow
def test_three_processes_with_their_own_data_give_the_one_step_result(tmp_path):
    def run(folder, *words):
        subprocess.run([sys.executable, "-m", "tieline", *words], cwd=tmp_path / folder, check=True)

    case = read_case("ieee118-feeders")
    for party in ("D", "E", ""):
        write_case(only(case, party), tmp_path / (party or "ISO") / "own.tieline")
    for name in "DE":
        run(name, "bid", "own.tieline", "--feeder", name, "--out", f"../ISO/{name}.csv")
    run("ISO", "clear", "own.tieline", "--bids", "D.csv", "--bids", "E.csv", "--out", "out")
    for name in "DE":
        run(name, "settle", "own.tieline", "--awards", "../ISO/out/awards.csv", "--out", "out")
    whole, folders = clear(case), [tmp_path / party / "out" for party in ("ISO", "D", "E")]
    assert json.loads((folders[0] / "summary.json").read_text())["total_cost"] == approx(whole.summary["total_cost"])
    for table, keys, value in (("prices", ["period", "bus"], "price"), ("dispatch", ["period", "resource"], "p_mw")):
        found = pd.concat(pd.read_csv(each / f"{table}.csv", dtype={keys[1]: str}) for each in folders)
        both = whole.tables[table].merge(found, "left", keys)
        assert both[f"{value}_y"].to_numpy() == approx(both[f"{value}_x"].to_numpy(), abs=1e-5)
    exchanged = [pd.read_csv(tmp_path / "ISO" / name, dtype=str) for name in ("D.csv", "E.csv", "out/awards.csv")]
    for table in exchanged:
        assert set(table["feeder"]) <= {"D", "E"} and set(table["grid_bus"]) <= {"87", "27"}
        assert np.isfinite(table.drop(columns=["feeder", "grid_bus"]).astype(float)).all(axis=None)  # no other words


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_cases_cost_the_same_in_three_steps(seed):
    case = random_case(seed, quadratic=seed % 4 == 3)
    case = case.replace(feeders=case.feeders.assign(grid_bus=case.feeders["grid_bus"].replace("", "T0")))
    if (cost := least_cost(case)) is not None:
        iso, dsos = three_steps(case)
        error = 0.07 if seed % 4 == 3 else 1e-5
        assert iso.summary["total_cost"] == approx(cost, abs=error)
        assert [each.summary["uplift"] for each in dsos] == approx([0] * len(dsos), abs=error)


@cache
def example_bid(blocks=None):
    return bid(read_case("ieee118-feeders"), "D", blocks=blocks)


def test_fewer_blocks_have_the_least_error_and_state_it():
    exact, coarse = (table[table["period"] == 13] for table in (example_bid(), example_bid(3)))
    p, cost = (np.r_[0, np.cumsum(each)] for each in (exact["mw"], exact["mw"] * exact["price"]))

    def error(corners):
        return (np.interp(p, p[corners], cost[corners]) - cost).max()

    least = min(error([0, *inner, -1]) for inner in combinations(range(1, len(p) - 1), 2))
    stated = np.interp(p, *(np.r_[0, np.cumsum(each)] for each in (coarse["mw"], coarse["mw"] * coarse["price"])))
    assert len(exact) > 6 and example_bid(3).groupby("period").size().max() == 3
    assert [coarse["error_per_h"].max(), (stated - cost).max()] == approx([least, least], rel=1e-6)


def test_an_award_that_is_not_the_dsos_best_shows_as_uplift(tmp_path):
    """One block averages Diesel's 60 with Cheap's 5, so at 20 the ISO takes none of Cheap's 1 MW."""
    case = extended(sagging_feeder(), resources=rows("resource bus p_max_mw price", ("Cheap", "Root", 1, 5)))
    _, (dso,) = three_steps(case, blocks=1)
    assert (dispatch(dso), prices(dso)["End"]) == (approx({"Diesel": 1.25, "Cheap": 0}), approx(60))
    assert column(dso.settlement, "participant", "lost_opportunity_cost")["Cheap"] == approx(15)
    write_result(dso, tmp_path / "dso.tielinerun")
    again = read_result(tmp_path / "dso.tielinerun")
    assert again.verified
    again.exchanges.loc[0, "award_mw"] += 0.1
    verify(again)
    assert "misses its award by 0.1" in "".join(check.fault for check in again.checks)


def test_bids_enter_the_commitment_market_too():
    case = sagging_feeder().replace(commitment=rows("resource startup_cost", ("Grid", 100)))
    iso, (dso,) = three_steps(case, "commitment", pricing="convex-hull")
    whole = clear(case, "commitment", pricing="convex-hull")
    assert iso.summary["uplift"] == approx(whole.summary["uplift"])
    assert prices(dso) == approx({bus: price for bus, price in prices(whole).items() if bus != "T"})


def test_a_battery_needs_a_forecast_and_keeps_its_schedule():
    case = extended(
        sagging_feeder(periods=2), resources=rows("resource bus kind p_max_mw", ("S", "Root", "storage", 1))
    )
    case = case.replace(storage=rows("resource energy_mwh", ("S", 1)), profiles={"period": [1, 2], "day": [1, 2]})
    with pytest.raises(CaseError, match="schedules its storage against this forecast"):
        bid(case, "F")
    _, (dso,) = three_steps(edited(case, "feeders", "F", price=20, price_profile="day"))
    assert dso.storage["energy_mwh"].tolist() == approx([1, 0])


def award(**cells):
    return pd.DataFrame([{"feeder": "F", "grid_bus": "T", "period": 1, "p_mw": -4, "price": 60, **cells}])


@pytest.mark.parametrize(
    ("awards", "words"),
    [
        (award(p_mw=-5), "-5 MW in period 1 is outside the bid, which runs from -4.75 to -3 MW"),
        (award(feeder="G"), "the case has no such feeder"),
        (award(period=2), "past the end of the case"),
        (award(price="dear"), "'dear' is not a number"),
        (award(format_version=2), "from a newer Tieline"),
        (pd.concat([award(), award()]), "an earlier award for period 1"),
        (award().drop(columns="price"), "it has no column price"),
    ],
)
def test_bad_awards_are_refused(awards, words):
    with pytest.raises(CaseError, match=words):
        settle(sagging_feeder(), awards)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda bids: bids.assign(grid_bus="Nowhere"), "the grid has no bus 'Nowhere'"),
        (lambda bids: bids.assign(period_hours=0.5), "0.5 is not the case's 1 h"),
        (lambda bids: bids[bids["period"] != 7], "no row for period 7"),
        (lambda bids: bids.drop(index=2), "A row may be missing"),
        (lambda bids: bids[::-1], "Prices must rise"),
        (lambda bids: bids.assign(min_mw=bids.index), "differs from the first row"),
        (lambda bids: bids[:0], "it has no bids"),
    ],
)
def test_bad_bids_are_refused(change, words):
    with pytest.raises(CaseError, match=words):
        attach_bids(read_case("ieee118-feeders"), change(example_bid()))


def test_a_feeder_bids_once_and_its_bid_replaces_it():
    with pytest.raises(CaseError, match="has already bid"):
        attach_bids(sagging_feeder(), *[bid(sagging_feeder(), "F")] * 2)
    once = attach_bids(sagging_feeder(), bid(sagging_feeder(), "F"))
    assert attach_bids(once, bid(sagging_feeder(), "F")) == once and len(once.buses) == 2


def test_the_files_of_version_1_open():
    folder = Path(SAMPLES, "version-1")
    assert clear(attach_bids(only(sagging_feeder(), ""), folder / "bids.csv")).summary["total_cost"] == approx(170)
    assert dispatch(settle(sagging_feeder(), folder / "awards.csv")) == approx({"Diesel": 1.25})
