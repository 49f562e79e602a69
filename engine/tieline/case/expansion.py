"""Expand a valid case into a System: defaults filled in, profiles applied, ids turned into numbers."""

from functools import partial

import numpy as np

from tieline.case.columns import Columns
from tieline.case.system import Blocks, Feeders, Lines, Loads, Nodes, Resources, System
from tieline.case.topology import members, sum_by

LOWEST_VOLTAGE_PU = 0.01  # even with no limit, squared voltage must stay positive to have a root


def expand(columns: Columns) -> System:
    case = columns.case
    return System(
        periods=int(case.setting("periods")),
        base_mva=float(case.setting("base_mva")),
        voll=float(case.setting("voll") or 0),
        nodes=_nodes(columns),
        lines=_lines(columns),
        loads=_loads(columns),
        resources=_resources(columns),
        blocks=_blocks(columns),
        hours=float(case.setting("period_hours")),
        reference=columns.ids("buses").get(case.setting("reference_bus"), -1),
        feeders=_feeders(columns),
    )


def capacity(columns: Columns) -> np.ndarray:
    """By period, each resource's most MW: its limit times its profile, and no more than it offers."""
    return np.minimum(_profiled(columns, "p_max_mw", "profile"), _offered(columns))


def least_output(columns: Columns) -> np.ndarray:
    return _profiled(columns, "p_min_mw", "min_profile")


def _profiled(columns: Columns, limit: str, profile: str) -> np.ndarray:
    multiplier = columns.multipliers("resources", profile)
    return np.where(multiplier == 0, 0, columns("resources", limit)) * multiplier


def _offered(columns: Columns) -> np.ndarray:
    """The width of each resource's blocks; infinite for one with none."""
    resource, count = columns.rows("offers", "resource"), len(columns.case.resources)
    known = resource >= 0
    width = sum_by(resource[known], columns("offers", "mw")[known], count)
    return np.where(np.bincount(resource[known], minlength=count) > 0, width, np.inf)


def _nodes(columns: Columns) -> Nodes:
    column = partial(columns, "buses")
    return Nodes(
        position=np.arange(len(columns.case.buses)),
        bus=column("bus"),
        phase=column("phases"),
        feeder=columns.rows("buses", "feeder"),
        v_min=np.maximum(column("v_min_pu"), LOWEST_VOLTAGE_PU),
        v_max=column("v_max_pu"),
    )


def _lines(columns: Columns) -> Lines:
    column = partial(columns, "lines")
    return Lines(
        position=np.arange(len(columns.case.lines)),
        name=column("line"),
        phase=column("phases"),
        start=columns.rows("lines", "from_bus"),
        end=columns.rows("lines", "to_bus"),
        in_service=column("in_service"),
        r=column("r_pu"),
        x=column("x_pu"),
        tap=column("tap"),
        shift=np.radians(column("shift_deg")),
        angle_min=np.radians(column("angle_min_deg")),
        angle_max=np.radians(column("angle_max_deg")),
        limit_mw=column("limit_mw"),
        limit_mvar=column("limit_mvar"),
        limit_mva=column("limit_mva"),
    )


def _loads(columns: Columns) -> Loads:
    p, q = columns("loads", "p_mw"), columns("loads", "q_mvar")
    multiplier = columns.multipliers("loads", "profile")
    return Loads(
        position=np.arange(len(p)),
        name=columns("loads", "load"),
        node=columns.rows("loads", "bus"),
        p=p * multiplier,
        q=q * multiplier,
        q_per_p=np.divide(q, p, out=np.zeros(len(p)), where=p != 0),
        sheddable=np.maximum(p * multiplier, 0) * ("voll" in columns.case.settings),
    )


def _signs(columns: Columns) -> np.ndarray:
    return np.where(columns("resources", "kind") == "demand", -1.0, 1.0)


def _resources(columns: Columns) -> Resources:
    column = partial(columns, "resources")
    live = column("in_service")
    active = live & (column("kind") != "capacitor")
    p_min = np.where(active, least_output(columns), 0)
    multiplier = columns.multipliers("resources", "price_profile")
    price = np.where(np.isinf(_offered(columns)), column("price"), 0)
    q_per_p = np.where(active, np.tan(np.arccos(column("power_factor"))), np.nan)
    tied = ~np.isnan(q_per_p)
    return Resources(
        position=np.arange(len(live)),
        name=column("resource"),
        kind=column("kind"),
        node=columns.rows("resources", "bus"),
        sign=_signs(columns),
        p_min=p_min,
        p_max=np.maximum(np.where(active, capacity(columns), 0), p_min),
        linear_cost=_signs(columns) * price * multiplier,
        quadratic_cost=column("quadratic_price") * multiplier,
        fixed_cost=column("fixed_cost") * live,
        q_min=np.where(tied, -np.inf, np.where(live, column("q_min_mvar"), 0)),
        q_max=np.where(tied, np.inf, np.where(live, column("q_max_mvar"), 0)),
        q_per_p=q_per_p,
    )


def _blocks(columns: Columns) -> Blocks:
    resource, width = columns.rows("offers", "resource"), columns("offers", "mw")
    start, end = np.empty(len(width)), np.empty(len(width))
    for own in members(resource).values():
        edges = np.cumsum(width[own])[:-1]
        start[own], end[own] = [-np.inf, *edges], [*edges, np.inf]
    multiplier = columns.multipliers("resources", "price_profile")[:, resource]
    cost = _signs(columns)[resource] * columns("offers", "price") * multiplier
    return Blocks(np.arange(len(width)), resource, start, end, cost)


def _feeders(columns: Columns) -> Feeders:
    column, grid_node = partial(columns, "feeders"), columns.rows("feeders", "grid_bus")
    return Feeders(
        position=np.arange(len(grid_node)),
        name=column("feeder"),
        root=columns.rows("feeders", "root_bus"),
        grid_node=grid_node,
        max_import=column("max_import_mw"),
        max_export=column("max_export_mw"),
        v_root=column("v_root_pu"),
        price=np.where(grid_node < 0, column("price"), 0) * columns.multipliers("feeders", "price_profile"),
    )
