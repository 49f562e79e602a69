"""Unit commitment, and four rules for pricing a schedule."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

from tieline.markets.definition import GAP, PRICING, SECURITY, TIME_LIMIT, Market, Option, Options

if TYPE_CHECKING:
    import numpy as np

    from tieline.case.columns import Columns
    from tieline.components.units.data import CommittedSystem
    from tieline.dispatch.progress import Reporter
    from tieline.errors import Problem
    from tieline.markets.commitment.schedule import Schedule
    from tieline.results.charts.market import MarketCharts
    from tieline.results.result import MarketResults, Tables
    from tieline.solvers.named_problem import NamedProblem

SEARCH_STAGE = "Committing units"
RULES = ("lmp", "relaxed", "convex-hull", "constrained")
# The options that bear on the prices alone, and so may change when a schedule is priced again.
RULE_OPTIONS = (
    replace(PRICING, choices=RULES),
    Option(
        "price_floor",
        "Price floor",
        "For the constrained rule: the lowest price on the grid.",
        unit="$/MWh",
        least=-inf,
    ),
    Option(
        "price_cap",
        "Price cap",
        "For the constrained rule: the highest price on the grid.",
        unit="$/MWh",
        least=-inf,
    ),
    Option(
        "revenue_shortfall",
        "Revenue shortfall",
        "For the constrained rule: whether a line with room left may have a price.",
        default="forbidden",
        choices=("forbidden", "allowed"),
    ),
)


class CommitmentMarket(Market["CommittedSystem", "Schedule"]):
    """A SCUC over the whole horizon, and then a pricing run."""

    name = "commitment"
    label = "Commitment"
    help = "Units are switched on and off over the whole horizon, and the schedule is then priced under a rule."
    search_stages = (SEARCH_STAGE,)
    options = (
        *RULE_OPTIONS,
        SECURITY,
        replace(GAP, default=0.01),
        replace(TIME_LIMIT, help="Take the best schedule found after this long. Pricing follows."),
    )
    has_model_file = True

    def faults(self, columns: Columns) -> Iterator[Problem]:
        from tieline.markets.commitment.rules import faults

        return faults(columns)

    def expand(self, columns: Columns) -> CommittedSystem:
        from tieline.components.units.data import expand_committed

        return expand_committed(columns)

    def clear(self, system: CommittedSystem, report: Reporter, options: Options) -> Schedule:
        from tieline.markets.commitment.market import clear_commitment

        rule = {option.name: options[option.name] for option in RULE_OPTIONS}
        return clear_commitment(system, report, gap=options["gap"], time_limit=options["time_limit"], **rule)

    def price_again(self, schedule: Schedule, report: Reporter, rule: Options) -> Schedule:
        """The same schedule with the prices of another rule. `rule` has the values of `RULE_OPTIONS`."""
        from tieline.markets.commitment.market import price_again

        return price_again(schedule, report, **rule)

    def final_problem(self, outcome: Schedule, report: Reporter, options: Options) -> NamedProblem:
        from tieline.markets.commitment.final_problem import final_problem

        return final_problem(outcome, report, gap=options["gap"], time_limit=options["time_limit"])

    def notes(self, columns: Columns, outcome: Schedule) -> Iterator[str]:
        from tieline.markets.commitment.rules import notes

        return notes(columns, outcome)

    def renumbered_tables(self, outcome: Schedule, system: CommittedSystem, orders: Mapping[str, np.ndarray]) -> Tables:
        import numpy as np

        from tieline.markets.commitment.mix import in_order_of, mix_tables

        if not outcome.mix:
            return {}
        offer_order = orders.get("reserve_offers", np.empty(0, dtype=int))
        return mix_tables(in_order_of(outcome.mix, system, offer_order))

    def results(self) -> MarketResults:
        from tieline.markets.commitment.results import CommitmentResults

        return CommitmentResults()

    def charts(self) -> MarketCharts:
        from tieline.markets.commitment.charts import CommitmentCharts

        return CommitmentCharts()


COMMITMENT = CommitmentMarket()
