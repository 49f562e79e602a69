"""Is the dispatch secure against the loss of any one line? Worked out from the case's columns, without the LODFs.

The market finds its LODFs from PTDFs, on the bus susceptance matrix. Here Kirchhoff's two laws are solved as they
stand, with both flows and angles unknown:

    x f - (angle at from_bus - angle at to_bus) = e    on each line
    the flows f that leave a bus sum to 0              at each bus

A source e in series with one line drives a flow around the grid's loops. Scaled to cancel that line's own flow and
added to the dispatch's flows, it gives the state in which the line is open: both laws hold on all the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tieline.components.flow_limits.limits import contingency_limits, priced_pairs
from tieline.components.flow_limits.outcome import ContingencyOutcome
from tieline.components.flow_limits.stated import stated_penalty_price, stated_reverse_rating
from tieline.network.elements import ZERO_REACTANCE_PU
from tieline.network.topology import sum_by
from tieline.results.outcome import Outcome
from tieline.results.reading import by_period
from tieline.results.result import Result
from tieline.results.tolerance import POWER, allowed, within, worst
from tieline.results.verification.case_tables import CaseTables, most_mva, rating_shares

BATCH = 16  # outages at a time, so that a large grid needs no square matrix
SAME_FACTOR = 1e-6


class Loops:
    """The lines in service of one grid, given by the numbers of their buses and their reactances."""

    def __init__(self, start: np.ndarray, end: np.ndarray, reactance: np.ndarray) -> None:
        self._count = len(start)
        buses = int(max(start.max(initial=0), end.max(initial=0))) + 1
        self.is_bridge, references = _bridges(buses, start.tolist(), end.tolist())
        if self.is_bridge.all():
            return
        lines = np.arange(self._count)
        entries = np.repeat([1.0, -1.0], self._count), (np.r_[lines, lines], np.r_[start, end])
        incidence = sparse.csc_array(entries, shape=(self._count, buses))[:, ~references]
        reactance = np.where(np.abs(reactance) < ZERO_REACTANCE_PU, ZERO_REACTANCE_PU, reactance)
        laws = sparse.block_array([[sparse.diags_array(reactance), -incidence], [incidence.T, None]], format="csc")
        self._laws = splu(laws, "MMD_ATA", relax=1, panel_size=1)

    def shares(self, outages: np.ndarray) -> np.ndarray:
        """By outage and line, the share of the lost line's flow that it takes over; -1 for the lost line itself."""
        each = np.arange(len(outages))
        sources = np.zeros((self._laws.shape[0], len(outages)), order="F")
        sources[outages, each] = 1
        circulating = self._laws.solve(sources)[: self._count].T
        return circulating / -circulating[each, outages][:, None]


def _bridges(buses: int, start: list[int], end: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Whether each line's loss splits the grid, and whether each bus is the first of its island (Tarjan's search)."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for line, (one, other) in enumerate(zip(start, end, strict=True)):
        neighbours[one].append((other, line))
        neighbours[other].append((one, line))
    is_bridge = np.zeros(len(start), dtype=bool)
    is_first = np.zeros(buses, dtype=bool)
    depth = [-1] * buses
    highest = [0] * buses  # the least depth that a bus's subtree reaches by another line than the one into it
    for first in range(buses):
        if depth[first] >= 0:
            continue
        is_first[first] = True
        depth[first] = 0
        path = [(first, -1)]
        while path:
            bus, entry = path[-1]
            if neighbours[bus]:
                other, line = neighbours[bus].pop()
                if depth[other] < 0:
                    depth[other] = highest[other] = len(path)
                    path.append((other, line))
                elif line != entry:
                    highest[bus] = min(highest[bus], depth[other])
                continue
            path.pop()
            if path:
                parent = path[-1][0]
                highest[parent] = min(highest[parent], highest[bus])
                is_bridge[entry] = highest[bus] == depth[bus]
    return is_bridge, is_first


class AfterOutages(NamedTuple):
    """What the studied outages do to each line, in MW by period and line."""

    forward: np.ndarray  # the most that any of them makes it carry from its start to its end, and at least 0
    reverse: np.ndarray  # and the other way
    overload: np.ndarray  # for a soft line, the sum over them of the MW past its emergency rating


class Outages:
    """Every studied outage of a dispatch. Arrays are by period and by the system's lines."""

    def __init__(self, outcome: Outcome, result: Result) -> None:
        self._flow = outcome.flow
        tables = CaseTables(result.case, outcome.system)
        line = tables.named("lines", outcome.system.lines.name)
        from_bus = tables.named("buses", line("from_bus"))
        to_bus = tables.named("buses", line("to_bus"))
        share = rating_shares(tables, line("line"))
        in_service = line.by_period("in_service") & (from_bus("feeder") == "")
        self.built = in_service.any(axis=0)
        self.live = in_service & (share > 0)
        normal = np.minimum(line.as_overridden("limit_mw"), most_mva(tables, line))
        emergency = line.as_overridden("emergency_mw")
        self.rating = np.where(np.isnan(emergency), normal, emergency) * np.where(share > 0, share, 1)
        reverse_rating = stated_reverse_rating(tables, line, self.rating, share)
        self.reverse_rating = np.where(np.isnan(line.as_overridden("emergency_mw")), reverse_rating, self.rating)
        self.is_soft = np.isfinite(stated_penalty_price(tables, line, from_bus("feeder") == ""))
        self.islanding = np.zeros(self.live.shape, dtype=bool)
        self.studied = np.zeros(self.live.shape, dtype=bool)

        reactance = line("x_pu") * line("tap")
        same_lines: dict[bytes, list[int]] = {}
        for period, live in enumerate(self.live):
            same_lines.setdefault(live.tobytes(), []).append(period)
        self._grids = []
        for periods in same_lines.values():
            lines = np.flatnonzero(self.live[periods[0]])
            loops = Loops(from_bus.rows[lines], to_bus.rows[lines], reactance[lines])
            self.islanding[np.ix_(np.array(periods), lines)] = line("contingency")[lines] & loops.is_bridge
            self.studied[np.ix_(np.array(periods), lines)] = line("contingency")[lines] & ~loops.is_bridge
            self._grids.append((periods, lines, loops))

    def scan(self, period: np.ndarray, line: np.ndarray, lost: np.ndarray) -> tuple[AfterOutages, np.ndarray]:
        """Each line's flows after the outages, and for each of these pairs its LODF: NaN if not studied."""
        forward, reverse, overload = np.zeros((3, *self._flow.shape))
        has_soft_lines = self.is_soft.any()
        factors = np.full(len(period), np.nan)
        for periods, lines, loops in self._grids:
            outages = np.flatnonzero(self.studied[periods[0], lines])
            pairs = np.flatnonzero(np.isin(period, periods) & self.live[period, line] & self.studied[period, lost])
            pair_line = np.searchsorted(lines, line[pairs])
            pair_outage = np.searchsorted(lines[outages], lost[pairs])
            for first in range(0, len(outages), BATCH):
                batch = outages[first : first + BATCH]
                shares = loops.shares(batch)
                here = pair_outage // BATCH == first // BATCH
                factors[pairs[here]] = shares[pair_outage[here] - first, pair_line[here]]
                for each in periods:
                    flow = self._flow[each, lines]
                    change = shares * flow[batch, None]
                    forward[each, lines] = np.maximum(forward[each, lines], flow + change.max(axis=0))
                    reverse[each, lines] = np.maximum(reverse[each, lines], -flow - change.min(axis=0))
                    if has_soft_lines:
                        after = flow + change
                        allowed_flow = np.clip(after, -self.reverse_rating[each, lines], self.rating[each, lines])
                        overload[each, lines] += np.abs(after - allowed_flow).sum(axis=0)
        return AfterOutages(forward, reverse, overload * self.is_soft), factors


def overloads_are_charged(outcome: Outcome, overload: np.ndarray) -> Iterator[str]:
    """The violations that bear penalties sum to `overload`, in MW by period and line, which is found without LODFs."""
    lines = outcome.system.lines
    if not lines.is_soft.any():
        return
    limits = contingency_limits(outcome)
    charged = sum_by(limits.positions, np.abs(limits.violation), len(lines))
    message = "the penalties on {name} miss {error} MW of its overloads after outages"
    yield from worst(np.abs(charged - overload), allowed(POWER, overload), lines.name, message)


def secure(outcome: Outcome, result: Result) -> Iterator[str]:
    """Test |flow + LODF * flow on the lost line| <= emergency rating where that is hard, and the tables."""
    names = outcome.system.lines.name
    outages = Outages(outcome, result)
    listed = _listed_pairs(outcome, result)
    priced = _pairs_with_prices(outcome)
    most, factors = outages.scan(*np.vstack([listed, priced]).T)

    message = "{name} is past its emergency limit by {error} MW"
    excess = np.maximum(most.forward - outages.rating, most.reverse - outages.reverse_rating)
    tolerance = allowed(POWER, np.maximum(most.forward, most.reverse))
    yield from worst(np.where(outages.is_soft, 0, excess), tolerance, names, message)
    yield from overloads_are_charged(outcome, most.overload)
    yield from _table_follows(outcome, result, outages, most, listed, factors[: len(listed)])
    yield from _priced_limits(outcome, outages, priced, factors[len(listed) :])

    table = result.tables["islanding"]
    periods = outages.islanding.sum(axis=0)
    if table["line"].tolist() != names[periods > 0].tolist() or (table["periods"] != periods[periods > 0]).any():
        yield "the table islanding does not list the lines whose loss would split the grid"


def _pairs_with_prices(outcome: Outcome) -> np.ndarray:
    """For each N-1 limit that has a shadow price: its period, line and lost line."""
    rows = []
    for period, by_pair in outcome.get(ContingencyOutcome).shadow_prices.items():
        rows.extend([(period, line, lost) for line, lost in by_pair])
    return np.array(rows, dtype=int).reshape(-1, 3)


def _listed_pairs(outcome: Outcome, result: Result) -> np.ndarray:
    """For each row of the table contingencies: its period, line and lost line. That is -1 if it names none."""
    if "contingencies" not in result.tables:
        return np.empty((0, 3), dtype=int)
    table = result.tables["contingencies"]
    place = {name: number for number, name in enumerate(outcome.system.lines.name.tolist())}
    lines = [[place.get(name, -1) for name in table[column].tolist()] for column in ("line", "outage")]
    return np.column_stack([table["period"].to_numpy() - 1, *lines]).astype(int)


def _table_follows(
    outcome: Outcome, result: Result, outages: Outages, most: AfterOutages, listed: np.ndarray, factors: np.ndarray
) -> Iterator[str]:
    """The table contingencies gives each rated line's worst outage, its flow then, and its limit."""
    if not len(listed):
        return
    stated = by_period(result, "contingencies")
    period, line, lost = listed.T
    hard_limit = np.where(outages.is_soft[line].reshape(stated["limit_mw"].shape), np.inf, stated["limit_mw"])
    yield from within(stated["p_mw"], -hard_limit, hard_limit, stated["line"][0], "emergency", "MW")
    after = np.where(lost >= 0, outcome.flow[period, line] + factors * outcome.flow[period, lost], 0)
    flow = stated["p_mw"].ravel()
    tolerance = allowed(POWER, flow)
    rating = outages.rating[period, line]
    reverse_rating = outages.reverse_rating[period, line]
    forward = most.forward[period, line]
    reverse = most.reverse[period, line]
    # Where the ratings differ by direction, the lesser flow can be the worse.
    heaviest = np.where(rating == reverse_rating, np.maximum(forward, reverse), np.where(flow >= 0, forward, reverse))
    follows = {
        "p_mw": np.abs(flow - after) <= tolerance,
        "outage": heaviest - np.abs(after) <= tolerance,
        "limit_mw": np.isclose(stated["limit_mw"].ravel(), np.where(flow >= 0, rating, reverse_rating), rtol=1e-9),
    }
    for column, right in follows.items():
        if not right.all():
            yield f"period {period[right.argmin()] + 1}: {column} in the table contingencies does not follow"


def _priced_limits(outcome: Outcome, outages: Outages, priced: np.ndarray, factors: np.ndarray) -> Iterator[str]:
    """A limit's share in the LMPs, and whether it binds, are judged with the market's LODF and rating."""
    if not len(priced):
        return
    used = priced_pairs(outcome)
    place = {pair: number for number, pair in enumerate(zip(used.monitored.tolist(), used.lost.tolist(), strict=True))}
    period, line, lost = priced.T
    pair = np.array([place[each] for each in zip(line.tolist(), lost.tolist(), strict=True)])
    rating = used.rating[period, pair]
    right = np.abs(used.lodf[period, pair] - factors) <= SAME_FACTOR
    right &= np.isclose(rating, outages.rating[period, line], rtol=1e-9)
    right &= np.isclose(used.reverse_rating[period, pair], outages.reverse_rating[period, line], rtol=1e-9)
    if not right.all():
        names = outcome.system.lines.name
        row = right.argmin()
        limit = f"the limit of {names[line[row]]} after the loss of {names[lost[row]]}"
        yield f"period {period[row] + 1}: {limit} is priced with a wrong LODF or rating"
