"""A circuit as OpenDSS solved it, in a process of its own: the engine can crash, and changes the working folder."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from tieline.errors import CaseError

TIME_LIMIT = 300  # seconds
LARGEST = 1e12
Node = tuple[str, int]  # a bus and OpenDSS's number there; 0 is the ground


@dataclass(frozen=True, eq=False)
class Element:
    """`ends` holds each terminal as written, such as `650.1.0`. `closed` holds each conductor's state."""

    kind: str
    name: str
    place: str
    phases: int
    ends: list[str]
    enabled: bool
    closed: list[bool]
    details: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.kind}.{self.name}"

    @property
    def id(self) -> str:
        """Names are unique only within a class, so only the commonest class of a table goes without its own."""
        return self.name if self.kind in ("line", "load") else str(self)

    @property
    def on(self) -> bool:
        return self.enabled and any(self.closed[: self.phases])

    @cached_property
    def terminals(self) -> list[list[Node]]:
        """Where none are written, the phases take nodes 1, 2, 3 and the other conductors the ground."""
        usual = [each + 1 if each < self.phases else 0 for each in range(len(self.closed))]
        found = []
        for bus, *written in (end.split(".") for end in self.ends):
            if not all(each.strip().isdecimal() for each in filter(None, written)):
                raise self.fault(f"has a node at bus {bus} that is not a whole number.")
            given = [int(each) for each in written if each]
            found.append([(bus.strip(), node) for node in [*given, *usual[len(given) :]][: len(usual)]])
        return found

    @cached_property
    def buses(self) -> list[str]:
        return [end.partition(".")[0].strip() for end in self.ends]

    @property
    def admittance(self) -> np.ndarray:
        """In siemens, over the conductors of all its terminals, with every switch closed."""
        size = len(self.ends) * len(self.closed)
        return np.array(self.details["admittance"], dtype=float).view(complex).reshape(size, size)

    def number(self, name: str) -> float:
        with suppress(ValueError):
            if abs(value := float(self.details[name])) < LARGEST:
                return value
        raise self.fault(f"has a {name} that is not a number within ±{LARGEST:g}.")

    def fault(self, message: str) -> CaseError:
        return CaseError(f"{self} {message}", self.place)


@dataclass(frozen=True)
class Circuit:
    """`bases` holds each bus's kV, line to line, or 0 if it has none. `defined` also names what is on no bus."""

    name: str
    bases: dict[str, float]
    volts: dict[Node, complex]
    elements: list[Element]
    defined: list[str]
    coordinates: dict[str, list[float]]
    notes: list[str]

    def of(self, *kinds: str) -> list[Element]:
        return [each for each in self.elements if each.kind in kinds]


def solved_circuit(path: Path) -> Circuit:
    if not find_spec("opendssdirect"):
        message = "reading OpenDSS files needs OpenDSSDirect.py. Install it with: pip install 'tieline[opendss]'"
        raise CaseError(message, str(path))
    found = _ask_engine(path)
    buses = found.pop("buses")
    volts = {
        (name, node): complex(*bus["volts"][2 * index : 2 * index + 2])
        for name, bus in buses.items()
        for index, node in enumerate(bus["nodes"])
    }
    elements = [Element(**each | {"place": each["place"] or str(path)}) for each in found.pop("elements")]
    return Circuit(bases={name: bus["kv"] for name, bus in buses.items()}, volts=volts, elements=elements, **found)


def _ask_engine(path: Path) -> dict[str, Any]:
    with TemporaryDirectory(prefix="tieline-", ignore_cleanup_errors=True) as scratch:
        try:
            output = subprocess.run(
                [sys.executable, "-P", "-m", f"{__package__}.engine", str(path), scratch, str(TIME_LIMIT)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=TIME_LIMIT,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            ).stdout
            fault = "the OpenDSS engine crashed here. Look for a count or a list of the wrong size."
        except subprocess.TimeoutExpired as late:
            output, fault = late.stdout or b"", f"OpenDSS was still at work here after {TIME_LIMIT:g} s, the limit."
    lines = (line for line in reversed(output.splitlines()) if line.startswith(b'{"') and line.endswith(b"}"))
    last = json.loads(next(lines, b'{"fault": "the OpenDSS engine did not start. Reinstall OpenDSSDirect.py."}'))
    if "circuit" not in last:
        raise CaseError(last.get("fault", fault), last.get("place", str(path)))
    return last["circuit"]
