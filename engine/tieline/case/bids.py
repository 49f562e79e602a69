"""The two halves of a case: feeders without their grid, and a grid with only its feeders' bids."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tieline.case import edits
from tieline.case.case import Case
from tieline.case.schema import TABLES, Table
from tieline.errors import counted


def standing_alone(case: Case, feeders: Sequence[str]) -> Case:
    """Only these feeders, with no grid bus. Those that had a blank price still have."""
    other_buses = np.flatnonzero(~case.buses["feeder"].isin(feeders)).tolist()
    case = edits.without_rows(case, "buses", other_buses)
    for name, table in TABLES.items():
        if _is_system_wide(table) and len(case.tables[name]):
            case = edits.without_rows(case, name, case.tables[name].index)
    other_feeders = np.flatnonzero(~case.feeders["feeder"].isin(feeders)).tolist()
    if other_feeders:
        case = edits.without_rows(case, "feeders", other_feeders)
    return case.replace(settings={"reference_bus": None}, feeders=case.feeders.assign(grid_bus=""))


def _is_system_wide(table: Table) -> bool:
    """Whether it is the grid's as a whole. Rows that have a place on the grid go when their buses and lines do."""
    has_place = any(column.required and column.refers in ("buses", "lines") for column in table.columns)
    return table.grid_only and not has_place


def with_bid(grid: Case, bid: pd.DataFrame) -> Case:
    """One feeder's rows of a bid file become a bus with a resource for its least export, and one for each block."""
    name = bid["feeder"].iat[0]
    grid_bus = bid["grid_bus"].iat[0]
    replaced = np.flatnonzero(grid.feeders["feeder"] == name).tolist()
    grid = edits.without_rows(grid, "feeders", replaced)

    bus = f"{name}.substation"
    resources, profiles = _as_resources(name, bid)
    stale_profiles = [each for each in grid.profiles if each.startswith((f"{name}.least export ", f"{name}.block "))]
    joined = grid.replace(
        buses=pd.concat([grid.buses, pd.DataFrame([{"bus": bus, "feeder": name}])]),
        feeders=pd.concat([grid.feeders, pd.DataFrame([{"feeder": name, "root_bus": bus, "grid_bus": grid_bus}])]),
        resources=pd.concat([grid.resources, resources.assign(bus=bus)]),
        profiles=grid.profiles.drop(columns=stale_profiles).merge(profiles, how="outer", on="period"),
    )

    note = f"Took the bid of feeder {name} at bus {grid_bus}"
    if replaced:
        note += ", in place of the feeder of that name"
    joined.notes.append(f"{note}: up to {counted(len(resources) - 1, 'block')}.")
    return joined


def _as_resources(feeder: str, bid: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of the tables `resources` and `profiles`. Each resource has sizes and prices of 1, which profiles scale."""
    by_period = bid.groupby("period").first()
    least = f"{feeder}.least export"
    profiles = {f"{least} MW": by_period["min_mw"], f"{least} cost": by_period["min_cost_per_h"]}
    resources = [
        {
            "resource": least,
            "profile": f"{least} MW",
            "price": 0,
            "p_min_mw": 1,
            "min_profile": f"{least} MW",
            "fixed_cost": 1,
            "fixed_cost_profile": f"{least} cost",
        }
    ]
    block_number = bid.groupby("period").cumcount() + 1
    for number, rows in bid.groupby(block_number):
        block = f"{feeder}.block {number}"
        in_every_period = rows.set_index("period").reindex(by_period.index)
        profiles[f"{block} MW"] = in_every_period["mw"].fillna(0)
        profiles[f"{block} price"] = in_every_period["price"].fillna(0)
        resources.append({"resource": block, "profile": f"{block} MW", "price": 1, "price_profile": f"{block} price"})
    return pd.DataFrame(resources).assign(p_max_mw=1), pd.DataFrame(profiles).reset_index()
