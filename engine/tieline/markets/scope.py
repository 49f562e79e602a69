"""What the markets cannot model, what they leave aside, and what a reader of the result should know."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.system import System
from tieline.case.topology import sum_by
from tieline.case.validation.report import flag
from tieline.errors import CaseError, listing
from tieline.markets import Market
from tieline.results.outcome import Outcome
from tieline.results.verification.tolerance import POWER, PRICE

UNUSED_TABLES = ("commitment", "retail_offers", "regulation", "scenarios")


def require_supported(columns: Columns) -> None:
    """Refuse what would be priced wrongly if it were passed over."""
    balanced = "this version clears balanced networks only. Leave phases blank, and give totals over the phases."
    named = (
        ("buses", "phases"),
        ("lines", "phases"),
        ("loads", "phase"),
        ("resources", "phase"),
        ("line_phases", "line"),
    )
    problems = [
        problem
        for table, column in named
        for problem in list(flag(columns, table, column, columns(table, column) != "", balanced))[:1]
    ]
    storage = (columns("resources", "kind") == "storage") & columns("resources", "in_service")
    message = "this version cannot clear storage. Take it out of service, or offer it as a generator."
    problems += flag(columns, "resources", "kind", storage, message)
    if problems:
        raise CaseError(problems, columns.case.source)


def notes(columns: Columns, market: Market, outcome: Outcome) -> Iterator[str]:
    case, system = columns.case, outcome.system
    for name in UNUSED_TABLES:
        if len(case.tables[name]):
            yield f"The {market.name} market ignores the table {name}."
    if case.setting("carbon_price"):
        yield f"The {market.name} market ignores the setting carbon_price."
    if buses := _buses(system, ~system.priced):
        yield f"No price exists at {buses}, in some or all periods: nothing there can change its output."
    if buses := _buses(system, outcome.tied & system.priced, with_periods=True):
        yield (
            f"The price is not unique at {buses}: load ends exactly on a limit, so a range of prices fits. "
            "Those shown hold for a little more load at all buses together."
        )
    if "voll" not in case.settings and (buses := _buses(system, outcome.full & system.priced, with_periods=True)):
        yield f"No more load can be served at {buses}. The price there is that of the last MWh, not of the next."
    if buses := _buses(system, sum_by(system.loads.node, outcome.shed, len(system.nodes)) > POWER):
        yield f"Firm load is shed at {buses}."
    if "voll" in case.settings and (buses := _buses(system, outcome.price > system.voll + PRICE)):
        yield f"The price at {buses} is above voll. It is the worth of an injection there; more load would be shed."
    if outcome.curve_error:
        yield (
            f"Quadratic offers make a bid curve smooth. The curves lie within {outcome.curve_error:.2g} $/h of "
            "the true cost, and were refined around each award until its price was exact."
        )


def _buses(system: System, chosen: np.ndarray, with_periods: bool = False) -> str:
    buses, periods = list(system.nodes.bus[chosen.any(axis=0)]), np.flatnonzero(chosen.any(axis=1)) + 1
    when = f", in period {listing(list(map(str, periods)))}" if buses and with_periods and system.periods > 1 else ""
    return listing(buses) + when
