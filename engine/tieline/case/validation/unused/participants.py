"""The columns of loads, resources and their offers that have no effect in some rows."""

from collections.abc import Callable, Iterator

import numpy as np

from tieline.case.validation.unused.network import BALANCED, ON_GRID
from tieline.case.validation.unused.rule import Level, Rule, Scope

ON_CAPACITOR = "on a capacitor, which has reactive power only. Change its kind, or leave this out."


def _idle_profile(profile: str, target: str, is_zero: Callable[[Scope], np.ndarray]) -> Iterator[Rule]:
    """A profile times 0. A blank was most likely overlooked, where a written 0 was meant."""
    yield Rule(
        Level.DOUBT,
        "resources",
        (profile,),
        lambda scope: is_zero(scope) & scope.blank("resources", target),
        f"without a {target} to multiply. Give one: 1, if the profile holds the values themselves.",
    )
    yield Rule(
        Level.INFO,
        "resources",
        (profile,),
        lambda scope: is_zero(scope) & ~scope.blank("resources", target),
        f"where {target} is 0.",
    )


def _no_minimum(scope: Scope) -> np.ndarray:
    return (scope.columns("resources", "p_min_mw") == 0) & ~scope.capacitors


def _unpriced(scope: Scope) -> np.ndarray:
    columns = scope.columns
    free = (columns("resources", "price") == 0) & (columns("resources", "quadratic_price") == 0)
    return free & ~scope.named_in("offers") & ~scope.capacitors


def _fixed_power_factor(scope: Scope) -> np.ndarray:
    return ~scope.blank("resources", "power_factor") & ~scope.capacitors & ~scope.on_grid("resources")


def _of_capacitor(table: str) -> Rule:
    return Rule(
        Level.DOUBT, table, ("resource",), lambda scope: scope.of(table, "resource", scope.capacitors), ON_CAPACITOR
    )


RULES = (
    Rule(Level.INFO, "loads", ("q_mvar", "p_exponent", "q_exponent"), lambda scope: scope.on_grid("loads"), ON_GRID),
    Rule(Level.INFO, "loads", ("connection",), lambda scope: scope.balanced("loads"), BALANCED),
    Rule(
        Level.INFO,
        "loads",
        ("profile",),
        lambda scope: (scope.columns("loads", "p_mw") == 0) & (scope.columns("loads", "q_mvar") == 0),
        "on a load of 0 MW.",
    ),
    Rule(
        Level.INFO,
        "resources",
        ("power_factor", "q_min_mvar", "q_max_mvar"),
        lambda scope: scope.on_grid("resources"),
        ON_GRID,
    ),
    Rule(Level.INFO, "resources", ("connection",), lambda scope: scope.balanced("resources"), BALANCED),
    Rule(
        Level.DOUBT,
        "resources",
        ("q_min_mvar", "q_max_mvar"),
        _fixed_power_factor,
        "beside a power_factor, which sets Q from P. Leave one of them blank.",
    ),
    Rule(
        Level.DOUBT,
        "resources",
        ("p_min_mw", "price", "quadratic_price", "profile", "min_profile", "price_profile", "power_factor"),
        lambda scope: scope.capacitors,
        ON_CAPACITOR,
    ),
    Rule(
        Level.DOUBT,
        "resources",
        ("p_max_mw",),
        lambda scope: scope.capacitors & (scope.columns("resources", "p_max_mw") != 0),
        ON_CAPACITOR,
    ),
    *_idle_profile("min_profile", "p_min_mw", _no_minimum),
    *_idle_profile("price_profile", "price", _unpriced),
    *_idle_profile("fixed_cost_profile", "fixed_cost", lambda scope: scope.columns("resources", "fixed_cost") == 0),
    _of_capacitor("offers"),
    _of_capacitor("reserve_offers"),
    _of_capacitor("regulation"),
    Rule(
        Level.INFO,
        "reserves",
        ("profile",),
        lambda scope: scope.columns("reserves", "requirement_mw") == 0,
        "where requirement_mw is 0.",
    ),
    Rule(
        Level.DOUBT,
        "forecasts",
        ("x", "y"),
        lambda scope: scope.blank("forecasts", "x") | scope.blank("forecasts", "y"),
        "without the other coordinate. Give both x and y.",
    ),
)
