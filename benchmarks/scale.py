"""Large cases and studies: python benchmarks/scale.py [PART ...]

Each part is a process of its own. Memory is the peak of that process and its workers together.
"""

import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd

import tieline
from measuring import in_turns, pglib, with_peak_memory
from tieline.case import edits


def day_against_period():
    one = tieline.read_case(pglib("case9241_pegase"))
    shape = 0.85 + 0.15 * np.sin(np.linspace(-1.5, 4, 24))
    day = one.replace(
        loads=one.loads.assign(profile="day"), profiles={"period": range(1, 25), "day": shape}, settings={"periods": 24}
    )
    short, long = in_turns(lambda: verified(one), lambda: verified(day), rounds=5)
    print(f"case9241_pegase: 1 period {short:.2f} s, 24 periods {long:.2f} s: {long / short:.1f} times as long")


def verified(case, market="coordinated", **options):
    result = tieline.clear(case, market, **options)
    assert result.verified
    return result.summary


def large_grid(name):
    print(f"{name}: cleared and verified in {verified(tieline.read_case(pglib(name)))['seconds']:.1f} s")


def with_feeders(count):
    """The example's two feeders in turn, each with impedances, loads, sizes, prices and a grid bus of its own."""
    example, random = tieline.read_case("ieee118-feeders"), np.random.default_rng(1)
    grid = edits.without_rows(example, "feeders", [0, 1])
    tables = {name: [grid.tables[name]] for name in ("buses", "feeders", "lines", "loads", "resources")}
    models = {
        name: edits.without_rows(example, "buses", np.flatnonzero(example.buses["feeder"] != name)) for name in "DE"
    }
    varied = {"lines": ("r_pu", "x_pu"), "loads": ("p_mw", "q_mvar"), "resources": ("p_max_mw", "price")}
    for number in range(count):
        for name, parts in tables.items():
            rows = models[model := "DE"[number % 2]].tables[name]
            rows = (
                rows[rows["feeder"] == model].assign(grid_bus=random.choice(grid.buses["bus"]))
                if name == "feeders"
                else rows
            )
            ids = {
                each: f"{number}" + rows[each]
                for each in rows
                if each in ("bus", "feeder", "root_bus", "from_bus", "to_bus", rows.columns[0])
            }
            parts.append(
                rows.assign(
                    **ids, **{each: rows[each] * random.uniform(0.75, 1.05, len(rows)) for each in varied.get(name, ())}
                )
            )
    return grid.replace(**{name: pd.concat(parts) for name, parts in tables.items()}, settings={"voll": None})


def many_feeders():
    few, many, costs = with_feeders(10), with_feeders(100), []
    verified(many, workers=2)  # starts the workers
    jobs = (few, "coordinated", None), (many, "coordinated", None), (many, "coordinated", 2), (many, "integrated", None)
    ten, hundred, shared, whole = in_turns(
        *(lambda job=job: costs.append(verified(*job[:2], workers=job[2])["total_cost"]) for job in jobs), rounds=5
    )
    agreement = "same cost" if abs(costs[1] / costs[3] - 1) < 1e-9 else "ANOTHER COST"
    print(f"10 feeders {ten:.2f} s; 100 feeders {hundred:.2f} s, {hundred / ten:.1f} times as long")
    print(f"  100 on two warm workers {shared:.2f} s; as integrated {whole:.2f} s, {agreement}")


def thousand_feeders(market):
    case = with_feeders(1000)
    case.loads["p_mw"] *= np.where(case.loads["profile"] == "system load", 0.5, 1)  # they take the place of grid load
    print(f"1,000 feeders, {market}: {verified(case, market)['seconds']:.1f} s")


def large_feeder():
    master = Path(find_spec("distopf").origin).parent / "cases/dss/ieee9500_dss/Master-unbal-initial-config.dss"
    case, random = tieline.read_case(master, check=False), np.random.default_rng(1)
    sites = case.loads.sample(200, random_state=1)[["bus", "phase"]]
    ders = sites.assign(
        resource=[f"DER {each}" for each in range(200)],
        p_max_mw=random.uniform(0.01, 0.06, 200),
        price=random.uniform(5, 80, 200),
        power_factor=1,
    )
    fixed = case.resources[case.resources["kind"] == "capacitor"]
    case = case.replace(
        resources=pd.concat([fixed, ders]), storage=(), buses=case.buses.assign(v_min_pu=0.9, v_max_pu=1.06)
    )
    case.lines[["limit_mva", "limit_a"]] *= 1.5  # as published, some service lines are overloaded
    times, name = [], case.feeders["feeder"][0]
    for _ in range(3):
        started, bids = perf_counter(), tieline.bid(case, name, bus="1")
        times.append(perf_counter() - started)
    print(f"IEEE 9500 nodes with 200 DERs: one bid curve of {len(bids)} blocks in {median(times):.2f} s")


def year(days=365):
    """The example's day, with a season and some noise on each profile."""
    case, random, hours = tieline.read_case("ieee118-feeders"), np.random.default_rng(1), np.arange(24 * int(days))
    season = 0.9 - 0.1 * np.cos(2 * np.pi * hours / 8760)
    profiles = {
        name: np.tile(values, int(days)) * season * random.uniform(0.95, 1, len(hours))
        for name, values in case.profiles.items()
    }
    case, started = (
        case.replace(profiles=profiles | {"period": hours + 1}, settings={"periods": len(hours)}),
        perf_counter(),
    )
    with tempfile.TemporaryDirectory() as folder:
        runs = tieline.study(case, folder, days=True)
        megabytes = sum(each.stat().st_size for each in Path(folder).rglob("*")) / 1e6
    print(f"{days} days: {runs['verified'].sum()} verified in {perf_counter() - started:.0f} s, {megabytes:.0f} MB")


def whole_process():
    from pypsa_peer import network_of

    def timed(*words):
        return lambda: subprocess.run(words, check=True, capture_output=True)

    command, peers, grid = (
        shutil.which("tieline", path=Path(sys.executable).parent),
        Path(__file__).with_name("peers.py"),
        pglib("case118_ieee"),
    )
    with tempfile.TemporaryDirectory() as folder:
        network_of(tieline.read_case(grid)).export_to_netcdf(saved := Path(folder, "grid.nc"))
        theirs = timed(sys.executable, peers, "egret", grid), timed(sys.executable, peers, "pypsa", saved)
        shown, ours, egret, pypsa = in_turns(timed(command, "--help"), timed(command, "clear", grid), *theirs, rounds=5)
    print(f"tieline --help {shown:.2f} s; IEEE 118 {ours:.2f} s, Egret {egret:.2f} s, PyPSA {pypsa:.2f} s")


PARTS = {
    "periods": [(day_against_period,)],
    "grids": [(large_grid, "case30000_goc"), (large_grid, "case78484_epigrids")],
    "feeders": [(many_feeders,)],
    "thousand": [(thousand_feeders, "coordinated"), (thousand_feeders, "integrated")],
    "curve": [(large_feeder,)],
    "year": [(year, "36"), (year, "365")],
    "process": [(whole_process,)],
}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--call"]:
        globals()[sys.argv[2]](*sys.argv[3:])
    else:
        for part in sys.argv[1:] or PARTS:
            for function, *arguments in PARTS[part]:
                output, gigabytes = with_peak_memory(__file__, "--call", function.__name__, *arguments)
                print(f"{output.rstrip()} ({gigabytes:.2f} GB)", flush=True)
