"""The checks that the units' rules are those of the case, and that the instructed schedule keeps them."""

from collections.abc import Iterator

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.data import CommittedSystem
from tieline.components.units.input_checks import switch_off_unavailable, unit_figures
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.rule_checks import broken_rules
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.verification.case_tables import CaseTables
from tieline.results.verification.part import CheckPart, Figure, StatedOffers


class UnitChecks(CheckPart):
    """What a unit would rather do depends on the pricing rule, so the market calls `response_checks` itself."""

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The table `commitment`."""
        if isinstance(outcome.system, CommittedSystem) and len(outcome.system.units):
            yield from unit_figures(outcome.system, tables)

    def amend_offers(self, offers: StatedOffers) -> None:
        """A unit's fixed cost is paid only while it is on, with its no-load cost."""
        system = offers.system
        if not isinstance(system, CommittedSystem):
            return
        switch_off_unavailable(system, offers)
        offers.fixed_cost[:, system.units.position] = 0
        if system.model_version == 1:  # it had blocks in place of quadratic costs
            offers.cost_as_offered &= offers.resource("quadratic_price") == 0

    def feasibility(self, outcome: Outcome) -> Checks:
        if not isinstance(outcome, CommittedOutcome):
            return {}
        return {"Units keep their ramps, times and reserve": _rules_are_kept}


def _rules_are_kept(outcome: CommittedOutcome, _: Result) -> Iterator[str]:
    reserve_mw = outcome.get(ReserveOutcome).reserve_mw
    return broken_rules(outcome.system, outcome.on, outcome.unit_p, reserve_mw, "unit {name}")


PART = UnitChecks()
