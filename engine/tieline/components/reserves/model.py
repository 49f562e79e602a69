"""Reserve, co-optimised with energy in the room that a resource's output leaves."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves, Risks
from tieline.components.reserves.largest_unit import raise_to_largest_risk, risk_mw
from tieline.components.reserves.largest_unit_model import LargestUnitModel
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import NetworkModel
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.dispatch.pricing import are_distinct
from tieline.dispatch.submodel import Submodel, constant_unless_varying, fixed_at, within_ceiling
from tieline.network.elements import CEILING_MW
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution
from tieline.solvers.ties import Shares

UP = 1
DOWN = -1
DIAGNOSIS_SHORTAGE_COST = 0.5  # $/MWh, half that of load not served, so that reserve gives way first
NOTICEABLE_SHORTAGE_MW = 1e-6


class ReserveModel(Submodel):
    """The requirements of one period, and the offers of the resources that the grid's model dispatches."""

    def __init__(self, grid: GridModel) -> None:
        self._grid = grid
        self._reserves = grid.system.get(Reserves)
        self._resources = grid.network.resources
        offers = grid.system.get(ReserveOffers)
        dispatched = np.isin(offers.resource, self._resources.position)
        local = np.searchsorted(self._resources.position, offers.resource[dispatched])
        self._offers = offers.take(dispatched, resource=local)
        self._add_awards()
        self._add_headroom()
        self._cover = self._add_largest_unit()
        self._add_requirements()

    def _add_awards(self) -> None:
        """0 <= reserve_award <= the MW offered, at the offer's price."""
        offers = self._offers

        def offer_ids(offer: int) -> tuple[str, str]:
            return self._resources.name[offers.resource[offer]], self._reserves.name[offers.reserve[offer]]

        self._grid.variable(
            "reserve_award",
            range(len(offers)),
            offer_ids,
            bounds=constant_unless_varying(lambda period: (0, offers.mw[period]), offers.mw),
            cost=constant_unless_varying(lambda period: offers.price[period], offers.price),
        )

    def _add_headroom(self) -> None:
        """reserve_headroom, for each resource and direction: p_if_called = p ± its awards, within p_min and p_max."""
        resources = self._resources
        block = self._grid.block
        offers_in = defaultdict(list)
        for offer, resource in enumerate(self._offers.resource.tolist()):
            offers_in[resource, UP if self._offers.raises[offer] else DOWN].append(offer)
        rooms = sorted(offers_in)
        holders = [resource for resource, _ in rooms]
        ids = (resources.name, {UP: "up", DOWN: "down"})
        p_if_called = self._grid.variable(
            "p_if_called",
            rooms,
            *ids,
            bounds=lambda period: within_ceiling(resources.p_min[period, holders], resources.p_max[period, holders]),
        )

        def headroom(resource: int, direction: int) -> Any:
            awarded = sum(block.reserve_award[offer] for offer in offers_in[resource, direction])
            return p_if_called[resource, direction] == block.p[resource] + direction * awarded

        self._grid.constraint("reserve_headroom", rooms, *ids, rule=headroom)

    def _add_largest_unit(self) -> dict[int, Any]:
        """Returns the variable reserve_cover of each requirement that has risks."""
        if not len(self._grid.system.get(Risks)):
            return {}
        largest_unit = LargestUnitModel(self._grid, self._offers)
        self._grid.add(largest_unit)
        return dict(largest_unit.cover.items())

    def _add_requirements(self) -> None:
        """reserve_balance: the awards that count + supplied + reserve_shortage >= reserve_requirement + reserve_cover.

        `supplied` is 0 unless the commitment market frees it for its units. A shortage is allowed if it has a price.
        """
        grid = self._grid
        reserves = self._reserves
        every = range(len(reserves))
        may_fall_short = np.isfinite(reserves.shortage_price)
        most_shortage = np.where(may_fall_short, np.inf, 0)
        shortage_price = np.where(may_fall_short, reserves.shortage_price, 0)
        requirement = grid.variable(
            "reserve_requirement", every, reserves.name, bounds=self._requirement, follows_demand=True
        )
        supplied = grid.variable("supplied", every, reserves.name, bounds=fixed_at(0))
        shortage = grid.variable(
            "reserve_shortage",
            every,
            reserves.name,
            bounds=constant_unless_varying(lambda period: (0, most_shortage[period]), most_shortage),
            cost=constant_unless_varying(lambda period: shortage_price[period], shortage_price),
        )

        def balance(reserve: int) -> Any:
            counting = np.flatnonzero(self._offers.counts[reserve]).tolist()
            awarded = sum(grid.block.reserve_award[offer] for offer in counting)
            return awarded + supplied[reserve] + shortage[reserve] >= requirement[reserve] + self._cover.get(reserve, 0)

        grid.constraint("reserve_balance", every, reserves.name, rule=balance)

    def _requirement(self, period: int) -> tuple[np.ndarray, np.ndarray]:
        """It is nudged along with the load, so that its price too is that of one MW more.

        Where there is a reserve_cover, that holds the MW, and this is the nudge alone.
        """
        requirement = self._reserves.requirement[period]
        nudge = float(np.sum(self._grid.extra_load)) / max(len(self._grid.nodes), 1) / 3
        nudged = np.where(requirement > 0, requirement + nudge, requirement)
        nudged[list(self._cover)] = nudge
        return fixed_at(nudged)

    def bind(self, program: BaseProgram) -> None:
        self._award_columns = program.columns(self._grid.block.reserve_award)
        self._requirement_columns = program.columns(self._grid.block.reserve_requirement)

    def shares(self) -> list[Shares]:
        """In a tie, an offer counts for its MW, or for its resource's range of output if that is less."""
        period = self._grid.period
        output_range = np.minimum(self._resources.p_max[period] - self._resources.p_min[period], CEILING_MW)
        mw = np.minimum(self._offers.mw[period], output_range[self._offers.resource])
        return [Shares.from_zero(self._award_columns, mw)]

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        awards = solution.values[self._award_columns]
        outcome.get(ReserveOutcome).reserve_mw[self._grid.period, self._offers.position] = awards

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        outcome.get(ReserveOutcome).shadow_price[self._grid.period] = self._shadow_prices(solution)

    def record_degeneracy(self, less: Solution, more: Solution, outcome: Outcome) -> bool:
        degenerate = are_distinct(self._shadow_prices(less), self._shadow_prices(more))
        outcome.get(ReserveOutcome).price_degenerate[self._grid.period] = degenerate
        return bool(degenerate.any())

    def _shadow_prices(self, solution: Solution) -> np.ndarray:
        return np.maximum(solution.reduced_costs[self._requirement_columns], 0)


def awarded_reserve(network: NetworkModel, resource: int, direction: int) -> Any:
    """The MW that a resource of this network holds UP or DOWN, as a Pyomo expression."""
    p_if_called = getattr(network.block, "p_if_called", {})
    if (resource, direction) not in p_if_called:
        return 0
    return direction * (p_if_called[resource, direction] - network.block.p[resource])


class ReservesPart(ModelPart):
    """Reserve is bought on the grid alone."""

    def add_to_grid(self, grid: GridModel) -> None:
        if len(grid.system.get(Reserves)):
            grid.add(ReserveModel(grid))

    def finish_dispatch(self, outcome: Outcome) -> None:
        """Release what is not needed: a solver may award more than the requirement of an offer that is free."""
        reserve = outcome.get(ReserveOutcome)
        risks = reserve.risks
        # Each need is a requirement as stated, or a risk. A generator's own reserve does nothing for its risk.
        counted_mw = reserve.counted_mw
        spare_by_risk = counted_mw[:, risks.reserve] - risk_mw(outcome)
        spare = np.maximum(np.hstack([counted_mw - reserve.requirements.requirement, spare_by_risk]), 0)
        helps = np.vstack([reserve.offers.counts, reserve.offers.counts[risks.reserve] * ~risks.has_offer.T])
        for offer in reversed(range(len(reserve.offers))):
            counts = helps[:, offer]
            released = np.minimum(reserve.reserve_mw[:, offer], spare[:, counts > 0].min(axis=1))
            reserve.reserve_mw[:, offer] -= released
            spare -= np.outer(released, counts)
        raise_to_largest_risk(outcome)

    def without_costs(self, system: AnySystem) -> AnySystem:
        reserves = system.get(Reserves)
        offers = system.get(ReserveOffers)
        firm = np.isinf(reserves.shortage_price)
        shortage_price = np.where(firm, DIAGNOSIS_SHORTAGE_COST / max(firm.any(axis=0).sum(), 1), 0)
        system = system.replacing(replace(reserves, shortage_price=shortage_price))
        return system.replacing(replace(offers, price=np.zeros(offers.price.shape)))

    def unmet_reserve(self, system: System, relaxed: Outcome) -> np.ndarray:
        firm = np.isinf(system.get(Reserves).shortage_price)
        shortage = relaxed.get(ReserveOutcome).shortage_mw
        return shortage.max(axis=1, initial=0, where=firm & (shortage > NOTICEABLE_SHORTAGE_MW))


PART = ReservesPart()
