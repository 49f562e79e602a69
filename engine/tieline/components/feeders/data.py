"""The feeders' substations as arrays."""

from collections.abc import Iterator

import numpy as np

from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import Elements, Feeders


class FeederData(DataPart):
    """Builds `system.feeders`."""

    def expand(self, expansion: Expansion) -> Iterator[Elements]:
        """The table `feeders`."""
        columns = expansion.columns
        wiring = expansion.wiring
        grid_node = wiring.first_node("feeders", "grid_bus")
        phase_count = wiring.node_count[columns.rows("feeders", "root_bus")]
        price = columns.by_period("feeders", "price")
        price_multiplier = columns.multipliers("feeders", "price_profile")
        stands_alone = grid_node < 0
        yield Feeders(
            position=np.arange(len(grid_node)),
            name=columns("feeders", "feeder"),
            root=wiring.first_node("feeders", "root_bus"),
            phase_count=phase_count,
            balanced=columns("feeders", "balanced_exchange") & (phase_count > 1),
            grid_node=grid_node,
            max_import=columns.by_period("feeders", "max_import_mw"),
            max_export=columns.by_period("feeders", "max_export_mw"),
            max_reactive_import=columns("feeders", "max_import_mvar"),
            max_reactive_export=columns("feeders", "max_export_mvar"),
            v_root=columns("feeders", "v_root_pu"),
            price=np.where(stands_alone, price, 0) * price_multiplier,
            forecast=price * price_multiplier,
        )


PART = FeederData()
