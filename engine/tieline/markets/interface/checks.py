"""The interface market's own checks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tieline.markets.interface.merit_order import FLAT_PRICE, MeritOrder
from tieline.markets.interface.stages import Stages, expected_cost
from tieline.markets.interface.tables import by_scenario, congestion, day_ahead, interfaces, stage_figures
from tieline.results.result import Result
from tieline.results.rule_versions import has_first_rules
from tieline.results.tolerance import MONEY, POWER, allowed
from tieline.results.verification import money

SEARCHED = 1e-7  # of the money that changes hands: the search's bounds come from rougher solves than the tables


def money_adds_up(stages: Stages, result: Result) -> Iterator[str]:
    """The payments follow from both stages' prices, and the tables by scenario from real time."""
    accounts = stages.settle()
    yield from money.follows_from_prices(stages, result, accounts, stages.totals(accounts))
    yield from _columns_follow(result, "scenarios", by_scenario(stages))
    yield from _columns_follow(result, "congestion", congestion(stages))
    names = dict(enumerate(stages.system.names, 1))
    for name, table in result.tables.items():
        if {"scenario", "period"} <= set(table) and table["scenario"].tolist() != table["period"].map(names).tolist():
            yield f"the table {name} misnames a scenario"


def merit_order(stages: Stages, result: Result) -> Iterator[str]:
    """Each outcome is balanced and within the offers. All but the ideal are best responses, within their caps."""
    order = MeritOrder(stages.offers)
    names = [*stages.system.resources.name, "shedding"]
    for outcome, position in stages.positions.items():
        lower, upper = _allowed_positions(stages, order, outcome)
        error = np.maximum(lower - position, position - upper)
        if not error.max() <= POWER:
            yield f"{outcome}: {names[np.argmax(error)]} is {error.max():.4g} MW from what it would choose"
        surplus = order.sign @ position - order.load
        if not abs(surplus) <= allowed(POWER, order.load):
            yield f"{outcome}: the day-ahead market is out of balance by {surplus:.4g} MW"
        if np.isnan(stages.prices[outcome]) != (outcome == "ideal"):
            yield f"{outcome}: every outcome but the ideal must have a day-ahead price"

    shown = result.options["outcome"]
    stated = np.r_[stages.system.position, stages.system.day_ahead_shed, stages.day_ahead_price]
    due = np.r_[stages.positions[shown], stages.prices[shown]]
    if not np.allclose(stated, due, rtol=0, atol=POWER, equal_nan=True):
        yield f"real time does not start from the {shown} position"
    yield from _columns_follow(result, "day_ahead", day_ahead(stages))


def _allowed_positions(stages: Stages, order: MeritOrder, outcome: str) -> tuple[np.ndarray, np.ndarray]:
    if outcome == "ideal":
        return order.least, order.most
    region = order.answers(stages.prices[outcome], tolerance=FLAT_PRICE / 10)
    caps = {"optimised": stages.caps, "prequalified": stages.own_caps}.get(outcome, np.inf)
    most = np.where(order.cappable, np.maximum(caps, order.least), np.inf)
    return np.minimum(region.lower, most), np.minimum(region.upper, most)


def outcomes_in_order(stages: Stages, result: Result) -> Iterator[str]:
    """Ideal <= optimised <= sequential, and the summary agrees with the table `outcomes`."""
    costs = stages.costs
    tolerance = 10 * MONEY + SEARCHED * np.abs(result.settlement["cost"]).sum()
    for name, due in stage_figures(stages).items():
        stated = result.summary[name]
        if not np.isclose(_number(stated), _number(due), rtol=1e-9, atol=1e-9, equal_nan=True):
            yield f"the summary gives {name} as {stated}, but the tables give {due}"
    excess = result.summary["total_cost"] - costs[result.options["outcome"]]
    if not abs(excess) <= (tolerance if has_first_rules(result) else allowed(MONEY, result.summary["total_cost"])):
        yield f"real time costs {excess:,.4f} $ more than the table outcomes says"
    if not costs["ideal"] - tolerance <= costs["optimised"] <= costs["sequential"] + tolerance:
        yield "ideal <= optimised <= sequential does not hold"
    if any(stages.bounds[name] > cost + tolerance for name, cost in costs.items()):
        yield "a lower bound lies above its cost"

    fresh = result.outcomes.set_index("outcome")
    saving = fresh.at["sequential", "fresh_cost"] - fresh["fresh_cost"]
    if not np.allclose(fresh["fresh_saving"], saving, rtol=0, atol=tolerance, equal_nan=True):
        yield "the savings on fresh scenarios do not follow from the costs there"


def other_outcomes(stages: Stages, result: Result) -> Iterator[str]:
    """Each outcome that is not on show has a least-cost redispatch in every scenario, which gives its expected cost."""
    for name, certificate in stages.certificates.items():
        yield from certificate.faults()
        due = expected_cost(certificate.outcome)
        if not abs(stages.costs[name] - due) <= allowed(MONEY, due):
            yield f"the {name} outcome is said to cost {stages.costs[name]:,.4f} $, but its tables give {due:,.4f} $"
    if not np.isfinite(stages.system.reach).any():
        for name in (name for name, cost in stages.costs.items() if np.isinf(cost)):
            yield f"the {name} outcome has no cost, although no regulation limit could keep it from being followed"
    yield from _columns_follow(result, "interfaces", interfaces(stages))


def _columns_follow(result: Result, table: str, columns: dict[str, np.ndarray]) -> Iterator[str]:
    for name, due in columns.items():
        if not _same(result.tables[table][name], due):
            yield f"the column {name} of the table {table} does not follow from the case and the dispatch"


def _same(stated: pd.Series, due: np.ndarray) -> bool:
    if due.dtype != float:
        return bool(stated.tolist() == due.tolist())
    return len(stated) == len(due) and bool(np.allclose(stated, due, rtol=1e-8, atol=MONEY, equal_nan=True))


def _number(figure: float | None) -> float:
    return np.nan if figure is None else figure
