"""What units would do if they scheduled themselves: the data for the dynamic program, and its plans."""

from typing import NamedTuple

import numpy as np

from tieline.components.reserves.data import ReserveOffers
from tieline.components.units.best_response import dynamic_program as program
from tieline.components.units.data import CommittedSystem
from tieline.components.units.outcome import CommittedOutcome
from tieline.errors import CaseError, Problem
from tieline.network.elements import CEILING_MW
from tieline.network.topology import members

NO_OFFER = -1


class Plans(NamedTuple):
    """The most profitable schedule of each group of units."""

    on: np.ndarray  # by period and group
    p: np.ndarray  # MW by period and group
    reserve_mw: np.ndarray  # by period and reserve offer, for every unit
    net_cost: np.ndarray  # by group: cost less revenue, in $/h summed over the periods


class BestResponses:
    """The units' best responses to prices. Identical units at one site form a group, which is solved once.

    Attributes:
        group: By unit, the number of its group.
        size: By group, how many units it has.
        first_unit: By group, the unit that stands for it.
        site: By group, the site whose price it is paid.
        sign: By group, 1 if it generates and -1 if it consumes.
    """

    def __init__(self, system: CommittedSystem, site: np.ndarray) -> None:
        """`site` is by unit. Units with the same number always see the same price."""
        self._system = system
        self._offers = system.get(ReserveOffers)
        self._outcome = CommittedOutcome(system)
        rules = _unit_records(system)
        stages = _stage_records(system)
        kinks = _kink_records(system)
        tiers = _tier_records(system)
        own_offers = _offers_by_unit(system)
        sign = system.resources.sign[system.units.position]
        offer_terms = _offer_terms(self._offers, own_offers)
        self.group = _group_identical([rules, stages, kinks, tiers, site, sign, offer_terms])

        _, first, self.size = np.unique(self.group, return_index=True, return_counts=True)
        self.first_unit = first
        self.site = site[first]
        self.sign = sign[first]
        self._rules = rules[first]
        self._stages = stages[first]
        self._kinks = kinks[first]
        self._tiers = tiers[first]
        self._own_offers = own_offers[first]

    def __len__(self) -> int:
        """The number of groups."""
        return len(self.size)

    def at(self, output_price: np.ndarray, award_price: np.ndarray) -> Plans:
        """The best plans at these prices, in $/MWh.

        Args:
            output_price: What 1 MW of p earns, by period and group. For a unit that consumes, that is minus the LMP.
            award_price: What 1 MW of reserve earns, by period and reserve offer.
        """
        offers = self._offers
        gain = np.maximum(award_price - offers.price, 0)
        limited_by_ramp = offers.implied & offers.raises
        stages = self._stages.copy()
        stages["net_linear_cost"] -= output_price.T
        stages["ramp_reserve_gain"] = self._by_group(gain * limited_by_ramp).sum(axis=2)
        other_offers = self._offer_records(gain, ~limited_by_ramp)

        plans = np.zeros(stages.shape, program.PLAN)
        net_cost = np.zeros(len(self))
        for group in range(len(self)):
            net_cost[group] = program.best_schedule(
                self._rules[group],
                stages[group],
                self._kinks[group],
                other_offers[group],
                self._tiers[group],
                plans[group],
            )
        self._require_possible(net_cost)

        on = plans["on"].T
        p = plans["p"].T
        headroom = self._by_resource(plans["headroom"].T)
        footroom = self._by_resource(p - on * self._stages["p_min"].T)
        return Plans(on, p, offers.best(gain, headroom, footroom), net_cost)

    def counted_mw(self, plans: Plans) -> list[np.ndarray]:
        """For each reserve requirement, by period and group: the MW of one unit that count toward it."""
        return [self._by_group(plans.reserve_mw * counts).sum(axis=2).T for counts in self._offers.counts]

    def cost(self, plans: Plans) -> np.ndarray:
        """By group, in $/h summed over the periods.

        Adding the revenue back to the net cost would lose the cents where prices are huge.
        """
        cost = self._outcome.cost_of(self._by_resource(plans.p), plans.on[:, self.group], plans.reserve_mw)
        return cost.sum(axis=0)[self._system.units.position[self.first_unit]]

    def reserve_of(self, plans: Plans, group: int) -> np.ndarray:
        """MW by period and the reserve offers of one of the group's units."""
        own = self._own_offers[group]
        return plans.reserve_mw[:, own[own != NO_OFFER]]

    def _by_resource(self, by_group: np.ndarray) -> np.ndarray:
        return self._system.by_resource(by_group[:, self.group])

    def _by_group(self, by_offer: np.ndarray) -> np.ndarray:
        """From an array by period and offer, to one by group, period and the group's own offers."""
        with_blank = np.column_stack([by_offer, np.zeros(len(by_offer))])  # NO_OFFER picks the last column
        return with_blank[:, self._own_offers].transpose(1, 0, 2)

    def _offer_records(self, gain: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """By group, period and own offer. Those not `chosen` gain nothing."""
        offers = self._offers
        most_mw = np.minimum(self._system.resources.p_max[:, offers.resource], CEILING_MW)
        records = np.zeros((*self._stages.shape, self._own_offers.shape[1]), program.RESERVE_OFFER)
        records["gain"] = self._by_group(gain * chosen)
        records["ahead_mw"] = self._by_group(np.minimum(offers.ahead(gain), most_mw))
        records["mw"] = self._by_group(np.minimum(offers.mw, most_mw))
        records["upward"] = self._by_group(np.broadcast_to(offers.raises, gain.shape))
        return records

    def _require_possible(self, net_cost: np.ndarray) -> None:
        impossible = self._system.units.position[np.isinf(net_cost[self.group])]
        names = self._system.resources.name[impossible]
        message = (
            "no schedule meets all its rules. Look at its initial state, must_run, its ramps and its limits. "
            "Its ramps hold when a limit changes, and its minimum down time holds after an outage."
        )
        if len(names):
            raise CaseError([Problem(message, "commitment", label=name) for name in names])


def _unit_records(system: CommittedSystem) -> np.ndarray:
    """By unit."""
    units = system.units
    records = np.zeros(len(units), program.UNIT)
    records["startup_ramp"] = units.startup_ramp
    records["initial_p"] = units.initial_p
    records["min_up"] = units.min_up
    records["min_down"] = units.min_down
    records["forced_periods"] = units.forced_periods
    records["initial_on"] = units.initial_on
    records["may_stop_at_once"] = units.initial_p <= units.shutdown_ramp[0]
    records["ramp_limits_reserve"] = system.get(ReserveOffers).implied.any()
    return records


def _stage_records(system: CommittedSystem) -> np.ndarray:
    """By unit and period, at prices of 0."""
    units = system.units
    position = units.position
    records = np.zeros((len(position), system.periods), program.STAGE)
    records["p_min"] = system.resources.p_min[:, position].T
    records["p_max"] = system.resources.p_max[:, position].T
    records["ramp_up"] = units.ramp_up.T
    records["ramp_down"] = units.ramp_down.T
    # No stop follows the last period.
    records["shutdown_ramp"][:, :-1] = units.shutdown_ramp[1:].T
    records["shutdown_capacity"][:, :-1] = units.shutdown_capacity[1:].T
    records["shutdown_cost"] = units.shutdown_cost.T / system.hours
    records["no_load_cost"] = units.no_load_cost.T
    records["unavailable"] = units.unavailable.T
    records["must_run"] = units.must_run.T
    records["quadratic_cost"] = system.resources.quadratic_cost[:, position].T
    records["net_linear_cost"] = system.unit_offers.price[:, :, 0]
    return records


def _kink_records(system: CommittedSystem) -> np.ndarray:
    """By unit, period and offer block after the first."""
    start = system.unit_offers.start[:, :, 1:]
    price_rise = np.diff(system.unit_offers.price, axis=2)
    records = np.zeros(price_rise.shape, program.KINK)
    records["p"] = start
    records["price_rise"] = np.where(np.isfinite(start), price_rise, 0)
    return records


def _tier_records(system: CommittedSystem) -> np.ndarray:
    """By unit, period and start-up tier."""
    units = system.units
    cost = units.startup_cost.transpose(2, 0, 1)
    records = np.zeros(cost.shape, program.TIER)
    records["periods_off"] = units.startup_after.T[:, None, :]
    records["first_startup_from"] = units.first_startup_from.T[:, None, :]
    records["cost"] = cost / system.hours
    return records


def _offers_by_unit(system: CommittedSystem) -> np.ndarray:
    """The numbers of each unit's reserve offers, filled up with NO_OFFER."""
    offers_of = members(system.get(ReserveOffers).resource)
    most = max((len(offers_of[resource]) for resource in system.units.position), default=0)
    table = np.full((len(system.units), most), NO_OFFER)
    for unit, resource in enumerate(system.units.position):
        table[unit, : len(offers_of[resource])] = offers_of[resource]
    return table


def _offer_terms(offers: ReserveOffers, own_offers: np.ndarray) -> np.ndarray:
    """By unit and own offer: its reserve, and its MW and price in each period."""
    terms = np.column_stack([offers.reserve, offers.mw.T, offers.price.T])
    blank = np.full(terms.shape[1], NO_OFFER)
    return np.vstack([terms, blank])[own_offers]


def _group_identical(traits: list[np.ndarray]) -> np.ndarray:
    """Number the units so that those that agree in every trait share a number. Each trait's first axis is by unit."""
    numbers: dict[bytes, int] = {}
    group = np.zeros(len(traits[0]), dtype=int)
    for unit in range(len(group)):
        key = b"".join(trait[unit].tobytes() for trait in traits)
        group[unit] = numbers.setdefault(key, len(numbers))
    return group
