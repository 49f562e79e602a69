"""Evaluate the MATLAB arithmetic that case files use.

Nothing is executed. Every value is a text or a two-dimensional array, and a number is an array of 1 by 1.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tieline.formats.matpower.statements import STRING, ScriptError

_NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?"  # the point in 2.*x belongs to the operator
_NAME = r"[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*"
_LONG_OPERATOR = r"\.[*/^]|[=~<>]=|&&|\|\|"
_TOKEN = re.compile(rf"\s*({_NUMBER}|{_NAME}|{STRING}|{_LONG_OPERATOR}|\S)", re.ASCII)
# Between brackets, a blank ends an element unless it is next to a binary operator: [1 -2] has two, but [1 - 2] one.
_BINARY_OPERATOR_WITH_BLANKS = re.compile(r"\s*\.?[*/^]\s*|\s+[+-]\s+|(?<=\S)[+-]\s+")
_ELEMENT = re.compile(r"(?:\([^()]*\)|[^\s,])+")

_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "isinf": np.isinf,
    "isnan": np.isnan,
    "find": lambda values: np.flatnonzero(values.T)[:, None] + 1.0,  # MATLAB counts from 1, down the columns
}
# From the loosest binding to the tightest. Signs and powers bind tighter still.
_OPERATORS_BY_PRECEDENCE: tuple[dict[str, Callable[..., np.ndarray]], ...] = (
    {"|": np.logical_or, "||": np.logical_or},
    {"&": np.logical_and, "&&": np.logical_and},
    {"==": np.equal, "~=": np.not_equal, "<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide, ".*": np.multiply, "./": np.divide},
)


def evaluate(text: str, variables: dict[str, Any]) -> Any:
    """The value of an expression. Raises a ScriptError if it is not understood."""
    return _Parser(text, variables).whole_expression()


def evaluate_subscripts(text: str, variables: dict[str, Any], shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """MATLAB's "(rows, columns)" as a NumPy index into a matrix of this shape."""
    return _Parser(text, variables).subscripts(shape)


def scalar(number: float) -> np.ndarray:
    """A number as a matrix of 1 by 1."""
    return np.array([[float(number)]])


def numeric(value: Any) -> np.ndarray:
    """The value itself, which must be a matrix and not a text."""
    if not isinstance(value, np.ndarray):
        raise ScriptError("a text stands where a number is needed")
    return value


class _Parser:
    """A recursive-descent parser that evaluates as it reads."""

    def __init__(self, text: str, variables: dict[str, Any], axis_lengths: Sequence[int] = ()) -> None:
        self._text = text
        self._variables = variables
        self._position = 0
        self._axis_lengths = list(axis_lengths)  # of the axes being indexed. The last is the value of `end`.

    def whole_expression(self) -> Any:
        """The value of an expression that takes up all of the text."""
        value = self._expression()
        if self._peek():
            raise ScriptError(f"'{self._peek()}' is not understood here")
        return value

    def subscripts(self, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
        """Read "(rows, columns)" as an index into a matrix of this shape."""
        self._take("(")
        rows = self._subscript(shape[0])
        self._take(",")
        columns = self._subscript(shape[1])
        self._take(")")
        return np.ix_(rows, columns)

    def _peek(self) -> str:
        match = _TOKEN.match(self._text, self._position)
        return match[1] if match else ""

    def _take(self, expected: str = "") -> str:
        match = _TOKEN.match(self._text, self._position)
        if expected and (not match or match[1] != expected):
            raise ScriptError(f"'{expected}' is missing")
        if not match:
            raise ScriptError("the statement ends too soon")
        self._position = match.end()
        return match[1]

    def _expression(self, precedence: int = 0) -> Any:
        """An expression whose binary operators bind at least as tightly as those of this precedence."""
        if precedence == len(_OPERATORS_BY_PRECEDENCE):
            return self._signed(self._power)
        operators = _OPERATORS_BY_PRECEDENCE[precedence]
        value = self._expression(precedence + 1)
        while self._peek() in operators:
            operator = self._take()
            right = self._expression(precedence + 1)
            value = _apply(operator, operators[operator], value, right)
        return value

    def _subscript(self, length: int) -> np.ndarray:
        """The positions, from 0, that a colon, a mask, a range or a list of numbers chooses on an axis."""
        if self._peek() == ":":
            self._take()
            return np.arange(length)
        self._axis_lengths.append(length)
        chosen = numeric(self._expression())
        if chosen.dtype == bool:
            chosen = np.flatnonzero(chosen) + 1.0
        elif self._peek() == ":":
            self._take()
            # A range is cut just outside the axis, so that a huge one is refused below without being built.
            first = max(chosen.item(), 0)
            last = min(numeric(self._expression()).item(), length + 1)
            chosen = np.arange(first, last + 1)
        self._axis_lengths.pop()
        is_valid = (chosen >= 1) & (chosen <= length) & (chosen % 1 == 0)
        if not is_valid.all():
            raise ScriptError(f"an index is outside 1 to {length}")
        return chosen.ravel().astype(int) - 1

    def _signed(self, read_operand: Callable[[], Any]) -> Any:
        """An operand after any number of the prefixes -, + and ~."""
        if self._peek() not in ("-", "+", "~"):
            return read_operand()
        prefix = self._take()
        value = numeric(self._signed(read_operand))
        if prefix == "~":
            return value == 0
        if prefix == "-":
            return -value.astype(float)
        return value.astype(float)

    def _power(self) -> Any:
        value = self._primary()
        while self._peek() in ("^", ".^"):
            operator = self._take()
            exponent = self._signed(self._primary)
            value = _apply(operator, np.power, value, exponent)
        return value

    def _primary(self) -> Any:
        """An expression in parentheses, a matrix, a string, a number or a name."""
        token = self._take()
        if token == "(":
            value = self._expression()
            self._take(")")
            return value
        if token == "[":
            return self._matrix()
        if token[0] in "'\"" and len(token) > 1:
            return token[1:-1]
        if token.lstrip(".")[:1].isdigit():
            return scalar(float(token))
        return self._named(token)

    def _named(self, name: str) -> Any:
        if name == "end" and self._axis_lengths:
            return scalar(self._axis_lengths[-1])
        if name in self._variables:
            value = self._variables[name]
            if self._peek() != "(":
                return value
            matrix = numeric(value)
            return matrix[self.subscripts(matrix.shape)]
        if name in _CONSTANTS:
            return scalar(_CONSTANTS[name])
        if name in _FUNCTIONS and self._peek() == "(":
            argument = numeric(self._primary()).astype(float)
            return _FUNCTIONS[name](argument)
        raise ScriptError(f"'{name}' is not understood")

    def _matrix(self) -> np.ndarray:
        """The rest of a matrix, after its opening bracket. A semicolon or a line's end parts its rows."""
        end = self._text.find("]", self._position)
        body = self._text[self._position : end]
        if end < 0 or "[" in body:
            raise ScriptError("a matrix inside a matrix is not understood")
        self._position = end + 1
        rows: list[list[float]] = []
        for line_offset, line in enumerate(body.split("\n")):
            for row_text in line.split(";"):
                if not row_text.strip():
                    continue
                row = self._row(row_text, line_offset)
                if rows and len(row) != len(rows[0]):
                    raise ScriptError(f"this row has {len(row)} values, but the first has {len(rows[0])}", line_offset)
                rows.append(row)
        if not rows:
            return np.empty((0, 0))
        return np.array(rows, dtype=float)

    def _row(self, text: str, line_offset: int) -> list[float]:
        try:
            return list(map(float, text.split()))  # nearly every row is plain numbers, and this is far quicker
        except ValueError:
            pass
        text = _BINARY_OPERATOR_WITH_BLANKS.sub(lambda match: match[0].strip(), text)
        values = []
        for element in _ELEMENT.findall(text):
            try:
                value = _Parser(element, self._variables, self._axis_lengths).whole_expression()
                values.append(numeric(value).item())
            except ScriptError as error:
                raise ScriptError(str(error), line_offset) from None
        return values


def _apply(operator: str, function: Callable[..., np.ndarray], left: Any, right: Any) -> np.ndarray:
    """Apply a binary operator element by element. Where MATLAB would do matrix algebra instead, it is refused."""
    left = numeric(left).astype(float)
    right = numeric(right).astype(float)
    has_scalar = left.size == 1 or right.size == 1
    is_matrix_algebra = (
        (operator == "*" and not has_scalar)
        or (operator == "/" and right.size != 1)
        or (operator == "^" and (left.size != 1 or right.size != 1))
    )
    if is_matrix_algebra:
        raise ScriptError(f"'{operator}' between matrices is not understood")
    if left.shape != right.shape and not has_scalar:
        raise ScriptError(f"the two sides of '{operator}' differ in size")
    return function(left, right)
