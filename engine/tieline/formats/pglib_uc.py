"""Read a PGLib-UC instance: units, renewables, demand and reserve on a single bus."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from tieline.case.case import Case
from tieline.case.schema import MOST_PERIODS
from tieline.errors import CaseError, counted, listing
from tieline.formats.files import read_text
from tieline.formats.native import parse_json

BUS = "System"
Tables = dict[str, list[dict[str, Any]]]


class _Entry:
    """A JSON object that names its place when a value is missing or of the wrong kind."""

    def __init__(self, content: Any, place: str, source: str) -> None:
        self._content, self.place, self._source = content, place, source
        self._read = {"name", "time_up_t0", "time_down_t0"}  # of the last two, only one can apply
        self._unread_inside: set[str] = set()
        if not isinstance(content, dict):
            raise self.fault("must be a JSON object")

    def fault(self, words: str) -> CaseError:
        return CaseError(f"{self.place} {words}.", self._source)

    def unread(self) -> set[str]:
        return (self._content.keys() - self._read) | self._unread_inside

    def _get(self, key: str, default: Any = None) -> Any:
        self._read.add(key)
        return self._content.get(key, default)

    def number(self, key: str) -> float:
        if not _is_number(value := self._get(key)):
            raise self.fault(f"needs a number for '{key}'" + f", not {value!r:.40}" * (value is not None))
        return float(value)

    def series(self, key: str, periods: int) -> np.ndarray:
        values = self._get(key)
        if not isinstance(values, list) or len(values) != periods or not all(map(_is_number, values)):
            raise self.fault(f"needs a list of {periods} numbers for '{key}'")
        return np.array(values, dtype=float)

    def points(self, key: str, *names: str) -> np.ndarray:
        """Each named number of a list of objects, sorted by the first."""
        if not isinstance(items := self._get(key), list) or not items:
            raise self.fault(f"needs a list for '{key}'")
        entries = [_Entry(item, f"each '{key}' of {self.place}", self._source) for item in items]
        points = sorted([entry.number(name) for name in names] for entry in entries)
        self._unread_inside.update(f"{key}.{name}" for entry in entries for name in entry.unread())
        return np.array(points).T

    def members(self, key: str, noun: str) -> dict[str, "_Entry"]:
        found = _Entry(self._get(key, {}), f"'{key}'", self._source)._content
        return {name: _Entry(content, f"{noun} {name}", self._source) for name, content in found.items()}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e15


def read_pglib_uc(path: Path) -> Case:
    notes: list[str] = []
    content = parse_json(read_text(path, notes), str(path))
    if not isinstance(content, dict) or "thermal_generators" not in content:
        raise CaseError("this is not a PGLib-UC instance: it has no thermal_generators.", str(path))
    top, tables = _Entry(content, "the instance", str(path)), defaultdict[str, list](list)
    if (periods := int(top.number("time_periods"))) != top.number("time_periods") or not 1 <= periods <= MOST_PERIODS:
        raise top.fault(f"needs a whole number from 1 to {MOST_PERIODS:,} for 'time_periods'")
    demand = top.series("demand", periods)
    profiles = {"period": np.arange(1.0, periods + 1), "demand": demand}
    thermal, renewable = (
        top.members("thermal_generators", "generator"),
        top.members("renewable_generators", "renewable"),
    )
    for name, unit in thermal.items():
        _add_unit(tables, name, unit)
    for name, plant in renewable.items():
        tables["resources"].append(_renewable(name, plant, periods, profiles))
    if "reserves" in content and (reserves := top.series("reserves", periods)).any():
        profiles["reserves"] = reserves
        tables["reserves"].append({"reserve": "Spinning", "requirement_mw": 1, "profile": "reserves"})
    sizes = counted(len(thermal), "thermal unit"), counted(len(renewable), "renewable"), counted(periods, "hour")
    notes.append(f"Read {listing(sizes)}, on one bus. The profiles are in MW.")
    notes += _differences(thermal)
    if others := sorted({key for entry in (top, *thermal.values(), *renewable.values()) for key in entry.unread()}):
        notes.append(f"Left out {listing(others)}.")
    fixed = {"buses": [{"bus": BUS}], "loads": [{"load": "Demand", "bus": BUS, "p_mw": 1, "profile": "demand"}]}
    return Case(
        {**tables, **fixed, "profiles": profiles},
        {"name": path.stem, "periods": periods, "market": "commitment"},
        source=str(path),
        notes=notes,
    )


def _differences(thermal: dict[str, _Entry]) -> list[str]:
    """Notes on the units whose data PGLib-UC's own model treats in another way."""
    early_starters = []
    for name, unit in thermal.items():
        lags, _ = unit.points("startup", "lag", "cost")
        if len(lags) > 1 and lags[0] > max(unit.number("time_down_minimum"), 1):
            early_starters.append(name)
    notes = []
    if early_starters:
        notes.append(
            f"Took a start before the first lag as hot, which PGLib-UC takes as cold: {listing(early_starters)}."
        )
    return notes


def _renewable(name: str, plant: _Entry, periods: int, profiles: dict[str, np.ndarray]) -> dict[str, Any]:
    row = {"resource": name, "bus": BUS, "kind": "renewable", "p_max_mw": 1, "profile": f"{name} most"}
    profiles[f"{name} most"] = plant.series("power_output_maximum", periods)
    if (least := plant.series("power_output_minimum", periods)).any():
        profiles[f"{name} least"] = least
        row |= {"p_min_mw": 1, "min_profile": f"{name} least"}
    return row


def _add_unit(tables: Tables, name: str, unit: _Entry) -> None:
    least, most, on = (
        unit.number("power_output_minimum"),
        unit.number("power_output_maximum"),
        unit.number("unit_on_t0") > 0,
    )
    up, down, (lags, start_costs) = (
        unit.number("ramp_up_limit"),
        unit.number("ramp_down_limit"),
        unit.points("startup", "lag", "cost"),
    )
    initial_p = unit.number("power_output_t0")
    mw, cost = unit.points("piecewise_production", "mw", "cost")
    if (np.diff(mw) <= 0).any() or not np.allclose(mw[[0, -1]], [least, most]):
        raise unit.fault("needs distinct production points, from its minimum output to its maximum")
    prices = np.diff(cost) / np.diff(mw) if len(mw) > 1 else np.zeros(1)
    if np.diff(prices).min(initial=0) > -1e-6:  # rounding can dent a straight stretch
        prices = np.maximum.accumulate(prices)
    resource = {"resource": name, "bus": BUS, "kind": "generator", "p_min_mw": least, "p_max_mw": most}
    tables["resources"].append(resource | {"price": prices[0] if len(prices) == 1 else None})
    if len(prices) > 1:
        widths = np.diff(np.r_[0, mw[1:]])
        tables["offers"] += [
            {"resource": name, "mw": width, "price": price} for width, price in zip(widths, prices, strict=True)
        ]
    tables["startup_costs"] += [
        {"resource": name, "hours_off": lag, "cost": each} for lag, each in zip(lags[1:], start_costs[1:], strict=True)
    ]
    tables["commitment"].append(
        {
            "resource": name,
            "no_load_cost": cost[0] - prices[0] * least,
            "startup_cost": start_costs[0],
            "ramp_up_mw": up,
            "ramp_down_mw": down,
            # There, the ramps bound the output above the minimum, at a start and a stop too.
            "startup_ramp_mw": min(unit.number("ramp_startup_limit"), least + up),
            "shutdown_ramp_mw": min(unit.number("ramp_shutdown_limit"), least + down),
            "shutdown_capacity_mw": unit.number("ramp_shutdown_limit"),  # the ramp down does not limit reserve
            "min_up_h": unit.number("time_up_minimum"),
            "min_down_h": unit.number("time_down_minimum"),
            "initial_on": on,
            "initial_p_mw": initial_p if on else 0,
            "initial_hours": unit.number("time_up_t0" if on else "time_down_t0"),
            "must_run": unit.number("must_run") > 0,
        }
    )
