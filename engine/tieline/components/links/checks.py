"""The checks of HVDC links."""

from collections.abc import Iterator

import numpy as np

from tieline.components.links.best_response import limit_charges
from tieline.components.links.data import Links
from tieline.components.links.outcome import LinkOutcome
from tieline.network.elements import CEILING_MW
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.tolerance import POWER, PRICE, allowed, within, worst
from tieline.results.verification.best_response import gain_by_moving
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure


class LinkChecks(CheckPart):
    """A link buys at the LMP of one end, and sells what arrives at the LMP of the other."""

    feasibility_position = 20

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The table `links`. With a blank p_min_mw, a lossless link is reversible and a lossy one is not."""
        system = outcome.system
        used = system.get(Links)
        if not len(used):
            return
        link = tables.named("links", used.name)
        most = link.by_period("p_max_mw")
        default_least = np.where(link("efficiency") < 1, 0, -most)
        least = np.where(link.blank_by_period("p_min_mw"), default_least, link.by_period("p_min_mw"))
        yield Figure("from_bus", used.name, system.nodes.bus[used.start], link("from_bus"))
        yield Figure("to_bus", used.name, system.nodes.bus[used.end], link("to_bus"))
        yield Figure("price", used.name, used.price, link.by_period("price"))
        yield Figure("efficiency", used.name, used.efficiency, link("efficiency"))
        for what, limit, stated in (("least flow", used.p_min, least), ("most flow", used.p_max, most)):
            yield Figure(
                what, used.name, limit, np.clip(stated, -CEILING_MW, CEILING_MW) * link.by_period("in_service")
            )

    def bounds(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """p_min <= flow <= p_max, or 0 while the link is closed."""
        links = outcome.system.get(Links)
        yield from within(outcome.get(LinkOutcome).flow, links.p_min, links.available, links.name, "flow", "MW")

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The same bounds."""
        return self.bounds(outcome, result)

    def feasibility(self, outcome: Outcome) -> Checks:
        """For a case that has reversible links with losses."""
        links = outcome.system.get(Links)
        if links.corridors() or links.closed.any():
            return {"Each reversible link runs one way": _one_way}
        return {}

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """Between its limits, efficiency * LMP at to_bus - LMP at from_bus = its opportunity cost ± its price."""
        links = outcome.system.get(Links)
        if not len(links):
            return
        own = outcome.get(LinkOutcome)
        charges = limit_charges(outcome)
        cost_below = charges + np.where(own.flow > POWER, links.price, -links.price)
        cost_above = charges + np.where(own.flow < -POWER, -links.price, links.price)
        gain = gain_by_moving(
            own.flow, (links.p_min, links.available), (cost_below, cost_above), own.spread(outcome.price)
        )
        highest_price = outcome.effective_price(outcome.system.loads).max(initial=0)
        message = "link {name} would gain {error} $/MWh by moving"
        yield from worst(gain, allowed(PRICE, highest_price), links.name, message)


def _one_way(outcome: Outcome, _: Result) -> Iterator[str]:
    """No corridor carries power both ways, and a link is closed only while the opposite direction is open."""
    links = outcome.system.get(Links)
    flow = outcome.get(LinkOutcome).flow
    may_close = np.zeros(links.closed.shape, dtype=bool)
    for corridor in links.corridors():
        counterflow = corridor.counterflow(flow)[:, None]
        yield from worst(counterflow, POWER, links.name[corridor.forward], "link {name} sends {error} MW both ways")
        may_close[:, corridor.forward] = ~links.closed[:, corridor.backward].any(axis=1, keepdims=True)
        may_close[:, corridor.backward] = ~links.closed[:, corridor.forward].any(axis=1, keepdims=True)
    wrongly_closed = links.closed & ~may_close
    yield from worst(wrongly_closed.astype(float), 0, links.name, "link {name} is closed for no reason")


PART = LinkChecks()
