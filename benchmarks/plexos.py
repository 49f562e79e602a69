"""RTS-GMLC's LMPs beside those that PLEXOS published: python benchmarks/plexos.py FOLDER

The folder holds PLEXOS_DA_solution_price.csv and PLEXOS_DA_solution_commitment.csv, from the RTS-GMLC repository.
They cover 5 to 18 July 2020. PLEXOS's commitment is fixed, and both weeks are cleared as one dispatch, with
the units' ramps and without reserves.
"""

import sys
from datetime import date, timedelta
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import tieline

FIRST_DAY = date(2020, 7, 5)
DAYS = 14
WEEK_HOURS = 168
HALF_A_CENT = 0.005
ANY_RAMP_MW = 1000  # more than any unit's capacity


def override(unit, column, hour, value):
    return {
        "table": "resources",
        "element": unit,
        "column": column,
        "first_period": hour,
        "last_period": hour,
        "value": value,
    }


def fixed_commitment(is_on):
    """The two weeks as one case, in which a thermal unit is out of service whenever PLEXOS has it off."""
    source = Path(find_spec("dispatches_data.packages.rts_gmlc").origin).parent
    days = [tieline.read_case(source, day=FIRST_DAY + timedelta(day)) for day in range(DAYS)]
    profiles = pd.concat([day.profiles for day in days], ignore_index=True)
    profiles["period"] = np.arange(1, len(profiles) + 1)
    first = days[0]
    overrides = []
    for unit in first.commitment["resource"]:
        for hour in np.flatnonzero(is_on[unit] == 0) + 1:
            overrides.append(override(unit, "in_service", hour, "false"))
        # A start is not an outage's end: PLEXOS lets a unit start at any output.
        for hour in np.flatnonzero(is_on[unit].diff() == 1) + 1:
            overrides.append(override(unit, "ramp_up_mw", hour, str(ANY_RAMP_MW)))
    return first.replace(
        settings={"periods": len(profiles)},
        profiles=profiles,
        overrides=overrides,
        commitment=first.commitment[:0],
        startup_costs=first.startup_costs[:0],
        reserves=first.reserves[:0],
    )


def without_the_battery(case):
    """PLEXOS's solution has no column for it, and its other generators alone meet the load."""
    return case.replace(resources=case.resources[case.resources["kind"] != "storage"], storage=case.storage[:0])


def without_taps(case):
    return case.replace(lines=case.lines.assign(tap=1.0))


def compare(label, case, published):
    result = tieline.clear(case)
    prices = result.prices.pivot(index="period", columns="bus", values="price")[published.columns]
    error = np.abs(prices.to_numpy() - published.to_numpy())
    matches = error < HALF_A_CENT
    shares = f"{matches[:WEEK_HOURS].mean():.1%} of week 1 and {matches.mean():.1%} of both weeks match to the cent"
    print(f"{label}: {shares}, worst {error.max():.2g} $/MWh, verified {result.verified}")


def main(folder):
    published = pd.read_csv(folder / "PLEXOS_DA_solution_price.csv", index_col="time")
    is_on = pd.read_csv(folder / "PLEXOS_DA_solution_commitment.csv", index_col="time")
    case = fixed_commitment(is_on)
    compare("As imported", case, published)
    case = without_the_battery(case)
    compare("Without the battery", case, published)
    case = without_taps(case)
    compare("And without transformer taps", case, published)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
