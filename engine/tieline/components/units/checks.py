"""The check that the instructed schedule keeps the units' rules."""

from collections.abc import Iterator

from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.outcome import CommittedOutcome
from tieline.components.units.rule_checks import broken_rules
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.verification.part import CheckPart


class UnitChecks(CheckPart):
    """What a unit would rather do depends on the pricing rule, so the market calls `response_checks` itself."""

    def feasibility(self, outcome: Outcome) -> Checks:
        if not isinstance(outcome, CommittedOutcome):
            return {}
        return {"Units keep their ramps, times and reserve": _rules_are_kept}


def _rules_are_kept(outcome: CommittedOutcome, _: Result) -> Iterator[str]:
    reserve_mw = outcome.get(ReserveOutcome).reserve_mw
    return broken_rules(outcome.system, outcome.on, outcome.unit_p, reserve_mw, "unit {name}")


PART = UnitChecks()
