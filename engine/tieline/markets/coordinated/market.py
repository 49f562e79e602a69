"""The coordinated market: DSOs bid, the ISO clears, DSOs dispatch and price."""

import numpy as np

from tieline.case.system import System
from tieline.markets.coordinated.batteries import schedule_batteries
from tieline.markets.coordinated.curves import BidCurve
from tieline.markets.coordinated.diagnosis import cannot_clear, conic_solver, explained
from tieline.markets.coordinated.dso import Dso, LossyDso
from tieline.markets.coordinated.iso import Iso
from tieline.markets.coordinated.whole import clear_whole
from tieline.markets.reporting import Progress
from tieline.results.outcome import Outcome
from tieline.results.settlement import settle
from tieline.solvers.base import InfeasibleError

MOST_REFINEMENTS = 60  # each halves the distance to the exact award

Bids = list[list[BidCurve]]  # by period and feeder


@explained
def clear_coordinated(system: System, progress: Progress, curve_error: float, losses: bool, solver: str) -> Outcome:
    outcome, conic = Outcome(system, losses and len(system.feeders) > 0), conic_solver(losses, solver)
    scheduled = schedule_batteries(outcome, progress, conic)
    try:
        dsos, bids = collect_bids(scheduled, progress, curve_error, conic)
        periods = list(range(system.periods))
        # With exact curves this runs once. Periods where a smooth curve gained points are cleared again.
        for _ in range(MOST_REFINEMENTS):
            awards = _clear_grid(outcome, bids, periods, progress)
            if not (periods := _settle_feeders(outcome, dsos, bids, awards, progress)):
                break
    except InfeasibleError:
        raise cannot_clear(scheduled, progress, conic) from None
    outcome.release_spare_reserve()
    record_bids(outcome, bids)
    inherit_ties(outcome)
    if len(system.feeder_storage):
        benchmark = clear_whole(system, lambda _, *steps: progress("Comparing with integrated", *steps), conic)
        outcome.integrated_cost = float(settle(benchmark)["cost"].sum())
    return outcome


def record_bids(outcome: Outcome, bids: Bids) -> None:
    for period, curves in enumerate(bids):
        for feeder, curve in enumerate(curves):
            outcome.curves[period, feeder] = curve.p, curve.cost
            outcome.curve_error = max(outcome.curve_error, curve.error)


def collect_bids(system: System, progress: Progress, curve_error: float, solver: str = "") -> tuple[list[Dso], Bids]:
    dsos, count = [], len(system.feeders)
    bids: Bids = [[] for _ in range(system.periods)]
    for feeder in range(count):
        dsos.append((LossyDso if solver else Dso)(system.feeder(feeder), solver))
        for period in range(system.periods):
            progress("Building bid curves", feeder * system.periods + period, count * system.periods)
            bids[period].append(dsos[-1].bid(period, curve_error))
    return dsos, bids


def _clear_grid(outcome: Outcome, bids: Bids, periods: list[int], progress: Progress) -> dict[int, np.ndarray]:
    """Each feeder's award by period. One that stands alone takes the best point on its curve at its own price."""
    system, feeders, storage, awards = outcome.system, outcome.system.feeders, outcome.system.grid_storage, {}
    tied, linked = np.flatnonzero(feeders.grid_node >= 0), len(storage) > 0
    for period in range(system.periods) if linked else periods:
        alone = zip(bids[period], feeders.price[period], strict=True)
        awards[period] = np.array([curve.best_export(price) for curve, price in alone])
    segments, done = max((len(bids[period][dso].p) - 1 for period in awards for dso in tied), default=0), 0
    for spans in system.spans(linked, periods) if len(system.grid.nodes) else ():
        grids = [system.at(period).transmission for period in spans[0]]
        (iso := Iso(grids, storage, system.hours, system.grid.local(feeders.grid_node[tied]), segments)).compile()
        for span in spans:
            progress("Clearing the grid", done, len(awards))
            iso.set_span(span, [[bids[period][dso] for dso in tied] for period in span])
            for period, own in zip(span, iso.record_dispatch(iso.price(outcome), outcome), strict=True):
                awards[period][tied], done = own, done + 1
    return awards


def _settle_feeders(
    outcome: Outcome, dsos: list[Dso], bids: Bids, awards: dict[int, np.ndarray], progress: Progress
) -> list[int]:
    """Dispatch and price every feeder; return the periods in which a curve gained points."""
    prices, refined = outcome.exchange_price, set()
    for feeder, dso in enumerate(dsos):
        for done, (period, award) in enumerate(awards.items()):
            progress("Pricing the feeders", feeder * len(awards) + done, len(dsos) * len(awards))
            curve = bids[period][feeder]
            within = float(np.clip(award[feeder], curve.p[0], curve.p[-1]))
            if lacking := dso.settle(period, within, prices[period, feeder], outcome):
                bids[period][feeder] = curve.including(lacking)
                refined.add(period)
    return sorted(refined)


def inherit_ties(outcome: Outcome) -> None:
    """A DSO takes the grid's price as given, and with it any tie in that price, unless its substation is full."""
    feeders, owner = outcome.system.feeders, outcome.system.nodes.feeder
    doubtful = (outcome.tied | outcome.full)[:, feeders.grid_node] & (feeders.grid_node >= 0)
    outcome.tied[:, owner >= 0] |= (doubtful & (outcome.shadow("exchange") == 0))[:, owner[owner >= 0]]
