"""One row of another tool's file, which names its place when a value is missing or wrong."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tieline.case.cells import NUMBER, as_text
from tieline.errors import CaseError

# Within these bounds, no conversion to per unit can overflow or divide by zero.
SMALLEST = 1e-9
LARGEST = 1e15


@dataclass(frozen=True)
class Record:
    """The cells of one row by their keys.

    Each method that reads a cell raises a CaseError that begins with `place` if the value is not of the kind asked
    for. A blank cell takes the method's `default`. Without a default, the value is required.
    """

    cells: Mapping[str, Any]
    place: str  # such as "line 12 (load data)" or "trafo 3"
    used: set[str] = field(default_factory=set, compare=False)  # the keys that have been read

    def fault(self, words: str) -> CaseError:
        """An error about this row, for the caller to raise."""
        return CaseError(f"{self.place}: {words}")

    def cell(self, key: str) -> Any:
        """The value as the file gives it, or None."""
        self.used.add(key)
        return self.cells.get(key)

    def text(self, key: str) -> str:
        """The value as text without surrounding blanks. It is "" if the cell is blank or absent."""
        return as_text(self.cell(key)).strip()

    def required_text(self, key: str) -> str:
        """The value as text, which must not be blank."""
        text = self.text(key)
        if not text:
            raise self.fault(f"{key} is missing. Fill it in.")
        return text

    def number(self, key: str, default: float | None = None) -> float:
        """The value as a finite number."""
        value = self.cell(key)
        if not isinstance(value, int | float):
            if default is not None and not self.text(key):
                return default
            text = self.required_text(key).replace("\N{MINUS SIGN}", "-")
            if not NUMBER.fullmatch(text):
                raise self.fault(f"{key} is '{text:.40}', which is not a number.")
            value = float(text)
        if not abs(value) <= LARGEST:
            raise self.fault(f"{key} is too large. Keep it within ±{LARGEST:g}.")
        return float(value)

    def positive(self, key: str, default: float | None = None) -> float:
        """The value as a number above 0, by which it is safe to divide."""
        value = self.number(key, default)
        if value < SMALLEST:
            raise self.fault(f"{key} is {value:g}, but must be above 0.")
        return value

    def complex_number(self, real_key: str, imaginary_key: str) -> complex:
        """Two cells as one complex number, such as P + jQ. A blank part is 0."""
        return complex(self.number(real_key, 0), self.number(imaginary_key, 0))

    def integer(self, key: str, allowed: range, default: int | None = None) -> int:
        """The value as a whole number within `allowed`."""
        value = self.number(key, default)
        if value % 1 or int(value) not in allowed:
            raise self.fault(f"{key} is {value:g}, but must be a whole number from {allowed[0]} to {allowed[-1]}.")
        return int(value)

    def flag(self, key: str, default: bool) -> bool:
        """The value 0 or 1 as a boolean."""
        return bool(self.integer(key, range(2), default))

    def require_known(self, key: str, name: str, known: Container[str], noun: str) -> None:
        """Raise an error unless `name`, which the cell `key` refers to, is one of the `known` elements."""
        if name not in known:
            raise self.fault(f"{key} names {noun} {name:.40}, which does not exist.")


@contextmanager
def naming_source(path: Path) -> Iterator[None]:
    """Give `path` as the source of any CaseError that is raised inside without one."""
    try:
        yield
    except CaseError as error:
        raise CaseError(error.problems, error.source or str(path)) from None
