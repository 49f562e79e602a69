"""Read a PGLib-UC instance: thermal units, renewables, demand and spinning reserve on a single bus.

Equation numbers refer to the library's description of its model, MODEL.pdf.
"""

from collections import defaultdict
from collections.abc import Iterator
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
Profiles = dict[str, np.ndarray]  # MW by period. Each multiplies a limit of 1 MW.


class _JsonObject:
    """A JSON object that names its place when a value is missing or of the wrong kind."""

    def __init__(self, content: Any, place: str, source: str) -> None:
        self._content = content
        self._place = place
        self._source = source
        self._read = {"name", "time_up_t0", "time_down_t0"}  # of the last two, only one can apply
        self._unread_inside: set[str] = set()
        if not isinstance(content, dict):
            raise self.fault("must be a JSON object")

    def fault(self, words: str) -> CaseError:
        """An error about this object, for the caller to raise."""
        return CaseError(f"{self._place} {words}.", self._source)

    def unread(self) -> set[str]:
        """The keys that have not been read, with those inside its lists of points."""
        return (self._content.keys() - self._read) | self._unread_inside

    def number(self, key: str) -> float:
        """A required number."""
        value = self._get(key)
        if value is None:
            raise self.fault(f"needs a number for '{key}'")
        if not _is_number(value):
            raise self.fault(f"needs a number for '{key}', not {value!r:.40}")
        return float(value)

    def series(self, key: str, periods: int) -> np.ndarray:
        """A required list with a number for each period."""
        values = self._get(key)
        if not isinstance(values, list) or len(values) != periods or not all(map(_is_number, values)):
            raise self.fault(f"needs a list of {periods} numbers for '{key}'")
        return np.array(values, dtype=float)

    def curve(self, key: str, x_key: str, y_key: str) -> tuple[np.ndarray, np.ndarray]:
        """The x and the y of a required list of points, in rising order of x."""
        items = self._get(key)
        if not isinstance(items, list) or not items:
            raise self.fault(f"needs a list for '{key}'")
        points = []
        for item in items:
            point = _JsonObject(item, f"each '{key}' of {self._place}", self._source)
            points.append((point.number(x_key), point.number(y_key)))
            self._unread_inside.update(f"{key}.{name}" for name in point.unread())
        x, y = np.array(sorted(points)).T
        return x, y

    def members(self, key: str, noun: str) -> dict[str, "_JsonObject"]:
        """The objects inside an optional object, by their names. Messages call each one `noun` and its name."""
        group = _JsonObject(self._get(key, {}), f"'{key}'", self._source)
        return {name: _JsonObject(content, f"{noun} {name}", self._source) for name, content in group._content.items()}

    def _get(self, key: str, default: Any = None) -> Any:
        self._read.add(key)
        return self._content.get(key, default)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e15


def read_pglib_uc(path: Path) -> Case:
    """Read a PGLib-UC instance as a case of hourly periods for the commitment market.

    Raises a CaseError that names the generator and the key of any fault.
    """
    notes: list[str] = []
    content = parse_json(read_text(path, notes), str(path))
    if not isinstance(content, dict) or "thermal_generators" not in content:
        raise CaseError("this is not a PGLib-UC instance: it has no thermal_generators.", str(path))
    instance = _JsonObject(content, "the instance", str(path))
    periods = _period_count(instance)
    profiles = {"period": np.arange(1.0, periods + 1), "demand": instance.series("demand", periods)}
    thermal_units = instance.members("thermal_generators", "generator")
    renewables = instance.members("renewable_generators", "renewable")

    tables: Tables = defaultdict(list)
    tables["buses"].append({"bus": BUS})
    tables["loads"].append({"load": "Demand", "bus": BUS, "p_mw": 1, "profile": "demand"})
    for name, unit in thermal_units.items():
        _add_thermal_unit(tables, name, unit)
    for name, plant in renewables.items():
        _add_renewable(tables, profiles, name, plant, periods)
    if "reserves" in content:
        _add_reserve(tables, profiles, instance.series("reserves", periods))

    sizes = [
        counted(len(thermal_units), "thermal unit"),
        counted(len(renewables), "renewable"),
        counted(periods, "hour"),
    ]
    notes.append(f"Read {listing(sizes)}, on one bus. The profiles are in MW.")
    notes += _early_start_notes(thermal_units)
    notes += _unread_key_notes([instance, *thermal_units.values(), *renewables.values()])
    settings = {"name": path.stem, "periods": periods, "market": "commitment"}
    return Case({**tables, "profiles": profiles}, settings, source=str(path), notes=notes)


def _period_count(instance: _JsonObject) -> int:
    periods = instance.number("time_periods")
    if not periods.is_integer() or not 1 <= periods <= MOST_PERIODS:
        raise instance.fault(f"needs a whole number from 1 to {MOST_PERIODS:,} for 'time_periods'")
    return int(periods)


def _add_thermal_unit(tables: Tables, name: str, unit: _JsonObject) -> None:
    p_min_mw = unit.number("power_output_minimum")
    p_max_mw = unit.number("power_output_maximum")
    initially_on = unit.number("unit_on_t0") > 0
    ramp_up_mw = unit.number("ramp_up_limit")
    ramp_down_mw = unit.number("ramp_down_limit")
    lags_h, startup_costs = unit.curve("startup", "lag", "cost")
    initial_mw = unit.number("power_output_t0")
    points_mw, hourly_costs = unit.curve("piecewise_production", "mw", "cost")
    if (np.diff(points_mw) <= 0).any() or not np.allclose(points_mw[[0, -1]], [p_min_mw, p_max_mw]):
        raise unit.fault("needs distinct production points, from its minimum output to its maximum")
    prices = _marginal_costs(points_mw, hourly_costs)

    resource = {"resource": name, "bus": BUS, "kind": "generator", "p_min_mw": p_min_mw, "p_max_mw": p_max_mw}
    if len(prices) == 1:
        resource["price"] = prices[0]
    else:
        block_edges_mw = np.r_[0, points_mw[1:]]  # the first block reaches down to 0 MW
        for width, price in zip(np.diff(block_edges_mw), prices, strict=True):
            tables["offers"].append({"resource": name, "mw": width, "price": price})
    tables["resources"].append(resource)

    for lag, cost in zip(lags_h[1:], startup_costs[1:], strict=True):
        tables["startup_costs"].append({"resource": name, "hours_off": lag, "cost": cost})
    commitment = {
        "resource": name,
        "no_load_cost": hourly_costs[0] - prices[0] * p_min_mw,
        "startup_cost": startup_costs[0],
        "ramp_up_mw": ramp_up_mw,
        "ramp_down_mw": ramp_down_mw,
        # The ramps (19) and (20) bound the output above the minimum, at a start-up and a shut-down too.
        "startup_ramp_mw": min(unit.number("ramp_startup_limit"), p_min_mw + ramp_up_mw),
        "shutdown_ramp_mw": min(unit.number("ramp_shutdown_limit"), p_min_mw + ramp_down_mw),
        # Before a shut-down, only (18) bounds the output plus the reserve.
        "shutdown_capacity_mw": unit.number("ramp_shutdown_limit"),
        "min_up_h": unit.number("time_up_minimum"),
        "min_down_h": unit.number("time_down_minimum"),
        "initial_on": initially_on,
        "initial_p_mw": initial_mw if initially_on else 0,
        "initial_hours": unit.number("time_up_t0" if initially_on else "time_down_t0"),
        "must_run": unit.number("must_run") > 0,
    }
    tables["commitment"].append(commitment)


def _marginal_costs(points_mw: np.ndarray, hourly_costs: np.ndarray) -> np.ndarray:
    """The slope of each segment of a production cost curve, in $/MWh. A curve of one point has one slope of 0."""
    if len(points_mw) == 1:
        return np.zeros(1)
    slopes = np.diff(hourly_costs) / np.diff(points_mw)
    largest_fall = -np.diff(slopes).min(initial=0)
    if largest_fall < 1e-6:  # rounding can dent a straight stretch
        return np.maximum.accumulate(slopes)
    return slopes


def _add_renewable(tables: Tables, profiles: Profiles, name: str, plant: _JsonObject, periods: int) -> None:
    resource = {"resource": name, "bus": BUS, "kind": "renewable", "p_max_mw": 1, "profile": f"{name} most"}
    profiles[f"{name} most"] = plant.series("power_output_maximum", periods)
    must_take_mw = plant.series("power_output_minimum", periods)
    if must_take_mw.any():
        profiles[f"{name} least"] = must_take_mw
        resource |= {"p_min_mw": 1, "min_profile": f"{name} least"}
    tables["resources"].append(resource)


def _add_reserve(tables: Tables, profiles: Profiles, requirement_mw: np.ndarray) -> None:
    if requirement_mw.any():
        profiles["reserves"] = requirement_mw
        tables["reserves"].append({"reserve": "Spinning", "requirement_mw": 1, "profile": "reserves"})


def _early_start_notes(thermal_units: dict[str, _JsonObject]) -> Iterator[str]:
    """By (15), a start sooner than the lag of the hottest category is a cold start. Tieline charges it as hot."""
    names = []
    for name, unit in thermal_units.items():
        lags_h, _ = unit.curve("startup", "lag", "cost")
        earliest_start_h = max(unit.number("time_down_minimum"), 1)
        if len(lags_h) > 1 and lags_h[0] > earliest_start_h:
            names.append(name)
    if names:
        yield f"Took a start before the first lag as hot, which PGLib-UC takes as cold: {listing(names)}."


def _unread_key_notes(objects: list[_JsonObject]) -> Iterator[str]:
    unread: set[str] = set()
    for json_object in objects:
        unread |= json_object.unread()
    if unread:
        yield f"Left out {listing(sorted(unread))}."
