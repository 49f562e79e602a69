"""One period under several scenarios. The scenarios take the place of periods in every array."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.edits import as_read_by
from tieline.markets.interface.scenarios import draw, forecast_covariance, uncertain_resources
from tieline.network.elements import GRID, Network
from tieline.network.expansion import expand
from tieline.network.system import System

# The first axis of `premium` and `reach`: a higher and a lower p than day-ahead.
RAISE = 0
LOWER = 1
# Positions and caps are in MW by resource, and end with one more entry for the firm load that is shed day-ahead.
RESOURCES = slice(None, -1)
SHED = -1


@dataclass(frozen=True)
class UncertainSystem(System):
    """The system in each scenario, with the terms on which resources move from their day-ahead positions."""

    step: ClassVar[str] = "scenario"
    case: Case
    names: np.ndarray  # by scenario
    probability: np.ndarray  # by scenario
    uncertain: np.ndarray  # the resources whose availability varies
    offered_p_min: np.ndarray  # MW by resource. A scenario in which less is available lowers its own p_min
    premium: np.ndarray  # $/MWh by direction and resource. A demand's "up" regulation lowers its p
    reach: np.ndarray  # MW by direction and resource: how far p may move
    position: np.ndarray | None = None  # day-ahead MW by resource. Once that is settled, costs include the premiums
    day_ahead_shed: float = 0  # MW
    day_ahead_shed_charge: float = 0  # $/MWh. Shedding is charged in real time, so only old saved runs have one

    @property
    def weights(self) -> np.ndarray:
        """By scenario, the period's hours times its probability."""
        return self.hours * self.probability

    @cached_property
    def grid(self) -> Network:
        """The transmission grid with all its resources, since each has a position."""
        return self.part(self.nodes.feeder == GRID)

    @property
    def cappable(self) -> np.ndarray:
        """By resource, whether a DSO may cap its day-ahead offer."""
        return self.in_feeder & np.isin(self.resources.kind, ["generator", "demand"])

    def cost(self, p: np.ndarray, period: int | slice | np.ndarray = slice(None)) -> np.ndarray:
        """In $/h: the offer's cost at p, and the premium on the move from the position."""
        offered = super().cost(p, period)
        if self.position is None:
            return offered
        moved = p - self.position
        return offered + np.maximum(self.premium[RAISE] * moved, -self.premium[LOWER] * moved)

    def marginal_cost(self, p: np.ndarray, period: int | slice = slice(None)) -> np.ndarray:
        """In $/MWh: the slope of `cost` just above p."""
        offered = super().marginal_cost(p, period)
        if self.position is None:
            return offered
        return offered + np.where(p >= self.position, self.premium[RAISE], -self.premium[LOWER])

    def at_position(self, position: np.ndarray, shed: float) -> Self:
        """Real time after this day-ahead result: each resource stays within its reach of `position`."""
        offered = self.resources
        p_min = np.clip(position - self.reach[LOWER], offered.p_min, offered.p_max)
        p_max = np.clip(position + self.reach[RAISE], p_min, offered.p_max)
        resources = replace(offered, p_min=p_min, p_max=p_max)
        return replace(self, resources=resources, position=position, day_ahead_shed=shed)

    def with_scenarios(self, available: np.ndarray, probability: np.ndarray, names: np.ndarray) -> Self:
        """With these scenarios in place of its own. `available` is in MW by scenario and uncertain resource."""
        repeated = self.repeated(len(available))
        p_max = repeated.resources.p_max.copy()
        p_max[:, self.uncertain] = available
        p_min = np.minimum(self.offered_p_min, p_max)
        resources = replace(repeated.resources, p_min=p_min, p_max=p_max)
        return replace(repeated, resources=resources, probability=probability, names=names)

    def scaled(self, wind_scale: float) -> Self:
        """The same scenarios, with the output that is available in each multiplied by `wind_scale`."""
        available = wind_scale * self.resources.p_max[:, self.uncertain]
        scaled = self.with_scenarios(available, self.probability, self.names)
        return replace(scaled, components=self.components)  # with what was chosen for each, such as links' directions

    def fresh(self, count: int, seed: int) -> Self:
        """With `count` other scenarios, which are equally likely."""
        columns = Columns(self.case)
        mean, covariance = self._moments(columns)
        capacity = columns("resources", "p_max_mw")[self.uncertain]
        available = draw(mean, covariance, capacity, count, np.random.default_rng([seed, 1]))
        return self.with_scenarios(available, np.full(count, 1 / count), np.arange(1, count + 1).astype(str))

    def _moments(self, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of what is available: the forecasts' if these cover all, or else the scenarios'."""
        row_of = columns.ids("forecasts")
        names = self.resources.name[self.uncertain]
        if len(names) and all(name in row_of for name in names):
            rows = [row_of[name] for name in names]
            covariance, _ = forecast_covariance(columns)
            return columns("forecasts", "mean_mw")[rows], covariance[np.ix_(rows, rows)]
        available = self.resources.p_max[:, self.uncertain]
        mean = self.probability @ available
        deviation = available - mean
        return mean, (deviation.T * self.probability) @ deviation


def expand_uncertain(columns: Columns) -> UncertainSystem:
    """The arrays of a case that the interface market can clear."""
    return with_uncertainty(expand_period(columns), columns)


def expand_period(columns: Columns) -> System:
    """The case's one period, with its outages and without the tables that this market does not read."""
    return expand(Columns(as_read_by(columns.case, "interface"))).at(0)


def with_uncertainty(system: System, columns: Columns) -> UncertainSystem:
    """The period under the case's scenarios and regulation."""
    scenario_count = columns.count("scenarios")
    series = uncertain_resources(columns.case) if scenario_count else []
    uncertain = np.array([columns.ids("resources")[name] for name in series], dtype=int)
    certain = UncertainSystem(
        **system.parts,
        case=columns.case,
        names=np.array(["1"], dtype=object),
        probability=np.ones(1),
        uncertain=uncertain,
        offered_p_min=system.resources.p_min[0],
        premium=_by_direction(system, columns, "premium", 0.0),
        reach=_by_direction(system, columns, "limit_mw", np.inf),
    )
    if not scenario_count:
        return certain

    listed = np.array([columns("scenarios", name) for name in series]).reshape(len(series), scenario_count).T
    in_service = columns.by_period("resources", "in_service")[0]
    capacity = np.where(in_service, columns.by_period("resources", "p_max_mw")[0], 0)
    available = np.minimum(listed, capacity[uncertain])
    probability = columns("scenarios", "probability")
    return certain.with_scenarios(available, probability / probability.sum(), columns("scenarios", "scenario"))


def _by_direction(system: System, columns: Columns, quantity: str, default: float) -> np.ndarray:
    """A pair of columns of the table `regulation`, by direction and resource. There, "up" is more injection."""
    resource = columns.rows("regulation", "resource")
    up = np.full(len(system.resources), default)
    down = np.full(len(system.resources), default)
    up[resource] = columns("regulation", f"up_{quantity}")
    down[resource] = columns("regulation", f"down_{quantity}")
    injects = system.resources.sign > 0
    return np.where(injects, [up, down], [down, up])
