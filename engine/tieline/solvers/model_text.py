"""A problem as the text of an LP or a free MPS file.

Only what every reader takes alike is used: no ranged rows, no constant in the objective and no default bounds. Each
number has the fewest digits that give it back exactly. HiGHS's own writer has no comments, and writes 0.1 in 17 digits.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from textwrap import wrap

import numpy as np
from scipy import sparse

from tieline.solvers.named_problem import NamedProblem
from tieline.solvers.names import made_unique, renamed

OBJECTIVE = "total_cost"
LINE_WIDTH = 120  # some readers of LP files refuse a line of more than 255 characters
_LP_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


def lp_text(problem: NamedProblem) -> str:
    """In the CPLEX LP format."""
    return "\n".join(_lp_lines(_portable(problem))) + "\n"


def mps_text(problem: NamedProblem) -> str:
    """In the free MPS format."""
    return "\n".join(_mps_lines(_portable(problem))) + "\n"


def _portable(problem: NamedProblem) -> NamedProblem:
    """With unique names, and only rows that are equations or have one limit. A row with two becomes two rows."""
    rows = []
    names = []
    limits = []
    for row, name in enumerate(made_unique(problem.row_names)):
        lower = problem.row_lower[row]
        upper = problem.row_upper[row]
        if lower != upper and np.isfinite(lower) and np.isfinite(upper):
            rows += [row, row]
            names += [renamed(name, "{}_min"), renamed(name, "{}_max")]
            limits += [(lower, np.inf), (-np.inf, upper)]
        elif np.isfinite(lower) or np.isfinite(upper):
            rows.append(row)
            names.append(name)
            limits.append((lower, upper))
    matrix = problem.matrix[np.array(rows, dtype=int)]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    row_lower, row_upper = np.reshape(limits, (-1, 2)).T
    return replace(
        problem,
        matrix=matrix,
        row_names=made_unique(names),
        row_lower=row_lower,
        row_upper=row_upper,
        column_names=made_unique(problem.column_names),
    )


def _lp_lines(problem: NamedProblem) -> Iterator[str]:
    names = problem.column_names

    def terms(entries: Iterable[tuple[int, float]]) -> list[str]:
        written = [f"{'-' if weight < 0 else '+'} {_number(abs(weight))} {names[column]}" for column, weight in entries]
        return written or [f"0 {names[0]}"]  # the format has no empty sum

    yield from _comments("\\", problem.remarks)
    yield "Minimize"
    # Some readers drop a column that only its bounds mention.
    in_no_row = np.bincount(problem.matrix.indices, minlength=len(names)) == 0
    mentioned = np.flatnonzero((problem.costs != 0) | in_no_row)
    yield from _wrapped([f"{OBJECTIVE}:", *terms(zip(mentioned, problem.costs[mentioned], strict=True))])
    yield "Subject To"
    for row, (name, sense, limit) in enumerate(_rows(problem)):
        left_side = terms(_entries(problem.matrix, row))
        yield from _wrapped([f"{name}:", *left_side, f"{_LP_RELATIONS[sense]} {_number(limit)}"])
    yield "Bounds"
    for name, lower, upper in zip(names, problem.lower, problem.upper, strict=True):
        yield f" {_lp_bounds(name, lower, upper)}"
    if problem.is_integer.any():
        yield "General"
        for column in np.flatnonzero(problem.is_integer):
            yield f" {names[column]}"
    yield "End"


def _lp_bounds(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{name} = {_number(lower)}"
    if upper < np.inf:
        return f"{_number(lower)} <= {name} <= {_number(upper)}"
    if lower > -np.inf:
        return f"{name} >= {_number(lower)}"
    return f"{name} free"


def _mps_lines(problem: NamedProblem) -> Iterator[str]:
    yield from _comments("*", problem.remarks)
    yield "NAME tieline FREE"
    yield "ROWS"
    yield f" N {OBJECTIVE}"
    for name, sense, _ in _rows(problem):
        yield f" {sense} {name}"
    yield "COLUMNS"
    yield from _mps_columns(problem)
    yield "RHS"
    for name, _, limit in _rows(problem):
        if limit:
            yield f" RHS {name} {_number(limit)}"
    yield "BOUNDS"
    for name, lower, upper in zip(problem.column_names, problem.lower, problem.upper, strict=True):
        yield from _mps_bounds(name, lower, upper)
    yield "ENDATA"


def _mps_columns(problem: NamedProblem) -> Iterator[str]:
    by_column = problem.matrix.tocsc()
    for are_integer, columns in groupby(range(len(problem.costs)), key=lambda column: problem.is_integer[column]):
        if are_integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for column in columns:
            name = problem.column_names[column]
            entries = _entries(by_column, column)
            if problem.costs[column] or not entries:
                yield f" {name} {OBJECTIVE} {_number(problem.costs[column])}"
            for row, weight in entries:
                yield f" {name} {problem.row_names[row]} {_number(weight)}"
        if are_integer:
            yield " MARKER 'MARKER' 'INTEND'"


def _mps_bounds(name: str, lower: float, upper: float) -> Iterator[str]:
    if lower == upper:
        yield f" FX BOUND {name} {_number(lower)}"
    elif lower == -np.inf and upper == np.inf:
        yield f" FR BOUND {name}"
    else:
        yield f" LO BOUND {name} {_number(lower)}" if lower > -np.inf else f" MI BOUND {name}"
        yield f" UP BOUND {name} {_number(upper)}" if upper < np.inf else f" PL BOUND {name}"


def _rows(problem: NamedProblem) -> Iterator[tuple[str, str, float]]:
    """Each row's name, its sense as MPS spells it, and its right-hand side."""
    for name, lower, upper in zip(problem.row_names, problem.row_lower, problem.row_upper, strict=True):
        if lower == upper:
            yield name, "E", lower
        elif upper == np.inf:
            yield name, "G", lower
        else:
            yield name, "L", upper


def _entries(matrix: sparse.csr_array | sparse.csc_array, number: int) -> list[tuple[int, float]]:
    """The places and values in one row of a CSR matrix, or in one column of a CSC matrix."""
    own = slice(matrix.indptr[number], matrix.indptr[number + 1])
    return list(zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True))


def _number(value: float) -> str:
    if value == 0:
        return "0"  # never -0
    return repr(float(value)).removesuffix(".0")


def _wrapped(pieces: list[str]) -> Iterator[str]:
    """Lines that break only between pieces. Those after the first are indented."""
    line = f" {pieces[0]}"
    for piece in pieces[1:]:
        if len(line) + len(piece) >= LINE_WIDTH:
            yield line
            line = "   "
        line += f" {piece}"
    yield line


def _comments(mark: str, remarks: Iterable[str]) -> Iterator[str]:
    """A remark may quote a user's text, so it is kept to printable ASCII."""
    for remark in remarks:
        printable = remark.encode("unicode_escape").decode("ascii")
        for line in wrap(printable, LINE_WIDTH):
            yield f"{mark} {line}"
