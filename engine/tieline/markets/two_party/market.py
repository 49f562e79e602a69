"""The DSO's two steps when the ISO is another party: it bids, and later it settles its award."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real

import numpy as np
import pandas as pd

from tieline.case.bids import standing_alone
from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.schema import AWARDS
from tieline.case.validation import problems, require_valid
from tieline.case.validation.part import couplings
from tieline.case.validation.report import flag
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.diagnosis import cannot_clear
from tieline.dispatch.dsos import Dsos
from tieline.dispatch.progress import Progress, Reporter
from tieline.dispatch.self_scheduling import self_schedule
from tieline.errors import CaseError, Problem, listing, suggestion
from tieline.formats.exchange import Source, name_of, read_exchange
from tieline.formats.outputs import EXCHANGE_VERSION
from tieline.markets.clearing import verified_result
from tieline.markets.definition import CURVE_ERROR
from tieline.markets.row_order import RowOrder
from tieline.markets.scope import require_supported
from tieline.markets.two_party import SETTLEMENT
from tieline.markets.two_party.results import Awarded
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.results.result import Result
from tieline.results.times import with_times
from tieline.results.tolerance import POWER
from tieline.solvers.base import InfeasibleError

CURVE_ERROR_PER_H = float(CURVE_ERROR.default or 0)


def bid(
    case: Case, feeder: str, *, blocks: int | None = None, bus: str | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    """Work out a DSO's bid: the least cost of each export from its feeder. Nothing else in the case is read.

    Args:
        case: A case that holds the feeder. It is not changed.
        feeder: The feeder's id.
        blocks: The most blocks in each period. By default the curve has as many as it needs.
        bus: The ISO's bus at which it bids. By default that is the feeder's `grid_bus`.
        progress: Is called with the name of a stage, the steps done and the steps in all.

    Returns:
        The rows of a bid file, one for each period and block, with exports in MW and prices in $/MWh.
        `to_csv(path, index=False)` writes that file.

    Raises:
        CaseError: There is no such feeder, it is faulty, or it has no bus to bid at.
        CannotClearError: No export keeps the feeder within its limits.

    Example:
        >>> import tieline
        >>> blocks = tieline.bid(tieline.read_case("two-generators"), "D")
        >>> blocks["price"].round(2).tolist()
        [15.0, 25.0]
    """
    case = own_copy(case)
    if blocks is not None and not (isinstance(blocks, Real) and blocks >= 1 and blocks % 1 == 0):
        raise CaseError(f"The number of blocks must be a whole number from 1, not {blocks!r}.")
    feeder = str(feeder)
    system = expand(RowOrder(_alone(case, [feeder])).by_id)
    own_grid_bus = case.feeders["grid_bus"][case.feeders["feeder"] == feeder].iat[0]
    grid_bus = str(bus or "").strip() or own_grid_bus
    if not grid_bus:
        raise CaseError(f"Feeder {feeder} has no grid_bus. Say at which of the ISO's buses it bids, with --bus.")

    dsos = _bidding(Awarded(system), Reporter(progress))
    tables = []
    for period, (curve,) in enumerate(dsos.bids, start=1):
        if blocks:
            curve = curve.coarsened(int(blocks))
        heading = {"feeder": feeder, "grid_bus": grid_bus, "period": period, "period_hours": system.hours}
        tables.append(pd.DataFrame({**heading, **_blocks(curve), "format_version": EXCHANGE_VERSION}))
    return with_times(pd.concat(tables, ignore_index=True), system)


def _blocks(curve: BidCurve) -> dict[str, np.ndarray | float]:
    """The bid file's columns that describe a curve. A single point has one block of no width."""
    if len(curve.p) > 1:
        mw = np.diff(curve.p)
        price = np.maximum.accumulate(curve.slopes)  # rounding must not make a price fall
    else:
        mw = np.zeros(1)
        price = np.zeros(1)
    return {
        "min_mw": curve.p[0],
        "max_mw": curve.p[-1],
        "min_cost_per_h": curve.cost[0],
        "mw": mw,
        "price": price,
        "error_per_h": curve.error,
    }


def settle(case: Case, awards: Source, *, progress: Progress | None = None) -> Result:
    """Dispatch, price and pay within each feeder of the case that has an award. Other feeders' rows are passed over.

    Args:
        case: The DSO's case. It is not changed.
        awards: The path of an awards file, or the ISO's `result.awards`. For each feeder and period it gives the
            export `p_mw` in MW, and the LMP at the substation as `price` in $/MWh.
        progress: Is called with the name of a stage, the steps done and the steps in all.

    Returns:
        The result for those feeders, with their DLMPs.

    Raises:
        CaseError: The awards are faulty, are for other feeders, or lie outside what a feeder can export.

    Example:
        >>> import tieline
        >>> case = tieline.read_case("two-generators")
        >>> iso_result = tieline.clear(tieline.attach_bids(case, tieline.bid(case, "D")))
        >>> dso_result = tieline.settle(case, iso_result.awards)
        >>> dso_result.prices.set_index("bus")["price"].round(2).to_dict()
        {'D1': 25.0, 'D2': 15.0}
    """
    case = own_copy(case)
    report = Reporter(progress)
    given = read_exchange(awards, AWARDS, case)
    source = name_of(awards)
    awarded = list(dict.fromkeys(given(AWARDS.name, "feeder").tolist()))
    names = [name for name in case.feeders["feeder"] if name in awarded]
    if not names:
        raise CaseError(f"its awards are for {listing(awarded)}, and the case has no such feeder.", source)

    columns = _alone(case, names)
    order = RowOrder(columns)
    rows = _award_rows(given, order.by_id("feeders", "feeder").tolist(), source)
    outcome = Awarded(expand(order.by_id).at_prices(given(AWARDS.name, "price")[rows]))
    outcome.award = given(AWARDS.name, "p_mw")[rows]
    with order.naming_given_rows():
        dsos = _bidding(outcome, report)
    _refuse(_outside_the_bids(given, rows, dsos.ranges), source)
    dsos.settle(list(range(len(rows))), outcome.award, outcome)
    dsos.record_bids(outcome)

    # The run keeps the user's own case, if that can stand by itself.
    whole = Columns(case)
    kept = whole if all(problem.warning for problem in problems(whole)) else columns
    result = verified_result(kept, order, SETTLEMENT, {}, outcome, report, require_valid(columns))
    result.notes += given.case.notes
    left_out = [name for name in case.feeders["feeder"] if name not in names]
    if left_out:
        result.notes.append(f"Feeder {listing(left_out)} has no award, and is left out.")
    return result


def _alone(case: Case, names: Sequence[str]) -> Columns:
    """These feeders as a valid case of their own. A blank price becomes 0, as only the ISO's price will count."""
    _require_feeders(case, names)
    alone = standing_alone(case, names)
    unpriced = alone.feeders["price"].isna().to_numpy()
    alone.feeders = alone.feeders.assign(price=alone.feeders["price"].mask(unpriced, 0))
    columns = Columns(alone)
    require_valid(columns)
    require_supported(columns, SETTLEMENT, lossy=False)
    _refuse(_missing_forecasts(columns, unpriced), case.source)
    return columns


def _require_feeders(case: Case, names: Sequence[str]) -> None:
    known = case.feeders["feeder"].tolist()
    for name in names:
        if name in known:
            continue
        hint = suggestion(name, known)
        if known and not hint:
            hint = f" Its feeders are {listing(known)}."
        raise CaseError(f"there is no feeder '{name}'.{hint}", case.source)


def _missing_forecasts(columns: Columns, unpriced: np.ndarray) -> Iterator[Problem]:
    """A DSO schedules what joins its periods before it bids, and has no grid from which to forecast prices."""
    system = expand(columns)
    feeder_of_resource = system.nodes.feeder[system.resources.node]
    for coupling in couplings(columns, SETTLEMENT.name):
        schedules = np.isin(system.feeders.position, feeder_of_resource[coupling.resources & system.resources.active])
        message = (
            f"is blank, but the DSO schedules its {coupling.noun} against this forecast. "
            "Give a price and a price_profile."
        )
        yield from flag(columns, "feeders", "price", schedules & unpriced, message)


def _refuse(found: Iterator[Problem], source: str) -> None:
    faults = list(found)
    if faults:
        raise CaseError(faults, source)


def _bidding(outcome: Awarded, report: Reporter) -> Dsos:
    """The DSOs with their bid curves. Their own schedules are recorded in `outcome`."""
    with _explaining(outcome.system, report):
        scheduled = self_schedule(outcome.system, outcome, report)
    with _explaining(scheduled, report):
        return Dsos(scheduled, report, CURVE_ERROR_PER_H)


@contextmanager
def _explaining(system: System, report: Reporter) -> Iterator[None]:
    try:
        yield
    except InfeasibleError:
        raise cannot_clear(system, report) from None


def _award_rows(given: Columns, names: list[str], source: str) -> np.ndarray:
    """By period and feeder, its row among the awards."""
    table = given.case.tables[AWARDS.name]
    repeated = table.duplicated(["feeder", "period"]) & table["feeder"].isin(names)
    message = "this feeder has an earlier award for period {}."
    _refuse(flag(given, AWARDS.name, "period", repeated.to_numpy(), message), source)
    by_feeder = [table[table["feeder"] == name].sort_values("period").index for name in names]
    return np.array(by_feeder).T


def _outside_the_bids(given: Columns, rows: np.ndarray, ranges: np.ndarray) -> Iterator[Problem]:
    """`ranges` has the least and the most export, each in MW by period and feeder, as `rows` is."""
    award = given(AWARDS.name, "p_mw")
    least = np.full(len(award), -np.inf)
    most = np.full(len(award), np.inf)
    least[rows], most[rows] = ranges

    def message(row: int) -> str:
        return (
            f"{award[row]:,.6g} MW in period {given(AWARDS.name, 'period')[row]:.0f} is outside the bid, "
            f"which runs from {least[row]:,.6g} to {most[row]:,.6g} MW. Is this the case that was bid from?"
        )

    is_outside = (award < least - POWER / 2) | (award > most + POWER / 2)
    return flag(given, AWARDS.name, "p_mw", is_outside, message)
