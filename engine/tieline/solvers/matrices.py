"""Compile a Pyomo model to sparse matrices, once."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyomo
from pyomo.core.expr import LinearExpression
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse


@dataclass(frozen=True)
class Matrices:
    """row_lower <= matrix x <= row_upper. Bounds on x and costs are data, set for each solve."""

    model: pyomo.ConcreteModel  # keeps alive the objects whose ids are the keys below
    matrix: sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    column_of: dict[int, int]
    row_of: dict[int, int]


def compile_model(model: pyomo.ConcreteModel) -> Matrices:
    # The compiler drops a variable that nothing mentions, so a stand-in objective mentions them all.
    model.every_variable = pyomo.Objective(expr=LinearExpression(list(model.component_data_objects(pyomo.Var))))
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM)
    rhs = np.asarray(form.rhs, dtype=float)
    at_least = np.array([row.bound_type == BoundType.LOWER for row in form.rows], dtype=bool)
    return Matrices(
        model,
        sparse.csc_array(form.A),
        row_lower=np.where(at_least, rhs, rhs - np.asarray(form.rhs_range, dtype=float)),
        row_upper=np.where(at_least, np.inf, rhs),
        column_of={id(variable): column for column, variable in enumerate(form.columns)},
        row_of={id(row.constraint): number for number, row in enumerate(form.rows)},
    )
