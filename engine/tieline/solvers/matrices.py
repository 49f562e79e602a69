"""Compile a Pyomo model to sparse matrices, once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tieline.solvers.algebra import pyomo, standard_form

_RANGED_ROWS = standard_form.StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM
_COMPILER = standard_form.LinearStandardFormCompiler()


@dataclass(frozen=True)
class Matrices:
    """row_lower <= matrix x <= row_upper. Bounds on x and costs are data, set for each solve."""

    model: pyomo.ConcreteModel  # keeps alive the objects whose ids are the keys below
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    column_of: dict[int, int]
    row_of: dict[int, int]


def compile_model(model: pyomo.ConcreteModel) -> Matrices:
    form = _COMPILER.write(model, format=_RANGED_ROWS)
    # The compiler drops a variable that no row mentions. Here each has a column, in the order of the model.
    column_of = {id(each): column for column, each in enumerate(model.component_data_objects(pyomo.Var))}
    columns, rows = np.array([column_of[id(each)] for each in form.columns], dtype=np.int32), form.A.tocsr()
    matrix = sparse.csr_array((rows.data, columns[rows.indices], rows.indptr), (len(form.rows), len(column_of)))
    matrix.sort_indices()
    rhs = np.asarray(form.rhs, dtype=float)
    at_least = np.array([row.bound_type == standard_form.BoundType.LOWER for row in form.rows], dtype=bool)
    return Matrices(
        model,
        matrix,
        row_lower=np.where(at_least, rhs, rhs - np.asarray(form.rhs_range, dtype=float)),
        row_upper=np.where(at_least, np.inf, rhs),
        column_of=column_of,
        row_of={id(row.constraint): number for number, row in enumerate(form.rows)},
    )
