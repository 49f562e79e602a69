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
from tieline.case.validation.report import flag
from tieline.dispatch.bid_curves import BidCurve
from tieline.dispatch.diagnosis import cannot_clear
from tieline.dispatch.dsos import Dsos
from tieline.dispatch.parts import self_schedule
from tieline.dispatch.progress import Progress, Reporter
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
from tieline.results.verification.tolerance import POWER
from tieline.solvers.base import InfeasibleError

ERROR = float(CURVE_ERROR.default or 0)


def bid(
    case: Case, feeder: str, *, blocks: int | None = None, bus: str | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    """A feeder's bid, as the rows of a bid file. Nothing else in the case is read."""
    case = own_copy(case)
    if blocks is not None and not (isinstance(blocks, Real) and blocks >= 1 and blocks % 1 == 0):
        raise CaseError(f"The number of blocks must be a whole number from 1, not {blocks!r}.")
    feeder = str(feeder)
    system = expand(RowOrder(_alone(case, [feeder])).by_id)
    if not (grid_bus := str(bus or "").strip() or case.feeders["grid_bus"][case.feeders["feeder"] == feeder].iat[0]):
        raise CaseError(f"Feeder {feeder} has no grid_bus. Say at which of the ISO's buses it bids, with --bus.")
    bids = _bidding(Awarded(system), Reporter(progress)).bids
    rows = [_rows(curve.coarsened(int(blocks)) if blocks else curve) for (curve,) in bids]
    table = pd.concat(rows, keys=range(1, len(rows) + 1), names=["period"]).reset_index("period")
    front = {"feeder": feeder, "grid_bus": grid_bus, "period": table.pop("period"), "period_hours": system.hours}
    return pd.DataFrame({**front, **table, "format_version": EXCHANGE_VERSION}).reset_index(drop=True)


def _rows(curve: BidCurve) -> pd.DataFrame:
    """A single point has one block of no width."""
    mw, price = (np.diff(curve.p), np.maximum.accumulate(curve.slopes)) if len(curve.p) > 1 else ([0.0], [0.0])
    ends = {"min_mw": curve.p[0], "max_mw": curve.p[-1], "min_cost_per_h": curve.cost[0]}
    return pd.DataFrame({**ends, "mw": mw, "price": price, "error_per_h": curve.error})


def settle(case: Case, awards: Source, *, progress: Progress | None = None) -> Result:
    """Dispatch, price and pay within each feeder of the case that has an award. Other feeders' rows are passed over."""
    case, report = own_copy(case), Reporter(progress)
    given = read_exchange(awards, AWARDS, case)
    awarded = list(dict.fromkeys(given(AWARDS.name, "feeder").tolist()))
    if not (names := [name for name in case.feeders["feeder"] if name in awarded]):
        raise CaseError(f"its awards are for {listing(awarded)}, and the case has no such feeder.", name_of(awards))
    columns = _alone(case, names)
    order = RowOrder(columns)
    rows = _rows_of(given, order.by_id("feeders", "feeder").tolist(), name_of(awards))
    outcome = Awarded(expand(order.by_id).at_prices(given(AWARDS.name, "price")[rows]))
    outcome.award = given(AWARDS.name, "p_mw")[rows]
    with order.naming_given_rows():
        dsos = _bidding(outcome, report)
    if outside := list(_outside(given, rows, dsos.ranges)):
        raise CaseError(outside, name_of(awards))
    dsos.settle(list(range(len(rows))), outcome.award, outcome)
    dsos.record_bids(outcome)
    whole = Columns(case)  # the run keeps the user's own case, if that can stand by itself
    kept = columns if any(not each.warning for each in problems(whole)) else whole
    result = verified_result(kept, order, SETTLEMENT, {}, outcome, report, require_valid(columns))
    result.notes += given.case.notes
    if others := listing([name for name in case.feeders["feeder"] if name not in names]):
        result.notes.append(f"Feeder {others} has no award, and is left out.")
    return result


def _alone(case: Case, names: Sequence[str]) -> Columns:
    known = case.feeders["feeder"].tolist()
    if unknown := [name for name in names if name not in known]:
        choice = suggestion(unknown[0], known) or f" Its feeders are {listing(known)}." * bool(known)
        raise CaseError(f"there is no feeder '{unknown[0]}'.{choice}", case.source)
    alone = standing_alone(case, names)
    unpriced = alone.feeders["price"].isna()
    columns = Columns(alone.replace(feeders=alone.feeders.assign(price=alone.feeders["price"].mask(unpriced, 0))))
    require_valid(columns)
    require_supported(columns, SETTLEMENT, lossy=False)
    system = expand(columns)
    storing = np.isin(system.feeders.position, system.nodes.feeder[system.resources.node[system.storage.position]])
    message = "is blank, but the DSO schedules its storage against this forecast. Give a price and a price_profile."
    if faults := list(flag(columns, "feeders", "price", storing & unpriced.to_numpy(), message)):
        raise CaseError(faults, case.source)
    return columns


def _bidding(outcome: Awarded, report: Reporter) -> Dsos:
    with _explaining(outcome.system, report):
        scheduled = self_schedule(outcome.system, outcome, report)
    with _explaining(scheduled, report):
        return Dsos(scheduled, report, ERROR)


@contextmanager
def _explaining(system: System, report: Reporter) -> Iterator[None]:
    try:
        yield
    except InfeasibleError:
        raise cannot_clear(system, report) from None


def _rows_of(given: Columns, names: list[str], source: str) -> np.ndarray:
    """By period and feeder, its row among the awards."""
    table = given.case.tables[AWARDS.name]
    twice = (table.duplicated(["feeder", "period"]) & table["feeder"].isin(names)).to_numpy()
    if faults := list(flag(given, AWARDS.name, "period", twice, "this feeder has an earlier award for period {}.")):
        raise CaseError(faults, source)
    return np.array([table[table["feeder"] == name].sort_values("period").index for name in names]).T


def _outside(given: Columns, rows: np.ndarray, ranges: np.ndarray) -> Iterator[Problem]:
    least, most = np.full(len(award := given(AWARDS.name, "p_mw")), -np.inf), np.full(len(award), np.inf)
    least[rows], most[rows] = ranges

    def message(row: int) -> str:
        return (
            f"{award[row]:,.6g} MW in period {given(AWARDS.name, 'period')[row]:.0f} is outside the bid, "
            f"which runs from {least[row]:,.6g} to {most[row]:,.6g} MW. Is this the case that was bid from?"
        )

    return flag(given, AWARDS.name, "p_mw", (award < least - POWER / 2) | (award > most + POWER / 2), message)
