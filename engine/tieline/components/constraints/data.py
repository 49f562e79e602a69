"""Generic constraints as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.components.constraints.members import element_rows
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Lines


@dataclass(frozen=True)
class Constraints(Elements):
    """Arrays by constraint: least <= the sum of its terms <= most."""

    period_fields = ("least", "most", "penalty_price")

    name: np.ndarray
    least: np.ndarray  # MW by period and constraint; -inf if there is no such limit
    most: np.ndarray  # likewise
    penalty_price: np.ndarray  # $/MWh by period and constraint; infinite where its limits are hard


@dataclass(frozen=True)
class ConstraintTerms(Elements):
    """Arrays by term. Each is weight * the MW of a line, a link or a resource."""

    constraint: np.ndarray
    table: np.ndarray  # "lines", "links" or "resources"
    element: np.ndarray  # its position among those of the system
    weight: np.ndarray

    def on(self, table: str) -> "ConstraintTerms":
        """Those that name an element of this table."""
        return self.take(self.table == table)


class ConstraintData(DataPart):
    """Builds `system.get(Constraints)` and `system.get(ConstraintTerms)`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        columns = expansion.columns
        penalty_price = columns.by_period("constraints", "penalty_price")
        yield Constraints(
            position=np.arange(columns.count("constraints")),
            name=columns("constraints", "constraint"),
            least=columns.by_period("constraints", "min_mw"),
            most=columns.by_period("constraints", "max_mw"),
            penalty_price=np.where(np.isnan(penalty_price), np.inf, penalty_price),
        )

        table = columns("constraint_terms", "table")
        row = element_rows(columns)
        # A line with phases has several positions, so those of lines are not their rows.
        element = np.where(table == "lines", np.searchsorted(expansion.get(Lines).row, row), row)
        yield ConstraintTerms(
            position=np.arange(len(table)),
            constraint=columns.rows("constraint_terms", "constraint"),
            table=table,
            element=element,
            weight=columns("constraint_terms", "weight"),
        )


PART = ConstraintData()
