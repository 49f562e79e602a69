"""How a component turns its tables into arrays: the base class of each `components/NAME/data.py`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tieline.case.columns import Columns
from tieline.network.elements import Arrays, Elements
from tieline.network.system import NetworkPart
from tieline.network.wiring import Wiring


class Expansion:
    """A valid case on its way to becoming a `System`.

    Attributes:
        columns: The case's columns, with defaults filled in.
        wiring: The numbers of its nodes. `wiring.first_node(table, column)` finds the bus that each row names.
        arrays: What has been built so far, by class: `Nodes`, `Lines` and the arrays of the earlier components.
    """

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.wiring = Wiring(columns)
        self.arrays: dict[type[Elements], Elements] = {}

    def get(self, kind: type[Arrays]) -> Arrays:
        """Arrays that have been built already, by their class."""
        found = self.arrays[kind]
        assert isinstance(found, kind)
        return found

    def add(self, arrays: Elements) -> None:
        """Keep these arrays, in place of any earlier ones of the same class."""
        self.arrays[type(arrays)] = arrays


class DataPart(NetworkPart):
    """A component's read-only arrays. Each set of them is a frozen dataclass that derives from `Elements`.

    Most components override only `expand`. Their arrays are then found by `system.get(TheirClass)`.
    """

    def expand(self, expansion: Expansion) -> Iterable[Elements]:
        """Its arrays, of length 0 if the case has none of its elements.

        It may also return a changed copy of an earlier component's arrays, which then replaces them.
        """
        return ()

    def for_one_day(self, columns: Columns, is_last_day: bool) -> Mapping[tuple[str, str], np.ndarray]:
        """By table and column, the cells that differ when a study clears the case one day at a time.

        `columns` has the uncut case. Rows that name periods are cut without this hook.
        """
        return {}

    def for_a_day_without_rows(self, columns: Columns) -> Mapping[str, Mapping[str, Any]]:
        """By table, a row that stands in on a day to which none of its rows belongs, if no rows would mean more.

        `columns` has the uncut case.
        """
        return {}
