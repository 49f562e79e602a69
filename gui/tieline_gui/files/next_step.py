"""What a case that was just imported lacks before its prices mean anything, and the buttons that mend it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.errors import counted
from tieline_gui.state.session import Session
from tieline_gui.widgets.controls import Choice


class Advice(NamedTuple):
    """A message, and the buttons to go with it."""

    text: str
    choices: list[Choice]


def next_step(
    session: Session,
    attach_to_grid: Callable[[], object],
    import_offers: Callable[[], object],
    show_problems: Callable[[], object],
) -> Advice | None:
    """Return the first thing that the session's case lacks, if there is one."""
    case = session.case
    columns = Columns(case)

    feeders = _feeders_without_price(columns)
    if feeders:
        name = columns("feeders", "feeder")[feeders[0]]
        choices: list[Choice] = [("Set its price", partial(session.cell_wanted.emit, "feeders", feeders[0], "price"))]
        if is_one_feeder(case):
            choices.append(("Attach to a grid…", attach_to_grid))
        return Advice(f"Feeder {name} stands alone, with no price for the power that it draws.", choices)

    generators = _generators_without_offer(case, columns)
    if generators:
        text = (
            f"There is no offer from {counted(len(generators), 'generator')} in service, which would run at 0 $/MWh. "
            "Type prices, or import a table with the columns resource, mw and price."
        )
        type_prices = partial(session.cell_wanted.emit, "resources", generators[0], "price")
        return Advice(text, [("Type prices", type_prices), ("Import offers…", import_offers)])

    faults = session.document.faults
    if faults:
        text = f"The case has {counted(len(faults), 'fault')} to mend before it can be cleared."
        return Advice(text, [("Show problems", show_problems)])
    return None


def is_one_feeder(case: Case) -> bool:
    """Return whether the case is a single feeder, with no grid."""
    return len(case.feeders) == 1 and bool((case.buses["feeder"] != "").all())


def _feeders_without_price(columns: Columns) -> list[int]:
    stands_alone = columns("feeders", "grid_bus") == ""
    has_price = np.abs(columns("feeders", "price")) > 0
    return np.flatnonzero(stands_alone & ~has_price).tolist()


def _generators_without_offer(case: Case, columns: Columns) -> list[int]:
    is_generator = columns("resources", "kind") == "generator"
    in_service = columns.ever_in_service("resources")
    has_price = case.resources["price"].notna().to_numpy() | columns.overridden("resources", "price")
    has_quadratic_price = columns("resources", "quadratic_price") != 0
    has_blocks = case.resources["resource"].isin(case.offers["resource"]).to_numpy()
    has_offer = has_price | has_quadratic_price | has_blocks
    return np.flatnonzero(is_generator & in_service & ~has_offer).tolist()
