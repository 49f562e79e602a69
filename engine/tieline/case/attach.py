"""Join a radial case to a grid as a feeder."""

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.circuits import join_parallel_circuits
from tieline.case.columns import Columns
from tieline.case.schema import TABLES
from tieline.case.validation import problems, require_valid
from tieline.errors import CaseError, listing, suggestion

_SYSTEM_WIDE = ("scenarios", "reserves", "reserve_offers", "links", "outages")


def attach_feeder(grid: Case, feeder: Case, *, name: str, bus: str) -> Case:
    """A new case: `grid`, with the radial case `feeder` joined at `bus` as the feeder `name`.

    The feeder's root is its reference bus. Generators there stood for the grid, and are left out. Its ids get
    `name` and a dot in front, and its impedances move to the grid's base_mva. Neither case is changed.
    """
    grid, feeder, name, bus = own_copy(grid), own_copy(feeder), str(name).strip(), str(bus).strip()
    require_valid(Columns(feeder))
    _require_place(grid, feeder, name, bus)
    notes: list[str] = []
    own = _as_feeder(feeder, notes)
    own["feeders"] = own["feeders"].assign(grid_bus=bus, price=np.nan, price_profile="")
    scale = grid.setting("base_mva") / feeder.setting("base_mva")
    for table in ("lines", "line_phases"):
        rows = own[table]
        own[table] = rows.assign(r_pu=rows["r_pu"] * scale, x_pu=rows["x_pu"] * scale, b_pu=rows["b_pu"] / scale)
    own["buses"] = own["buses"].assign(x=np.nan, y=np.nan)
    joined = grid.replace(
        **{table: _join(grid, table, _renamed(table, rows, name, bus)) for table, rows in own.items()}
    )
    joined.notes = [*feeder.notes, *notes]
    before = {str(problem) for problem in problems(Columns(grid))}
    if faults := [each for each in problems(Columns(joined)) if not each.warning and str(each) not in before]:
        raise CaseError(faults, f"{feeder.name} as a feeder")
    return joined


def _require_place(grid: Case, feeder: Case, name: str, bus: str) -> None:
    grid_buses = grid.buses["bus"][grid.buses["feeder"] == ""].tolist()
    if bus not in grid_buses:
        raise CaseError(f"There is no grid bus '{bus}' to attach the feeder to.{suggestion(bus, grid_buses)}")
    if not name or name in grid.feeders["feeder"].tolist():
        raise CaseError(f"The name '{name}' is blank or belongs to another feeder. Choose a new one.")
    if feeder.buses["feeder"].nunique() > 1:
        raise CaseError(f"{feeder.name} holds more than one network. Only a single radial network can be attached.")
    if isinstance(grid.setting("base_mva"), str):
        raise CaseError("The grid's base_mva is not a number. Mend it before attaching a feeder.")


def _as_feeder(case: Case, notes: list[str]) -> dict[str, pd.DataFrame]:
    tables = {name: case.tables[name] for name in TABLES if name not in _SYSTEM_WIDE}
    notes += [f"Left out the feeder's {name}." for name in _SYSTEM_WIDE if len(case.tables[name])]
    if len(case.feeders):
        return tables
    tables["lines"] = join_parallel_circuits(case.lines, case.line_phases, notes)
    root = case.setting("reference_bus") or case.buses["bus"].iat[0]
    limits = case.buses.loc[case.buses["bus"] == root, ["v_min_pu", "v_max_pu"]].iloc[0]
    v_root = np.fmin(np.fmax(1.0, limits["v_min_pu"]), limits["v_max_pu"])
    tables["feeders"] = Case({"feeders": [{"feeder": "-", "root_bus": root, "v_root_pu": v_root}]}).feeders
    notes.append(f"Took bus {root} as the root, held at {v_root:g} pu.")
    resources = case.resources
    sources = resources["resource"][(resources["bus"] == root) & resources["kind"].isin(["", "generator"])]
    if len(sources):
        notes.append(f"Left out {listing(sources.tolist())} at the root: the grid now supplies the feeder.")
    return {
        name: rows[~rows["resource"].isin(sources)] if "resource" in rows and name != "profiles" else rows
        for name, rows in tables.items()
    }


def _renamed(table: str, rows: pd.DataFrame, name: str, grid_bus: str) -> pd.DataFrame:
    if table == "profiles":
        return rows.rename(columns=lambda column: column if column == "period" else f"{name}.{column}")
    ids = [column.name for column in TABLES[table].columns if column.refers or column.name == TABLES[table].key]
    renamed = {column: (f"{name}." + rows[column]).where(rows[column] != "", "") for column in ids}
    fixed = {column: value for column, value in (("feeder", name), ("grid_bus", grid_bus)) if column in ids}
    return rows.assign(**(renamed | fixed))


def _join(grid: Case, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    if table != "profiles":
        return pd.concat([grid.tables[table], rows], ignore_index=True)
    return grid.profiles.merge(rows, on="period", how="outer") if len(rows.columns) > 1 else grid.profiles
