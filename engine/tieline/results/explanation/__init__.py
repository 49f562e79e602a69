"""Why this price? Two answers that give the same figure: the limits' shares, and who supplies the next MW.

price = energy + the sum over binding limits of shadow price * the limit's sensitivity to load at the bus
price = the sum over marginal offers of price * the MW more that each supplies for 1 MW more load
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.case.currency import DOLLAR, in_currency
from tieline.case.names import with_noun
from tieline.errors import CaseError, counted, listing, suggestion
from tieline.network.topology import members
from tieline.registry import parts
from tieline.results.explanation.load_sensitivity import LoadSensitivity
from tieline.results.explanation.margins import Margin, margins
from tieline.results.headlines import rounded
from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_words import describe_limit, limit_table, with_phase
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import Candidate, Sensitivity, Share
from tieline.results.result import Result, read_outcome
from tieline.results.tolerance import PRICE

SMALLEST_SHARE = 1e-7  # $/MWh
PRICE_DECIMALS = 6  # phases whose prices agree to so many decimals are equally dear
MOST_BUSES = 12  # of a hub, in the text


class HubBus(NamedTuple):
    """One bus of a hub, with its share of the hub and its own price in $/MWh."""

    bus: str
    weight: float
    price: float


@dataclass(frozen=True)
class Explanation:
    """price = energy + the shares' amounts = the sum over the margins of mw times price. Prices are in $/MWh.

    For a hub, `bus` is the hub's id, and the price is also the sum over `buses` of weight times price.
    """

    bus: str
    period: int
    price: float
    energy: float
    energy_source: str
    shares: list[Share]
    margins: list[Margin]
    pricing: str = "lmp"
    phase: str = ""
    buses: tuple[HubBus, ...] = ()
    time: str = ""  # when the period begins, if the case has a start
    currency: str = DOLLAR

    @property
    def why_no_price(self) -> str:
        """Words that follow "No price exists, because"."""
        unpriced = [each.bus for each in self.buses if np.isnan(each.price)]
        place = f"bus {listing(unpriced)}" if unpriced else "it"
        return f"nothing connected to {place} can change its output"

    @property
    def margin_heading(self) -> str:
        """The sentence that goes before the margins, or says why there are none."""
        if self.pricing != "lmp":
            return (
                f"Under the {self.pricing} rule, it also carries start-up and no-load costs, so no one offer sets it."
            )
        if not self.margins:
            return "No single offer sets this price: it lies between offers that are at their limits or ramps."
        if np.isnan(self.margins[0].mw):
            return "The offers at the margin are:"
        return "One more MW here would come from:"

    def __str__(self) -> str:
        noun = "Hub" if self.buses else "Bus"
        title = f"{with_noun(noun, with_phase(self.bus, self.phase))}, period {self.period}"
        if self.time:
            title += f" ({self.time})"
        if np.isnan(self.price):
            return f"{title}: no price exists, because {self.why_no_price}."
        lines = [f"{title}: {rounded(self.price)} $/MWh", f"{rounded(self.energy):>12}  energy, {self.energy_source}"]
        lines += [f"{share.amount:>+12,.2f}  {share.description}" for share in self.shares]
        lines.append(self.margin_heading)
        for margin in self.margins:
            amount = "" if np.isnan(margin.mw) else f"{margin.mw:+,.3f} MW"
            lines.append(f"{amount:>12}  {margin.name} at {rounded(margin.price)} $/MWh{margin.remark}")
        if self.buses:
            lines.append("It is the weighted average of:")
        for each in self.buses[:MOST_BUSES]:
            lines.append(f"{each.weight:>12.1%}  {each.bus} at {rounded(each.price)} $/MWh")
        if len(self.buses) > MOST_BUSES:
            others = self.buses[MOST_BUSES:]
            lines.append(f"{sum(each.weight for each in others):>12.1%}  {counted(len(others), 'other')}")
        return in_currency("\n".join(lines), self.currency)


def explain_price(result: Result, bus: str, period: int = 1, *, phase: str = "") -> Explanation:
    """Split an LMP into its energy component and the binding limits' shares, and find the offers that set it.

    Args:
        result: A result of any market.
        bus: The id of a bus or of a hub.
        period: Counted from 1.
        phase: "a", "b" or "c", at a bus that has phases. By default the one with the highest price is taken.

    Returns:
        An explanation, which prints as text. Its `price`, its `energy` and the `amount` of each of its `shares` are
        in $/MWh. Each of its `margins` has a `price` in $/MWh, and as `mw` its change of output for 1 MW more load.
        For a hub, each of its `buses` has a `bus`, a `weight` and a `price`.

    Raises:
        CaseError: The result has no such bus, hub, period or phase.

    Example:
        >>> import tieline
        >>> result = tieline.clear(tieline.read_case("two-generators"))
        >>> why = tieline.explain_price(result, "D2")
        >>> print(f"{why.price:.2f} = {why.energy:.2f} {why.shares[0].amount:+.2f} from {why.shares[0].element}")
        15.00 = 25.00 -10.00 from D1-D2
        >>> [margin.element for margin in why.margins]
        ['DDG2']
    """
    return Explainer(result, read_outcome(result)).explain(str(bus), period, phase)


class Explainer:
    """Keeps the network's factorisation between questions about one result."""

    def __init__(self, result: Result, outcome: Outcome) -> None:
        self._result = result
        self._outcome = outcome
        self._load_sensitivity = LoadSensitivity(outcome)
        self._pricing = result.summary.get("pricing", "lmp")

    def explain(self, bus: str, period: int, phase: str = "") -> Explanation:
        """As `explain_price`. `period` counts from 1."""
        outcome = self._outcome
        pnode = self._pnode(bus, period, phase)
        row = int(period) - 1
        system = outcome.system.at(row)
        nodes, weights = system.pnodes.members(pnode)
        binding = self._result.limits[self._result.limits["period"] == period]
        # Each binding limit at its shadow price, which is its share for each unit of sensitivity.
        limits = [
            Share(limit_table(limit.kind), limit.element, describe_limit(limit), limit.shadow_price)
            for limit in binding.itertuples()
        ]

        # A bus lies in one island. Each island of a hub serves its own share of the next MW.
        per_mw = np.zeros(len(limits))
        other_shares: list[Share] = []
        margins_by_island = []
        for places in members(system.island[nodes]).values():
            node = int(nodes[places[0]])
            sensitivity = self._load_sensitivity.of(binding, row, node)
            needed = sensitivity.active[:, pnode]
            per_mw += needed[1:]
            other_shares += self._shares_without_limit(row, nodes[places], weights[places], sensitivity)
            candidates = self._candidates(row, node, sensitivity, binding)
            margins_by_island.append(margins(candidates, needed, limits))
        shares = [
            limit._replace(amount=limit.amount * rise) for limit, rise in zip(limits, per_mw.tolist(), strict=True)
        ]
        shares = [share for share in shares + other_shares if abs(share.amount) > SMALLEST_SHARE]
        shares.sort(key=lambda share: -abs(share.amount))

        is_hub = pnode >= len(system.nodes)
        return Explanation(
            bus=bus,
            period=row + 1,
            price=float(outcome.price[row, nodes] @ weights),
            energy=float(outcome.energy_part[row, nodes] @ weights),
            energy_source=self._energy_source(row, nodes),
            shares=shares,
            margins=_joined(margins_by_island),
            pricing=self._pricing,
            phase="" if is_hub else system.nodes.phase[pnode],
            buses=self._hub_buses(row, nodes, weights) if is_hub else (),
            time=self._outcome.system.time_label(row),
            currency=self._result.case.setting("currency"),
        )

    def _pnode(self, bus: str, period: int, phase: str) -> int:
        """The pnode that is asked about: a hub, the node of the phase, or else the bus's dearest node."""
        system = self._outcome.system
        names = system.pnodes.name
        pnodes = np.flatnonzero(names == bus)
        if not len(pnodes):
            noun = "bus or hub" if len(system.aggregates) else "bus"
            raise CaseError(f"There is no {noun} '{bus}'.{suggestion(bus, names.tolist())}")
        if period not in range(1, system.periods + 1):
            raise CaseError(f"There is no period {period}. The periods are 1 to {system.periods}.")
        if bus in system.aggregates.name:
            if phase:
                raise CaseError(f"Hub {bus} has no phases.")
            return int(pnodes[0])
        if phase:
            pnodes = pnodes[system.nodes.phase[pnodes] == phase.lower()]
            if not len(pnodes):
                raise CaseError(f"Bus {bus} has no phase '{phase}'.")
        prices = np.round(self._outcome.price[int(period) - 1, pnodes], PRICE_DECIMALS)
        return int(pnodes[np.argmax(prices)])

    def _shares_without_limit(
        self, period: int, nodes: np.ndarray, weights: np.ndarray, rows: Sensitivity
    ) -> list[Share]:
        """The components' own shares in the prices of these nodes, such as losses, times the nodes' weights."""
        amounts: dict[Share, float] = defaultdict(float)
        for part in parts(ResultPart):
            for node, weight in zip(nodes.tolist(), weights.tolist(), strict=True):
                for share in part.price_shares(self._result, self._outcome, period, node, rows):
                    amounts[share._replace(amount=0)] += weight * share.amount
        return [share._replace(amount=amount) for share, amount in amounts.items()]

    def _candidates(self, period: int, node: int, rows: Sensitivity, binding: pd.DataFrame) -> list[Candidate]:
        """All that is at the margin in the node's island. Only LMPs are set by offers at the margin."""
        candidates: list[Candidate] = []
        if self._pricing == "lmp":
            for part in parts(ResultPart):
                candidates.extend(part.candidates(self._outcome, period, node, rows))
            candidates.extend(_marginal_violations(binding))
        return candidates

    def _hub_buses(self, period: int, nodes: np.ndarray, weights: np.ndarray) -> tuple[HubBus, ...]:
        """The heaviest first."""
        names = self._outcome.system.nodes.bus[nodes].tolist()
        prices = self._outcome.price[period, nodes].tolist()
        buses = map(HubBus, names, weights.tolist(), prices)
        return tuple(sorted(buses, key=lambda bus: -bus.weight))

    def _energy_source(self, period: int, nodes: np.ndarray) -> str:
        system = self._outcome.system.at(period)
        references = np.unique(system.reference_node[nodes])
        if references[0] < 0:
            return "the feeder's trading price"
        buses = system.nodes.bus[references].tolist()
        if len(buses) > 1:
            return f"the weighted price at the islands' reference buses {listing(buses)}"
        return f"the price at reference bus {buses[0]}"


def _joined(by_island: list[list[Margin]]) -> list[Margin]:
    """Every island's margins. Their MW are given only if each island can tell who serves its share."""
    joined = [margin for found in by_island for margin in found]
    if all(found and not np.isnan(found[0].mw) for found in by_island):
        return joined
    return [margin._replace(mw=np.nan) for margin in joined]


def _marginal_violations(binding: pd.DataFrame) -> Iterator[Candidate]:
    """A soft limit whose shadow price has reached its penalty price gives way, like an offer at that price."""
    if "penalty_price" not in binding:
        return
    for row, limit in enumerate(binding.itertuples(), start=1):
        if limit.shadow_price >= limit.penalty_price - PRICE:
            relief = np.zeros(1 + len(binding))
            relief[row] = 1
            after_outage = f"if {limit.outage} is lost, " if limit.outage else ""
            yield Candidate(
                table=limit_table(limit.kind),
                element=limit.element,
                price=limit.penalty_price,
                relief=relief,
                both_ways=limit.violation > 0,
                prefix=f"{after_outage}the violation of {limit_kind(limit.kind).noun} ",
            )
