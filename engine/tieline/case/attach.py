"""Join a radial case to a grid as a feeder."""

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.cells import canonical
from tieline.case.circuits import join_parallel_circuits
from tieline.case.columns import Columns
from tieline.case.import_warnings import import_warnings
from tieline.case.schema import TABLES
from tieline.case.times.clock import clock_of
from tieline.case.validation import problems, require_valid
from tieline.errors import CaseError, counted, listing, suggestion

Tables = dict[str, pd.DataFrame]


def attach_feeder(grid: Case, feeder: Case, *, name: str, bus: str) -> Case:
    """Join a radial case to a grid as one of its feeders. Neither case is changed.

    The feeder's root is its reference bus. Generators there stood for the grid, and are left out. Its ids get
    `name` and a dot in front, and its per-unit impedances move to the grid's base_mva.

    Args:
        grid: The case to attach it to.
        feeder: A radial case.
        name: The id of the new feeder.
        bus: The id of the grid bus at its substation.

    Returns:
        A new case. Its `notes` say what was left out.

    Raises:
        CaseError: The feeder is faulty or not radial, the name is in use, or the grid has no such bus.

    Example:
        >>> import tieline
        >>> village = tieline.Case({
        ...     "buses": [{"bus": "1"}, {"bus": "2"}],
        ...     "lines": [{"line": "1-2", "from_bus": "1", "to_bus": "2", "r_pu": 0.1, "x_pu": 0.1}],
        ...     "loads": [{"load": "Farm", "bus": "2", "p_mw": 0.2}],
        ... })
        >>> case = tieline.attach_feeder(tieline.read_case("two-generators"), village, name="V", bus="T1")
        >>> case.buses["bus"].tolist()
        ['T1', 'T2', 'D1', 'D2', 'V.1', 'V.2']
    """
    grid = own_copy(grid)
    feeder = own_copy(feeder)
    name = str(name).strip()
    bus = str(bus).strip()
    require_valid(Columns(feeder))
    _require_place(grid, feeder, name, bus)

    notes: list[str] = []
    tables = _as_feeder(feeder, notes)
    tables["feeders"] = tables["feeders"].assign(grid_bus=bus, price=np.nan, price_profile="")
    tables = _with_overrides_that_apply(tables, notes)
    tables["buses"] = tables["buses"].assign(x=np.nan, y=np.nan)
    base_ratio = grid.setting("base_mva") / feeder.setting("base_mva")
    merged = {}
    for table, rows in tables.items():
        rebased = _rebased(table, rows, base_ratio)
        merged[table] = _appended(grid, table, _renamed(table, rebased, name, bus))
    joined = grid.replace(settings={}, **merged)
    joined.notes = [*import_warnings(grid.notes), *feeder.notes, *notes]

    known = {str(problem) for problem in problems(Columns(grid))}
    new_faults = [each for each in problems(Columns(joined)) if not each.warning and str(each) not in known]
    if new_faults:
        raise CaseError(new_faults, f"{feeder.name} as a feeder")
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
    _require_same_clock(grid, feeder)


def _require_same_clock(grid: Case, feeder: Case) -> None:
    """Their data are joined by period, so a period must be the same time in both."""
    grid_clock = clock_of(grid.settings)
    own = clock_of(feeder.settings)
    if grid_clock is None or own is None:
        return
    same_start = grid_clock.start == own.start
    if grid_clock.zone is None or own.zone is None:
        same_start = grid_clock.moment(0).replace(tzinfo=None) == own.moment(0).replace(tzinfo=None)
    if not same_start or grid_clock.step != own.step:
        raise CaseError(
            f"{feeder.name} has periods of {own.step / 60:g} minutes from {own.stamp(0)}, but the grid has periods of "
            f"{grid_clock.step / 60:g} minutes from {grid_clock.stamp(0)}. Give them the same start and period_hours."
        )


def _as_feeder(case: Case, notes: list[str]) -> Tables:
    """The tables that a feeder can have. What is assumed or left out is added to `notes`."""
    tables = {}
    for name, schema in TABLES.items():
        if not schema.grid_only:
            tables[name] = case.tables[name]
        elif len(case.tables[name]):
            notes.append(f"Left out the feeder's {name}.")
    if len(case.feeders):
        return tables

    tables["lines"] = join_parallel_circuits(case.lines, case.line_phases, notes)
    root = case.setting("reference_bus") or case.buses["bus"].iat[0]
    root_row = case.buses[case.buses["bus"] == root].iloc[0]
    v_root = np.fmin(np.fmax(1.0, root_row["v_min_pu"]), root_row["v_max_pu"])
    tables["feeders"] = Case({"feeders": [{"feeder": "-", "root_bus": root, "v_root_pu": v_root}]}).feeders
    notes.append(f"Took bus {root} as the root, held at {v_root:g} pu.")

    resources = case.resources
    is_source = (resources["bus"] == root) & resources["kind"].isin(["", "generator"])
    sources = resources["resource"][is_source].tolist()
    if sources:
        notes.append(f"Left out {listing(sources)} at the root: the grid now supplies the feeder.")
    tables["resources"] = resources[~is_source]
    return {name: _without_references(name, rows, sources) for name, rows in tables.items()}


def _without_references(table: str, rows: pd.DataFrame, resources: list[str]) -> pd.DataFrame:
    """The rows that name none of these resources."""
    for column in TABLES[table].columns:
        if column.refers == "resources":
            rows = rows[~rows[column.name].isin(resources)]
    return rows


def _with_overrides_that_apply(tables: Tables, notes: list[str]) -> Tables:
    """Without the overrides of what was left out, and of the price at which the feeder traded alone."""
    columns = Columns(Case(tables))
    applies = np.zeros(columns.count("overrides"), dtype=bool)
    for target, overrides in columns.overrides.items():
        applies[overrides.row] = (overrides.element >= 0) & (target != ("feeders", "price"))
    if not applies.all():
        notes.append(f"Left out {counted(int((~applies).sum()), 'override')} of what the feeder no longer has.")
    return tables | {"overrides": tables["overrides"][applies]}


def _rebased(table: str, rows: pd.DataFrame, base_ratio: float) -> pd.DataFrame:
    """Per-unit impedances grow with the power base, and admittances shrink."""
    if "x_pu" not in TABLES[table].by_name:
        return rows
    return rows.assign(r_pu=rows["r_pu"] * base_ratio, x_pu=rows["x_pu"] * base_ratio, b_pu=rows["b_pu"] / base_ratio)


def _renamed(table: str, rows: pd.DataFrame, name: str, grid_bus: str) -> pd.DataFrame:
    """With the feeder's name in front of every id, and of every reference to one."""
    if table == "profiles":
        return rows.rename(columns={profile: f"{name}.{profile}" for profile in rows if profile != "period"})
    schema = TABLES[table]
    renamed = {}
    for column in schema.columns:
        if column.name == "feeder":
            renamed[column.name] = name
        elif column.name == "grid_bus":
            renamed[column.name] = grid_bus
        elif column.refers_by:
            is_the_feeder = rows[column.refers_by].map(canonical) == "feeders"
            renamed[column.name] = (f"{name}." + rows[column.name]).where(~is_the_feeder, name)
        elif column.refers or (column.name == schema.key and not schema.names_tables):
            ids = rows[column.name]
            renamed[column.name] = (f"{name}." + ids).where(ids != "", "")
    return rows.assign(**renamed)


def _appended(grid: Case, table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The grid's table with the feeder's rows below it. Profiles go beside each other."""
    if table != "profiles":
        return pd.concat([grid.tables[table], rows], ignore_index=True)
    if len(rows.columns) == 1:
        return grid.profiles
    return grid.profiles.merge(rows, on="period", how="outer")
