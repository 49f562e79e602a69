"""The result of the commitment market."""

from collections.abc import Iterator

from tieline.case.columns import Columns
from tieline.components.units.data import CommittedSystem, expand_committed
from tieline.components.units.results import add_own_reserve
from tieline.markets.commitment import checks, proof, uplift
from tieline.markets.commitment.hull.checks import certificate
from tieline.markets.commitment.mix import mix_tables
from tieline.markets.commitment.schedule import HULL_RULES, Schedule
from tieline.markets.commitment.summary import predates_certificates, read_summary, schedule_summary
from tieline.results.headlines import rounded
from tieline.results.nodal import PHYSICS, RECORD
from tieline.results.reading import fill_outcome
from tieline.results.result import Checks, Figures, Headline, MarketResults, Proof, Result, Tables, system_of
from tieline.results.tables import appendix, convergence_table, tabulate
from tieline.results.verification import component_checks
from tieline.views.labels import in_capitals


class CommitmentResults(MarketResults):
    """A nodal result with the units' states, the uplift, and for hull prices their certificate."""

    def system(self, result: Result) -> CommittedSystem:
        model_version = result.summary.get("model_version", 1)
        return expand_committed(Columns(result.case), model_version).under(result.options)

    def build_tables(self, outcome: Schedule, history: list) -> tuple[Figures, Tables]:
        accounts = uplift.settle(outcome)
        figures = uplift.totals(outcome, accounts) | schedule_summary(outcome)
        tables = tabulate(outcome, accounts)
        add_own_reserve(outcome, tables)
        tables["convergence"] = convergence_table(history)
        if outcome.mix is not None:
            tables |= mix_tables(outcome.mix)
        appendix_figures, appendix_tables = appendix(outcome)
        return figures | appendix_figures, tables | appendix_tables

    def read(self, result: Result) -> Schedule:
        schedule = Schedule(_committed_system(result))
        fill_outcome(result, schedule)
        read_summary(result.summary, schedule)
        return schedule

    def checks(self, outcome: Schedule, result: Result) -> Checks:
        named: Checks = {**PHYSICS, **RECORD, **component_checks.feasibility(outcome)}
        named["What each would rather do is in its uplift"] = checks.lost_opportunity_costs
        named["Prices agree with the limits and the rule"] = checks.prices_follow_the_rule
        if outcome.pricing in HULL_RULES and not predates_certificates(result):
            named["A mix of schedules proves the prices"] = certificate
        named |= component_checks.bids(outcome, result)
        named["The money and the bounds add up"] = checks.adds_up
        return named

    def proof(self, result: Result) -> Proof:
        return proof.proof(_committed_system(result), result)

    def outdated(self, result: Result) -> Iterator[str]:
        return proof.outdated_notes(_committed_system(result), Columns(result.case))

    def headlines(self, result: Result) -> Iterator[Headline]:
        summary = result.summary
        lost = rounded(summary["lost_opportunity_cost"])
        shortfall = rounded(summary["revenue_shortfall"])
        parts = f"{lost} lost opportunity, {shortfall} revenue shortfall"
        bounds = ""
        if summary["dual_lower_bound"] is not None:
            bounds = f"bounds {rounded(summary['dual_lower_bound'], 4)} and {rounded(summary['dual_upper_bound'], 4)}"
        yield Headline("Pricing rule", in_capitals(summary["pricing"]))
        yield Headline("Uplift", f"{rounded(summary['uplift'])} $", parts)
        yield Headline("Make-whole", f"{rounded(summary['make_whole'])} $")
        yield Headline("Dual value", f"{rounded(summary['dual_value'])} $", bounds)


def _committed_system(result: Result) -> CommittedSystem:
    system = system_of(result)
    assert isinstance(system, CommittedSystem)
    return system
