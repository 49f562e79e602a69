"""A component that exists only in tests: a nomogram on the grid, and a ramp limit."""

from dataclasses import dataclass

import numpy as np

from tieline.components.links.data import Links
from tieline.components.links.model import link_flow
from tieline.components.links.outcome import LinkOutcome
from tieline.dispatch.limit_rows import LimitRows
from tieline.dispatch.parts import ModelPart
from tieline.dispatch.submodel import Submodel
from tieline.results.outcome import OutcomePart
from tieline.solvers.names import Period


@dataclass
class Nomogram:
    """`weights` is by the name of a line, a link or a resource."""

    weights: dict
    min_mw: float = -np.inf
    max_mw: float = np.inf
    penalty_price: float = np.inf

    def weights_of(self, elements):
        return np.array([self.weights.get(name, 0.0) for name in elements.name])


class TrialOutcome(OutcomePart):
    """Arrays are by period."""

    def __init__(self, system):
        self.total = np.zeros(system.periods)
        self.violation = np.zeros(system.periods)
        self.shadow_price = np.zeros(system.periods)
        self.ramp_price = np.zeros(system.periods)


class NomogramModel(Submodel):
    def __init__(self, grid, nomogram):
        self._grid = grid
        self._on_lines = nomogram.weights_of(grid.system.lines)
        self._on_links = nomogram.weights_of(grid.system.get(Links))
        self._on_resources = nomogram.weights_of(grid.system.resources)
        names = ["Cut"]
        total = grid.weighted_flow("nomogram_flow", names, self._on_lines[None])[0]
        for link in np.flatnonzero(self._on_links):
            total += self._on_links[link] * link_flow(grid, link)
        for resource in np.flatnonzero(self._on_resources):
            total += self._on_resources[resource] * grid.output(resource)
        self._rows = LimitRows(
            grid,
            "nomogram",
            range(1),
            names,
            total=lambda _: total,
            bounds=lambda _: (nomogram.min_mw, nomogram.max_mw),
            penalty_price=nomogram.penalty_price,
        )

    def keep_only_binding_limits(self, outcome):
        totals = outcome.flow @ self._on_lines
        totals += outcome.get(LinkOutcome).flow @ self._on_links
        totals += outcome.p @ self._on_resources
        self._rows.keep_only_reached(totals[[self._grid.period]])

    def record_dispatch(self, solution, outcome):
        outcome.get(TrialOutcome).total[[self._grid.period]] = self._rows.totals(solution)
        outcome.get(TrialOutcome).violation[[self._grid.period]] = self._rows.violations(solution)

    def record_prices(self, solution, outcome):
        outcome.get(TrialOutcome).shadow_price[[self._grid.period]] = self._rows.shadow_prices(solution)


class RampModel(Submodel):
    def __init__(self, problem, horizon, resource, ramp_mw):
        p = [problem.outputs(period)[resource] for period in range(problem.system.periods)]
        self._rows = LimitRows(
            horizon,
            "ramp",
            range(1, len(p)),
            Period,
            total=lambda period: p[period] - p[period - 1],
            bounds=lambda _: (-ramp_mw, ramp_mw),
        )

    def record_prices(self, solution, outcome):
        outcome.get(TrialOutcome).ramp_price[1:] = self._rows.shadow_prices(solution)


class TrialPart(ModelPart):
    """A test sets these three, which a real component would read from the case."""

    nomogram = None
    ramped = None  # the name of a resource
    ramp_mw = np.inf

    def add_to_grid(self, grid):
        if self.nomogram:
            grid.add(NomogramModel(grid, self.nomogram))

    def add_across_periods(self, problem, horizon):
        for resource in np.flatnonzero(problem.system.resources.name == self.ramped):
            horizon.add(RampModel(problem, horizon, resource, self.ramp_mw))

    def couples_periods(self, system, resources):
        return self.ramped in system.resources.name[resources]

    def constrained_resources(self, system):
        constrained = system.resources.name == self.ramped
        if self.nomogram:
            constrained |= self.nomogram.weights_of(system.resources) != 0
        return np.flatnonzero(constrained)


PART = TrialPart()
