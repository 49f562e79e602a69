"""One row of another tool's file, which names its place when a value is missing or wrong."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tieline.case.cells import NUMBER, as_text
from tieline.errors import CaseError

# Within these, no conversion to per unit can overflow or divide by zero.
SMALLEST, LARGEST = 1e-9, 1e15


@dataclass(frozen=True)
class Record:
    cells: Mapping[str, Any]
    place: str
    used: set[str] = field(default_factory=set, compare=False)  # the keys that were read

    def fault(self, words: str) -> CaseError:
        return CaseError(f"{self.place}: {words}")

    def cell(self, key: str) -> Any:
        self.used.add(key)
        return self.cells.get(key)

    def text(self, key: str) -> str:
        return as_text(self.cell(key)).strip()

    def name(self, key: str) -> str:
        if not (text := self.text(key)):
            raise self.fault(f"{key} is missing. Fill it in.")
        return text

    def number(self, key: str, default: float | None = None) -> float:
        """With no default, the value must be there."""
        value = self.cell(key)
        if not isinstance(value, int | float):
            if default is not None and not self.text(key):
                return default
            if not NUMBER.fullmatch(text := self.name(key).replace("\N{MINUS SIGN}", "-")):
                raise self.fault(f"{key} is '{text:.40}', which is not a number.")
            value = float(text)
        if not abs(value) <= LARGEST:
            raise self.fault(f"{key} is too large. Keep it within ±{LARGEST:g}.")
        return float(value)

    def positive(self, key: str, default: float | None = None) -> float:
        if (value := self.number(key, default)) < SMALLEST:
            raise self.fault(f"{key} is {value:g}, but must be above 0.")
        return value

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def code(self, key: str, allowed: range, default: int | None = None) -> int:
        value = self.number(key, default)
        if value % 1 or int(value) not in allowed:
            raise self.fault(f"{key} is {value:g}, but must be a whole number from {allowed[0]} to {allowed[-1]}.")
        return int(value)

    def flag(self, key: str, default: bool) -> bool:
        return bool(self.code(key, range(2), default))

    def among(self, key: str, found: str, known: Container[str], noun: str) -> str:
        if found not in known:
            raise self.fault(f"{key} names {noun} {found:.40}, which does not exist.")
        return found


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name on the faults found inside."""
    try:
        yield
    except CaseError as error:
        raise CaseError(error.problems, error.source or str(path)) from None
