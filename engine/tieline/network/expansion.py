"""Expand a valid case into a System: defaults filled in, profiles applied, ids turned into numbers."""

import numpy as np

from tieline.case.columns import Columns
from tieline.case.times.clock import clock_of
from tieline.network.data_part import DataPart, Expansion
from tieline.network.elements import AggregateMembers, Aggregates, Blocks, Feeders, Lines, Loads, Nodes, Resources
from tieline.network.system import System
from tieline.network.wiring import Wiring
from tieline.registry import parts

LOWEST_VOLTAGE_PU = 0.01  # even with no limit, squared voltage must stay positive to have a root
# The network equations read these, so the system holds them by name. It holds all others by class.
_NAMED = (Nodes, Lines, Loads, Resources, Blocks, Aggregates, AggregateMembers, Feeders)


def expand(columns: Columns) -> System:
    """The arrays of a valid case: its nodes and lines, and then those of each component."""
    expansion = Expansion(columns)
    expansion.add(_nodes(columns, expansion.wiring))
    expansion.add(_lines(columns, expansion.wiring))
    for part in parts(DataPart):
        for arrays in part.expand(expansion):
            expansion.add(arrays)

    case = columns.case
    return System(
        periods=int(case.setting("periods")),
        base_mva=float(case.setting("base_mva")),
        voll=float(case.setting("voll") or 0),
        nodes=expansion.get(Nodes),
        lines=expansion.get(Lines),
        loads=expansion.get(Loads),
        resources=expansion.get(Resources),
        blocks=expansion.get(Blocks),
        aggregates=expansion.get(Aggregates),
        aggregate_members=expansion.get(AggregateMembers),
        hours=float(case.setting("period_hours")),
        reference=expansion.wiring.bus_node(case.setting("reference_bus")),
        feeders=expansion.get(Feeders),
        components={kind: arrays for kind, arrays in expansion.arrays.items() if kind not in _NAMED},
        secure=False,
        clock=clock_of(case.settings),
    )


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


def _penalty_prices(columns: Columns) -> np.ndarray:
    """In $/MWh by line: its own, or else on the grid the case's. Infinite where its ratings are hard."""
    own = columns("lines", "penalty_price")
    on_grid = columns.rows("buses", "feeder")[columns.rows("lines", "from_bus")] < 0
    common = np.where(on_grid, columns.case.setting("line_penalty_price") or np.inf, np.inf)
    return np.where(np.isnan(own), common, own)


def _lines(columns: Columns, wiring: Wiring) -> Lines:
    conductors = wiring.conductors()
    row = conductors["row"]

    def column(name: str) -> np.ndarray:
        return columns("lines", name)[row]

    to_bus = columns.rows("lines", "to_bus")[row]
    kv = columns("buses", "kv")[to_bus]
    known_kv = np.where(kv > 0, kv, np.nan)
    share_of_line = np.where(conductors["phase"] == "", 1, 1 / 3)
    return Lines(
        position=np.arange(len(row)),
        name=column("line"),
        **conductors,
        in_service=column("in_service"),
        limit_a=column("limit_a"),
        emergency_mw=column("emergency_mw"),
        contingency=column("contingency"),
        amperes_per_mva=1000 / (np.sqrt(3) * known_kv * share_of_line),
        shift=np.radians(column("shift_deg")),
        angle_min=np.radians(column("angle_min_deg")),
        angle_max=np.radians(column("angle_max_deg")),
        limit_mw=column("limit_mw"),
        reverse_limit_mw=column("reverse_limit_mw"),
        penalty_price=_penalty_prices(columns)[row],
        limit_mvar=column("limit_mvar"),
        limit_mva=column("limit_mva"),
    )
