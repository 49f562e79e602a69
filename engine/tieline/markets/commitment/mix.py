"""The certificate of hull prices: a mix of schedules that meets the demand and costs the dual value.

By weak duality, no prices have a dual value above the cost of any such mix. Prices that reach it are therefore optimal.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.components.units.data import CommittedSystem
from tieline.network.elements import GRID
from tieline.results.reading import IncompleteError, plain
from tieline.results.tables import period_table

MIX_TABLES = ("hull_schedules", "hull_reserves", "hull_dispatch")


class UnitSchedule(NamedTuple):
    """One of the schedules that a unit mixes. Arrays are by period."""

    unit: int
    weight: float
    on: np.ndarray
    p: np.ndarray
    held: np.ndarray  # MW by period and the unit's own reserve offers


@dataclass
class Mix:
    """The units' schedules, and in MW by period and element what all the others do beside them."""

    schedules: list[UnitSchedule]
    p: np.ndarray
    held: np.ndarray
    shed: np.ndarray
    link_flow: np.ndarray
    export: np.ndarray
    outside: np.ndarray  # by node: bought at the price cap, or if negative sold at the price floor

    @classmethod
    def empty(cls, system: CommittedSystem) -> "Mix":
        sorts = system.resources, system.reserve_offers, system.loads, system.links, system.feeders, system.nodes
        return cls([], *(np.zeros((system.periods, len(elements))) for elements in sorts))


class _Part(NamedTuple):
    """The rows of the table hull_dispatch that one array of the mix fills."""

    kind: str
    attribute: str
    names: np.ndarray
    chosen: np.ndarray


def _parts(system: CommittedSystem) -> list[_Part]:
    resources = system.resources
    offers = system.reserve_offers
    on_grid = system.nodes.feeder == GRID
    always_available = on_grid[resources.node] & ~np.isin(resources.position, system.units.position)
    offer_names = resources.name[offers.resource] + ": " + system.reserves.name[offers.reserve]
    return [
        _Part("output", "p", resources.name, np.flatnonzero(always_available)),
        _Part("reserve", "held", offer_names, np.flatnonzero(always_available[offers.resource])),
        _Part("shed", "shed", system.loads.name, np.flatnonzero(on_grid[system.loads.node])),
        _Part("link", "link_flow", system.links.name, np.arange(len(system.links))),
        _Part("export", "export", system.feeders.name, np.arange(len(system.feeders))),
        _Part("outside", "outside", system.nodes.bus, np.flatnonzero(on_grid)),
    ]


def mix_tables(system: CommittedSystem, mix: Mix) -> dict[str, pd.DataFrame]:
    tables = _schedules_table(system, mix), _reserves_table(system, mix), _dispatch_table(system, mix)
    return dict(zip(MIX_TABLES, tables, strict=True))


def _schedules_table(system: CommittedSystem, mix: Mix) -> pd.DataFrame:
    schedules = mix.schedules
    units = np.array([each.unit for each in schedules], dtype=int)
    keys = {
        "schedule": np.arange(1, len(schedules) + 1),
        "resource": system.resources.name[system.units.position[units]],
    }
    shape = len(schedules), system.periods
    values = {
        "weight": np.tile([each.weight for each in schedules], (system.periods, 1)),
        "on": np.array([each.on for each in schedules], dtype=int).reshape(shape).T,
        "p_mw": np.array([each.p for each in schedules], dtype=float).reshape(shape).T,
    }
    return period_table(system.periods, keys, values)


def _reserves_table(system: CommittedSystem, mix: Mix) -> pd.DataFrame:
    """For each schedule, every offer of its unit, in the order of the case."""
    offers = system.reserve_offers
    numbers = []
    reserves = []
    for number, schedule in enumerate(mix.schedules, start=1):
        own = offers.reserve[offers.resource == system.units.position[schedule.unit]]
        numbers += [number] * len(own)
        reserves += own.tolist()
    keys = {"schedule": np.array(numbers, dtype=int), "reserve": system.reserves.name[np.array(reserves, dtype=int)]}
    held = np.hstack([np.empty((system.periods, 0)), *(each.held for each in mix.schedules)])
    return period_table(system.periods, keys, {"mw": held})


def _dispatch_table(system: CommittedSystem, mix: Mix) -> pd.DataFrame:
    """Only what is not 0."""
    pieces = []
    for part in _parts(system):
        mw = getattr(mix, part.attribute)[:, part.chosen]
        period, place = np.nonzero(mw)
        kind = np.full(len(period), part.kind, dtype=object)
        pieces.append((period + 1, kind, part.names[part.chosen[place]], place + 1, mw[period, place]))
    columns = map(np.concatenate, zip(*pieces, strict=True))
    return frame(dict(zip(("period", "kind", "element", "number", "mw"), columns, strict=True)))


def read_mix(system: CommittedSystem, tables: dict[str, pd.DataFrame]) -> Mix:
    """Raises IncompleteError unless the tables are exactly those of some mix."""
    for name in MIX_TABLES:
        if name not in tables:
            raise IncompleteError(f"the table {name} is missing")
    mix = Mix.empty(system)
    try:
        mix.schedules = _read_schedules(system, plain(tables["hull_schedules"]), plain(tables["hull_reserves"]))
        dispatch = plain(tables["hull_dispatch"])
        for part in _parts(system):
            rows = dispatch["kind"] == part.kind
            elements = part.chosen[dispatch["number"][rows] - 1]
            getattr(mix, part.attribute)[dispatch["period"][rows] - 1, elements] = dispatch["mw"][rows]
        expected = mix_tables(system, mix)
    except (LookupError, ValueError):
        raise IncompleteError("the tables of the mix do not fit the case") from None
    for name, table in expected.items():
        stated = plain(tables[name])
        if not all(np.array_equal(stated.get(column, []), values) for column, values in plain(table).items()):
            raise IncompleteError(f"the table {name} does not fit the case, or lacks a number")
    return mix


def _read_schedules(
    system: CommittedSystem, states: dict[str, np.ndarray], reserves: dict[str, np.ndarray]
) -> list[UnitSchedule]:
    states = {name: values.reshape(system.periods, -1) for name, values in states.items()}
    holder = reserves["schedule"].reshape(system.periods, -1)[0]
    held = reserves["mw"].reshape(system.periods, -1)
    unit_named = {name: unit for unit, name in enumerate(system.resources.name[system.units.position])}
    return [
        UnitSchedule(
            unit_named[name],
            states["weight"][0, place],
            states["on"][:, place] == 1,
            states["p_mw"][:, place],
            held[:, holder == place + 1],
        )
        for place, name in enumerate(states["resource"][0])
    ]
