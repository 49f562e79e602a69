"""A DSO's own market: interface prices and flow limits in, caps out.

It is the ideal outcome of the feeder alone, with the grid as one more resource that offers at the interface price.
"""

import numpy as np
import pandas as pd

from tieline.case import edits
from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.dispatch.diagnosis import diagnose
from tieline.dispatch.progress import Reporter
from tieline.errors import CannotClearError, CaseError, suggestion
from tieline.markets import scope
from tieline.markets.interface import INTERFACE
from tieline.markets.interface.data import SHED, UncertainSystem, expand_uncertain
from tieline.markets.interface.enumeration import Enumeration
from tieline.markets.interface.merit_order import MeritOrder
from tieline.markets.interface.real_time import Scenarios
from tieline.markets.interface.scenarios import uncertain_resources
from tieline.markets.interface.terms import Terms
from tieline.markets.row_order import RowOrder
from tieline.solvers.base import InfeasibleError
from tieline.solvers.stopping import stoppable


def prequalify(
    case: Case,
    feeder: str,
    *,
    price: float,
    up_premium: float = 0,
    down_premium: float = 0,
    min_export_mw: float = -np.inf,
    max_export_mw: float = np.inf,
) -> pd.DataFrame:
    """Run one DSO's own market, to find the caps that it would put on its resources. Only its feeder is read.

    Args:
        case: A case of the interface market that holds the feeder. It is not changed.
        feeder: The feeder's id.
        price: The interface price at which it trades with the grid, in $/MWh.
        up_premium: What it pays beyond that price for upward regulation from the grid, in $/MWh.
        down_premium: The same for downward regulation, in $/MWh.
        min_export_mw: The least flow from the feeder to the grid, in MW. An import is negative.
        max_export_mw: The most, in MW.

    Returns:
        A row for each of its generators and demands, with its `cap_mw` in MW.

    Raises:
        CaseError: There is no such feeder, it is faulty, a premium is negative, or the export limits cross.

    Example:
        At 20 $/MWh it is worth selling only the 0.1 MW that can leave bus D2.

        >>> import tieline
        >>> caps = tieline.prequalify(tieline.read_case("two-generators"), "D", price=20, up_premium=1, down_premium=1)
        >>> print(caps["resource"].tolist(), round(caps["cap_mw"].sum(), 3))
        ['DDG1', 'DDG2'] 0.1
    """
    case = own_copy(case)
    names = case.feeders["feeder"].tolist()
    if feeder not in names:
        raise CaseError(f"There is no feeder '{feeder}'.{suggestion(feeder, names)}")
    are_numbers = np.isfinite([price, up_premium, down_premium]).all()
    if not (are_numbers and min(up_premium, down_premium) >= 0 and min_export_mw <= max_export_mw):
        raise CaseError("The price must be a number, the premiums 0 or more, and the least export at most the most.")
    terms = Terms(price, up_premium, down_premium, min_export_mw, max_export_mw)
    columns = Columns(_alone(case, feeder, terms))
    require_valid(columns)
    scope.require_supported(columns, INTERFACE, lossy=True)
    order = RowOrder(columns)
    return order.in_given_order(own_caps(expand_uncertain(order.by_id)), "resources")


def caps_under(system: UncertainSystem, number: int, terms: Terms, wind_scale: float) -> pd.DataFrame:
    """`own_caps` for one feeder of a larger system, on these terms."""
    alone = _alone(system.case, system.feeders.name[number], terms)
    return own_caps(expand_uncertain(Columns(alone)).scaled(wind_scale))


def own_caps(system: UncertainSystem) -> pd.DataFrame:
    """The capacity and the cap, in MW, of each resource that may be capped. The cap is its ideal position."""
    order = MeritOrder(system)
    quiet = Reporter()
    try:
        uncapped = order.under()
        if not uncapped:
            raise InfeasibleError
        search = Enumeration(Scenarios(system, "clarabel"), order, gap=1e-6, deadline=np.inf, report=quiet)
        with stoppable(None):  # the caps have no gap in which to show that their search was cut short
            most_shed = search.best("", uncapped).most_shed if order.most[SHED] > 0 else 0
            found = search.best("", order.free(most_shed))
    except InfeasibleError:
        raise CannotClearError(diagnose(system, quiet, "clarabel")) from None
    own = np.flatnonzero(system.cappable)
    caps = {"capacity_mw": system.resources.p_max[0, own], "cap_mw": found.position[own]}
    return pd.DataFrame({"resource": system.resources.name[own], **caps})


def _alone(case: Case, feeder: str, terms: Terms) -> Case:
    """The feeder on a grid of one bus, where one resource trades on the terms."""
    other_buses = np.flatnonzero(case.buses["feeder"] != feeder).tolist()
    case = edits.without_rows(case, "buses", other_buses)
    remaining = set(case.resources["resource"])
    gone = [name for name in uncertain_resources(case) if name not in remaining]
    bus = edits.fresh_id(case, "buses", "Interface")
    grid = edits.fresh_id(case, "resources", "Interface")

    feeders = case.feeders[case.feeders["feeder"] == feeder].assign(grid_bus=bus)
    case = case.replace(feeders=feeders, scenarios=case.scenarios.drop(columns=gone))
    case = edits.with_row(case, "buses", bus=bus)
    limits = {"p_min_mw": -terms.max_export_mw, "p_max_mw": -terms.min_export_mw}
    case = edits.with_row(case, "resources", resource=grid, bus=bus, price=terms.price, **limits)
    premiums = {"up_premium": terms.up_premium, "down_premium": terms.down_premium}
    return edits.with_row(case, "regulation", resource=grid, **premiums)
