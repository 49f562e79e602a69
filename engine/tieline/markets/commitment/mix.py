"""The certificate of hull prices: a mix of schedules that meets the demand and costs the dual value.

By weak duality, no prices have a dual value above the cost of any such mix. Prices that reach it are therefore optimal.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tieline.case.frames import frame
from tieline.components.reserves.data import ReserveOffers, Reserves
from tieline.components.reserves.outcome import ReserveOutcome
from tieline.components.units.data import CommittedSystem
from tieline.network.elements import GRID
from tieline.registry import parts
from tieline.results.outcome import Outcome
from tieline.results.part import ResultPart
from tieline.results.reading import IncompleteError, plain
from tieline.results.records import Decision, NamedArrays
from tieline.results.result import Tables
from tieline.results.tables import period_table

MIX_TABLES = ("hull_schedules", "hull_reserves", "hull_dispatch")


class UnitSchedule(NamedTuple):
    """One of the schedules that a unit mixes. A unit's weights sum to 1."""

    unit: int
    weight: float
    on: np.ndarray  # by period
    p: np.ndarray  # MW by period
    reserve_mw: np.ndarray  # by period and the unit's own reserve offers


class MixedOutcome(Outcome):
    """A dispatch in which a unit may be partly on."""

    system: CommittedSystem

    @property
    def p_min(self) -> np.ndarray:
        """In MW by period and resource: 0 for every unit."""
        return np.where(self.system.is_unit, 0, self.system.resources.p_min)


@dataclass
class Mix:
    """A convex combination of the units' schedules, and the dispatch of everything else beside it.

    Attributes:
        schedules: Those of every unit, with their weights.
        others: The dispatch of the rest of the grid, and the feeders' exports.
        outside: The MW by period and node that are bought at the price cap or, if negative, sold at the floor.
    """

    schedules: list[UnitSchedule]
    others: MixedOutcome
    outside: np.ndarray

    @classmethod
    def empty(cls, system: CommittedSystem) -> "Mix":
        """With no schedules, and every quantity 0."""
        return cls([], MixedOutcome(system), np.zeros((system.periods, len(system.nodes))))

    @property
    def system(self) -> CommittedSystem:
        """The system that it dispatches."""
        return self.others.system

    def decisions(self) -> list[Decision]:
        """All its quantities but the units'."""
        system = self.system
        others = self.others
        resources = system.resources
        reserves = others.get(ReserveOutcome)
        offers = reserves.offers
        on_grid = system.nodes.feeder == GRID
        always_available = on_grid[resources.node] & ~system.is_unit
        offer_names = resources.name[offers.resource] + ": " + reserves.requirements.name[offers.reserve]
        of_components = [decision for part in parts(ResultPart) for decision in part.decisions(others)]
        return [
            Decision("output", others.p, resources.name, np.flatnonzero(always_available)),
            Decision("reserve", reserves.reserve_mw, offer_names, np.flatnonzero(always_available[offers.resource])),
            Decision("shed", others.shed, system.loads.name, np.flatnonzero(on_grid[system.loads.node])),
            *of_components,
            Decision("export", others.export, system.feeders.name, np.arange(len(system.feeders))),
            Decision("outside", self.outside, system.nodes.bus, np.flatnonzero(on_grid)),
        ]


def mix_tables(mix: Mix) -> Tables:
    """The tables of MIX_TABLES."""
    return {
        "hull_schedules": _schedules_table(mix),
        "hull_reserves": _reserves_table(mix),
        "hull_dispatch": _dispatch_table(mix),
    }


def _schedules_table(mix: Mix) -> pd.DataFrame:
    periods = mix.system.periods
    schedules = mix.schedules
    units = np.array([schedule.unit for schedule in schedules], dtype=int)
    keys = {"schedule": np.arange(1, len(schedules) + 1), "resource": mix.system.unit_names[units]}
    shape = (len(schedules), periods)
    values = {
        "weight": np.tile([schedule.weight for schedule in schedules], (periods, 1)),
        "on": np.array([schedule.on for schedule in schedules], dtype=int).reshape(shape).T,
        "p_mw": np.array([schedule.p for schedule in schedules], dtype=float).reshape(shape).T,
    }
    return period_table(periods, keys, values)


def _reserves_table(mix: Mix) -> pd.DataFrame:
    """For each schedule, every offer of its unit, in the order of the case."""
    system = mix.system
    offers = system.get(ReserveOffers)
    numbers = []
    reserves = []
    reserve_mw = [np.empty((system.periods, 0))]
    for number, schedule in enumerate(mix.schedules, start=1):
        offered = offers.reserve[offers.resource == system.units.position[schedule.unit]]
        numbers += [number] * len(offered)
        reserves += offered.tolist()
        reserve_mw.append(schedule.reserve_mw)
    keys = {
        "schedule": np.array(numbers, dtype=int),
        "reserve": system.get(Reserves).name[np.array(reserves, dtype=int)],
    }
    return period_table(system.periods, keys, {"mw": np.hstack(reserve_mw)})


def _dispatch_table(mix: Mix) -> pd.DataFrame:
    """Only what is not 0. `number` counts the chosen elements of a kind from 1, since reserve offers have no ids."""
    pieces = []
    for decision in mix.decisions():
        mw = decision.mw[:, decision.chosen]
        period, place = np.nonzero(mw)
        piece = {
            "period": period + 1,
            "kind": np.full(len(period), decision.kind, dtype=object),
            "element": decision.names[decision.chosen[place]],
            "number": place + 1,
            "mw": mw[period, place],
        }
        pieces.append(piece)
    return frame({column: np.concatenate([piece[column] for piece in pieces]) for column in pieces[0]})


def read_mix(system: CommittedSystem, tables: Tables) -> Mix:
    """Raises IncompleteError unless the tables are exactly those of some mix."""
    for name in MIX_TABLES:
        if name not in tables:
            raise IncompleteError(f"the table {name} is missing")
    mix = Mix.empty(system)
    try:
        mix.schedules = _read_schedules(system, plain(tables["hull_schedules"]), plain(tables["hull_reserves"]))
        _read_decisions(plain(tables["hull_dispatch"]), mix)
        expected = mix_tables(mix)
    except (LookupError, ValueError):
        raise IncompleteError("the tables of the mix do not fit the case") from None
    for name, table in expected.items():
        stated = plain(tables[name])
        for column, values in plain(table).items():
            if not np.array_equal(stated.get(column, []), values):
                raise IncompleteError(f"the table {name} does not fit the case, or lacks a number")
    return mix


def _read_decisions(table: NamedArrays, mix: Mix) -> None:
    for decision in mix.decisions():
        rows = table["kind"] == decision.kind
        period = table["period"][rows] - 1
        element = decision.chosen[table["number"][rows] - 1]
        decision.mw[period, element] = table["mw"][rows]


def _read_schedules(system: CommittedSystem, states: NamedArrays, reserves: NamedArrays) -> list[UnitSchedule]:
    states = {name: values.reshape(system.periods, -1) for name, values in states.items()}
    schedule_of_offer = reserves["schedule"].reshape(system.periods, -1)[0]
    reserve_mw = reserves["mw"].reshape(system.periods, -1)
    unit_named = {name: unit for unit, name in enumerate(system.unit_names)}
    return [
        UnitSchedule(
            unit=unit_named[name],
            weight=states["weight"][0, place],
            on=states["on"][:, place] == 1,
            p=states["p_mw"][:, place],
            reserve_mw=reserve_mw[:, schedule_of_offer == place + 1],
        )
        for place, name in enumerate(states["resource"][0])
    ]


def in_order_of(mix: Mix, wanted: CommittedSystem, offer_order: np.ndarray) -> Mix:
    """The same mix for a system with the same rows in another order. Its tables number their elements.

    `offer_order` has the present place of each wanted row of the table `reserve_offers`. It is empty if they agree.
    """
    present = mix.system
    offers = present.get(ReserveOffers)
    if offers.implied.any():  # they follow the resources
        wanted_place = _places(wanted.resources.name, present.resources.name)
        offer_order = np.argsort(wanted_place[offers.resource], kind="stable")
    elif not len(offer_order) or offers.listed_by_id.any():
        offer_order = np.arange(len(offers))

    arranged = Mix.empty(wanted)
    wanted_unit = _places(wanted.unit_names, present.unit_names)
    for schedule in mix.schedules:
        own_offers = offer_order[offers.resource[offer_order] == present.units.position[schedule.unit]]
        reserve_mw = schedule.reserve_mw[:, np.searchsorted(np.sort(own_offers), own_offers)]
        arranged.schedules.append(schedule._replace(unit=int(wanted_unit[schedule.unit]), reserve_mw=reserve_mw))
    for source, target in zip(mix.decisions(), arranged.decisions(), strict=True):
        if source.kind == "reserve":
            target.mw[:] = source.mw[:, offer_order]
        else:  # the system that was bid on lacks what the DSOs scheduled, but none of that is chosen
            target.mw[:, target.chosen] = source.mw[:, _places(source.names, target.names[target.chosen])]
    return arranged


def _places(among: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Where each of the names is."""
    place_of = {name: place for place, name in enumerate(among.tolist())}
    return np.array([place_of[name] for name in names.tolist()], dtype=int)
