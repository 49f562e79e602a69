"""Read a result's tables back into arrays, so that what is checked and drawn is what users see."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.frames import arrays
from tieline.network.elements import GRID, Lines
from tieline.results.extras import extra_keys
from tieline.results.limits import Limits, network_limits
from tieline.results.outcome import Outcome
from tieline.results.result import Result, system_of
from tieline.results.tables import row_keys

_EXTRAS = (
    ("link_flows", "p_mw", "link_flow"),
    ("storage", "floor_price", "floor_price"),
    ("storage", "ceiling_price", "ceiling_price"),
    ("reserve_prices", "shadow_price", "reserve_shadow"),
    ("reserve_awards", "mw", "held"),
)


class IncompleteError(Exception):
    """The tables do not describe the case."""


def by_period(result: Result, table: str) -> dict[str, np.ndarray]:
    """Each column as an array of periods by elements."""
    periods, columns = system_of(result).periods, plain(result.tables[table])
    return {name: values.reshape(periods, len(values) // periods) for name, values in columns.items()}


def plain(table: pd.DataFrame) -> dict[str, np.ndarray]:
    return {name: np.asarray(cells) for name, cells in arrays(table).items()}


def require_rows(result: Result) -> None:
    """Each table must list every element in every period, in the order of the case."""
    system = system_of(result)
    for name, keys in (row_keys(system) | extra_keys(system)).items():
        if name not in result.tables:
            raise IncompleteError(f"the table {name} is missing")
        table, size = plain(result.tables[name]), len(next(iter(keys.values())))
        in_order = np.array_equal(table["period"], np.repeat(np.arange(1, system.periods + 1), size)) and all(
            table[column].tolist() == ids.tolist() * system.periods for column, ids in keys.items()
        )
        if not in_order:
            raise IncompleteError(f"the table {name} does not have one row for each period and element")


def fill_outcome(result: Result, outcome: Outcome) -> None:
    system, on_grid = outcome.system, outcome.system.nodes.feeder == GRID
    tables = {name: by_period(result, name) for name in row_keys(system) | extra_keys(system)}

    def read(table: str, column: str, blank: np.ndarray | bool = False) -> np.ndarray:
        """A column that must hold numbers, except where `blank` holds; there it reads as 0."""
        values = np.where(blank, 0, tables[table][column])
        if not np.isfinite(values).all():
            raise IncompleteError(f"the table {table} lacks a number in the column {column}")
        return values

    outcome.p, outcome.q = (read("dispatch", "p_mw"), read("dispatch", "q_mvar", on_grid[system.resources.node]))
    outcome.shed = read("demand", "shed_mw")
    outcome.flow = read("flows", "p_mw")
    outcome.reactive_flow = read("flows", "q_mvar", on_grid[system.lines.start])
    outcome.export, outcome.reactive_export = read("exchanges", "p_mw"), read("exchanges", "q_mvar")
    outcome.voltage = read("voltages", "v_pu", on_grid)
    outcome.angle = np.radians(read("voltages", "angle_deg", ~on_grid))
    outcome.price = np.where(system.priced, read("prices", "price", ~system.priced), np.nan)
    outcome.reactive_price = read("prices", "reactive_price", on_grid | ~system.priced)
    outcome.loss, outcome.reactive_loss = read("flows", "loss_mw"), read("flows", "loss_mvar")
    for table, column, name in _EXTRAS:
        if table in tables:
            setattr(outcome, name, read(table, column))
    if "storage" in tables:
        last_step = tables["storage"]["value"][-1] - outcome.floor_price[-1] + outcome.ceiling_price[-1]
        outcome.final_price = np.nan_to_num(last_step)
    if "storage" in tables and result.summary["market"] != "integrated":
        outcome.self_scheduled, outcome.forecast = system.feeder_storage.position, tables["storage"]["forecast_price"]
    outcome.integrated_cost = result.summary.get("integrated_cost")
    _read_limits(plain(result.tables["limits"]), outcome)
    _read_curves(plain(result.tables["bid_curves"]), outcome)
    outcome.curve_error = result.summary.get("curve_error_per_h", 0.0)


def locate_limits(
    table: dict[str, np.ndarray], kinds: Iterable[Limits], lines: Lines
) -> Iterator[tuple[Limits, Any, Any]]:
    """For each kind of limit, its rows in the table `limits`, and the place of each among its elements."""
    face = table["face_deg"].astype(float)
    for limits in kinds:
        same_face = np.isclose(face, limits.face_deg, equal_nan=True)
        rows = np.flatnonzero((table["kind"] == limits.kind) & (table["end"] == limits.end) & same_face)
        if len(rows):
            wanted, lost = set(table["element"][rows].tolist()), limits.lost(lines)
            named = (each for each, name in enumerate(limits.names.tolist()) if name in wanted)
            place = {(limits.names[each], limits.phases[each], lost[each]): each for each in named}
            keys = zip(table["element"][rows], table["phase"][rows], table["outage"][rows], strict=True)
            at = np.array([place.get(key, -1) for key in keys])
            yield limits, rows[at >= 0], at[at >= 0]


def _read_limits(table: dict[str, np.ndarray], outcome: Outcome) -> None:
    if not len(table["period"]):
        return
    period, upper, shadow = table["period"] - 1, table["side"] == "upper", table["shadow_price"]
    sound = np.isfinite(shadow) & (shadow >= 0) & (period >= 0) & (period < outcome.system.periods)
    found, signed, lines = np.zeros(len(period), dtype=bool), np.where(upper, shadow, -shadow), outcome.system.lines
    after = np.flatnonzero(sound & (table["kind"] == "contingency"))
    place = dict(zip(lines.name.tolist(), count())) if len(after) else {}
    for row in after:
        if table["element"][row] in place and table["outage"][row] in place:
            own, pair = (
                outcome.outage_shadows.setdefault(int(period[row]), {}),
                (place[table["element"][row]], place[table["outage"][row]]),
            )
            own[pair] = own.get(pair, 0) + signed[row]
    for limits, rows, at in locate_limits(table, network_limits(outcome) if sound.all() else (), lines):
        true = limits.limit(period[rows], at, upper[rows])
        found[rows] = np.isclose(table["limit"][rows], true, rtol=1e-9) & np.isfinite(true)
        if limits.outages is None:
            np.add.at(outcome.shadow(limits.kind, limits.face), (period[rows], limits.positions[at]), signed[rows])
    if not found.all():
        element = table["element"][(found if sound.all() else sound).argmin()]
        raise IncompleteError(f"the table limits has a row for {element} that fits no limit")


def _read_curves(table: dict[str, np.ndarray], outcome: Outcome) -> None:
    if not len(table["period"]):
        return
    period, feeder = table["period"] - 1, table["feeder"]
    points = np.column_stack([table["p_mw"], table["cost_per_h"]])
    numbers = {name: number for number, name in enumerate(outcome.system.feeders.name)}
    starts = np.flatnonzero(np.r_[True, (period[1:] != period[:-1]) | (feeder[1:] != feeder[:-1])])
    for start, own in zip(starts, np.split(points, starts[1:]), strict=True):
        outcome.curves[int(period[start]), numbers.get(feeder[start], -1)] = own[:, 0], own[:, 1]
