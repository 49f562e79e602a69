"""A thermal unit's offers and commitment data, from its heat rates."""

from itertools import count, takewhile

import numpy as np

from tieline.formats.grids.draft import Draft
from tieline.formats.rts_gmlc.tables import Row

_STATES = ("Hot", "Warm", "Cold")


def add_unit(draft: Draft, name: str, unit: Row) -> None:
    least, ramp = unit.number("PMin MW"), 60 * unit.number("Ramp Rate MW/Min")
    (_, first), *later = _starts(unit)
    draft.tables["startup_costs"] += [{"resource": name, "hours_off": hours, "cost": cost} for hours, cost in later]
    draft.tables["commitment"].append(
        {
            "resource": name,
            "no_load_cost": _add_offers(draft, name, unit),
            "startup_cost": first,
            "shutdown_cost": unit.optional("Non Fuel Shutdown Cost $") or None,
            "ramp_up_mw": ramp,
            "ramp_down_mw": ramp,
            "startup_ramp_mw": least or None,
            "shutdown_ramp_mw": least or None,
            "min_up_h": unit.number("Min Up Time Hr"),
            "min_down_h": unit.number("Min Down Time Hr"),
            "initial_on": True,
            "initial_p_mw": least,
        }
    )


def _add_offers(draft: Draft, name: str, unit: Row) -> float:
    """The first block reaches down to 0 MW. Returns the no-load cost, which makes up the cost at the first point."""
    keys = takewhile(lambda key: unit.has(key) and unit.text(key), (f"Output_pct_{point}" for point in count(1)))
    mw = unit.number("PMax MW") * np.array([unit.number(key) for key in ("Output_pct_0", *keys)])
    if (np.diff(mw) <= 0).any() or not np.isclose(mw[-1], unit.number("PMax MW"), rtol=1e-3):
        raise unit.fault("its values of Output_pct must rise, and end at 1.")
    rates = [unit.number("HR_avg_0"), *(unit.number(f"HR_incr_{point}") for point in range(1, len(mw)))]
    average, *prices = np.array(rates) / 1000 * unit.number("Fuel Price $/MMBTU") + unit.optional("VOM")  # BTU/kWh
    widths = np.diff([0, *mw[1:-1], unit.number("PMax MW")])
    prices = prices or [average]
    draft.tables["offers"] += [
        {"resource": name, "mw": round(width, 6), "price": round(price, 9)}
        for width, price in zip(widths, prices, strict=True)
    ]
    return round((average - prices[0]) * mw[0], 9)


def _starts(unit: Row) -> list[tuple[float, float]]:
    """Hours off and cost, from the first start that the minimum time off allows. Of two at one time, the colder."""
    fuel, other = unit.number("Fuel Price $/MMBTU"), unit.optional("Non Fuel Start Cost $")
    earliest = unit.number("Min Down Time Hr")
    costs = {
        max(unit.number(f"Start Time {state} Hr"), earliest): unit.number(f"Start Heat {state} MBTU") * fuel + other
        for state in _STATES
    }
    return sorted(costs.items())
