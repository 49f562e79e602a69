"""What can be changed so that a market clears.

A remedy is offered only if the diagnosis points to it and the case does not have it yet. A limit is in the way when it
has a shadow price in the diagnosis, so easing it lessens the shortfall. Another cause may still lie behind it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema.common import WHOLESALE_MARKETS
from tieline.case.schema.options import OPTION_PREFIX
from tieline.errors import CannotClearError, Obstacle, Shortfall, listing

# First suggestions, in $/MWh. Reserve gives way before a limit does, and a limit before firm load.
SHORTAGE_PRICE = 1_000.0
PENALTY_PRICE = 5_000.0
VOLL = 10_000.0

Edit = Callable[[Case, float], Case]  # from a case and the remedy's price


@dataclass(frozen=True)
class Remedy:
    """One change to a case or to how it is cleared.

    Attributes:
        label: An order in a few words, for a button.
        consequence: What it does, and what is given up.
        periods: In how many of the periods that cannot clear it removes a cause.
        edit: Gives the changed case. It ignores its price unless the remedy has one.
        price: The suggested one in $/MWh, if the remedy sets a price.
        market: The market to clear instead, or blank.
        ends_security: Whether to clear without N-1, also where the options are not the case's, as in a lesson.
    """

    label: str
    consequence: str
    periods: int
    edit: Edit
    price: float | None = None
    market: str = ""
    ends_security: bool = False


def remedies(case: Case, market: str, options: dict[str, Any], failure: CannotClearError) -> list[Remedy]:
    """Those that help in most periods come first. Of equal ones, that which gives up least leads."""
    shortfalls = failure.shortfalls
    found = [
        *_other_markets(case, market, options, shortfalls),
        *_shortage_prices(case, shortfalls),
        *_without_security(shortfalls),
        *_constraint_penalties(case, shortfalls),
        *_line_penalty(case, market, shortfalls),
        *_shedding(case, shortfalls),
    ]
    return sorted((remedy for remedy in found if remedy.periods), key=lambda remedy: -remedy.periods)


def _other_markets(case: Case, market: str, options: dict[str, Any], shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    if market in ("coordinated", "integrated") and _can_switch_units_off(case) and not options.get("losses"):
        yield Remedy(
            "Use the commitment market",
            "This market keeps every unit at its minimum output or above. That one can switch units off.",
            sum(bool(shortfall.surplus) for shortfall in shortfalls),
            partial(_with_choice, "market", "commitment"),
            market="commitment",
        )
    if market == "coordinated":
        yield Remedy(
            "Use the integrated market",
            "The ISO then schedules those DERs that the DSOs have fixed on forecast prices.",
            _periods_blocked(shortfalls, lambda obstacle: obstacle.kind == "unit" and "DSO's" in obstacle.description),
            partial(_with_choice, "market", "integrated"),
            market="integrated",
        )


def _can_switch_units_off(case: Case) -> bool:
    """Whether any unit with a minimum output is left to the commitment market."""
    units = case.filled("commitment")
    free = units["resource"][~units["must_run"].astype(bool)]
    resources = case.filled("resources")
    return bool((resources["resource"].isin(free) & (resources["p_min_mw"] > 0)).any())


def _shortage_prices(case: Case, shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    reserves = case.reserves
    firm = reserves["reserve"][~np.isfinite(reserves["shortage_price"])].tolist()
    if firm:
        yield Remedy(
            "Give reserve a shortage price",
            f"Reserve {listing(firm, most=3)} may then fall short, at this cost for each MW that is not held.",
            sum(bool(shortfall.reserve) for shortfall in shortfalls),
            partial(_with_price_in_rows, "reserves", firm, "shortage_price"),
            SHORTAGE_PRICE,
        )


def _without_security(shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    yield Remedy(
        "Switch N-1 off",
        "The dispatch is then not secure against the loss of a line.",
        _periods_blocked(shortfalls, lambda obstacle: obstacle.kind == "contingency"),
        partial(_with_choice, OPTION_PREFIX + "security", None),
        ends_security=True,
    )


def _constraint_penalties(case: Case, shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    obstacles = [obstacle for shortfall in shortfalls for obstacle in shortfall.obstacles]
    names = list(dict.fromkeys(obstacle.element for obstacle in obstacles if obstacle.kind == "constraint"))
    yield Remedy(
        "Set a constraint penalty price",
        f"Constraint {listing(names, most=3)} may then be violated, at this cost for each MWh past the limit.",
        _periods_blocked(shortfalls, lambda obstacle: obstacle.kind == "constraint"),
        partial(_with_price_in_rows, "constraints", names, "penalty_price"),
        PENALTY_PRICE,
    )


def _line_penalty(case: Case, market: str, shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    """The setting reaches only the grid's lines, and of those only the ones with no penalty price of their own."""
    if market not in WHOLESALE_MARKETS or "line_penalty_price" in case.settings:
        return
    lines = case.lines
    grid_buses = case.buses["bus"][case.buses["feeder"] == ""]
    reached = set(lines["line"][lines["from_bus"].isin(grid_buses) & lines["penalty_price"].isna()])

    def is_softened(obstacle: Obstacle) -> bool:
        return obstacle.kind in ("flow", "contingency") and obstacle.element in reached

    yield Remedy(
        "Set a line penalty price",
        "Grid lines may then be overloaded, at this cost for each MWh past a rating.",
        _periods_blocked(shortfalls, is_softened),
        partial(_with_price_setting, "line_penalty_price"),
        PENALTY_PRICE,
    )


def _shedding(case: Case, shortfalls: list[Shortfall]) -> Iterator[Remedy]:
    """What is short at a bus without firm load is a demand's minimum, which no VOLL lets go."""
    if "voll" in case.settings:
        return
    with_load = set(case.loads["bus"])
    yield Remedy(
        "Allow load shedding",
        "Firm load that cannot be served is then shed. This value of lost load (VOLL) sets the price there.",
        sum(not with_load.isdisjoint(shortfall.short) for shortfall in shortfalls),
        partial(_with_price_setting, "voll"),
        VOLL,
    )


def _periods_blocked(shortfalls: list[Shortfall], is_meant: Callable[[Obstacle], bool]) -> int:
    return sum(any(map(is_meant, shortfall.obstacles)) for shortfall in shortfalls)


def _with_choice(setting: str, choice: str | None, case: Case, _price: float) -> Case:
    return case.replace(settings={setting: choice})


def _with_price_setting(setting: str, case: Case, price: float) -> Case:
    return case.replace(settings={setting: price})


def _with_price_in_rows(table: str, names: list[str], column: str, case: Case, price: float) -> Case:
    cells = {(row, column): price for row, name in enumerate(edits.ids(case, table)) if name in names}
    return edits.with_cells(case, table, cells)
