"""What the feeders contribute to a result."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tieline.components.feeders import alerts, explanation
from tieline.components.feeders.ac_check import ac_check
from tieline.components.feeders.accounts import dso_accounts, upstream_accounts
from tieline.components.feeders.limits import KINDS, feeder_limits
from tieline.components.feeders.sensitivity import implied_prices
from tieline.components.feeders.tables import AWARDS, EXCHANGES, bid_curves_table, read_bid_curves
from tieline.dispatch.traced_range import smooth_curve_note
from tieline.errors import counted
from tieline.results.headlines import rounded
from tieline.results.limit_records import Limits
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import TableReader, plain
from tieline.results.records import Accounts, Candidate, NamedArrays, Sensitivity, Share
from tieline.results.result import Figures, Headline, Result, Tables, system_of
from tieline.results.settlement import over_horizon, paid_to_role


class FeederResults(ResultPart):
    """Exchanges, bid curves, the feeders' limits, the DSOs' accounts and the AC check."""

    limit_kinds = KINDS
    period_tables = (EXCHANGES, AWARDS)
    other_tables_follow: ClassVar = {
        "bid_curves": "feeders",
        "ac_voltages": "buses",
        "ac_flows": "lines",
        "ac_exchanges": "feeders",
    }
    positions: ClassVar = {"bid_curves": 80, "dso_rent": 20, "loss_mwh": 50, "phantom_loss_mwh": 60}
    roles: ClassVar = {"dso": "feeders", "upstream": "feeders"}
    alert_sources: ClassVar = {160: alerts.ac_violations, 170: alerts.ac_divergence}
    payment_groups: ClassVar = {"dso": "DSO rent", "upstream": "Upstream supplier"}

    def limits(self, outcome: Outcome) -> Iterator[Limits]:
        if len(outcome.system.feeders):
            yield from feeder_limits(outcome)

    def other_tables(self, outcome: Outcome) -> Tables:
        return {"bid_curves": bid_curves_table(outcome)}

    def appendix(self, outcome: Outcome) -> tuple[Figures, Tables]:
        return ac_check(outcome)

    def price_parts(self, outcome: Outcome) -> NamedArrays:
        if not len(outcome.system.feeders):
            return {}
        implied = implied_prices(outcome)
        return {"voltage": implied.voltage_part, "loss": implied.loss_part}

    def read(self, result: Result, outcome: Outcome) -> None:
        exchanges = TableReader(result, "exchanges")
        outcome.export = exchanges.numbers("p_mw")
        outcome.reactive_export = exchanges.numbers("q_mvar")
        outcome.curves = read_bid_curves(plain(result.tables["bid_curves"]), outcome.system)
        outcome.curve_error = result.summary.get("curve_error_per_h", 0.0)

    def accounts(self, outcome: Outcome) -> Iterator[Accounts]:
        if len(outcome.system.feeders):
            yield dso_accounts(outcome)
            yield upstream_accounts(outcome)

    def figures(self, outcome: Outcome, settlement: NamedArrays) -> dict[str, float]:
        figures = {"dso_rent": paid_to_role(settlement, "dso")}
        if outcome.conic_feeders:
            figures["loss_mwh"] = float(over_horizon(outcome, outcome.loss).sum())
            figures["phantom_loss_mwh"] = float(over_horizon(outcome, outcome.phantom_loss).sum())
        return figures

    def load_sensitivity(
        self, outcome: Outcome, period: int, weighted: list[tuple[Limits, np.ndarray]], row_count: int
    ) -> np.ndarray | float:
        return explanation.load_sensitivity(outcome, period, weighted, row_count)

    def price_shares(self, result: Result, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> list[Share]:
        return explanation.loss_shares(result, outcome, period, node, rows)

    def candidates(self, outcome: Outcome, period: int, node: int, rows: Sensitivity) -> Iterator[Candidate]:
        return explanation.upstream_supplier(outcome, period, node, rows)

    def headlines(self, result: Result) -> dict[int, Headline]:
        summary = result.summary
        lines = {}
        if len(system_of(result).feeders):
            lines[80] = Headline("DSO rent", f"{rounded(summary['dso_rent'])} $")
        if "ac_loss_mwh" in summary:
            detail = f"model voltages within {summary['ac_voltage_error_pu']:.4f} pu"
            if summary["ac_violations"]:
                detail = f"{counted(summary['ac_violations'], 'limit')} broken, {detail}"
            lines[90] = Headline("AC feeder losses", f"{rounded(summary['ac_loss_mwh'], 3)} MWh", detail)
        return lines

    def notes(self, outcome: Outcome) -> dict[int, str]:
        if not outcome.curve_error:
            return {}
        return {20: smooth_curve_note(outcome)}


PART = FeederResults()
