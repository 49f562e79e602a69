"""One period under several scenarios. The scenarios take the place of periods in every array."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from tieline.case.case import Case
from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.components.links.data import Links, with_closed_links
from tieline.markets.interface.scenarios import draw, forecast_covariance
from tieline.network.elements import GRID, Network
from tieline.network.expansion import expand
from tieline.network.system import System
from tieline.network.topology import sum_by


@dataclass(frozen=True)
class UncertainSystem(System):
    step: ClassVar[str] = "scenario"
    case: Case
    names: np.ndarray
    probability: np.ndarray
    uncertain: np.ndarray  # the resources whose availability varies
    premium: np.ndarray  # by resource, for a higher and for a lower p than day-ahead. A demand's "up" is the lower
    reach: np.ndarray  # how far p may move, likewise
    position: np.ndarray | None = None  # once that is settled, costs include the premiums
    day_ahead_shed: float = 0
    day_ahead_shed_charge: float = 0  # $/MWh. Shedding is charged in real time, so only old saved runs have one

    @property
    def weights(self) -> np.ndarray:
        return self.hours * self.probability

    @cached_property
    def grid(self) -> Network:
        return self.part(self.nodes.feeder == GRID)

    @property
    def cappable(self) -> np.ndarray:
        return self.in_feeder & np.isin(self.resources.kind, ["generator", "demand"])

    def cost(self, p: np.ndarray, period: int | slice | np.ndarray = slice(None)) -> np.ndarray:
        moved = 0 * p if self.position is None else p - self.position
        return super().cost(p, period) + np.maximum(self.premium[0] * moved, -self.premium[1] * moved)

    def marginal_cost(self, p: np.ndarray, period: int | slice = slice(None)) -> np.ndarray:
        premium = 0 if self.position is None else np.where(p >= self.position, self.premium[0], -self.premium[1])
        return super().marginal_cost(p, period) + premium

    def at_position(self, position: np.ndarray, shed: float) -> Self:
        own = self.resources
        p_min = np.clip(position - self.reach[1], own.p_min, own.p_max)
        limits = {"p_min": p_min, "p_max": np.clip(position + self.reach[0], p_min, own.p_max)}
        return replace(self, resources=replace(own, **limits), position=position, day_ahead_shed=shed)

    def with_scenarios(self, available: np.ndarray, probability: np.ndarray, names: np.ndarray) -> Self:
        repeated = self.repeated(len(available))
        p_max = repeated.resources.p_max.copy()
        p_max[:, self.uncertain] = available
        resources = replace(repeated.resources, p_min=np.minimum(repeated.resources.p_min, p_max), p_max=p_max)
        # Each scenario chooses its own directions for lossy links.
        all_open = with_closed_links(repeated, np.zeros_like(repeated.get(Links).closed))
        return replace(all_open, resources=resources, probability=probability, names=names)

    def scaled(self, wind_scale: float) -> Self:
        available = wind_scale * self.resources.p_max[:, self.uncertain]
        return self.with_scenarios(available, self.probability, self.names).with_closed_links(self.links.closed)

    def fresh(self, count: int, seed: int) -> Self:
        """Other scenarios: from the forecasts or, where these do not cover all, from the moments of the case's own."""
        columns, known = Columns(self.case), self.resources.p_max[:, self.uncertain]
        mean = self.probability @ known
        covariance = (known - mean).T * self.probability @ (known - mean)
        rows = columns.ids("forecasts")
        if len(self.uncertain) and all(name in rows for name in self.resources.name[self.uncertain]):
            at = [rows[name] for name in self.resources.name[self.uncertain]]
            mean, covariance = columns("forecasts", "mean_mw")[at], forecast_covariance(columns)[0][np.ix_(at, at)]
        capacity = columns("resources", "p_max_mw")[self.uncertain]
        available = draw(mean, covariance, capacity, count, np.random.default_rng([seed, 1]))
        return self.with_scenarios(available, np.full(count, 1 / count), np.arange(1, count + 1).astype(str))


def expand_uncertain(columns: Columns) -> UncertainSystem:
    return with_uncertainty(expand_period(columns), columns)


def expand_period(columns: Columns) -> System:
    """The case's one period, with its outages and without the tables that this market does not read."""
    unread: dict[str, Any] = {name: () for name, table in TABLES.items() if not table.is_read_by("interface")}
    return expand(Columns(columns.case.replace(**unread))).at(0)


def with_uncertainty(system: System, columns: Columns) -> UncertainSystem:
    """The period under the case's scenarios and regulation."""
    case = columns.case
    series = [name for name in case.scenarios.columns[2:] if len(case.scenarios)]
    uncertain = np.array([columns.ids("resources")[name] for name in series], dtype=int)
    count, row = len(system.resources), columns.rows("regulation", "resource")
    premium = np.array([sum_by(row, columns("regulation", f"{way}_premium"), count) for way in ("up", "down")])
    reach = np.full((2, count), np.inf)
    reach[:, row] = columns("regulation", "up_limit_mw"), columns("regulation", "down_limit_mw")
    premium, reach = (np.where(system.resources.sign > 0, each, each[::-1]) for each in (premium, reach))
    names, probability = columns("scenarios", "scenario"), columns("scenarios", "probability")
    certain = UncertainSystem(
        **system.parts,
        case=case,
        names=np.array(["1"], dtype=object),
        probability=np.ones(1),
        uncertain=uncertain,
        premium=premium,
        reach=reach,
    )
    if not len(names):
        return certain
    available = np.array([columns("scenarios", name) for name in series]).reshape(len(series), len(names)).T
    capacity = (columns("resources", "p_max_mw") * np.where(columns("resources", "in_service"), 1, np.nan))[uncertain]
    return certain.with_scenarios(
        np.minimum(available, np.nan_to_num(capacity, posinf=np.inf)), probability / probability.sum(), names
    )
