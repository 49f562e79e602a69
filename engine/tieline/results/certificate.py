"""A second clearing that a result carries as evidence, and that is checked without a solver.

A certificate holds the usual tables of a dispatch and its prices. Feasibility, best responses and prices that agree
with the binding limits together prove that the dispatch is least-cost, and that its prices are marginal costs.
"""

from collections.abc import Iterator

from tieline.network.system import System
from tieline.results import settlement
from tieline.results.cleared_system import system_as_cleared
from tieline.results.nodal import PHYSICS, NodalResults
from tieline.results.outcome import Outcome
from tieline.results.reading import IncompleteError, fill_outcome, require_rows
from tieline.results.result import Result, Tables, system_of
from tieline.results.tables import tabulate
from tieline.results.verification import best_response, component_checks, prices

NOT_NEEDED = ("settlement", "bid_curves")


def certificate_tables(outcome: Outcome) -> Tables:
    """The tables that show an outcome to be least-cost at marginal prices."""
    outcome.drop_missing_prices()
    tables = tabulate(outcome, settlement.settle(outcome))
    return {name: table for name, table in tables.items() if name not in NOT_NEEDED}


def tables_named(result: Result, prefix: str) -> Tables:
    """The result's tables whose names start with `prefix`, without it."""
    return {name.removeprefix(prefix): table for name, table in result.tables.items() if name.startswith(prefix)}


class Certificate:
    """Tables read back as a clearing of `system`. Raises IncompleteError if they do not describe it."""

    def __init__(self, name: str, tables: Tables, system: System, carrier: Result) -> None:
        self.name = name
        system = system_as_cleared(system, tables)
        no_curves = carrier.tables["bid_curves"].iloc[:0]
        tables = tables | {"bid_curves": no_curves}
        self._result = Result(carrier.case, {}, {"market": "integrated"}, tables, market_results=NodalResults())
        system_of(self._result, system)
        self.outcome = Outcome(system, conic_feeders=len(system.feeders) > 0)
        try:
            require_rows(self._result)
            if "limits" not in tables:
                raise IncompleteError("the table limits is missing")
            fill_outcome(self._result, self.outcome)
        except IncompleteError as error:
            raise IncompleteError(f"in {name}, {error}") from None

    def faults(self) -> Iterator[str]:
        """What keeps it from being a physical, least-cost dispatch at marginal prices."""
        checks = [*PHYSICS.values(), *component_checks.feasibility(self.outcome).values()]
        checks += [best_response.best_responses, prices.agree_with_limits, component_checks.relaxations_are_tight]
        for check in checks:
            for fault in check(self.outcome, self._result):
                yield f"in {self.name}, {fault}"
