"""Evaluate the arithmetic that case files use. Nothing is executed: every value is a matrix or a text."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from tieline.formats.matpower.statements import STRING, ScriptError

_TOKEN = re.compile(
    rf"\s*((?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*|{STRING}|\.[*/^]|[=~<>]=|&&|\|\||\S)",
    re.ASCII,
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "abs", "exp", "log", "isinf", "isnan")},
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "find": lambda values: np.flatnonzero(values.T)[:, None] + 1.0,
}
# From the loosest binding to the tightest.
_LEVELS: tuple[dict[str, Callable[..., np.ndarray]], ...] = (
    {"|": np.logical_or, "||": np.logical_or},
    {"&": np.logical_and, "&&": np.logical_and},
    {"==": np.equal, "~=": np.not_equal, "<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide, ".*": np.multiply, "./": np.divide},
)
# Between brackets, a space ends an element unless an operator stands free in it: [1 -2] but [1 - 2].
_JOINED = re.compile(r"\s*(\.?[*/^])\s*|\s+([+-])\s+|(?<=\S)([+-])\s+")


class Parser:
    def __init__(self, text: str, names: dict[str, Any], sizes: list[int] | None = None) -> None:
        self._text, self._names, self._position = text, names, 0
        self._sizes: list[int] = list(sizes or [])  # of the axes being indexed, from the outermost

    def whole(self) -> Any:
        value = self.expression()
        if self.peek():
            raise ScriptError(f"'{self.peek()}' is not understood here")
        return value

    def peek(self) -> str:
        found = _TOKEN.match(self._text, self._position)
        return found[1] if found else ""

    def take(self, expected: str = "") -> str:
        found = _TOKEN.match(self._text, self._position)
        if not found or (expected and found[1] != expected):
            raise ScriptError(f"'{expected}' is missing" if expected else "the statement ends too soon")
        self._position = found.end()
        return found[1]

    def expression(self, level: int = 0) -> Any:
        if level == len(_LEVELS):
            return self._signed(self._power)
        value = self.expression(level + 1)
        while self.peek() in _LEVELS[level]:
            operator = self.take()
            value = _apply(operator, _LEVELS[level][operator], value, self.expression(level + 1))
        return value

    def subscripts(self, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
        """(rows, columns) as an index of a matrix of this shape."""
        self.take("(")
        rows = self._subscript(shape[0])
        self.take(",")
        columns = self._subscript(shape[1])
        self.take(")")
        return np.ix_(rows, columns)

    def _subscript(self, size: int) -> np.ndarray:
        if self.peek() == ":":
            self.take()
            return np.arange(size)
        self._sizes.append(size)
        chosen = numeric(self.expression())
        if chosen.dtype == bool:
            chosen = np.flatnonzero(chosen) + 1.0
        elif self.peek() == ":":
            self.take()
            chosen = np.arange(max(chosen.item(), 0), min(numeric(self.expression()).item(), size + 1) + 1)
        self._sizes.pop()
        if not ((chosen >= 1) & (chosen <= size) & (chosen % 1 == 0)).all():
            raise ScriptError(f"an index is outside 1 to {size}")
        return chosen.ravel().astype(int) - 1

    def _signed(self, operand: Callable[[], Any]) -> Any:
        if self.peek() not in ("-", "+", "~"):
            return operand()
        sign, value = self.take(), numeric(self._signed(operand))
        return value == 0 if sign == "~" else value * (-1.0 if sign == "-" else 1.0)

    def _power(self) -> Any:
        value = self._primary()
        while self.peek() in ("^", ".^"):
            value = _apply(self.take(), np.power, value, self._signed(self._primary))
        return value

    def _primary(self) -> Any:
        token = self.take()
        if token == "(":
            value = self.expression()
            self.take(")")
            return value
        if token == "[":
            return self._matrix()
        if token[0] in "'\"" and len(token) > 1:
            return token[1:-1]
        if token.lstrip(".")[:1].isdigit():
            return np.array([[float(token)]])
        return self._named(token)

    def _named(self, name: str) -> Any:
        if name == "end" and self._sizes:
            return np.array([[float(self._sizes[-1])]])
        if name in self._names:
            value = self._names[name]
            return numeric(value)[self.subscripts(value.shape)] if self.peek() == "(" else value
        if name in _CONSTANTS:
            return np.array([[float(_CONSTANTS[name])]])
        if name in _FUNCTIONS and self.peek() == "(":
            return _FUNCTIONS[name](numeric(self._primary()).astype(float))
        raise ScriptError(f"'{name}' is not understood")

    def _matrix(self) -> np.ndarray:
        end = self._text.find("]", self._position)
        body, self._position = self._text[self._position : end], end + 1
        if end < 0 or "[" in body:
            raise ScriptError("a matrix inside a matrix is not understood")
        rows = []
        for offset, line in enumerate(body.split("\n")):
            for text in filter(str.strip, line.split(";")):
                rows.append(self._row(text, offset))
                if len(rows[-1]) != len(rows[0]):
                    raise ScriptError(f"this row has {len(rows[-1])} values, but the first has {len(rows[0])}", offset)
        return np.array(rows, dtype=float) if rows else np.empty((0, 0))

    def _row(self, text: str, offset: int) -> list[float]:
        try:
            return list(map(float, text.split()))
        except ValueError:
            joined = _JOINED.sub(lambda found: found[1] or found[2] or found[3], text)
        try:
            cells = re.findall(r"(?:\([^()]*\)|[^\s,])+", joined)
            return [numeric(Parser(cell, self._names, self._sizes).whole()).item() for cell in cells]
        except ScriptError as error:
            raise ScriptError(error.args[0], offset) from None


def numeric(value: Any) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        raise ScriptError("a text stands where a number is needed")
    return value


def _apply(operator: str, function: Callable[..., np.ndarray], left: Any, right: Any) -> np.ndarray:
    left, right = numeric(left).astype(float), numeric(right).astype(float)
    by_element = {"*": 1 in (left.size, right.size), "/": right.size == 1, "^": left.size == right.size == 1}
    if not by_element.get(operator, True):
        raise ScriptError(f"'{operator}' between matrices is not understood")
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise ScriptError(f"the two sides of '{operator}' differ in size")
    return function(left, right)
