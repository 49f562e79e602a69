"""Why this price? Two answers that give the same figure: the limits' shares, and who supplies the next MW."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.errors import CaseError, suggestion
from tieline.results.explanation.load_sensitivity import LoadSensitivity
from tieline.results.explanation.margins import Margin, candidates, margins
from tieline.results.headlines import rounded
from tieline.results.limit_words import describe_limit, limit_table, with_phase
from tieline.results.outcome import Outcome
from tieline.results.result import Result, read_outcome


class Share(NamedTuple):
    """What one binding limit, or a feeder's losses, adds to the price, in $/MWh."""

    table: str
    element: str
    description: str
    amount: float


@dataclass(frozen=True)
class Explanation:
    """price = energy + the shares' amounts = the sum over the margins of mw times price."""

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
        if self.pricing != "lmp":
            return (
                f"Under the {self.pricing} rule, it also carries start-up and no-load costs, so no one offer sets it."
            )
        if not self.margins:
            return "No single offer sets this price: it lies between offers that are at their limits or ramps."
        return "The offers at the margin are:" if np.isnan(self.margins[0].mw) else "One more MW here would come from:"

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
    """The binding limits' shares in a price, and the offers that set it. With no phase, a bus's dearest is taken."""
    return Explainer(result, read_outcome(result)).explain(str(bus), period, phase)


class Explainer:
    """Keeps the network's factorisation between questions about one result."""

    def __init__(self, result: Result, outcome: Outcome) -> None:
        self._limits, self._outcome, self._strain = result.limits, outcome, LoadSensitivity(outcome)
        self._pricing = result.summary.get("pricing", "lmp")
        self._losses = result.prices["loss"].to_numpy().reshape(outcome.price.shape)

    def explain(self, bus: str, period: int, phase: str = "") -> Explanation:
        outcome, system, buses = self._outcome, self._outcome.system, self._outcome.system.nodes.bus.tolist()
        if bus not in buses:
            raise CaseError(f"There is no bus '{bus}'.{suggestion(bus, buses)}")
        if period not in range(1, system.periods + 1):
            raise CaseError(f"There is no period {period}. The periods are 1 to {system.periods}.")
        row, nodes = int(period) - 1, np.flatnonzero(system.nodes.bus == bus)
        system = system.at(row)
        if phase and not len(nodes := nodes[system.nodes.phase[nodes] == phase.lower()]):
            raise CaseError(f"Bus {bus} has no phase '{phase}'.")
        node = int(nodes[np.argmax(np.round(outcome.price[row, nodes], 6))])
        limits, offers = (
            self._limits[self._limits["period"] == period],
            candidates(outcome, row, node) if self._pricing == "lmp" else [],
        )
        strain = self._strain.of(limits, row, node)
        amounts = (limits["shadow_price"].to_numpy() * strain[0, 1:, node]).tolist()
        shares = [
            Share(limit_table(limit.kind), limit.element, describe_limit(limit), amount)
            for limit, amount in zip(limits.itertuples(), amounts, strict=True)
            if abs(amount) > 1e-7
        ]
        if outcome.conic_feeders and abs(lost := self._losses[row, node]) > 1e-7:
            name, words = system.feeders.name[system.nodes.feeder[node]], f"{strain[0, 0, node] - 1:+.2%} for each MW"
            shares.append(Share("feeders", name, f"losses in feeder {name}, {words}", float(lost)))
        shares.sort(key=lambda share: -abs(share.amount))
        reference = system.reference_node[node]
        source = f"the price at reference bus {buses[reference]}" if reference >= 0 else "the feeder's trading price"
        price, energy = float(outcome.price[row, node]), float(outcome.energy_part[row, node])
        supply = margins(system, offers, strain, node)
        return Explanation(bus, row + 1, price, energy, source, shares, supply, self._pricing, system.nodes.phase[node])
