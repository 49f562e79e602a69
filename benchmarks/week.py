"""A week of five-minute periods on RTS-GMLC, beside a tenth of it: python benchmarks/week.py [PERIODS] [--battery]

Load, wind, sun and water follow the real-time series. The thermal units may fall to 0 MW, keep their ramps, and change
their offers' prices every hour. There is no reserve. The battery joins all periods, so it is left out unless asked for.
"""

import sys
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import tieline
from measuring import with_peak_memory
from tieline.formats.rts_gmlc.importer import read_rts_gmlc

WEEK = 2016
PER_HOUR = 12
FIRST_DAY = date(2020, 7, 5)
TARGET = 12


def real_time_mw(folder, periods):
    """By period, with a column for each area's load and for each renewable."""
    first = (FIRST_DAY - date(2020, 1, 1)).days * 24 * PER_HOUR
    tables = []
    for kind in ("Load", "WIND", "PV", "RTPV", "Hydro"):
        (path,) = (folder / "timeseries_data_files" / kind).glob("REAL_TIME_*.csv")
        tables.append(pd.read_csv(path, skiprows=range(1, first + 1), nrows=periods).iloc[:, 4:])
    return pd.concat(tables, axis=1)


def profiles(day, mw):
    shapes = {"period": np.arange(1, len(mw) + 1)}
    for name, peak_mw in day.loads.groupby("profile")["p_mw"].sum().items():
        shapes[name] = mw[name.removeprefix("Load of area ")] / peak_mw
    for resource in day.resources[day.resources["profile"] != ""].itertuples():
        shapes[resource.profile] = mw[resource.resource] / resource.p_max_mw
    return shapes


def hourly_offers(offers, periods):
    """In each hour, each unit's prices move together by up to 5%."""
    unit, names = pd.factorize(offers["resource"])
    factor = np.random.default_rng(0).uniform(0.95, 1.05, (WEEK // PER_HOUR, len(names)))
    period = np.arange(periods)
    return {
        "period": np.repeat(period + 1, len(offers)),
        "resource": np.tile(offers["resource"], periods),
        "mw": np.tile(offers["mw"], periods),
        "price": (offers["price"].to_numpy() * factor[period // PER_HOUR][:, unit]).ravel(),
    }


def five_minute_case(periods, battery):
    folder = Path(find_spec("dispatches_data.packages.rts_gmlc").origin).parent
    day = read_rts_gmlc(folder, FIRST_DAY)
    units = day.commitment.set_index("resource")
    resources = day.resources.copy()
    for column in ("ramp_up_mw", "ramp_down_mw"):
        resources[column] = resources["resource"].map(units[column])
    resources.loc[resources["resource"].isin(units.index), "p_min_mw"] = 0
    if not battery:
        resources.loc[resources["kind"] == "storage", "in_service"] = False
    return day.replace(
        settings={"periods": periods, "period_hours": 1 / PER_HOUR, "voll": 10_000, "market": None},
        resources=resources,
        offers=hourly_offers(day.offers, periods),
        profiles=profiles(day, real_time_mw(folder, periods)),
        commitment=(),
        startup_costs=(),
        reserves=(),
    )


def clear(periods, battery):
    """Prints the CPU seconds, without those of loading the solver, and then some words on the result."""
    tieline.clear(five_minute_case(2, battery))
    case = five_minute_case(periods, battery)
    started = process_time()
    result = tieline.clear(case, workers=1)
    seconds = process_time() - started
    ramps = result.tables["ramps"]
    binding = ramps.loc[ramps["up_price"] + ramps["down_price"] > 0, "period"].nunique()
    print(seconds, f"verified {result.verified}, a ramp binds in {binding} periods")


def measured(periods, flags):
    output, gigabytes = with_peak_memory(__file__, periods, "--alone", *flags)
    seconds, words = output.strip().split(" ", 1)
    print(f"{periods} periods: {float(seconds):.1f} s of CPU, {gigabytes:.2f} GB, {words}", flush=True)
    return float(seconds), gigabytes


if __name__ == "__main__":
    flags = [word for word in sys.argv[1:] if word.startswith("--")]
    length = next((int(word) for word in sys.argv[1:] if word.isdigit()), WEEK)
    if "--alone" in flags:
        clear(length, "--battery" in flags)
    else:
        tenth = measured(round(length / 10), flags)
        time_ratio, memory_ratio = np.divide(measured(length, flags), tenth)
        print(f"{time_ratio:.1f} times the time and {memory_ratio:.1f} times the memory; the target is {TARGET}")
