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
    """One element of a solved circuit.

    Attributes:
        kind: Its OpenDSS class, in lower case.
        name: Its name within that class.
        place: The file and line where it was defined.
        phases: Its number of phases.
        ends: Each terminal as written, such as `650.1.0`.
        enabled: Whether it is enabled. A capacitor with no step switched on is not.
        closed: For each conductor, whether it is closed at every terminal.
        details: Its properties and solved values, as `readout.py` gathers them for its class.
    """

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
        """Its id in the case. Names are unique only within a class, so only lines and loads go without theirs."""
        return self.name if self.kind in ("line", "load") else str(self)

    @property
    def on(self) -> bool:
        """Whether it is enabled, with at least one phase closed."""
        return self.enabled and any(self.closed[: self.phases])

    @cached_property
    def terminals(self) -> list[list[Node]]:
        """The node of each conductor, by terminal and conductor."""
        return [self._terminal(end) for end in self.ends]

    def _terminal(self, end: str) -> list[Node]:
        """Where no nodes are written, the phases take nodes 1, 2, 3 and the other conductors the ground."""
        bus, *parts = end.split(".")
        written = [part for part in parts if part]
        if not all(part.strip().isdecimal() for part in written):
            raise self.fault(f"has a node at bus {bus} that is not a whole number.")
        nodes = []
        for conductor in range(len(self.closed)):
            if conductor < len(written):
                number = int(written[conductor])
            elif conductor < self.phases:
                number = conductor + 1
            else:
                number = 0
            nodes.append((bus.strip(), number))
        return nodes

    @property
    def nodes(self) -> list[Node]:
        """The nodes of all its terminals, in the order of the rows of `admittance`."""
        return [node for terminal in self.terminals for node in terminal]

    @cached_property
    def buses(self) -> list[str]:
        """The bus of each terminal."""
        return [end.partition(".")[0].strip() for end in self.ends]

    @property
    def admittance(self) -> np.ndarray:
        """Its primitive admittance matrix with every switch closed, in siemens. Both axes run over `nodes`."""
        size = len(self.ends) * len(self.closed)
        return np.array(self.details["admittance"], dtype=float).view(complex).reshape(size, size)

    def number(self, name: str) -> float:
        """One of its details as a number. Raises CaseError if it is none, or is out of range."""
        with suppress(ValueError):
            value = float(self.details[name])
            if abs(value) < LARGEST:
                return value
        raise self.fault(f"has a {name} that is not a number within ±{LARGEST:g}.")

    def fault(self, message: str) -> CaseError:
        """An error that names this element and where it was defined."""
        return CaseError(f"{self} {message}", self.place)


@dataclass(frozen=True)
class Circuit:
    """A solved circuit.

    Attributes:
        name: The name in New Circuit.
        bases: Each bus's base kV from line to line, or 0 if it has none.
        volts: Each node's solved voltage to ground, in volts.
        elements: Everything that is in the circuit, controls and meters included.
        defined: Everything that the script defines, as `class.name`, data such as line codes included.
        coordinates: The x and y of buses, by their names in lower case.
        notes: What was assumed or left out while the script ran.
        has_latitudes: Whether the script says that its coordinates are latitudes and longitudes.
    """

    name: str
    bases: dict[str, float]
    volts: dict[Node, complex]
    elements: list[Element]
    defined: list[str]
    coordinates: dict[str, list[float]]
    notes: list[str]
    has_latitudes: bool = False

    def of(self, *kinds: str) -> list[Element]:
        """The elements of these classes, in the order of the script."""
        return [each for each in self.elements if each.kind in kinds]


def solved_circuit(path: Path) -> Circuit:
    """Have OpenDSS solve the script at `path`. Raises CaseError with the file and line of any fault."""
    if not find_spec("opendssdirect"):
        message = "reading OpenDSS files needs OpenDSSDirect.py. Install it with: pip install 'tieline[opendss]'"
        raise CaseError(message, str(path))
    answer = _ask_engine(path)

    bases = {}
    volts = {}
    for name, bus in answer["buses"].items():
        bases[name] = bus["kv"]
        phasors = np.array(bus["volts"], dtype=float).view(complex).tolist()
        for number, phasor in zip(bus["nodes"], phasors, strict=False):
            volts[name, number] = phasor
    elements = []
    for fields in answer["elements"]:
        fields["place"] = fields["place"] or str(path)  # OpenDSS makes some elements itself
        elements.append(Element(**fields))
    return Circuit(
        answer["name"],
        bases,
        volts,
        elements,
        answer["defined"],
        answer["coordinates"],
        answer["notes"],
        answer["has_latitudes"],
    )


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
            why_unfinished = "the OpenDSS engine crashed here. Look for a count or a list of the wrong size."
        except subprocess.TimeoutExpired as timeout:
            output = timeout.stdout or b""
            why_unfinished = f"OpenDSS was still at work here after {TIME_LIMIT:g} s, the limit."
    report = _last_report(output)
    if "circuit" not in report:
        raise CaseError(report.get("fault", why_unfinished), report.get("place", str(path)))
    return report["circuit"]


def _last_report(output: bytes) -> dict[str, Any]:
    """The last whole line of JSON. OpenDSS prints lines of its own, and a crash may cut one short."""
    for line in reversed(output.splitlines()):
        if line.startswith(b'{"') and line.endswith(b"}"):
            return json.loads(line)
    return {"fault": "the OpenDSS engine did not start. Reinstall OpenDSSDirect.py."}
