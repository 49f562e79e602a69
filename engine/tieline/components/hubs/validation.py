"""The rules of hubs."""

from collections.abc import Iterator

import pandas as pd

from tieline.case.columns import Columns
from tieline.case.validation.part import ValidationPart
from tieline.case.validation.report import doubt, flag
from tieline.components.flow_limits.validation import in_feeder
from tieline.errors import Problem


def _hubs(columns: Columns) -> Iterator[Problem]:
    rows = pd.DataFrame({name: columns("hubs", name) for name in ("hub", "bus", "weight")})
    is_named = (rows["hub"] != "").to_numpy()
    is_first_row = is_named & ~rows["hub"].duplicated().to_numpy()

    is_also_a_bus = rows["hub"].isin(columns.ids("buses")).to_numpy()
    message = "'{}' is the id of a bus too, so a load or a resource there could mean either. Rename the hub."
    yield from flag(columns, "hubs", "hub", is_first_row & is_also_a_bus, message)

    message = "'{}' is in a feeder, but a hub has only buses of the grid. Name the feeder's grid_bus instead."
    yield from flag(columns, "hubs", "bus", in_feeder(columns, "hubs", "bus"), message)

    all_zero = (rows["weight"] == 0).groupby(rows["hub"]).transform("all").to_numpy()
    message = "every weight of this hub is 0, so it has no price. Give at least one of its buses a weight."
    yield from flag(columns, "hubs", "weight", is_first_row & all_zero, message)

    is_repeat = is_named & (columns.rows("hubs", "bus") >= 0) & rows.duplicated(["hub", "bus"]).to_numpy()
    message = "repeats a bus of this hub, so the weights of the two rows are added"
    yield from doubt(columns, "hubs", "bus", is_repeat, message, "Keep one row for each bus.")


class HubValidation(ValidationPart):
    """The table `hubs`. The schema refuses negative weights and unknown buses."""

    def problems(self, columns: Columns) -> Iterator[Problem]:
        """A hub has an id of its own, buses on the grid, and some weight."""
        if columns.count("hubs"):
            yield from _hubs(columns)


PART = HubValidation()
