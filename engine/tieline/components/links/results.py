"""What HVDC links contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tieline.components.links.best_response import best_link_profits
from tieline.components.links.data import Links, with_closed_links
from tieline.components.links.explanation import marginal_links
from tieline.components.links.outcome import LinkOutcome
from tieline.network.system import System
from tieline.results.headlines import rounded
from tieline.results.limit_kinds import LimitKind
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import TableReader
from tieline.results.records import Accounts, Candidate, Decision, NamedArrays, PeriodTable, Sensitivity
from tieline.results.result import Headline, Result, Tables
from tieline.results.settlement import over_horizon, paid_to_role

# It is named where a market cannot clear, and has no rows in the table `limits`.
LINK = LimitKind("link", "MW", "links", "link")


def _keys(system: System) -> NamedArrays:
    return {"link": system.get(Links).name}


def _link_flows(outcome: Outcome) -> NamedArrays:
    links = outcome.system.get(Links)
    decided = outcome.get(LinkOutcome)
    columns = {
        "p_mw": decided.flow,
        "delivered_mw": links.efficiency * decided.flow,
        "spread": decided.spread(outcome.price),
    }
    if links.closed.any():
        columns["closed"] = links.closed
    return columns


class LinkResults(ResultPart):
    """The links' flows and rents."""

    limit_kinds = (LINK,)
    period_tables = (PeriodTable("link_flows", _keys, _link_flows, follows="links", position=110),)
    roles: ClassVar = {"link": "links"}
    payment_groups: ClassVar = {"link": "DC links"}

    def system_as_cleared(self, system: System, tables: Tables) -> System:
        """With the links closed whose corridor ran the other way."""
        table = tables.get("link_flows")
        closed = system.get(Links).closed
        if table is None or "closed" not in table or len(table) != closed.size:
            return system
        return with_closed_links(system, table["closed"].to_numpy().reshape(closed.shape) == 1)

    def decisions(self, outcome: Outcome) -> Iterator[Decision]:
        links = outcome.system.get(Links)
        yield Decision("link", outcome.get(LinkOutcome).flow, links.name, np.arange(len(links)))

    def read(self, result: Result, outcome: Outcome) -> None:
        if len(outcome.system.get(Links)):
            outcome.get(LinkOutcome).flow = TableReader(result, "link_flows").numbers("p_mw")

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        """A link buys at one end and sells at the other, so it earns its spread and withdraws its losses.

        Its price is its own cost, as a generator's offer is.
        """
        links = outcome.system.get(Links)
        if not len(links):
            return
        decided = outcome.get(LinkOutcome)
        yield Accounts(
            participant=links.name,
            role="link",
            energy_mwh=over_horizon(outcome, (links.efficiency - 1) * decided.flow),
            energy_payment=over_horizon(outcome, decided.spread(outcome.price) * decided.flow),
            cost=over_horizon(outcome, decided.cost),
            position=60,
        )

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        if not len(outcome.system.get(Links)):
            return {}
        return {"link_rent": paid_to_role(settlement, "link")}

    def best_profits(self, outcome: Outcome) -> NamedArrays:
        return {"link": best_link_profits(outcome)}

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
        return marginal_links(outcome, period, node, rows)

    def headlines(self, result: Result) -> dict[int, Headline]:
        if "link_rent" not in result.summary:
            return {}
        return {40: Headline("Link rent", f"{rounded(result.summary['link_rent'])} $")}


PART = LinkResults()
