"""Bids, participation and floors as tables, and their checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.case.columns import Columns
from tieline.case.frames import frame
from tieline.errors import listing
from tieline.markets.retail.award import Award
from tieline.markets.retail.data import RetailSystem, expand_retail
from tieline.results.certificate import Certificate, certificate_tables, tables_named
from tieline.results.headlines import rounded
from tieline.results.nodal import NodalResults
from tieline.results.reading import IncompleteError, by_period, fill_outcome, plain
from tieline.results.result import Checks, Figures, Headline, Proof, Result, Tables, system_of
from tieline.results.rule_versions import CLEAR_AGAIN, RULE_VERSION, has_first_rules
from tieline.results.tables import convergence_table, period_table
from tieline.results.verification.inputs import match_the_case
from tieline.results.verification.tolerance import MONEY, POWER, PRICE, allowed, worst

BINDING = 1e-3  # a floor binds if revenue is within this share of it
WHOLESALE = "wholesale_"  # starts the names of the tables that hold the clearing of the whole system


class RetailResults(NodalResults):
    def system(self, result: Result) -> RetailSystem:
        system = expand_retail(Columns(result.case)).under(result.options)
        if has_first_rules(result):
            system = replace(system, deviation_cost=result.case.setting("bid_deviation_weight"))
        if system.wholesale is not None:
            stated = result.exchanges["price"].to_numpy().reshape(system.periods, -1)
            system = system.at_prices(np.where(system.wholesale.feeders.grid_node >= 0, stated, system.feeders.price))
        return system.at_bids(*_choice(result, system))

    def build_tables(self, outcome: Award, history: list) -> tuple[Figures, Tables]:
        figures, tables = super().build_tables(outcome, history)
        figures |= outcome.figures(figures["total_cost"]) | {"objective_lower_bound": outcome.bound}
        figures |= {"timed_out": outcome.timed_out, "relaxation_price_error": outcome.price_error}
        figures["rule_version"] = RULE_VERSION
        if outcome.wholesale is not None:
            tables |= {WHOLESALE + name: table for name, table in certificate_tables(outcome.wholesale).items()}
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
        award = Award(system)
        fill_outcome(result, award)
        award.bids, award.takes_part = _choice(result, system)
        award.bound = result.summary["objective_lower_bound"]
        if system.wholesale is not None and not has_first_rules(result):
            whole = system.wholesale_at(award.bids, award.takes_part)
            award.certificate = Certificate("the wholesale market", tables_named(result, WHOLESALE), whole, result)
        return award

    def checks(self, outcome: Award, result: Result) -> Checks:
        own: Checks = {
            "Bids lie in their intervals": _bids_are_allowed,
            "Revenue floors hold": _floors_hold,
            "The objective adds up": _objective_adds_up,
        }
        if outcome.certificate is not None:
            own["The grid delivers the exchanges at their prices"] = _grid_delivers
        return super().checks(outcome, result) | own

    def proof(self, result: Result) -> Proof:
        proved = (
            "At the final bids, each feeder's dispatch is feasible and least-cost, its DLMPs are marginal costs, "
            "the revenue floors hold and the money adds up."
        )
        trusted = "The lower bound on the objective, and so the gap, the reasons for exclusion and the search's record."
        if _on_grid(result) and has_first_rules(result):
            trusted += " Also the substation prices, and that the grid can deliver the exchanges."
        elif _on_grid(result):
            proved += " The grid delivers the exchanges, and the substation prices are its LMPs."
        return Proof(proved, trusted)

    def outdated(self, result: Result) -> Iterator[str]:
        if not has_first_rules(result):
            return
        fixed = result.options["retail_bids"] != "intervals"
        can_deviate = result.case.setting("bid_deviation_weight") > 0 and len(result.retailers) > 0
        if can_deviate and result.options["retail_bids"] == "highest":
            yield (
                "An earlier version cleared this run. It charged bid deviation on fixed bids, so its objective "
                f"and its exclusions may be wrong. {CLEAR_AGAIN}"
            )
        if can_deviate and not fixed and result.case.setting("period_hours") != 1:
            yield (
                "An earlier version cleared this run. It charged bid deviation as if each period were an hour, "
                f"so its objective, bids and exclusions may be wrong. {CLEAR_AGAIN}"
            )
        if _on_grid(result):
            yield (
                "An earlier version cleared this run. It priced the substations without losses at the lowest bids, "
                f"and never checked that the grid can deliver the final exchanges. {CLEAR_AGAIN}"
            )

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


def _on_grid(result: Result) -> bool:
    return bool((result.case.feeders["grid_bus"] != "").any())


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
    for name in names[award.takes_part != (result.retailers["reason"].to_numpy() == "")]:
        yield f"{name} must have a reason for exclusion if, and only if, it is excluded"
    for column, values in _totals(award).items():
        if (wrong := ~(np.abs(result.retailers[column].to_numpy() - values) <= allowed(MONEY, values))).any():
            yield f"the {column} of {names[wrong.argmax()]} does not follow from its dispatch and price"


def _grid_delivers(award: Award, result: Result) -> Iterator[str]:
    """The whole system's clearing is optimal at the final bids, with the same exchanges and substation prices."""
    assert award.certificate is not None
    yield from award.certificate.faults()
    whole = award.certificate.outcome
    yield from match_the_case(whole, result)
    names = award.system.feeders.name
    error = np.abs(whole.export - award.export)
    message = "feeder {name} trades {error} MW more or less than the grid delivers"
    yield from worst(error, allowed(POWER, whole.export), names, message)
    error = np.abs(whole.exchange_price - award.exchange_price)
    message = "feeder {name} trades {error} $/MWh off the LMP of its grid bus"
    yield from worst(error, allowed(PRICE, whole.exchange_price), names, message)


def _objective_adds_up(award: Award, result: Result) -> Iterator[str]:
    for name, figure in (figures := award.figures(result.summary["total_cost"])).items():
        if not abs(result.summary[name] - figure) <= allowed(MONEY, figure):
            yield f"the summary gives {name} as {result.summary[name]:,.4f}, but the tables give {figure:,.4f}"
    if not award.bound <= figures["objective"] + 1e-6 * abs(figures["objective"]) + 10 * MONEY:
        yield f"the lower bound of {award.bound:,.4f} $ lies above the objective"
