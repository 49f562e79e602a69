"""What resources contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

from tieline.case.schema import TABLES
from tieline.components.generators import alerts
from tieline.components.generators.explanation import marginal_resources
from tieline.network.system import System
from tieline.registry import parts
from tieline.results.limit_kinds import LimitKind
from tieline.results.network_tables import blank_on_grid
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import TableReader
from tieline.results.records import Accounts, Candidate, NamedArrays, PeriodTable, Sensitivity
from tieline.results.result import Result
from tieline.results.settlement import nodal_trade, over_horizon

# It is named where a market cannot clear, and has no rows in the table `limits`.
UNIT = LimitKind("unit", "MW", "resources", "unit")


def _keys(system: System) -> NamedArrays:
    resources = system.resources
    return {"resource": resources.name, "bus": system.pnodes.name[resources.pnode], "kind": resources.kind}


def _dispatch(outcome: Outcome) -> NamedArrays:
    system = outcome.system
    return {"p_mw": outcome.p, "q_mvar": blank_on_grid(system, system.resources.node, outcome.q)}


class GeneratorResults(ResultPart):
    """The dispatch of resources, and what they are paid. A resource's role is its kind."""

    limit_kinds = (UNIT,)
    period_tables = (
        PeriodTable("dispatch", _keys, _dispatch, follows="resources", position=20, always=True, recomputed=False),
    )
    roles = dict.fromkeys(TABLES["resources"].column("kind").choices, "resources")
    payment_groups: ClassVar = {"demand": "Demand bids"}
    alert_sources: ClassVar = {50: alerts.no_offers, 80: alerts.ties}

    def read(self, result: Result, outcome: Outcome) -> None:
        dispatch = TableReader(result, "dispatch")
        outcome.p = dispatch.numbers("p_mw")
        outcome.q = dispatch.numbers("q_mvar", blank=~outcome.system.in_feeder)

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        """A resource is paid for its energy at its node's prices, and whatever other components pay it."""
        resources = outcome.system.resources
        trade = nodal_trade(outcome, resources, resources.sign * outcome.p, resources.sign * outcome.q)
        for part in parts(ResultPart):
            for column, hourly in part.resource_payments(outcome).items():
                trade[column] = trade.get(column, 0) + over_horizon(outcome, hourly)
        yield Accounts(resources.name, resources.kind, cost=over_horizon(outcome, outcome.cost), position=10, **trade)

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
        return marginal_resources(outcome, period, node, rows)


PART = GeneratorResults()
