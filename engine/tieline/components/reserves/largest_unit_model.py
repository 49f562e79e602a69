"""The rows that raise a reserve requirement to its largest risk. `largest_unit` describes them."""

from typing import Any

import numpy as np

from tieline.components.reserves.data import ReserveOffers, Reserves, Risks
from tieline.components.reserves.largest_unit import LARGEST_UNIT, risk_limits
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.dispatch.grid import GridModel
from tieline.dispatch.limit_rows import LimitRows
from tieline.dispatch.submodel import Submodel, fixed_at
from tieline.results.outcome import Outcome
from tieline.solvers.base import Solution


class LargestUnitModel(Submodel):
    """In one period, for each risk: largest_unit_limit: output + own reserve - reserve_cover <= 0.

    Attributes:
        cover: By requirement that has risks, the variable that takes the place of its MW. It is at least those.
    """

    def __init__(self, grid: GridModel, offers: ReserveOffers) -> None:
        """`offers` are those of the grid's variable `reserve_award`."""
        self._grid = grid
        self._reserves = grid.system.get(Reserves)
        self._risks = grid.system.get(Risks)
        self._covering = np.unique(self._risks.reserve)
        self.cover = grid.variable(
            "reserve_cover",
            self._covering,
            self._reserves.name,
            bounds=lambda period: (self._reserves.requirement[period, self._covering], np.inf),
        )
        self._add_limits(offers)

    def _add_limits(self, offers: ReserveOffers) -> None:
        """The risk of a committed unit is the variable supplied_risk, which the commitment market frees and defines."""
        grid = self._grid
        risks = self._risks
        ids = list(zip(self._reserves.name[risks.reserve], grid.system.resources.name[risks.resource], strict=True))
        is_dispatched = np.isin(risks.resource, grid.network.resources.position)
        supplied = grid.variable("supplied_risk", np.flatnonzero(~is_dispatched), ids, bounds=fixed_at(0))
        has_offer = risks.has_offer[offers.position]

        def uncovered(risk: int) -> Any:
            cover = self.cover[int(risks.reserve[risk])]
            if not is_dispatched[risk]:
                return supplied[risk] - cover
            own_offers = np.flatnonzero(has_offer[:, risk]).tolist()
            own_reserve = sum(grid.block.reserve_award[offer] for offer in own_offers)
            return grid.output(int(risks.resource[risk])) + own_reserve - cover

        bounds = (np.full(len(risks), -np.inf), np.zeros(len(risks)))
        self._rows = LimitRows(
            grid, "largest_unit_limit", range(len(risks)), ids, total=uncovered, bounds=lambda _: bounds
        )

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        period = self._grid.period
        cover = solution.values[self._grid.program.columns(self.cover)]
        extra_mw = cover - self._reserves.requirement[period, self._covering]
        outcome.get(ReserveOutcome).extra_mw[period, self._covering] = np.maximum(extra_mw, 0)

    def record_prices(self, solution: Solution, outcome: Outcome) -> None:
        shadow_prices = outcome.shadow(LARGEST_UNIT.name, count=len(self._risks))
        shadow_prices[self._grid.period] = np.maximum(self._rows.shadow_prices(solution), 0)

    def keep_only_binding_limits(self, outcome: Outcome) -> None:
        self._rows.keep_only_reached(risk_limits(outcome).value[self._grid.period])
