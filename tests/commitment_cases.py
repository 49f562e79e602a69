"""Random cases for the commitment market that combine many features."""

import numpy as np

from cases import edited, extended, rows
from enumeration import random_units, with_hourly_data, with_reserves_and_storage


def ordinary_case(seed):
    """Units on a grid, with any mixture of voll, odd prices, short periods, quadratic costs, reserves and a feeder."""
    random = np.random.default_rng([seed, 3])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    periods = pick(1, 3, 4, 6)
    case = random_units(seed, count=pick(1, 2, 3, 4), periods=periods)
    for name in ("Peaker", *case.commitment["resource"]):
        case = edited(case, "resources", name, quadratic_price=pick(0, 0, 0.01, 0.3))
        if random.random() < 0.3:
            case = edited(case, "resources", name, price=pick(0, -15))
    if pick(False, True):
        case = with_reserves_and_storage(case, seed)
    wind = {"resource": "Wind", "bus": "North", "kind": "renewable", "p_max_mw": pick(5, 120), "price": pick(0, -20)}
    case = extended(case, resources=[wind])
    if pick(False, True):
        case = extended(
            case,
            buses=rows("bus feeder v_min_pu v_max_pu", ("Root", "F"), ("End", "F", 0.95, 1.05)),
            feeders=[
                {"feeder": "F", "root_bus": "Root", **pick({"grid_bus": "City"}, {"grid_bus": "South"}, {"price": 30})}
            ],
            lines=rows("line from_bus to_bus r_pu x_pu", ("D", "Root", "End", pick(0.5, 2), 1)),
            loads=rows("load bus p_mw profile", ("Farm", "End", 3, "day")),
            resources=rows(
                "resource bus kind p_max_mw price quadratic_price",
                ("Diesel", "End", "generator", 4, pick(10, 60), pick(0, 0, 0.5, 4)),
                ("Solar", "End", "renewable", 2, pick(0, -5)),
            ),
        )
    settings = {"periods": periods, "period_hours": pick(1, 0.25, 0.083333)}
    voll = pick(None, 1000, 1e4, 1e4, 1e9)
    return case.replace(settings=settings if voll is None else settings | {"voll": voll})


def hourly_case(seed):
    """An ordinary case with hourly data, a ramp in the table resources, and reserve that covers the largest unit."""
    case = edited(with_hourly_data(ordinary_case(seed), seed), "resources", "U", ramp_up_mw=20)
    if not len(case.reserves):
        return case
    return edited(case, "reserves", case.reserves["reserve"][0], covers_largest_unit=True, shortage_price=25)
