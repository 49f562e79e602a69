"""The check that the instructed schedule keeps the units' rules."""

from collections.abc import Iterator

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.data import CommittedSystem
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.rule_checks import broken_rules
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.verification.part import CheckPart, StatedOffers


class UnitChecks(CheckPart):
    """What a unit would rather do depends on the pricing rule, so the market calls `response_checks` itself."""

    def amend_offers(self, offers: StatedOffers) -> None:
        """A unit's fixed cost is paid only while it is on, with its no-load cost."""
        system = offers.system
        if not isinstance(system, CommittedSystem):
            return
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
