"""The result of the commitment market."""

from collections.abc import Iterator

from tieline.case.columns import Columns
from tieline.components.feeders.ac_check import ac_check
from tieline.components.units.data import CommittedSystem, expand_committed
from tieline.markets.commitment import checks as commitment
from tieline.markets.commitment import hull_checks as hull
from tieline.markets.commitment import proof, uplift
from tieline.markets.commitment.schedule import Schedule
from tieline.markets.commitment.tables import predates_certificates, read_schedule, schedule_summary, schedule_tables
from tieline.results.headlines import rounded
from tieline.results.nodal import AWARDS, PHYSICS, RECORD
from tieline.results.result import Checks, Figures, Headline, MarketResults, Proof, Result, Tables, system_of
from tieline.results.tables import tabulate
from tieline.results.verification import best_response as answers
from tieline.results.verification import wholesale


class CommitmentResults(MarketResults):
    def system(self, result: Result) -> CommittedSystem:
        model_version = result.summary.get("model_version", 1)
        return expand_committed(Columns(result.case), model_version).under(result.options)

    def build_tables(self, outcome: Schedule, history: list) -> tuple[Figures, Tables]:
        accounts, (ac_figures, ac_tables) = uplift.settle(outcome), ac_check(outcome)
        figures = uplift.totals(outcome, accounts) | schedule_summary(outcome) | ac_figures
        tables = tabulate(outcome, accounts) | schedule_tables(outcome, history) | ac_tables
        if "reserve_awards" in tables:
            tables["reserve_awards"]["own_mw"] = outcome.own_held.ravel()
        return figures, tables

    def read(self, result: Result) -> Schedule:
        system = system_of(result)
        assert isinstance(system, CommittedSystem)
        read_schedule(result, schedule := Schedule(system))
        return schedule

    def checks(self, outcome: Schedule, result: Result) -> Checks:
        needs_certificate = outcome.pricing in commitment.HULL_RULES and not predates_certificates(result)
        return {
            **PHYSICS,
            **RECORD,
            **wholesale.checks(outcome),
            "Units keep their ramps, times and reserve": commitment.unit_rules,
            "What each would rather do is in its uplift": commitment.own_schedules,
            "Prices agree with the limits and the rule": commitment.prices_follow_the_rule,
            **({"A mix of schedules proves the prices": hull.certificate} if needs_certificate else {}),
            **({AWARDS: answers.awards} if len(outcome.system.feeders) else {}),
            "The money and the bounds add up": commitment.adds_up,
        }

    def proof(self, result: Result) -> Proof:
        system = system_of(result)
        assert isinstance(system, CommittedSystem)
        return proof.proof(system, result)

    def outdated(self, result: Result) -> Iterator[str]:
        system = system_of(result)
        assert isinstance(system, CommittedSystem)
        return proof.outdated_notes(system, Columns(result.case))

    def headlines(self, result: Result) -> Iterator[Headline]:
        summary = result.summary
        lost, shortfall = rounded(summary["lost_opportunity_cost"]), rounded(summary["revenue_shortfall"])
        parts = f"{lost} lost opportunity, {shortfall} revenue shortfall"
        yield Headline("Pricing rule", summary["pricing"])
        yield Headline("Uplift", f"{rounded(summary['uplift'])} $", parts)
        yield Headline("Make-whole", f"{rounded(summary['make_whole'])} $")
        lower, upper = summary["dual_lower_bound"], summary["dual_upper_bound"]
        bounds = "" if lower is None else f"bounds {rounded(lower, 4)} and {rounded(upper, 4)}"
        yield Headline("Dual value", f"{rounded(summary['dual_value'])} $", bounds)
