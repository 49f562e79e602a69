"""The two halves of a case: feeders without their grid, and a grid with only its feeders' bids."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tieline.case import edits
from tieline.case.case import Case
from tieline.errors import counted


def standing_alone(case: Case, feeders: Sequence[str]) -> Case:
    """Only these feeders, with no grid bus. Those that had a blank price still have."""
    case = edits.without_rows(case, "buses", np.flatnonzero(~case.buses["feeder"].isin(feeders)).tolist())
    own = case.feeders[case.feeders["feeder"].isin(feeders)].assign(grid_bus="")
    return case.replace(feeders=own, reserves=(), reserve_offers=(), scenarios=(), settings={"reference_bus": None})


def with_bid(grid: Case, bid: pd.DataFrame) -> Case:
    """One feeder's rows of a bid file become a bus with a resource for its least export, and one for each block."""
    name, grid_bus = bid["feeder"].iat[0], bid["grid_bus"].iat[0]
    replaced = np.flatnonzero(grid.feeders["feeder"] == name).tolist()
    grid, bus, least = edits.without_rows(grid, "feeders", replaced), f"{name}.substation", f"{name}.least export"
    first = bid.groupby("period").first()
    profiles = {f"{least} MW": first["min_mw"], f"{least} cost": first["min_cost_per_h"]}
    fixed = {"p_min_mw": 1, "min_profile": f"{least} MW", "fixed_cost": 1, "fixed_cost_profile": f"{least} cost"}
    resources = [{"resource": least, "profile": f"{least} MW", "price": 0, **fixed}]
    for number, rows in bid.groupby(bid.groupby("period").cumcount() + 1):
        block, rows = f"{name}.block {number}", rows.set_index("period").reindex(first.index)
        profiles |= {f"{block} MW": rows["mw"].fillna(0), f"{block} price": rows["price"].fillna(0)}
        resources.append({"resource": block, "profile": f"{block} MW", "price": 1, "price_profile": f"{block} price"})
    stale = [each for each in grid.profiles if each.startswith((f"{least} ", f"{name}.block "))]
    joined = grid.replace(
        buses=pd.concat([grid.buses, pd.DataFrame([{"bus": bus, "feeder": name}])]),
        feeders=pd.concat([grid.feeders, pd.DataFrame([{"feeder": name, "root_bus": bus, "grid_bus": grid_bus}])]),
        resources=pd.concat([grid.resources, pd.DataFrame(resources).assign(bus=bus, p_max_mw=1)]),
        profiles=grid.profiles.drop(columns=stale).merge(pd.DataFrame(profiles).reset_index(), "outer", "period"),
    )
    instead = ", in place of the feeder of that name" * bool(replaced)
    joined.notes.append(
        f"Took the bid of feeder {name} at bus {grid_bus}{instead}: up to {counted(len(resources) - 1, 'block')}."
    )
    return joined
