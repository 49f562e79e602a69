"""The lines, switches, impedances and transformers of a pandapower network."""

import cmath
from collections import defaultdict
from dataclasses import replace
from math import degrees, pi, sqrt

from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import Record
from tieline.formats.grids.windings import (
    STAR_POINT,
    WINDING_PAIRS,
    add_three_winding_transformers,
    impedance_from_magnitude,
    in_series,
    star_impedances,
)
from tieline.formats.pandapower.buses import Buses
from tieline.formats.pandapower.characteristics import at_present_step
from tieline.formats.pandapower.network import Network
from tieline.formats.pandapower.taps import tap_factor

_SIDES = ("hv", "mv", "lv")
_BUS_SWITCH = "b"
_TABLE_BY_SWITCH_TYPE = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_CIRCUIT_COUNTS = range(1, 101)
_SWITCH_PHASOR = complex(2, 1) / sqrt(5)  # pandapower gives a switch twice as much resistance as reactance


class Branches:
    """Adds a network's AC branches to a draft, as lines in per unit on the network's sn_mva."""

    def __init__(self, draft: Draft, network: Network, buses: Buses) -> None:
        self._draft = draft
        self._network = network
        self._buses = buses
        self._base_mva = draft.settings["base_mva"]
        self._open_ends: defaultdict[str, set[str]] = defaultdict(set)  # by element, the buses with an open switch

    def add(self) -> None:
        """Add them all."""
        switches = self._network["switch"].values()
        for row in switches:
            self._record_open_switch(row)
        for row in self._network["line"].values():
            self._add_circuits(row, self._line(row))
        for row in self._network["impedance"].values():
            self._draft.add_line(row.place, replace(self._impedance(row), name=row.text("name")))
        for row in self._network["trafo"].values():
            self._add_circuits(row, self._two_winding_transformer(row))
        for row in switches:
            if row.text("et") == _BUS_SWITCH:
                self._draft.add_line(row.place, replace(self._bus_switch(row), name=row.text("name")))
        transformers = []
        for row in self._network["trafo3w"].values():
            windings = [replace(winding, name=row.text("name")) for winding in self._three_windings(row)]
            transformers.append((row.place, windings))
        add_three_winding_transformers(self._draft, transformers)

    def _record_open_switch(self, row: Record) -> None:
        """Remember where an open switch disconnects a line or a transformer."""
        switch_type = row.text("et")
        if switch_type == _BUS_SWITCH:
            return
        if switch_type not in _TABLE_BY_SWITCH_TYPE:
            raise row.fault(f"et is '{switch_type:.40}', but must be b, l, t or t3.")
        if row.flag("closed", True):
            return
        table_name = _TABLE_BY_SWITCH_TYPE[switch_type]
        table = self._network[table_name]
        index = row.required_text("element")
        row.require_known("element", index, table, table_name)
        element = table[index].place
        self._open_ends[element].add(self._buses.of(row))
        self._draft.remark("Took out of service what an open switch disconnects", element)

    def _add_circuits(self, row: Record, circuit: Branch) -> None:
        """Each parallel circuit becomes a line of its own, so that an N-1 contingency removes only one."""
        in_service = row.flag("in_service", True) and not self._open_ends[row.place]
        count = row.integer("parallel", _CIRCUIT_COUNTS, 1)
        for _ in range(count):
            self._draft.add_line(row.place, replace(circuit, in_service=in_service, name=row.text("name")))
        if count > 1:
            self._draft.remark("Took each parallel circuit as a line of its own", row.place)

    def _allowed_mva(self, row: Record, rated_mva: float) -> float:
        """The share of a rating that the optimal power flow may use. 0 means no limit."""
        allowed_mva = row.number("max_loading_percent", 0) / 100 * rated_mva
        if not allowed_mva:
            self._draft.remark("Assumed no limit without a max_loading_percent, as pandapower does", row.place)
        return allowed_mva

    def _bus_switch(self, row: Record) -> Branch:
        impedance_ohm = row.number("z_ohm", 0) * _SWITCH_PHASOR
        return Branch(
            from_bus=self._buses.of(row, "bus"),
            to_bus=self._buses.of(row, "element"),
            impedance_pu=impedance_ohm * self._base_mva / self._buses.kv(row) ** 2,
            in_service=row.flag("closed", True),
        )

    def _line(self, row: Record) -> Branch:
        """One circuit of a line."""
        kv = self._buses.kv(row, "from_bus")
        length_km = row.number("length_km")
        base_ohm = kv**2 / self._base_mva
        frequency_hz = self._network.values.number("f_hz", 50)
        impedance_ohm = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * length_km
        charging_siemens = 2 * pi * frequency_hz * row.number("c_nf_per_km", 0) * 1e-9 * length_km
        if row.number("g_us_per_km", 0):
            self._draft.remark("Left out the conductance to earth", row.place)
        rated_mva = sqrt(3) * kv * row.number("max_i_ka", 0) * row.positive("df", 1)
        return Branch(
            from_bus=self._buses.of(row, "from_bus"),
            to_bus=self._buses.of(row, "to_bus"),
            impedance_pu=impedance_ohm / base_ohm,
            charging_pu=charging_siemens * base_ohm,
            rating_mva=self._allowed_mva(row, rated_mva),
        )

    def _impedance(self, row: Record) -> Branch:
        """An impedance element is given in per unit on its own sn_mva."""
        forward_pu = complex(row.number("rft_pu"), row.number("xft_pu"))
        rated_mva = row.positive("sn_mva")
        self._draft.remark("Took an impedance's sn_mva as its limit, as pandapower does", row.place)
        if row.complex_number("rtf_pu", "xtf_pu") != forward_pu:
            self._draft.remark("Took the impedance from from_bus to to_bus for both directions", row.place)
        if row.complex_number("gf_pu", "bf_pu") or row.complex_number("gt_pu", "bt_pu"):
            self._draft.remark("Left out the shunt admittance", row.place)
        return Branch(
            from_bus=self._buses.of(row, "from_bus"),
            to_bus=self._buses.of(row, "to_bus"),
            impedance_pu=forward_pu * self._base_mva / rated_mva,
            rating_mva=rated_mva,
            in_service=row.flag("in_service", True),
        )

    def _two_winding_transformer(self, row: Record) -> Branch:
        """One of a row's parallel transformers."""
        row = self._transformer_at_present_tap(row)
        rated_mva = row.positive("sn_mva")
        high = self._winding(row, "hv", shift_deg=0)
        low = self._winding(row, "lv", shift_deg=-row.number("shift_degree", 0))
        impedance_pu = self._short_circuit_impedance(row, "vk_percent", "vkr_percent", rated_mva)
        allowed_mva = self._allowed_mva(row, rated_mva * row.positive("df", 1))
        high = replace(high, impedance_pu=impedance_pu, rating_mva=allowed_mva)
        return in_series(high, low)

    def _three_windings(self, row: Record) -> list[Branch]:
        """The windings of a three-winding transformer, in the order of _SIDES."""
        row = self._transformer_at_present_tap(row)
        ratings_mva = [row.positive(f"sn_{side}_mva") for side in _SIDES]
        pair_impedances = []
        for first, second in WINDING_PAIRS:
            side = _SIDES[first]  # vk_hv is measured from hv to mv, vk_mv from mv to lv, and vk_lv from lv to hv
            pair_mva = min(ratings_mva[first], ratings_mva[second])
            impedance = self._short_circuit_impedance(row, f"vk_{side}_percent", f"vkr_{side}_percent", pair_mva)
            pair_impedances.append(impedance)
        # The star point takes the base voltage of the hv bus, which may differ from the rated voltage.
        star_ratio = row.positive("vn_hv_kv") / self._buses.kv(row, "hv_bus")
        windings = []
        for side, impedance, rated_mva in zip(_SIDES, star_impedances(pair_impedances), ratings_mva, strict=True):
            shift_deg = -row.number(f"shift_{side}_degree", 0)
            winding = self._winding(row, side, shift_deg, impedance * star_ratio**2)
            in_service = row.flag("in_service", True) and winding.from_bus not in self._open_ends[row.place]
            allowed_mva = self._allowed_mva(row, rated_mva)
            windings.append(
                replace(winding, tap=winding.tap / star_ratio, rating_mva=allowed_mva, in_service=in_service)
            )
        return windings

    def _transformer_at_present_tap(self, row: Record) -> Record:
        """The row with the values of its characteristic table, if it has one. Notes what the model leaves out."""
        if row.number("pfe_kw", 0) or row.number("i0_percent", 0):
            self._draft.remark("Left out the magnetising current and iron losses", row.place)
        if row.flag("tap_dependent_impedance", False):
            self._draft.remark("Took the rated impedance, though it varies with the tap", row.place)
        if row.flag("tap_dependency_table", False):
            return at_present_step(self._network, row, "trafo_characteristic_table", "tap_pos")
        return row

    def _short_circuit_impedance(self, row: Record, vk_column: str, vkr_column: str, rated_mva: float) -> complex:
        """Per unit on the system's base, from the short-circuit voltage and its real part in percent."""
        percent = impedance_from_magnitude(row, resistance=row.number(vkr_column), magnitude=row.number(vk_column))
        return percent / 100 * self._base_mva / rated_mva

    def _winding(self, row: Record, side: str, shift_deg: float, impedance_pu: complex = 0j) -> Branch:
        """One side of a transformer, with its rated ratio and the effect of its tap changers."""
        factor = tap_factor(row, side)
        if row.flag("tap_at_star_point", False):  # the impedance is then on the bus's side of the tap
            impedance_pu /= abs(factor) ** 2
        tapped_kv = abs(factor) * row.positive(f"vn_{side}_kv")
        return Branch(
            from_bus=self._buses.of(row, f"{side}_bus"),
            to_bus=STAR_POINT,
            impedance_pu=impedance_pu,
            tap=tapped_kv / self._buses.kv(row, f"{side}_bus"),
            shift_deg=shift_deg + degrees(cmath.phase(factor)),
        )
