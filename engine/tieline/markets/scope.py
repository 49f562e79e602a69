"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.expansion import capacity
from tieline.case.system import System
from tieline.case.topology import sum_by
from tieline.case.units import QUADRATIC_BLOCKS
from tieline.case.validation.report import flag
from tieline.errors import CaseError, Problem, listing
from tieline.markets import UNBALANCED, Market
from tieline.results.commitment.schedule import Schedule
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE

COMMITMENT_TABLES = ("commitment", "startup_costs", "reserves")
UNUSED_TABLES = ("retail_offers", "regulation", "scenarios")


def require_supported(columns: Columns, market: Market, lossy: bool) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    problems = list(_unbalanced(columns)) if lossy else []
    storage = (columns("resources", "kind") == "storage") & columns("resources", "in_service")
    message = "this version cannot clear storage. Take it out of service, or offer it as a generator."
    problems += flag(columns, "resources", "kind", storage, message)
    if problems := [*problems, *(_unit_faults(columns) if market.commits else ())]:
        raise CaseError(problems, columns.case.source)


def _unbalanced(columns: Columns) -> Iterator[Problem]:
    phased = np.isin(columns("feeders", "feeder"), columns("buses", "feeder")[columns("buses", "phases") != ""])
    return flag(columns, "feeders", "feeder", phased, f"'{{}}' {UNBALANCED}")


def _unit_faults(columns: Columns) -> Iterator[Problem]:
    resource, live = columns.rows("commitment", "resource"), columns("resources", "in_service")
    unlimited = np.isinf(capacity(columns)).any(axis=0)
    in_feeder = columns.rows("buses", "feeder")[columns.rows("resources", "bus")] >= 0
    for broken, message in (
        (in_feeder, "is in a feeder, whose bid curve cannot hold a start-up. Remove this row, or move it to the grid."),
        (unlimited, "has no p_max_mw. A unit that is switched needs one."),
        (columns("resources", "p_min_mw") < 0, "has a negative p_min_mw. A unit that is switched needs 0 or more."),
        (
            columns("resources", "min_profile") != "",
            "has a min_profile. A unit that is switched needs a fixed p_min_mw.",
        ),
    ):
        yield from flag(columns, "commitment", "resource", (broken & live)[resource], f"'{{}}' {message}")
    endless = (unlimited | np.isinf(columns("resources", "p_min_mw"))) & (columns("resources", "quadratic_price") > 0)
    yield from flag(
        columns, "resources", "quadratic_price", endless & live, "becomes blocks here, so the resource needs limits."
    )
    yield from flag(
        columns,
        "reserves",
        "reserve",
        np.arange(len(columns.case.reserves)) > 0,
        "this version clears one reserve only. Join the rows.",
    )


def notes(columns: Columns, market: Market, outcome: Outcome) -> Iterator[str]:
    case, system = columns.case, outcome.system
    if isinstance(outcome, Schedule):
        yield from _schedule_notes(columns, outcome)
    for name in (*(() if market.commits else COMMITMENT_TABLES), *UNUSED_TABLES):
        if len(case.tables[name]):
            yield f"The {market.name} market ignores the table {name}."
    if case.setting("carbon_price"):
        yield f"The {market.name} market ignores the setting carbon_price."
    if buses := _buses(system, ~system.priced):
        yield f"No price exists at {buses}, in some or all periods: nothing there can change its output."
    if buses := _buses(system, outcome.tied & system.priced, with_periods=True):
        shown = "lie inside it" if outcome.lossy else "hold for a little more load at all buses together"
        yield (
            f"The price is not unique at {buses}: load ends exactly on a limit, so a range of prices fits. "
            f"Those shown {shown}."
        )
    if "voll" not in case.settings and (buses := _buses(system, outcome.full & system.priced, with_periods=True)):
        yield f"No more load can be served at {buses}. The price there is that of the last MWh, not of the next."
    if buses := _buses(system, sum_by(system.loads.node, outcome.shed, len(system.nodes)) > POWER):
        yield f"Firm load is shed at {buses}."
    if "voll" in case.settings and (buses := _buses(system, outcome.price > system.voll + PRICE)):
        yield f"The price at {buses} is above voll. It is the worth of an injection there; more load would be shed."
    if outcome.curve_error:
        cause = "Losses" if outcome.lossy else "Quadratic offers"
        yield (
            f"{cause} make a bid curve smooth. The curves lie within {outcome.curve_error:.2g} $/h of "
            "the true cost, and were refined around each award until its price was exact."
        )


def _schedule_notes(columns: Columns, schedule: Schedule) -> Iterator[str]:
    if schedule.timed_out:
        yield f"The time limit ended the search. This schedule costs at most {schedule.gap:.3%} more than the best."
    if not len(schedule.system.units):
        yield "The table commitment is empty, so every resource is always available."
    curved = (columns("resources", "quadratic_price") > 0) & columns("resources", "in_service")
    if names := listing(list(columns("resources", "resource")[curved])):
        yield f"The quadratic cost of {names} became {QUADRATIC_BLOCKS} equal blocks, which set the costs and prices."


def _buses(system: System, chosen: np.ndarray, with_periods: bool = False) -> str:
    buses, periods = list(dict.fromkeys(system.nodes.bus[chosen.any(axis=0)])), np.flatnonzero(chosen.any(axis=1)) + 1
    when = f", in period {listing(list(map(str, periods)))}" if buses and with_periods and system.periods > 1 else ""
    return listing(buses) + when
