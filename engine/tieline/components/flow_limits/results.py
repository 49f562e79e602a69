"""What the lines' limits contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tieline.components.flow_limits import alerts
from tieline.components.flow_limits.limits import ANGLE, CONTINGENCY, FLOW, base_case_limits, contingency_limits
from tieline.components.flow_limits.outcome import ContingencyOutcome
from tieline.components.flow_limits.tables import CONTINGENCIES, islanding_table
from tieline.errors import counted
from tieline.network.elements import GRID
from tieline.network.system import System
from tieline.results.headlines import rounded
from tieline.results.limit_records import Limits
from tieline.results.limits import has_soft_limits, limit_penalties, soft_limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import plain, signed_shadow_prices
from tieline.results.records import Accounts, NamedArrays
from tieline.results.result import Headline, Result, Tables, system_of
from tieline.results.settlement import line_rents, paid_to_role
from tieline.results.tolerance import POWER


class FlowLimitResults(ResultPart):
    """Line flows, their limits before and after an outage, and the ISO's congestion rent."""

    limit_kinds = (FLOW, ANGLE, CONTINGENCY)
    period_tables = (CONTINGENCIES,)
    other_tables_follow: ClassVar = {"islanding": "lines"}
    positions: ClassVar = {"islanding": 160, "congestion_rent": 10}
    alert_sources: ClassVar = {120: alerts.contingency_limits_violated, 140: alerts.islanding}

    def limits(self, outcome: Outcome) -> Iterator[Limits]:
        """Of the limits after an outage, only those that have a shadow price, or are soft and violated."""
        yield from base_case_limits(outcome)
        decided = outcome.get(ContingencyOutcome)
        if any(decided.shadow_prices.values()) or decided.violated_pairs(outcome.system, outcome.flow):
            yield contingency_limits(outcome)

    def has_soft_limits(self, system: System) -> bool:
        return bool(system.lines.is_soft.any())

    def other_tables(self, outcome: Outcome) -> Tables:
        if not outcome.system.secure:
            return {}
        return {"islanding": islanding_table(outcome.system)}

    def read(self, result: Result, outcome: Outcome) -> None:
        """The N-1 shadow prices. A row that names no lines is refused later, with those that fit no limit."""
        table = plain(result.tables["limits"])
        rows = np.flatnonzero(table["kind"] == CONTINGENCY.name)
        if not len(rows):
            return
        shadow = signed_shadow_prices(table, outcome.system.periods)
        place_of = {name: place for place, name in enumerate(outcome.system.lines.name.tolist())}
        shadow_prices = outcome.get(ContingencyOutcome).shadow_prices
        for row in rows:
            monitored = place_of.get(table["element"][row])
            lost = place_of.get(table["outage"][row])
            if monitored is not None and lost is not None and shadow[row]:
                by_pair = shadow_prices.setdefault(int(table["period"][row]) - 1, {})
                by_pair[monitored, lost] = by_pair.get((monitored, lost), 0) + shadow[row]

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        """The ISO collects the congestion rent, and bears the penalties of every component's soft limits."""
        if _has_grid(outcome.system):
            rent, _ = line_rents(outcome)
            penalties = float(outcome.system.weights @ limit_penalties(outcome))
            yield Accounts(np.array(["ISO"], dtype=object), "iso", energy_payment=rent, cost=penalties, position=30)

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        figures = {"congestion_rent": paid_to_role(settlement, "iso")}
        if has_soft_limits(outcome.system):
            violation = sum(np.abs(limits.violation).sum() for limits in soft_limits(outcome))
            figures["penalty_cost"] = float(settlement["cost"][settlement["role"] == "iso"].sum())
            figures["violation_mwh"] = float(outcome.system.hours * violation)
        return figures

    def headlines(self, result: Result) -> dict[int, Headline]:
        lines = {}
        if "islanding" in result.tables:
            count = len(result.islanding)
            lines[50] = Headline("Security", "N-1", f"{counted(count, 'outage')} would island" if count else "")
        if _has_grid(system_of(result)):
            lines[70] = Headline("Congestion rent", f"{rounded(result.summary['congestion_rent'])} $")
        if result.summary.get("violation_mwh", 0) > POWER:
            detail = f"{rounded(result.summary['violation_mwh'])} MWh past limits"
            lines[75] = Headline("Penalties", f"{rounded(result.summary['penalty_cost'])} $", detail)
        return lines


def _has_grid(system: System) -> bool:
    return bool((system.nodes.feeder == GRID).any())


PART = FlowLimitResults()
