"""A thermal unit's offers and commitment data, from its heat rates."""

import numpy as np

from tieline.formats.grids.draft import Draft
from tieline.formats.rts_gmlc.tables import CsvRow

_FUEL_PRICE = "Fuel Price $/MMBTU"


def add_thermal_unit(draft: Draft, name: str, unit: CsvRow) -> None:
    """Add the rows of `offers`, `commitment` and `startup_costs` for a row of gen.csv.

    The tables give no initial state, so the unit begins online at its minimum output.
    """
    p_min_mw = unit.number("PMin MW")
    ramp_mw_per_hour = 60 * unit.number("Ramp Rate MW/Min")
    hottest, *colder = _startup_tiers(unit)
    _, hottest_cost = hottest
    for hours_off, cost in colder:
        draft.tables["startup_costs"].append({"resource": name, "hours_off": hours_off, "cost": cost})
    no_load_cost = _add_offers(draft, name, unit)
    commitment = {
        "resource": name,
        "no_load_cost": no_load_cost,
        "startup_cost": hottest_cost,
        "shutdown_cost": unit.optional_number("Non Fuel Shutdown Cost $") or None,
        "ramp_up_mw": ramp_mw_per_hour,
        "ramp_down_mw": ramp_mw_per_hour,
        "startup_ramp_mw": p_min_mw or None,
        "shutdown_ramp_mw": p_min_mw or None,
        "min_up_h": unit.number("Min Up Time Hr"),
        "min_down_h": unit.number("Min Down Time Hr"),
        "initial_on": True,
        "initial_p_mw": p_min_mw,
    }
    draft.tables["commitment"].append(commitment)


def _add_offers(draft: Draft, name: str, unit: CsvRow) -> float:
    """Add a block for each incremental heat rate. Returns the no-load cost in $/h.

    The first block reaches down to 0 MW, and the no-load cost makes up the rest of the cost at the first point.
    """
    p_max_mw = unit.number("PMax MW")
    points_mw = p_max_mw * np.array(_output_shares(unit))
    if (np.diff(points_mw) <= 0).any() or not np.isclose(points_mw[-1], p_max_mw, rtol=1e-3):
        raise unit.fault("its values of Output_pct must rise, and end at 1.")
    average_price = _price(unit, "HR_avg_0")
    prices = [_price(unit, f"HR_incr_{point}") for point in range(1, len(points_mw))]
    if not prices:  # it runs at a single point
        prices = [average_price]
    block_edges_mw = [0, *points_mw[1:-1], p_max_mw]
    for width, price in zip(np.diff(block_edges_mw), prices, strict=True):
        draft.tables["offers"].append({"resource": name, "mw": round(width, 6), "price": round(price, 9)})
    return round((average_price - prices[0]) * points_mw[0], 9)


def _output_shares(unit: CsvRow) -> list[float]:
    """The points of the heat rate curve as shares of PMax MW, up to the first that is blank."""
    shares = [unit.number("Output_pct_0")]
    while unit.optional_text(f"Output_pct_{len(shares)}"):
        shares.append(unit.number(f"Output_pct_{len(shares)}"))
    return shares


def _price(unit: CsvRow, heat_rate_column: str) -> float:
    """The cost of fuel and of variable operation and maintenance in $/MWh, at a heat rate given in BTU/kWh."""
    mmbtu_per_mwh = unit.number(heat_rate_column) / 1000
    return mmbtu_per_mwh * unit.number(_FUEL_PRICE) + unit.optional_number("VOM")


def _startup_tiers(unit: CsvRow) -> list[tuple[float, float]]:
    """The hours offline from which each start-up cost applies, with that cost in $, from the hottest.

    No tier begins before the minimum down time. Of two tiers that begin at the same time, the colder one holds.
    """
    fuel_price = unit.number(_FUEL_PRICE)
    non_fuel_cost = unit.optional_number("Non Fuel Start Cost $")
    min_down_hours = unit.number("Min Down Time Hr")
    cost_by_hours_off = {}
    for state in ("Hot", "Warm", "Cold"):
        hours_off = max(unit.number(f"Start Time {state} Hr"), min_down_hours)
        cost_by_hours_off[hours_off] = unit.number(f"Start Heat {state} MBTU") * fuel_price + non_fuel_cost
    return sorted(cost_by_hours_off.items())
