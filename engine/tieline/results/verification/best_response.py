"""Would each participant choose its dispatch, at its price?"""

from collections.abc import Iterator

import numpy as np

from tieline.network.elements import GRID
from tieline.network.topology import sum_by
from tieline.results.best_response import BestResponse
from tieline.results.outcome import Outcome
from tieline.results.result import Result
from tieline.results.verification.tolerance import MONEY, POWER, PRICE, allowed, worst


def best_answers(outcome: Outcome, _: Result, exempt: np.ndarray | None = None) -> Iterator[str]:
    system, resources, loads = outcome.system, outcome.system.resources, outcome.system.loads

    choices, step = BestResponse(outcome), allowed(POWER * resources.scale, outcome.p)
    judged = np.ones(len(resources), dtype=bool)
    judged[outcome.self_scheduled] = judged[[] if exempt is None else exempt] = False
    costs, price = (choices.marginal_cost(outcome.p - step), choices.marginal_cost(outcome.p + step)), choices.net_price
    gain = gain_by_moving(outcome.p, (resources.p_min, resources.p_max), costs, price) * judged
    yield from worst(gain, allowed(PRICE, price), resources.name, "{name} would gain {error} $/MWh by moving")

    price = resources.sign * outcome.prices_for(resources)[1]
    free = np.isnan(resources.q_per_p) & (system.nodes.feeder[resources.node] != GRID)
    gain = gain_by_moving(outcome.q, (resources.q_min, resources.q_max), (0.0, 0.0), price) * free
    yield from worst(gain, PRICE, resources.name, "{name} would gain {error} $/Mvarh by moving")

    price = outcome.effective_price(loads)
    gain = gain_by_moving(outcome.shed, (0.0, loads.sheddable), (system.voll, system.voll), price)
    message = "the shedding of load {name} is at odds with its price by {error} $/MWh"
    yield from worst(gain, allowed(PRICE, price), loads.name, message)

    if len(links := system.links):
        gain = gain_by_moving(outcome.link_flow, (links.p_min, links.available), (0.0, 0.0), outcome.link_worth)
        yield from worst(
            gain,
            allowed(PRICE, outcome.effective_price(loads).max(initial=0)),
            links.name,
            "link {name} would gain {error} $/MWh by moving",
        )
    if len(system.reserves):
        yield from best_reserves(outcome, choices, judged)
        yield from _reserve_prices(outcome)
    if len(system.storage):
        yield from _stored_values(outcome, choices)


def best_reserves(outcome: Outcome, choices: BestResponse, judged: np.ndarray) -> Iterator[str]:
    """Its room goes to the offers that gain most."""
    change = choices.best_held(outcome.p) - outcome.held
    gain = outcome.by_holder(choices.gain * change - PRICE * np.abs(change) - POWER * np.abs(choices.gain)) * judged
    yield from worst(gain, 0, outcome.system.resources.name, "{name} would gain {error} $/h by holding other reserve")


def _reserve_prices(outcome: Outcome) -> Iterator[str]:
    reserves, shadow = outcome.system.reserves, outcome.reserve_shadow
    spare, tolerance = outcome.counted - reserves.requirement, allowed(POWER, reserves.requirement)
    yield from worst(
        shadow * (spare > tolerance), PRICE, reserves.name, "the reserve {name} has MW to spare but a price of {error}"
    )
    below = np.where(spare < -tolerance, reserves.shortage_price - shadow, 0)
    yield from worst(
        below,
        allowed(PRICE, shadow),
        reserves.name,
        "the reserve {name} is short, but {error} under its shortage price",
    )


def _stored_values(outcome: Outcome, choices: BestResponse) -> Iterator[str]:
    """The value of energy changes only where a store is empty or full, and none that has value is wasted."""
    system, storage, energy, (lost, gained) = outcome.system, outcome.system.storage, outcome.stored, outcome.backing
    names, tolerance = system.resources.name[storage.position], allowed(POWER * max(system.hours, 1), energy)
    for word, price, room in (
        ("empty", outcome.floor_price, energy - lost - storage.floor),
        ("at its final energy", np.eye(system.periods, 1)[::-1] * outcome.final_price, energy - storage.final),
        ("full", outcome.ceiling_price, storage.ceiling - energy - gained),
    ):
        error = np.where(room > tolerance, np.abs(price), -price)
        yield from worst(
            error, PRICE / 100, names, f"the value of {{name}} steps by {{error}} $/MWh, but it is not {word}"
        )
    wasted = np.abs(storage.drawn(energy, system.hours) - choices.best_drawn(outcome.p)) > tolerance / min(
        system.hours, 1
    )
    yield from worst(wasted * np.abs(outcome.stored_value), PRICE, names, "{name} misuses energy worth {error} $/MWh")


def gain_by_moving(value: np.ndarray, limits: tuple, marginal_costs: tuple, price: np.ndarray) -> np.ndarray:
    """The most to be gained for each unit of a small move down or up."""
    (lower, upper), (cost_below, cost_above), step = limits, marginal_costs, allowed(POWER, value)
    down = np.where(value - step > lower, cost_below - price, 0)
    up = np.where(value + step < upper, price - cost_above, 0)
    return np.maximum(down, up)


def awards(outcome: Outcome, result: Result) -> Iterator[str]:
    """Each DSO's award is in its range, costs what its curve says, and is its best point at the price."""
    system, feeders = outcome.system, outcome.system.feeders
    if set(outcome.curves) != set(np.ndindex(outcome.export.shape)):
        yield "there is not one bid curve for each period and feeder"
        return
    cost, price = _feeder_costs(outcome), np.nan_to_num(outcome.exchange_price)
    outside, mismatch, gain, forgone, bend = np.zeros((5, system.periods, len(feeders)))
    for key, (p, curve) in outcome.curves.items():
        award = outcome.export[key]
        outside[key] = max(p[0] - award, award - p[-1])
        nearby = np.interp([award - POWER, award, award + POWER], p, curve)
        mismatch[key] = max(cost[key] - nearby.max(), nearby.min() - outcome.curve_error - cost[key])
        gain[key] = np.max(price[key] * (p - award) - (curve - cost[key]) - PRICE * np.abs(p - award))
        forgone[key] = np.max(price[key] * (p - award) - (curve - cost[key]))
        bend[key] = _height_over_chords(p, curve)
    tolerance = allowed(MONEY, cost) + POWER * np.abs(price)
    yield from worst(outside, POWER, feeders.name, "feeder {name} is awarded {error} MW outside its range")
    yield from worst(mismatch, tolerance, feeders.name, "feeder {name} costs {error} $/h off its curve")
    if "uplift" in result.summary and result.summary.get("pricing") != "lmp":
        yield from _gain_is_uplift(outcome, result, forgone.sum(axis=0), tolerance.sum(axis=0))
    else:
        yield from worst(gain, tolerance, feeders.name, "feeder {name} would gain {error} $/h elsewhere on its curve")
    yield from worst(bend, tolerance, feeders.name, "the curve of feeder {name} is not convex, by {error} $/h")


def _gain_is_uplift(outcome: Outcome, result: Result, forgone: np.ndarray, tolerance: np.ndarray) -> Iterator[str]:
    """What a DSO forgoes on its curve is what its DERs and loads forgo at their prices, plus its own shortfall."""
    accounts, hours, names = result.settlement, outcome.system.hours, outcome.system.feeders.name
    stated = (accounts["lost_opportunity_cost"] + accounts["revenue_shortfall"]).groupby(accounts["feeder"]).sum()
    for name, error, most in zip(
        names, np.abs(stated.reindex(names) - hours * forgone), hours * tolerance, strict=True
    ):
        if not error <= most:
            yield f"the uplift of feeder {name} is {error:.4g} $ off what its curve implies"


def _feeder_costs(outcome: Outcome) -> np.ndarray:
    system, count = outcome.system, len(outcome.system.feeders) + 1
    owner = system.nodes.feeder - GRID
    offers = sum_by(owner[system.resources.node], system.cost(outcome.p), count)
    return (offers + sum_by(owner[system.loads.node], system.voll * outcome.shed, count))[:, 1:]


def _height_over_chords(p: np.ndarray, cost: np.ndarray) -> float:
    """How far any breakpoint lies above the chord between its neighbours."""
    if not (np.diff(p) > 0).all():
        return np.inf
    share = (p[1:-1] - p[:-2]) / (p[2:] - p[:-2])
    return np.max(cost[1:-1] - (1 - share) * cost[:-2] - share * cost[2:], initial=0)
