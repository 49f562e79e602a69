"""Why this price? Two answers that give the same figure: the limits' shares, and who supplies the next MW.

price = energy + the sum over binding limits of shadow price * the limit's sensitivity to load at the bus
price = the sum over marginal offers of price * the MW more that each supplies for 1 MW more load
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tieline.errors import CaseError, suggestion
from tieline.registry import parts
from tieline.results.explanation.load_sensitivity import LoadSensitivity
from tieline.results.explanation.margins import Margin, margins
from tieline.results.headlines import rounded
from tieline.results.limit_kinds import limit_kind
from tieline.results.limit_words import describe_limit, limit_table, with_phase
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.records import Candidate, Share
from tieline.results.result import Result, read_outcome
from tieline.results.tolerance import PRICE

SMALLEST_SHARE = 1e-7  # $/MWh
PRICE_DECIMALS = 6  # phases whose prices agree to so many decimals are equally dear


@dataclass(frozen=True)
class Explanation:
    """price = energy + the shares' amounts = the sum over the margins of mw times price. Prices are in $/MWh."""

    bus: str
    period: int
    price: float
    energy: float
    energy_source: str
    shares: list[Share]
    margins: list[Margin]
    pricing: str = "lmp"
    phase: str = ""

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
        title = f"Bus {with_phase(self.bus, self.phase)}, period {self.period}"
        if np.isnan(self.price):
            return f"{title}: no price exists, because nothing connected to it can change its output."
        lines = [f"{title}: {rounded(self.price)} $/MWh", f"{rounded(self.energy):>12}  energy, {self.energy_source}"]
        lines += [f"{share.amount:>+12,.2f}  {share.description}" for share in self.shares]
        lines.append(self.margin_heading)
        for margin in self.margins:
            amount = "" if np.isnan(margin.mw) else f"{margin.mw:+,.3f} MW"
            lines.append(f"{amount:>12}  {margin.name} at {rounded(margin.price)} $/MWh{margin.remark}")
        return "\n".join(lines)


def explain_price(result: Result, bus: str, period: int = 1, *, phase: str = "") -> Explanation:
    """Split an LMP into its energy component and the binding limits' shares, and find the offers that set it.

    Args:
        result: A result of any market.
        bus: The bus's id.
        period: Counted from 1.
        phase: "a", "b" or "c", at a bus that has phases. By default the one with the highest price is taken.

    Returns:
        An explanation, which prints as text. Its `price`, its `energy` and the `amount` of each of its `shares` are
        in $/MWh. Each of its `margins` has a `price` in $/MWh, and as `mw` its change of output for 1 MW more load.

    Raises:
        CaseError: The result has no such bus, period or phase.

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
        node = self._node(bus, period, phase)
        row = int(period) - 1
        binding = self._result.limits[self._result.limits["period"] == period]
        sensitivity = self._load_sensitivity.of(binding, row, node)
        # Each binding limit at its shadow price, which is its share for each unit of sensitivity.
        limits = [
            Share(limit_table(limit.kind), limit.element, describe_limit(limit), limit.shadow_price)
            for limit in binding.itertuples()
        ]

        shares = []
        for limit, per_mw in zip(limits, sensitivity.active[1:, node].tolist(), strict=True):
            shares.append(limit._replace(amount=limit.amount * per_mw))
        candidates: list[Candidate] = []
        for part in parts(ResultPart):
            shares.extend(part.price_shares(self._result, outcome, row, node, sensitivity))
            if self._pricing == "lmp":
                candidates.extend(part.candidates(outcome, row, node, sensitivity))
        if self._pricing == "lmp":
            candidates.extend(_marginal_violations(binding))
        shares = [share for share in shares if abs(share.amount) > SMALLEST_SHARE]
        shares.sort(key=lambda share: -abs(share.amount))

        return Explanation(
            bus=bus,
            period=row + 1,
            price=float(outcome.price[row, node]),
            energy=float(outcome.energy_part[row, node]),
            energy_source=self._energy_source(row, node),
            shares=shares,
            margins=margins(candidates, sensitivity.active[:, node], limits),
            pricing=self._pricing,
            phase=outcome.system.nodes.phase[node],
        )

    def _node(self, bus: str, period: int, phase: str) -> int:
        """The node that is asked about: that of the phase, or else the bus's dearest."""
        system = self._outcome.system
        nodes = np.flatnonzero(system.nodes.bus == bus)
        if not len(nodes):
            raise CaseError(f"There is no bus '{bus}'.{suggestion(bus, system.nodes.bus.tolist())}")
        if period not in range(1, system.periods + 1):
            raise CaseError(f"There is no period {period}. The periods are 1 to {system.periods}.")
        if phase:
            nodes = nodes[system.nodes.phase[nodes] == phase.lower()]
            if not len(nodes):
                raise CaseError(f"Bus {bus} has no phase '{phase}'.")
        prices = np.round(self._outcome.price[int(period) - 1, nodes], PRICE_DECIMALS)
        return int(nodes[np.argmax(prices)])

    def _energy_source(self, period: int, node: int) -> str:
        system = self._outcome.system.at(period)
        reference = system.reference_node[node]
        if reference < 0:
            return "the feeder's trading price"
        return f"the price at reference bus {system.nodes.bus[reference]}"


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
