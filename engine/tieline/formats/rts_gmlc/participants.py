"""The loads, generators, storage and spinning reserve of one day of RTS-GMLC."""

import re
from collections import defaultdict
from datetime import date

import numpy as np

from tieline.errors import listing
from tieline.formats.grids.draft import Draft, Row
from tieline.formats.rts_gmlc.grid import bus_of
from tieline.formats.rts_gmlc.series import HOURS, LOAD, MAX_OUTPUT, MIN_OUTPUT, RESERVE_REQUIREMENT, TimeSeries
from tieline.formats.rts_gmlc.tables import CsvRow
from tieline.formats.rts_gmlc.units import add_thermal_unit

_RENEWABLE_TYPES = ("HYDRO", "ROR", "PV", "RTPV", "WIND")
_FAST_RAMPS = "Took the ramp rates into the table resources. They bind only if you shorten the periods or widen a range"
_SLOW_RAMPS = (
    "Left ramp_up_mw and ramp_down_mw blank in resources where they could bind, so that only a thermal unit in the "
    "commitment market keeps to its rate. Fill them in to hold it in every market"
)


class Participants:
    """Adds them to a draft. The profile of a load or a generator is a share of its MW in the source tables."""

    def __init__(self, draft: Draft, series: TimeSeries, day: date) -> None:
        self._draft = draft
        self._series = series
        self._day = day
        draft.tables["profiles"] = [{"period": hour} for hour in range(1, HOURS + 1)]

    def add_loads(self, buses: list[CsvRow]) -> float:
        """Spread each area's load over its rows of bus.csv by their MW Load. Returns the system's peak in MW."""
        buses_by_area: defaultdict[str, list[CsvRow]] = defaultdict(list)
        for row in buses:
            if row.complex_number("MW Load", "MVAR Load"):
                buses_by_area[row.id("Area")].append(row)
        system_mw = np.zeros(HOURS)
        for area, rows in buses_by_area.items():
            area_mw = self._series.take(LOAD, area, self._day)
            nominal_mw = sum(row.number("MW Load", 0) for row in rows)
            if area_mw is None or nominal_mw < 1e-9:
                raise rows[0].fault(
                    f"area {area} needs a DAY_AHEAD series of MW Load, and buses with load to share it."
                )
            system_mw += area_mw
            profile = self._add_profile(f"Load of area {area}", np.array(area_mw) / nominal_mw)
            for row in rows:
                bus = row.id("Bus ID")
                self._draft.add_load(f"L{bus}", bus, row.complex_number("MW Load", "MVAR Load"))
                self._draft.tables["loads"][-1]["profile"] = profile
        return system_mw.max()

    def add_generators(self, generators: list[CsvRow], reservoirs: list[CsvRow]) -> None:
        """Add the rows of gen.csv. `reservoirs` are the rows of storage.csv."""
        heads = self._head_reservoirs(reservoirs, {row.id("GEN UID") for row in generators})
        added = set()
        for row in generators:
            name = row.id("GEN UID")
            if name in added:
                raise row.fault(f"{name} is given twice. Remove or rename one.")
            added.add(name)
            self._add_generator(name, row, heads.get(name))

    def add_spinning_reserve(self) -> None:
        """Add one system-wide reserve, whose requirement is the sum of the upward spinning reserves."""
        names = [name for name in self._series.objects_with(RESERVE_REQUIREMENT) if _is_upward_spinning(name)]
        if not names:
            return
        requirements_mw = np.array([self._series.take(RESERVE_REQUIREMENT, name, self._day) for name in names])
        profile = self._add_profile("Spinning reserve", requirements_mw.sum(axis=0))
        self._draft.tables["reserves"].append({"reserve": "Spinning", "requirement_mw": 1, "profile": profile})
        self._draft.notes.append(f"Took the sum of {listing(names)} as one reserve, held by thermal units anywhere.")

    def _add_profile(self, name: str, multipliers: np.ndarray) -> str:
        """Add a column of multipliers by hour. Returns its name."""
        for row, multiplier in zip(self._draft.tables["profiles"], multipliers.tolist(), strict=True):
            row[name] = multiplier
        return name

    def _head_reservoirs(self, reservoirs: list[CsvRow], generators: set[str]) -> dict[str, CsvRow]:
        """By generator, the row of storage.csv that describes its head reservoir."""
        heads = {}
        for row in reservoirs:
            name = row.id("GEN UID")
            if name not in generators:
                self._draft.remark("Left out the rows of storage.csv whose generator is not in gen.csv", name)
            if row.text("position").lower() != "head":
                continue
            if name in heads:
                raise row.fault(f"{name} has a head already. Remove one.")
            heads[name] = row
        return heads

    def _add_generator(self, name: str, row: CsvRow, head: CsvRow | None) -> None:
        """Only thermal units are of the kind generator, which is the kind that provides reserve."""
        bus = bus_of(self._draft, row, "Bus ID")
        unit_type = row.required_text("Unit Type").upper()
        cells: Row = {
            "p_min_mw": row.number("PMin MW"),
            "p_max_mw": row.number("PMax MW"),
            "q_min_mvar": row.number("QMin MVAR"),
            "q_max_mvar": row.number("QMax MVAR"),
            **self._labels(row, bus),
        }
        if unit_type == "STORAGE" and head:
            cells["p_min_mw"] = -row.optional_number("Pump Load MW", cells["p_max_mw"])
            cells |= self._ramps(name, row, cells["p_max_mw"] - cells["p_min_mw"])
            self._draft.add_storage(name, bus, cells, _energy_limits(row, head))
        elif unit_type in ("STORAGE", "CSP"):
            self._draft.remark("Took storage out of service where the sun fills it, or storage.csv lacks it", name)
            self._draft.add_resource(name, bus, cells | {"kind": "storage"}, in_service=False)
        elif unit_type == "SYNC_COND":
            self._draft.add_resource(name, bus, cells | {"kind": "capacitor"})
        elif unit_type in _RENEWABLE_TYPES:
            offer = {"kind": "renewable", "price": row.optional_number("VOM")}
            if row.optional_number("Fuel Price $/MMBTU"):
                self._draft.remark("Left out the fuel price of renewables, which offer at their VOM", name)
            cells |= self._ramps(name, row, cells["p_max_mw"])
            self._draft.add_resource(name, bus, cells | offer | self._add_availability(name, row))
        else:
            add_thermal_unit(self._draft, name, row)
            cells |= self._ramps(name, row, cells["p_max_mw"] - cells["p_min_mw"])
            self._draft.add_resource(name, bus, cells | {"kind": "generator"})

    def _labels(self, row: CsvRow, bus: str) -> Row:
        """A generator's fuel, and a name such as "Abel CT 1" from its bus, its type and its number there."""
        labels = {"fuel": row.optional_text("Fuel")}
        bus_name = self._draft.buses[bus]["name"]
        if bus_name:
            _, _, type_and_number = row.id("GEN UID").partition(f"{bus}_")
            labels["name"] = f"{bus_name} {type_and_number.replace('_', ' ') or row.text('Unit Type')}"
        return labels

    def _ramps(self, name: str, row: CsvRow, range_mw: float) -> Row:
        """The ramp cells of `resources`, if the generator can cross its range within the hour.

        A slower ramp would bind in the markets without commitment, and change what an imported day costs in them.
        """
        ramp_mw_per_hour = round(60 * row.optional_number("Ramp Rate MW/Min"), 9)
        if ramp_mw_per_hour <= 0:
            return {}
        if ramp_mw_per_hour < range_mw:
            self._draft.remark(_SLOW_RAMPS, name)
            return {}
        self._draft.remark(_FAST_RAMPS, name)
        return {"ramp_up_mw": ramp_mw_per_hour, "ramp_down_mw": ramp_mw_per_hour}

    def _add_availability(self, name: str, row: CsvRow) -> Row:
        """Add a renewable's profiles. Returns the cells of `resources` that refer to them."""
        available_mw = self._series.take(MAX_OUTPUT, name, self._day)
        must_take_mw = self._series.take(MIN_OUTPUT, name, self._day)
        cells: Row = {}
        if available_mw is None:
            self._draft.remark("Assumed that PMax MW is always available, where no series is given", name)
        else:
            cells["profile"] = self._add_profile(f"{name} most", np.array(available_mw) / row.positive("PMax MW"))
        if must_take_mw is not None:
            capacity_mw = row.positive("PMax MW")
            cells["p_min_mw"] = capacity_mw
            if must_take_mw == available_mw:
                cells["min_profile"] = cells["profile"]
            else:
                cells["min_profile"] = self._add_profile(f"{name} least", np.array(must_take_mw) / capacity_mw)
            self._draft.remark("Took the series of PMin MW as output that must be taken", name)
        return cells


def _is_upward_spinning(reserve: str) -> bool:
    name = reserve.lower()
    return name.startswith("spin") and not re.search("down|dn", name)


def _energy_limits(unit: CsvRow, head: CsvRow) -> Row:
    """The cells of the table `storage`. The volume is what can be delivered, so the whole loss falls on charging."""
    round_trip_efficiency = unit.optional_number("Storage Roundtrip Efficiency") / 100
    return {
        "energy_mwh": 1000 * head.number("Max Volume GWh"),
        "initial_mwh": 1000 * head.number("Initial Volume GWh", 0),
        "charge_efficiency": round_trip_efficiency or 1,
    }
