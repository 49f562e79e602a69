"""The list of components, and how the engine's loops find their parts.

A component is a folder under `tieline/components`. Each file in it has one job and a fixed name, and ends by naming
what it offers as `PART`, an instance of that job's base class. A component leaves out the files that it does not need.

The engine cannot import the components in the ordinary way, because they import the engine. It asks `parts` instead.
That also loads a file only when its job is wanted, so reading or checking a result never loads Pyomo.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar, TypeVar

# Folder names. A component comes after those whose data it reads. Tables, checks and charts follow this order.
COMPONENTS = (
    "overrides",
    "flow_limits",
    "feeders",
    "loads",
    "generators",
    "hubs",
    "links",
    "reserves",
    "storage",
    "ramping",
    "units",
    "constraints",
)


class Part:
    """The base of each job's base class."""

    file: ClassVar[str]  # the module of a component that holds this job, such as "checks"


AnyPart = TypeVar("AnyPart", bound=Part)


def parts(job: type[AnyPart]) -> list[AnyPart]:
    """Every component's part for one job, in the order of `COMPONENTS`."""
    found = []
    for module, part in _load(job.file, COMPONENTS):
        if not isinstance(part, job):
            raise TypeError(f"{module} must end with PART = an instance of a subclass of {job.__name__}.")
        found.append(part)
    return found


def market_options() -> dict[str, dict[str, Any]]:
    """Each option of the markets by its name, and then by the name of each market that has it.

    A case can carry them, so its schema needs them. The list of markets imports nothing of the case.
    """
    options: dict[str, dict[str, Any]] = {}
    for market in import_module("tieline.markets").MARKETS.values():
        for option in market.options:
            options.setdefault(option.name, {})[market.name] = option
    return options


@cache
def _load(file: str, components: tuple[str, ...]) -> list[tuple[str, object]]:
    modules = [f"tieline.components.{component}.{file}" for component in components]
    return [(module, getattr(import_module(module), "PART", None)) for module in modules if find_spec(module)]
