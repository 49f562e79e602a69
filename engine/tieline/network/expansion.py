"""Expand a valid case into a System: defaults filled in, profiles applied, ids turned into numbers."""

from functools import partial

import numpy as np
import pandas as pd

from tieline.case.columns import Columns
from tieline.components.reserves.data import expand_reserves
from tieline.components.storage.data import expand_storage
from tieline.network.elements import CEILING_MW, Blocks, Feeders, Lines, Loads, Nodes, Resources
from tieline.network.grid import Links, Outages
from tieline.network.system import System
from tieline.network.topology import members, sum_by
from tieline.network.wiring import Wiring

LOWEST_VOLTAGE_PU = 0.01  # even with no limit, squared voltage must stay positive to have a root


def expand(columns: Columns) -> System:
    case, wiring = columns.case, Wiring(columns)
    nodes, lines, resources = _nodes(columns, wiring), _lines(columns, wiring), _resources(columns, wiring)
    reserves, reserve_offers = expand_reserves(columns, nodes, resources)
    return System(
        periods=int(case.setting("periods")),
        base_mva=float(case.setting("base_mva")),
        voll=float(case.setting("voll") or 0),
        nodes=nodes,
        lines=lines,
        loads=_loads(columns, wiring),
        resources=resources,
        blocks=_blocks(columns),
        hours=float(case.setting("period_hours")),
        reference=wiring.bus_node(case.setting("reference_bus")),
        feeders=_feeders(columns, wiring),
        links=_links(columns, wiring),
        outages=_outages(columns, lines),
        storage=expand_storage(columns, resources),
        reserves=reserves,
        reserve_offers=reserve_offers,
        secure=False,
    )


def capacity(columns: Columns) -> np.ndarray:
    """By period, each resource's most MW: its limit times its profile, and no more than it offers."""
    return np.minimum(_profiled(columns, "p_max_mw", "profile"), _offered(columns))


def least_output(columns: Columns) -> np.ndarray:
    """Storage with a blank p_min_mw charges as fast as it discharges."""
    least = _profiled(columns, "p_min_mw", "min_profile")
    if len(columns.case.storage):
        blank = (columns("resources", "kind") == "storage") & pd.isna(columns.cells("resources", "p_min_mw"))
        return np.where(blank, -capacity(columns), least)
    return least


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
        emergency_mw=column("emergency_mw"),
        contingency=column("contingency"),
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
    price = np.where(np.isinf(_offered(columns)) & (column("kind") != "storage"), column("price"), 0)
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
        fixed_cost=column("fixed_cost") * live * columns.multipliers("resources", "fixed_cost_profile"),
        q_min=np.where(tied, -np.inf, np.where(live, column("q_min_mvar"), 0)),
        q_max=np.where(tied, np.inf, np.where(live, column("q_max_mvar"), 0)),
        q_per_p=q_per_p,
    )


def _blocks(columns: Columns) -> Blocks:
    resource, width, price = columns.rows("offers", "resource"), columns("offers", "mw"), columns("offers", "price")
    if len(stores := columns.rows("storage", "resource")):
        # Storage offers only what it delivers. So a free block comes first, and holds below 0 MW.
        plain = np.setdiff1d(stores, resource)
        resource, width = np.r_[stores, plain, resource], np.r_[0 * stores, 0 * plain, width]
        price = np.r_[0 * stores, columns("resources", "price")[plain], price]
    start, end = np.empty(len(width)), np.empty(len(width))
    for own in members(resource).values():
        edges = np.cumsum(width[own])[:-1]
        start[own], end[own] = [-np.inf, *edges], [*edges, np.inf]
    multiplier = columns.multipliers("resources", "price_profile")[:, resource]
    return Blocks(np.arange(len(width)), resource, start, end, _signs(columns)[resource] * price * multiplier)


def _links(columns: Columns, wiring: Wiring) -> Links:
    column = partial(columns, "links")
    least, most = np.clip(link_range(columns), -CEILING_MW, CEILING_MW) * column("in_service")
    start, end = (wiring.first_node("links", name) for name in ("from_bus", "to_bus"))
    closed = np.zeros((int(columns.case.setting("periods")), len(most)), dtype=bool)
    return Links(np.arange(len(most)), column("link"), start, end, least, most, column("efficiency"), closed)


def link_range(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """With a blank p_min_mw, a lossless link runs either way, and a lossy one only forward."""
    least, most = columns("links", "p_min_mw"), columns("links", "p_max_mw")
    return np.where(np.isnan(least), np.where(columns("links", "efficiency") == 1, -most, 0), least), most


def _outages(columns: Columns, lines: Lines) -> Outages:
    first, last = columns("outages", "first_period"), np.nan_to_num(columns("outages", "last_period"), nan=np.inf)
    line = np.searchsorted(lines.row, columns.rows("outages", "line"))
    return Outages(line, first - 1, last - 1, columns("outages", "rating_share"))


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
        forecast=column("price") * columns.multipliers("feeders", "price_profile"),
    )
