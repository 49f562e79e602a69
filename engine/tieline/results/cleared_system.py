"""The system as it was cleared, where the market fixed a choice that the case leaves open."""

import pandas as pd

from tieline.network.system import System
from tieline.registry import Part, parts


class SystemReader(Part):
    """The one hook of `ResultPart` that a `Result` itself needs, and that therefore cannot mention one."""

    file = "results"

    def system_as_cleared(self, system: System, tables: dict[str, pd.DataFrame]) -> System:
        """The system with the choices that these tables record, such as the direction of a link."""
        return system


def system_as_cleared(system: System, tables: dict[str, pd.DataFrame]) -> System:
    """The system with every component's recorded choices."""
    for part in parts(SystemReader):
        system = part.system_as_cleared(system, tables)
    return system
