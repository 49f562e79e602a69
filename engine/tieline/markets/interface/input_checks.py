"""The scenarios and the terms of regulation, worked out again from the case's columns."""

from collections.abc import Iterator

import numpy as np

from tieline.markets.interface.data import UncertainSystem
from tieline.network.elements import Network
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.rule_versions import has_first_rules
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import Figure, InputRules, StatedOffers


class InterfaceInputs(InputRules):
    """In real time, a resource is limited by its scenario and its regulation, and pays a premium for moving."""

    def amend_offers(self, offers: StatedOffers) -> None:
        """A resource's range is what its scenario makes available, within reach of its day-ahead position."""
        system = offers.system
        assert isinstance(system, UncertainSystem)
        resource = offers.resource
        if has_first_rules(offers.result):  # they had blocks in place of quadratic costs
            offers.cost_as_offered &= resource("quadratic_price") == 0

        scenario = offers.tables.all("scenarios")
        wind_scale = offers.result.options["wind_scale"]
        most = offers.most
        for place in system.uncertain.tolist():
            available = np.minimum(scenario(system.resources.name[place]), resource.by_period("p_max_mw")[:, place])
            most[:, place] = wind_scale * available * resource.by_period("in_service")[:, place]
        least = np.minimum(offers.least, most)
        offers.least = least
        if system.position is not None:
            reach_higher, reach_lower = _regulation(system, offers.tables, "limit_mw", default=np.inf)
            offers.least = np.clip(system.position - reach_lower, least, most)
            offers.most = np.clip(system.position + reach_higher, least, most)

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The scenarios' weights, and cost = the offer's cost + premium * |p - day-ahead position|."""
        system = outcome.system
        assert isinstance(system, UncertainSystem)
        probability = tables.all("scenarios")("probability")
        if len(probability):
            yield Figure("probability", system.names, system.weights, system.hours * probability / probability.sum())
        if system.position is None:
            return
        p = outcome.p
        names = system.resources.name
        premium_higher, premium_lower = _regulation(system, tables, "premium", default=0)
        premium = np.where(p >= system.position, premium_higher, -premium_lower)
        yield Figure("premium", names, system.marginal_cost(p), Network.marginal_cost(system, p) + premium)
        yield Figure("cost of moving", names, system.cost(p), Network.cost(system, p) + premium * (p - system.position))


def _regulation(
    system: UncertainSystem, tables: CaseTables, column: str, default: float
) -> tuple[np.ndarray, np.ndarray]:
    """By resource, for a higher and for a lower p. A demand injects more by lowering its p."""
    regulation = tables.named("regulation", system.resources.name)
    listed = regulation.rows >= 0
    up = np.full(len(listed), default, dtype=float)
    down = up.copy()
    if listed.any():
        up[listed] = regulation(f"up_{column}")[listed]
        down[listed] = regulation(f"down_{column}")[listed]
    is_demand = system.resources.kind == "demand"
    return np.where(is_demand, down, up), np.where(is_demand, up, down)
