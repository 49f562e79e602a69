"""Generic constraints in the dispatch problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from tieline.components.constraints.data import Constraints, ConstraintTerms
from tieline.components.constraints.results import CONSTRAINT, constraint_limits
from tieline.components.links.model import link_flow
from tieline.dispatch.grid import GridModel
from tieline.dispatch.limit_rows import DeclaredLimitRows
from tieline.dispatch.parts import AnySystem, ModelPart
from tieline.network.system import System
from tieline.solvers.algebra import pyomo


class ConstraintsPart(ModelPart):
    """constraint_limit: min_mw <= the sum of weight * MW over its lines, links and resources <= max_mw."""

    def add_to_grid(self, grid: GridModel) -> None:
        constraints = grid.system.get(Constraints)
        if not len(constraints):
            return
        terms = _terms_by_constraint(grid, constraints)
        rows = DeclaredLimitRows(
            grid,
            CONSTRAINT,
            constraints.name,
            total=lambda constraint: pyomo.quicksum(terms[constraint]),
            bounds=lambda period: (constraints.least[period], constraints.most[period]),
            declared=constraint_limits,
            penalty_price=lambda period: constraints.penalty_price[period],
        )
        grid.add(rows)

    def constrained_resources(self, system: System) -> np.ndarray:
        return system.get(ConstraintTerms).on("resources").element

    def without_costs(self, system: AnySystem) -> AnySystem:
        """A soft limit can always be passed, so it is left out."""
        constraints = system.get(Constraints)
        is_soft = np.isfinite(constraints.penalty_price)
        least = np.where(is_soft, -np.inf, constraints.least)
        most = np.where(is_soft, np.inf, constraints.most)
        return system.replacing(replace(constraints, least=least, most=most))


def _terms_by_constraint(grid: GridModel, constraints: Constraints) -> list[list[Any]]:
    """Pyomo expressions in MW. A constraint's lines together make one."""
    all_terms = grid.system.get(ConstraintTerms)
    terms: list[list[Any]] = [[] for _ in range(len(constraints))]

    on_lines = all_terms.on("lines")
    if len(on_lines):
        with_lines, place = np.unique(on_lines.constraint, return_inverse=True)
        weights = np.zeros((len(with_lines), len(grid.system.lines)))
        np.add.at(weights, (place, on_lines.element), on_lines.weight)
        flows = grid.weighted_flow("constraint_flow", constraints.name[with_lines], weights)
        for constraint, flow in zip(with_lines, flows.values(), strict=True):
            terms[constraint].append(flow)

    on_links = all_terms.on("links")
    for constraint, link, weight in zip(on_links.constraint, on_links.element, on_links.weight, strict=True):
        terms[constraint].append(float(weight) * link_flow(grid, int(link)))

    on_outputs = all_terms.on("resources")
    for constraint, resource, weight in zip(on_outputs.constraint, on_outputs.element, on_outputs.weight, strict=True):
        terms[constraint].append(float(weight) * grid.output(int(resource)))
    return terms


PART = ConstraintsPart()
