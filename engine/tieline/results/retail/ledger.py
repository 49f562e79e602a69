"""Bids, participation and floors as tables, and their checks."""

from collections.abc import Iterator

import numpy as np

from tieline.case.columns import Columns
from tieline.case.frames import frame
from tieline.case.retail import RetailSystem, expand_retail
from tieline.errors import listing
from tieline.results.headlines import Headline, rounded
from tieline.results.ledger import Checks, Figures, Tables
from tieline.results.nodal import NodalLedger
from tieline.results.reading import IncompleteError, by_period, fill_outcome, plain
from tieline.results.result import Result, system_of
from tieline.results.retail.award import Award
from tieline.results.tables import convergence_table, period_table
from tieline.results.verification.tolerance import MONEY, PRICE, allowed, worst

BINDING = 1e-3  # a floor binds if revenue is within this share of it


class RetailLedger(NodalLedger):
    def system(self, result: Result) -> RetailSystem:
        system = expand_retail(Columns(result.case))
        if system.wholesale is not None:
            stated = result.exchanges["price"].to_numpy().reshape(system.periods, -1)
            system = system.at_prices(np.where(system.wholesale.feeders.grid_node >= 0, stated, system.feeders.price))
        return system.at_bids(*_choice(result, system))

    def lay_out(self, outcome: Award, history: list) -> tuple[Figures, Tables]:
        figures, tables = super().lay_out(outcome, history)
        figures |= outcome.figures(figures["total_cost"]) | {"objective_lower_bound": outcome.bound}
        figures |= {"timed_out": outcome.timed_out, "relaxation_price_error": outcome.price_error}
        system = outcome.system
        bids = period_table(system.periods, {"resource": _names(system)}, _by_period(outcome))
        retailers = frame({"resource": _names(system), **_totals(outcome), "reason": _reasons(outcome)})
        return figures, tables | {
            "retail_bids": bids,
            "retailers": retailers,
            "convergence": convergence_table(history),
        }

    def read(self, result: Result) -> Award:
        system = system_of(result)
        assert isinstance(system, RetailSystem)
        fill_outcome(result, award := Award(system))
        (award.bids, award.takes_part), award.bound = _choice(result, system), result.summary["objective_lower_bound"]
        return award

    def checks(self, outcome: Award, result: Result) -> Checks:
        own = {"Bids lie in their intervals": _bids_are_allowed, "Revenue floors hold": _floors_hold}
        return super().checks(outcome, result) | own | {"The objective adds up": _objective_adds_up}

    def headlines(self, result: Result) -> Iterator[Headline]:
        summary, retailers = result.summary, result.retailers
        parts = f"{rounded(summary['carbon_cost'])} carbon, {rounded(summary['bid_deviation_cost'])} raised bids"
        gap = f", within {summary['gap']:.2%} of the least" * (summary["gap"] > 5e-5)
        yield Headline("Objective", f"{rounded(summary['objective'])} $", parts + gap)
        out, binding = (
            retailers["resource"][chosen].tolist() for chosen in (retailers["takes_part"] == 0, retailers["binds"] == 1)
        )
        details = [f"{listing(out, 4)} excluded"] * bool(out) + [f"floor binds for {listing(binding, 4)}"] * bool(
            binding
        )
        yield Headline("Retailers", f"{len(retailers) - len(out)} of {len(retailers)} take part", "; ".join(details))


def _names(system: RetailSystem) -> np.ndarray:
    return system.resources.name[system.retailers.position]


def _choice(result: Result, system: RetailSystem) -> tuple[np.ndarray, np.ndarray]:
    bids, retailers, names = plain(result.retail_bids), plain(result.retailers), _names(system).tolist()
    listed = retailers["resource"].tolist() == names and bids["resource"].tolist() == names * system.periods
    if not (listed and np.isfinite(bids["bid"]).all() and np.isin(retailers["takes_part"], (0, 1)).all()):
        raise IncompleteError("the tables retail_bids and retailers do not give each retailer its bids and its part")
    return bids["bid"].reshape(system.retailers.low.shape), retailers["takes_part"] == 1


def _by_period(award: Award) -> dict[str, np.ndarray]:
    system, own = award.system, award.system.retailers
    price = award.prices_for(system.resources)[0][:, own.position]
    interval = {"price_low": own.low, "price_high": own.high, "bid": award.bids}
    return interval | {"price": price, "available_mw": own.available, "p_mw": award.p[:, own.position]}


def _totals(award: Award) -> dict[str, np.ndarray]:
    available = award.system.hours * award.system.retailers.available.sum(axis=0)
    binds = award.takes_part & (award.floor > 0) & (award.revenue <= (1 + BINDING) * award.floor)
    return {
        "takes_part": award.takes_part,
        "energy_mwh": award.energy,
        "available_mwh": available,
        "share_sold": award.energy / np.where(available > 0, available, np.inf),
        "revenue": award.revenue,
        "floor": award.floor,
        "binds": binds,
    }


def _reasons(award: Award) -> np.ndarray:
    def reason(takes_part: bool, most: float, floor: float) -> str:
        if takes_part:
            return ""
        if most >= floor:
            return "It could meet its floor, but the objective is lower without it."
        seen = f"the most seen beyond its unit floor was {rounded(most)} $ of {rounded(floor)} $"
        return f"No bids were found that meet its floor at less cost than leaving it out: {seen}."

    return np.array(list(map(reason, award.takes_part, award.most_margin, award.system.retailers.floor)), dtype=object)


def _bids_are_allowed(award: Award, result: Result) -> Iterator[str]:
    system, own, names = award.system, award.system.retailers, _names(award.system)
    fixed = {"lowest": own.low, "highest": np.where(award.takes_part, own.high, own.low)}.get(
        result.options["retail_bids"]
    )
    low, high = (own.low, own.high) if fixed is None else (fixed, fixed)
    yield from worst(
        np.maximum(low - award.bids, award.bids - high), 1e-9, names, "{name} bids {error} $/MWh outside it"
    )
    error = np.abs(award.bids - system.resources.linear_cost[:, own.position])
    yield from worst(error, 1e-9, names, "{name} was dispatched {error} $/MWh off its bid")
    for column, values in _by_period(award).items():
        error = np.abs(by_period(result, "retail_bids")[column] - values)
        yield from worst(error, allowed(PRICE, values), names, f"the {column} of {{name}} is off by {{error}}")


def _floors_hold(award: Award, result: Result) -> Iterator[str]:
    names = _names(award.system)
    for name, short in zip(names, (award.floor - award.revenue) * award.takes_part, strict=True):
        if not short <= MONEY:
            yield f"{name} earns {short:.4g} $ less than its floor"
    for name in names[~award.takes_part & (award.energy > 0)]:
        yield f"{name} is excluded, but produces"
    for column, values in _totals(award).items():
        if (wrong := ~(np.abs(result.retailers[column].to_numpy() - values) <= allowed(MONEY, values))).any():
            yield f"the {column} of {names[wrong.argmax()]} does not follow from its dispatch and price"


def _objective_adds_up(award: Award, result: Result) -> Iterator[str]:
    for name, figure in (figures := award.figures(result.summary["total_cost"])).items():
        if not abs(result.summary[name] - figure) <= allowed(MONEY, figure):
            yield f"the summary gives {name} as {result.summary[name]:,.4f}, but the tables give {figure:,.4f}"
    if not award.bound <= figures["objective"] + 1e-6 * abs(figures["objective"]) + 10 * MONEY:
        yield f"the lower bound of {award.bound:,.4f} $ lies above the objective"
