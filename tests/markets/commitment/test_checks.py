"""Each check of a schedule must fail on a result that has been corrupted."""

from copy import deepcopy
from functools import cache

import pytest

from cases import edited, extended, rows, sagging_feeder
from tieline import clear
from tieline.results.verification import COMPLETE, verify


@cache
def cleared(pricing):
    """Grid runs in periods 2 and 3 and holds reserve. Cheap covers the night alone."""
    case = edited(
        edited(sagging_feeder(periods=4), "resources", "Grid", p_max_mw=10, p_min_mw=1), "loads", "Farm", profile="day"
    )
    case = extended(case, resources=rows("resource bus p_max_mw price", ("Cheap", "T", 2, 10))).replace(
        profiles={"period": [1, 2, 3, 4], "day": [0.2, 0.75, 1, 0.2], "peak": [0, 1, 1, 0]},
        commitment=rows("resource startup_cost no_load_cost", ("Grid", 900, 5)),
        reserves=rows("reserve requirement_mw profile", ("Spin", 0.5, "peak")),
        reserve_offers=rows("resource reserve", ("Grid", "Spin")),
    )
    return clear(case, "commitment", pricing=pricing, price_cap=45)


def rules(**cells):
    def corrupt(result):
        result.case = edited(result.case, "commitment", "Grid", **cells)
        del result._system

    return corrupt


def changed(table, row, **values):
    def corrupt(result):
        for name, value in values.items():
            result.tables[table].loc[row, name] = value

    return corrupt


def summary(**values):
    return lambda result: result.summary.update(values)


def other_offer(resource, price):
    def corrupt(result):
        result.case = edited(result.case, "resources", resource, price=price)
        del result._system

    return corrupt


def follows_its_instruction(result):
    result.commitment["own_on"] = result.commitment["on"]
    result.commitment["own_p_mw"] = result.commitment["p_mw"]
    result.reserve_awards["own_mw"] = result.reserve_awards["mw"]


CORRUPTIONS = [
    (COMPLETE, "lmp", changed("commitment", 1, on=2), "state of 0 or 1"),
    (COMPLETE, "lmp", changed("commitment", 1, p_mw=2), "disagrees"),
    ("Units keep", "lmp", rules(ramp_up_mw=0.1), "ramp up"),
    ("Units keep", "lmp", rules(startup_ramp_mw=2), "start-up limit"),
    ("Units keep", "lmp", rules(shutdown_ramp_mw=2), "shut-down limit"),
    ("Units keep", "lmp", rules(min_up_h=3), "1 periods too soon"),
    ("Units keep", "lmp", rules(min_down_h=3, initial_hours=1), "too soon"),
    ("Units keep", "lmp", rules(must_run=True), "must run"),
    ("Reserves", "lmp", changed("reserve_awards", 1, mw=0.4), "Spin is short by 0.1"),
    ("Units keep", "lmp", changed("reserve_awards", 1, mw=9), "over its capacity"),
    ("What each", "lmp", changed("commitment", 0, own_p_mw=3), "own schedule of Grid"),
    ("What each", "lmp", changed("commitment", [0, 1, 2, 3], own_on=1, own_p_mw=1), "more than its best profit"),
    ("What each", "lmp", other_offer("Grid", 21), "unit Grid would gain 1"),
    ("What each", "lmp", other_offer("Cheap", 11), "Cheap would gain 1"),
    ("What each", "convex-hull", follows_its_instruction, "more than its stated best profit"),
    ("A mix", "convex-hull", changed("hull_schedules", slice(None), weight=0.1), "shares that sum to 1"),
    ("A mix", "convex-hull", changed("hull_schedules", 0, weight=0.1), "hull_schedules does not fit"),
    ("A mix", "convex-hull", changed("hull_schedules", 0, p_mw=11), "Grid in the mix with its reserve is over"),
    ("A mix", "convex-hull", changed("hull_reserves", slice(None), mw=0), "Spin is short"),
    ("A mix", "convex-hull", changed("hull_dispatch", 0, mw=0.01), "out of balance"),
    ("A mix", "convex-hull", changed("hull_dispatch", 0, mw=50), "past its output limit"),
    ("A mix", "convex-hull", changed("hull_dispatch", 0, number=7), "do not fit the case"),
    ("A mix", "convex-hull", lambda result: result.tables.pop("hull_schedules"), "hull_schedules is missing"),
    ("A mix", "constrained", lambda result: result.options.update(price_cap=46), "but the dual value"),
    ("Prices agree", "lmp", summary(pricing="relaxed"), "the options name lmp"),
    ("Prices agree", "convex-hull", changed("prices", 2, price=99), "parts of the price"),
    ("Reserves", "convex-hull", changed("reserve_prices", 0, shadow_price=-1), "price limit"),
    ("Prices agree", "constrained", lambda result: result.options.update(price_cap=40), "past price_cap by 5"),
    ("Awards", "convex-hull", changed("settlement", 1, lost_opportunity_cost=0), "uplift of feeder F"),
    ("The money", "lmp", changed("settlement", 0, make_whole=0), "make_whole of Grid"),
    ("The money", "lmp", summary(uplift=1), "uplift"),
    ("The money", "lmp", summary(cost_lower_bound=1), "bound and gap"),
    ("The money", "convex-hull", summary(dual_upper_bound=1e4), "does not meet its bounds"),
    ("The money", "convex-hull", changed("commitment", [0, 1, 2, 3], own_on=1, own_p_mw=1), "does not meet its bounds"),
]


@pytest.mark.parametrize(("name", "pricing", "corrupt", "words"), CORRUPTIONS)
def test_a_corrupted_schedule_fails(name, pricing, corrupt, words):
    result = deepcopy(cleared(pricing))
    assert result.verified
    corrupt(result)
    verify(result)
    (check,) = (check for check in result.checks if check.name.startswith(name))
    assert words in check.fault and not result.verified


def test_every_check_of_its_own_has_a_corruption():
    own = {check.name for check in cleared("convex-hull").checks} - {
        check.name for check in clear(sagging_feeder()).checks
    }
    assert own and all(any(check.startswith(name) for name, *_ in CORRUPTIONS) for check in own)
