"""Expand a valid case into a System: defaults filled in, profiles applied, ids turned into numbers."""

from functools import partial

import numpy as np

from tieline.case.columns import Columns
from tieline.case.system import Blocks, Feeders, Lines, Loads, Nodes, Resources, System
from tieline.case.topology import members, sum_by
from tieline.case.wiring import Wiring

LOWEST_VOLTAGE_PU = 0.01  # even with no limit, squared voltage must stay positive to have a root


def expand(columns: Columns) -> System:
    case, wiring = columns.case, Wiring(columns)
    return System(
        periods=int(case.setting("periods")),
        base_mva=float(case.setting("base_mva")),
        voll=float(case.setting("voll") or 0),
        nodes=_nodes(columns, wiring),
        lines=_lines(columns, wiring),
        loads=_loads(columns, wiring),
        resources=_resources(columns, wiring),
        blocks=_blocks(columns),
        hours=float(case.setting("period_hours")),
        reference=wiring.bus_node(case.setting("reference_bus")),
        feeders=_feeders(columns, wiring),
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


def _nodes(columns: Columns, wiring: Wiring) -> Nodes:
    row = wiring.bus_row
    return Nodes(
        position=np.arange(len(row)),
        row=row,
        bus=columns("buses", "bus")[row],
        phase=wiring.node_phase,
        feeder=columns.rows("buses", "feeder")[row],
        is_root=np.isin(row, columns.rows("feeders", "root_bus")),
        v_min=np.maximum(columns("buses", "v_min_pu")[row], LOWEST_VOLTAGE_PU),
        v_max=columns("buses", "v_max_pu")[row],
    )


def _lines(columns: Columns, wiring: Wiring) -> Lines:
    conductors = wiring.conductors()
    row = conductors["row"]

    def column(name: str) -> np.ndarray:
        return columns("lines", name)[row]

    kv = columns("buses", "kv")[columns.rows("lines", "to_bus")[row]]
    share_of_line = np.where(conductors["phase"] == "", 1, 1 / 3)
    return Lines(
        position=np.arange(len(row)),
        name=column("line"),
        **conductors,
        in_service=column("in_service"),
        limit_a=column("limit_a"),
        amperes_per_mva=1000 / (np.sqrt(3) * np.where(kv > 0, kv, np.nan) * share_of_line),
        shift=np.radians(column("shift_deg")),
        angle_min=np.radians(column("angle_min_deg")),
        angle_max=np.radians(column("angle_max_deg")),
        limit_mw=column("limit_mw"),
        limit_mvar=column("limit_mvar"),
        limit_mva=column("limit_mva"),
    )


def _loads(columns: Columns, wiring: Wiring) -> Loads:
    p, q = columns("loads", "p_mw"), columns("loads", "q_mvar")
    multiplier = columns.multipliers("loads", "profile")
    return Loads(
        position=np.arange(len(p)),
        name=columns("loads", "load"),
        **wiring.terminals("loads"),
        p=p * multiplier,
        q=q * multiplier,
        q_per_p=np.divide(q, p, out=np.zeros(len(p)), where=p != 0),
        sheddable=np.maximum(p * multiplier, 0) * ("voll" in columns.case.settings),
        p_exponent=columns("loads", "p_exponent"),
        q_exponent=columns("loads", "q_exponent"),
    )


def _signs(columns: Columns) -> np.ndarray:
    return np.where(columns("resources", "kind") == "demand", -1.0, 1.0)


def _resources(columns: Columns, wiring: Wiring) -> Resources:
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
        **wiring.terminals("resources"),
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


def _feeders(columns: Columns, wiring: Wiring) -> Feeders:
    column, grid_node = partial(columns, "feeders"), wiring.first_node("feeders", "grid_bus")
    phase_count = wiring.node_count[columns.rows("feeders", "root_bus")]
    return Feeders(
        position=np.arange(len(grid_node)),
        name=column("feeder"),
        root=wiring.first_node("feeders", "root_bus"),
        phase_count=phase_count,
        balanced=column("balanced_exchange") & (phase_count > 1),
        grid_node=grid_node,
        max_import=column("max_import_mw"),
        max_export=column("max_export_mw"),
        max_reactive_import=column("max_import_mvar"),
        max_reactive_export=column("max_export_mvar"),
        v_root=column("v_root_pu"),
        price=np.where(grid_node < 0, column("price"), 0) * columns.multipliers("feeders", "price_profile"),
    )
