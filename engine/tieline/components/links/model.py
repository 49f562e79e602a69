"""HVDC links in the dispatch problem. `directions.py` keeps a lossy link from running both ways at once."""

from dataclasses import replace
from typing import Any

import numpy as np

from tieline.case.names import with_noun
from tieline.components.links.data import Links
from tieline.components.links.outcome import LinkOutcome
from tieline.dispatch.grid import GridModel
from tieline.dispatch.network import Injections
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.dispatch.submodel import Submodel
from tieline.errors import Obstacle
from tieline.network.system import System
from tieline.results.outcome import Outcome
from tieline.solvers.base import BaseProgram, Solution

NOTICEABLE_SPREAD = 1e-6  # $/MWh


class LinkModel(Submodel):
    """p_min <= link_flow <= p_max. It leaves the start, and efficiency * link_flow arrives at the end.

    It costs price * |link_flow| = price * (link_flow + 2 * link_reverse_flow), where the last is max(-link_flow, 0).
    """

    def __init__(self, grid: GridModel, links: Links) -> None:
        self._grid = grid
        most = links.available
        flow = grid.variable(
            "link_flow",
            range(len(links)),
            links.name,
            bounds=lambda t: (links.p_min[t], most[t]),
            cost=(lambda t: links.price[t]) if links.price.any() else None,
        )
        grid.inject(Injections(flow, grid.network.local(links.start), -np.ones(len(links))))
        grid.inject(Injections(flow, grid.network.local(links.end), links.efficiency))
        pays_in_reverse = np.flatnonzero(((links.price > 0) & (links.p_min < 0)).any(axis=0))
        if len(pays_in_reverse):
            self._charge_reverse_flows(flow, links.take(pays_in_reverse))

    def _charge_reverse_flows(self, flow: Any, links: Links) -> None:
        """link_reversal: link_reverse_flow >= -link_flow. Its cost keeps it no higher than it must be."""
        each = range(len(links))
        position = links.position.tolist()
        reverse = self._grid.variable(
            "link_reverse_flow", each, links.name, bounds=(0, np.inf), cost=lambda t: 2 * links.price[t]
        )
        self._grid.constraint("link_reversal", each, links.name, rule=lambda k: reverse[k] + flow[position[k]] >= 0)

    def bind(self, program: BaseProgram) -> None:
        self._flow = program.columns(self._grid.block.link_flow)

    def record_dispatch(self, solution: Solution, outcome: Outcome) -> None:
        outcome.get(LinkOutcome).flow[self._grid.period] = solution.values[self._flow]


def link_flow(grid: GridModel, link: int) -> Any:
    """The MW sent on a link, as a Pyomo expression, for the constraints of later components."""
    return grid.block.link_flow[link]


class LinksPart(ModelPart):
    """Links join buses of the grid."""

    def add_to_grid(self, grid: GridModel) -> None:
        links = grid.system.get(Links)
        if len(links):
            grid.add(LinkModel(grid, links))

    def forced_injections(self, system: System) -> tuple[np.ndarray, np.ndarray]:
        """A link with a least flow must withdraw it at one end and deliver it at the other."""
        links = system.get(Links)
        sent = np.clip(0, links.p_min, links.p_max)
        return np.concatenate([links.start, links.end]), np.hstack([-sent, links.efficiency * sent])

    def without_costs(self, system: AnySystem) -> AnySystem:
        links = system.get(Links)
        return system.replacing(replace(links, price=np.zeros(links.price.shape)))

    def obstacles(self, system: System, relaxed: Outcome, period: int, is_short: bool) -> list[Obstacle]:
        """Where limits conflict there are no flows, so the sign of the price spread says which limit is in the way."""
        links = system.get(Links)
        spread = relaxed.get(LinkOutcome).spread(relaxed.price)[period]
        found = []
        for link in np.flatnonzero((np.abs(spread) > NOTICEABLE_SPREAD) & links.joins[period]):
            name = links.name[link]
            if spread[link] > 0 and links.closed[period, link]:
                words = f"{with_noun('link', name)}, which cannot run while its other direction does"
            else:
                limit = links.p_max[period, link] if spread[link] > 0 else links.p_min[period, link]
                words = f"{with_noun('link', name)} at its limit of {limit:z,.6g} MW"
            found.append(Obstacle("link", name, words))
        return found


PART = LinksPart()
