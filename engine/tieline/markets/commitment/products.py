"""What the units supply to the rest of the market in one period. Each product has one price."""

import itertools

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves, Risks
from tieline.components.units.data import CommittedSystem

NOT_NAMED = -1


class Products:
    """They are numbered in this order.

    1. Energy at each site: the MW that the units at a bus, or on a hub, inject.
    2. Each reserve requirement: the MW that the units hold toward it.
    3. The output p of each unit that some component's constraint names. Its price is what those constraints add to the
       unit's LMP, so the hull stays exact without knowing what they are.
    4. Each risk of a unit: its output plus its own reserve, where a requirement must cover the loss of that unit.

    Attributes:
        site_nodes: The pnode of each site.
        is_at_bus: By product, whether it is energy at a single bus.
        named_units: The unit of each output.
        reserves: The products' numbers, by reserve requirement.
        outputs: The products' numbers, by named unit.
        risks: The products' numbers, by risk of a unit.
        unit_risks: Those risks.
        unit_of_risk: The unit of each.
        site_of_unit: By unit, the product that is the energy at its site.
        output_of_unit: By unit, the product that is its output, or NOT_NAMED.
        in_each_period: Every pair of period and product, to index variables and constraints.
        ids: By product, its words in the name of a row or column.
    """

    def __init__(self, system: CommittedSystem, site_nodes: np.ndarray, named_units: np.ndarray) -> None:
        position = system.units.position
        self.site_nodes = site_nodes
        self.named_units = named_units
        first_reserve = len(site_nodes)
        first_output = first_reserve + len(system.get(Reserves))
        first_risk = first_output + len(named_units)
        all_risks = system.get(Risks)
        self.unit_risks = all_risks.take(system.is_unit[all_risks.resource])
        self.unit_of_risk = np.array([position.tolist().index(each) for each in self.unit_risks.resource], dtype=int)
        self.count = first_risk + len(self.unit_risks)
        self.is_energy = np.arange(self.count) < first_reserve
        self.is_at_bus = np.arange(self.count) < np.searchsorted(site_nodes, len(system.nodes))
        self.reserves = np.arange(first_reserve, first_output)
        self.outputs = np.arange(first_output, first_risk)
        self.risks = np.arange(first_risk, self.count)
        self.site_of_unit = np.searchsorted(site_nodes, system.resources.pnode[position])
        self.output_of_unit = np.full(len(position), NOT_NAMED)
        self.output_of_unit[named_units] = self.outputs
        self.in_each_period = list(itertools.product(range(system.periods), range(self.count)))
        self.ids: list[tuple[str, ...]] = [("energy", bus) for bus in system.pnodes.name[site_nodes]]
        self.ids += [("reserve", name) for name in system.get(Reserves).name]
        self.ids += [("output", name) for name in system.unit_names[named_units]]
        for reserve, unit in zip(self.unit_risks.reserve, self.unit_of_risk, strict=True):
            self.ids.append(("risk", system.get(Reserves).name[reserve], system.unit_names[unit]))
        self._sign = system.resources.sign[position]
        self._counts = system.get(ReserveOffers).counts

    @property
    def price_class(self) -> np.ndarray:
        """By unit: a number that only units that always see the same price share."""
        price_class = np.where(self.output_of_unit == NOT_NAMED, self.site_of_unit, self.output_of_unit)
        price_class[self.unit_of_risk] = self.risks
        return price_class

    def risk_of_unit(self, reserve: int) -> np.ndarray:
        """By unit, the product that is its risk in one requirement, or NOT_NAMED."""
        is_own = self.unit_risks.reserve == reserve
        product = np.full(len(self.site_of_unit), NOT_NAMED)
        product[self.unit_of_risk[is_own]] = self.risks[is_own]
        return product

    def output_price(self, prices: np.ndarray) -> np.ndarray:
        """What 1 MW of p earns, by period and unit, given the prices by period and product."""
        output_price = self._sign * prices[:, self.site_of_unit]
        output_price[:, self.named_units] += prices[:, self.outputs]
        for product, unit in zip(self.risks, self.unit_of_risk, strict=True):
            output_price[:, unit] += prices[:, product]
        return output_price

    def award_price(self, prices: np.ndarray) -> np.ndarray:
        """What 1 MW of reserve earns a unit, by period and reserve offer, given the prices by period and product."""
        of_requirements = np.maximum(prices[:, self.reserves], 0) @ self._counts
        return of_requirements + prices[:, self.risks] @ self.unit_risks.has_offer.T
