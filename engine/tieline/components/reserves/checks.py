"""The checks of reserve requirements, offers, awards and prices."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from tieline.components.reserves import largest_unit_checks
from tieline.components.reserves.best_response import ReserveResponse
from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.network.elements import CEILING_MW
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.results.result import Checks, Result
from tieline.results.tolerance import POWER, PRICE, allowed, within, worst
from tieline.results.verification.case_tables import CaseTables, Rows
from tieline.results.verification.part import CheckPart, Figure


class ReserveChecks(CheckPart):
    """Reserves are co-optimised with energy, so they share each resource's range."""

    feasibility_position = 30

    def inputs(self, outcome: Outcome, result: Result, tables: CaseTables) -> Iterator[Figure]:
        """The tables `reserves` and `reserve_offers`."""
        if len(outcome.system.get(Reserves)):
            yield from _requirement_figures(outcome.system, tables)
            yield from _offer_figures(outcome.system, tables)

    def feasibility(self, outcome: Outcome) -> Checks:
        """For a case that has reserves."""
        if not len(outcome.system.get(Reserves)):
            return {}
        return {"Reserves are held": _reserves_held_and_losses_covered}

    def convex_constraints(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """All its constraints are linear."""
        if len(outcome.system.get(Reserves)):
            yield from _reserves_held(outcome, result)

    def best_response(self, outcome: Outcome, result: Result, judged: np.ndarray) -> Iterator[str]:
        """Each resource holds its most profitable reserve, and each requirement buys what it should."""
        if len(outcome.system.get(Reserves)):
            yield from best_reserves(outcome, outcome.system.resources.p_max, judged)
            yield from _requirement_prices(outcome)
            yield from largest_unit_checks.risks_make_up_the_price(outcome)

    def prices(self, outcome: Outcome, result: Result) -> Iterator[str]:
        """The shadow prices of a requirement's risks are part of its own."""
        if len(outcome.system.get(Reserves)):
            yield from largest_unit_checks.risks_are_within_the_price(outcome)


def _requirement_figures(system: System, tables: CaseTables) -> Iterator[Figure]:
    """A product counts toward a requirement of the same direction, of no better rank, whose zone holds it."""
    used = system.get(Reserves)
    reserve = tables.named("reserves", used.name)
    requirement = np.maximum(reserve.by_period("requirement_mw") * reserve.profile("profile"), 0)
    yield Figure("requirement", used.name, used.requirement, requirement)
    yield Figure("shortage price", used.name, used.shortage_price, reserve.by_period("shortage_price"))
    for number, name in enumerate(used.name):
        counts = _counts_toward(reserve, number, reserve, reserve("zone"))
        yield Figure(f"share in the reserve {name}", used.name, used.counts[number], counts)


def _offer_figures(system: System, tables: CaseTables) -> Iterator[Figure]:
    """A demand gives upward reserve by lowering its p."""
    reserve_names = system.get(Reserves).name
    used = system.get(ReserveOffers)
    holders = system.resources.name[used.resource]
    resource = tables.named("resources", holders)
    product = tables.named("reserves", reserve_names[used.reserve])
    raises = (product("direction") == "up") != (resource("kind") == "demand")
    yield Figure("direction of the reserve", holders, used.raises, raises)

    requirements = tables.named("reserves", reserve_names)
    held_in = tables.at_buses(resource("bus"), "zone")
    for number, name in enumerate(reserve_names):
        counts = _counts_toward(requirements, number, product, held_in)
        yield Figure(f"share in the reserve {name}", holders, used.counts[number], counts)

    offer = tables.all("reserve_offers")
    if not offer.blank("period").all():
        yield from _offers_by_period(system, tables)
    elif len(offer.rows):
        yield Figure("reserve offer", holders, holders, offer("resource"))
        yield Figure("reserve offered", holders, reserve_names[used.reserve], offer("reserve"))
        yield Figure("reserve offer's MW", holders, used.mw, np.minimum(offer("mw"), 2 * CEILING_MW))
        yield Figure("reserve offer's price", holders, used.price, offer("price"))


def _offers_by_period(system: System, tables: CaseTables) -> Iterator[Figure]:
    """In each period, a resource's rows for a reserve fill its offers of that reserve, the cheapest first."""
    used = system.get(ReserveOffers)
    holders = system.resources.name[used.resource]
    offers_of: dict[tuple[str, str], list[int]] = {}
    for number, ids in enumerate(zip(holders, system.get(Reserves).name[used.reserve], strict=True)):
        offers_of.setdefault(ids, []).append(number)

    offer = tables.all("reserve_offers")
    period, row = tables.offers_in_force("reserve_offers")
    stated = {name: offer(name)[row] for name in ("resource", "reserve", "price", "mw")}
    mw = np.zeros(used.mw.shape)
    price = np.zeros(used.mw.shape)
    left_out = set()
    filled: Counter[tuple[int, str, str]] = Counter()
    for entry in np.lexsort([stated["mw"], stated["price"]]).tolist():
        when = int(period[entry])
        resource = stated["resource"][entry]
        reserve = stated["reserve"][entry]
        unfilled = offers_of.get((resource, reserve), [])[filled[when, resource, reserve] :]
        filled[when, resource, reserve] += 1
        if unfilled:
            mw[when, unfilled[0]] = stated["mw"][entry]
            price[when, unfilled[0]] = stated["price"][entry]
        else:
            left_out.add(resource)
    names = system.resources.name
    yield Figure("reserve offer", names, np.array([name in left_out for name in names]), False)
    yield Figure("reserve offer's MW", holders, used.mw, np.minimum(mw, 2 * CEILING_MW))
    yield Figure("reserve offer's price", holders, used.price, price)


def _counts_toward(requirements: Rows, number: int, product: Rows, held_in: np.ndarray) -> np.ndarray:
    """Whether each of these products, held in these zones, counts toward one of the requirements."""
    zone = requirements("zone")[number]
    same_direction = product("direction") == requirements("direction")[number]
    good_enough = product("rank") <= requirements("rank")[number]
    in_zone = (held_in == zone) | (zone == "")
    return same_direction & good_enough & in_zone


def _reserves_held_and_losses_covered(outcome: Outcome, result: Result) -> Iterator[str]:
    """A mix of schedules needs only the first. Its risks are among its limits, some of which it may pass."""
    yield from _reserves_held(outcome, result)
    yield from largest_unit_checks.each_loss_is_covered(outcome, result)


def _reserves_held(outcome: Outcome, _: Result) -> Iterator[str]:
    """Test the reserve constraints, and the range of their shadow prices.

    0 <= award <= the offer's MW
    p_min + footroom held <= p <= p_max - headroom held
    MW counted >= requirement, unless it has a shortage price
    0 <= shadow price <= shortage price
    """
    own = outcome.get(ReserveOutcome)
    requirements = own.requirements
    names = outcome.system.resources.name
    yield from within(own.reserve_mw, 0.0, own.offers.mw, names[own.offers.resource], "reserve offer's", "MW")

    least = outcome.p_min + own.footroom_held
    most = outcome.p_max - own.headroom_held
    yield from within(outcome.p, least, most, names, "output and reserve", "MW")

    lacking = own.shortage_mw * np.isinf(requirements.shortage_price)
    tolerance = allowed(POWER, own.required_mw)
    message = "the reserve {name} asks for {error} MW less than the case does"
    yield from worst(-own.extra_mw, tolerance, requirements.name, message)
    yield from worst(lacking, tolerance, requirements.name, "the reserve {name} is short by {error} MW")
    yield from within(own.shadow_price, 0.0, requirements.shortage_price, requirements.name, "price", "$/MWh")


def best_reserves(outcome: Outcome, p_max: np.ndarray, judged: np.ndarray) -> Iterator[str]:
    """Test that each resource's room up to `p_max` goes to the offers that gain most.

    sum over its offers of margin * (best award - award) <= 0
    """
    own = outcome.get(ReserveOutcome)
    response = ReserveResponse(outcome, p_max)
    change = response.best_awards(outcome.p) - own.reserve_mw
    tolerance = PRICE * np.abs(change) + POWER * np.abs(response.margin)
    gain = own.by_resource(response.margin * change - tolerance) * judged
    yield from worst(gain, 0, outcome.system.resources.name, "{name} would gain {error} $/h by holding other reserve")


def _requirement_prices(outcome: Outcome) -> Iterator[str]:
    """Complementary slackness: the shadow price is 0 with MW to spare, and the shortage price with MW lacking."""
    own = outcome.get(ReserveOutcome)
    requirements = own.requirements
    spare = own.counted_mw - own.required_mw
    tolerance = allowed(POWER, own.required_mw)

    needless_price = own.shadow_price * (spare > tolerance)
    message = "the reserve {name} has MW to spare but a price of {error}"
    yield from worst(needless_price, PRICE, requirements.name, message)

    underpriced = np.where(spare < -tolerance, requirements.shortage_price - own.shadow_price, 0)
    message = "the reserve {name} is short, but {error} under its shortage price"
    yield from worst(underpriced, allowed(PRICE, own.shadow_price), requirements.name, message)


PART = ReserveChecks()
