"""The kinds of limit that the components declare, and the way to find one by its name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from tieline.network.system import System
from tieline.registry import Part, parts


@dataclass(frozen=True)
class LimitKind:
    """One value of the column `kind` in the table `limits`.

    Attributes:
        name: That value.
        unit: Of the limited quantity.
        table: The table of the case that holds its elements.
        noun: What goes before an element's id, such as "line".
        words: Describes a row of the table `limits`, given the row, the element's name and the size of the limit
            with its unit. Without it, the words are the noun and "L1 at its limit of 100 MW".
        alerts: Whether a violation raises the usual alert `limit-violated`.
        nodes: Gives a node for each column of `Outcome.shadow`. None if such a limit lies at no one node.
    """

    name: str
    unit: str
    table: str
    noun: str
    words: Callable[[Any, str, str], str] | None = None
    alerts: bool = True
    nodes: Callable[[System], np.ndarray] | None = None


class LimitDeclarer(Part):
    """The one attribute of `ResultPart` that an `Outcome` itself needs, and that therefore cannot mention one."""

    file = "results"

    limit_kinds: ClassVar[tuple[LimitKind, ...]] = ()


def limit_kinds() -> dict[str, LimitKind]:
    """The kinds of all components, by name."""
    return {kind.name: kind for part in parts(LimitDeclarer) for kind in part.limit_kinds}


def limit_kind(name: str) -> LimitKind:
    """The kind that a component declared under this name."""
    kind = limit_kinds().get(name)
    if kind is None:
        raise KeyError(f"no component declares the kind of limit {name!r}")
    return kind
