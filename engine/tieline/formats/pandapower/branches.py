"""The lines, switches, impedances and transformers of a pandapower network."""

import cmath
from dataclasses import replace
from math import asin, degrees, pi, radians, sqrt

from tieline.formats.grids.draft import Branch, Draft
from tieline.formats.grids.records import SMALLEST, Record
from tieline.formats.grids.windings import PAIRS, add_three_windings, from_magnitude, in_series, star_impedances
from tieline.formats.pandapower.buses import Buses
from tieline.formats.pandapower.network import Network

SIDES = ("hv", "mv", "lv")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_CIRCUITS = range(1, 101)
_SWITCH_ANGLE = complex(2, 1) / sqrt(5)  # pandapower gives a switch twice as much resistance as reactance


def at_step(network: Network, row: Record, kind: str, position: str) -> Record | None:
    """The row with the values that a characteristic table gives for its present step, if it uses such a table."""
    if not row.flag(f"{'tap' if kind == 'trafo' else 'step'}_dependency_table", False):
        return None
    wanted = row.number("id_characteristic_table"), row.number(position)
    for step in network[f"{kind}_characteristic_table"].values():
        if (step.number("id_characteristic"), step.number("step")) == wanted:
            given = {key: value for key, value in step.cells.items() if value is not None}
            return replace(row, cells={**row.cells, **given})
    raise row.fault(f"{kind}_characteristic_table has no row for its {position} of {wanted[1]:g}.")


class Branches:
    def __init__(self, draft: Draft, network: Network, buses: Buses) -> None:
        self._draft, self._network, self._buses = draft, network, buses
        self._base_mva = draft.settings["base_mva"]
        self._opened: dict[str, set[str]] = {}  # by element, the buses at which a switch parts it

    def add(self) -> None:
        for row in self._network["switch"].values():
            self._note_switch(row)
        for table, branch in (("line", self._line), ("impedance", self._impedance), ("trafo", self._transformer)):
            for row in self._network[table].values():
                live = row.flag("in_service", True) and row.place not in self._opened
                circuit = replace(branch(row), live=live)
                circuits = 1 if table == "impedance" else row.code("parallel", _CIRCUITS, 1)
                for _ in range(circuits):
                    self._draft.add_line(row.place, circuit)
                if circuits > 1:
                    self._draft.remark("Took each parallel circuit as a line of its own", row.place)
        for row in self._network["switch"].values():
            if row.text("et") == "b":
                self._draft.add_line(row.place, self._switch(row))
        add_three_windings(self._draft, [(row.place, self._windings(row)) for row in self._network["trafo3w"].values()])

    def _note_switch(self, row: Record) -> None:
        if (kind := row.text("et")) != "b" and kind not in _SWITCHED:
            raise row.fault(f"et is '{kind:.40}', but must be b, l, t or t3.")
        if kind != "b" and not row.flag("closed", True):
            table = self._network[_SWITCHED[kind]]
            element = table[row.among("element", row.name("element"), table, _SWITCHED[kind])].place
            self._opened.setdefault(element, set()).add(self._buses.of(row))
            self._draft.remark("Took out of service what an open switch disconnects", element)

    def _ends(self, row: Record) -> tuple[str, str]:
        return self._buses.of(row, "from_bus"), self._buses.of(row, "to_bus")

    def _limit(self, row: Record, rating: float) -> float:
        share = row.number("max_loading_percent", 0) / 100
        if not share * rating:
            self._draft.remark("Assumed no limit without a max_loading_percent, as pandapower does", row.place)
        return share * rating

    def _switch(self, row: Record) -> Branch:
        impedance = row.number("z_ohm", 0) * _SWITCH_ANGLE * self._base_mva / self._buses.kv(row) ** 2
        return Branch(self._buses.of(row), self._buses.of(row, "element"), impedance, live=row.flag("closed", True))

    def _line(self, row: Record) -> Branch:
        kv, km = self._buses.kv(row, "from_bus"), row.number("length_km")
        base_ohm, hertz = kv**2 / self._base_mva, self._network.values.number("f_hz", 50)
        ohm = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km
        siemens = 2 * pi * hertz * row.number("c_nf_per_km", 0) * 1e-9 * km
        if row.number("g_us_per_km", 0):
            self._draft.remark("Left out the conductance to earth", row.place)
        limit = self._limit(row, sqrt(3) * kv * row.number("max_i_ka", 0) * row.positive("df", 1))
        return Branch(*self._ends(row), ohm / base_ohm, siemens * base_ohm, limit)

    def _impedance(self, row: Record) -> Branch:
        impedance, mva = complex(row.number("rft_pu"), row.number("xft_pu")), row.positive("sn_mva")
        self._draft.remark("Took an impedance's sn_mva as its limit, as pandapower does", row.place)
        if row.pair("rtf_pu", "xtf_pu") != impedance:
            self._draft.remark("Took the impedance from from_bus to to_bus for both directions", row.place)
        if row.pair("gf_pu", "bf_pu") or row.pair("gt_pu", "bt_pu"):
            self._draft.remark("Left out the shunt admittance", row.place)
        return Branch(*self._ends(row), impedance * self._base_mva / mva, limit=mva)

    def _transformer(self, row: Record) -> Branch:
        row = self._prepared(row)
        mva = row.positive("sn_mva")
        high, low = self._winding(row, "hv", 0), self._winding(row, "lv", -row.number("shift_degree", 0))
        impedance = self._measured(row, "", mva)
        return in_series(replace(high, impedance=impedance, limit=self._limit(row, mva * row.positive("df", 1))), low)

    def _windings(self, row: Record) -> list[Branch]:
        row = self._prepared(row)
        mva = [row.positive(f"sn_{side}_mva") for side in SIDES]
        between = [self._measured(row, f"_{SIDES[one]}", min(mva[one], mva[other])) for one, other in PAIRS]
        star = row.positive("vn_hv_kv") / self._buses.kv(row, "hv_bus")  # the star point takes that bus's voltage base
        windings = []
        for side, impedance, rating in zip(SIDES, star_impedances(between), mva, strict=True):
            winding = self._winding(row, side, -row.number(f"shift_{side}_degree", 0), impedance * star**2)
            live = row.flag("in_service", True) and winding.start not in self._opened.get(row.place, ())
            windings.append(replace(winding, tap=winding.tap / star, limit=self._limit(row, rating), live=live))
        return windings

    def _prepared(self, row: Record) -> Record:
        if row.number("pfe_kw", 0) or row.number("i0_percent", 0):
            self._draft.remark("Left out the magnetising current and iron losses", row.place)
        if row.flag("tap_dependent_impedance", False):
            self._draft.remark("Took the rated impedance, though it varies with the tap", row.place)
        return at_step(self._network, row, "trafo", "tap_pos") or row

    def _measured(self, row: Record, side: str, mva: float) -> complex:
        percent = from_magnitude(row, row.number(f"vkr{side}_percent"), row.number(f"vk{side}_percent"))
        return percent / 100 * self._base_mva / mva

    def _winding(self, row: Record, side: str, shift: float, impedance: complex = 0j) -> Branch:
        change = _tap_change(row, "tap", side) * _tap_change(row, "tap2", side)
        if not SMALLEST < abs(change) < 1 / SMALLEST:
            raise row.fault("its tap position gives no usable ratio. Correct tap_pos or tap_step_percent.")
        if row.flag("tap_at_star_point", False):  # the impedance is then on the bus's side of the tap
            impedance /= abs(change) ** 2
        tap = abs(change) * row.positive(f"vn_{side}_kv") / self._buses.kv(row, f"{side}_bus")
        shift += degrees(cmath.phase(change))
        return Branch(self._buses.of(row, f"{side}_bus"), "", impedance, tap=tap, shift=shift)


def _tap_change(row: Record, changer: str, side: str) -> complex:
    """The factor by which a tap changer multiplies this side's rated voltage."""
    if row.text(f"{changer}_side") != side:
        return 1
    if changer == "tap" and row.flag("tap_dependency_table", False):
        return cmath.rect(row.positive("voltage_ratio"), radians(row.number("angle_deg", 0)))
    if f"{changer}_changer_type" in row.cells:
        kind = row.text(f"{changer}_changer_type")
    else:  # before version 3
        kind = "Ideal" if row.flag(f"{changer}_phase_shifter", False) else "Ratio"
    if not (kind and row.text(f"{changer}_pos") and row.text(f"{changer}_neutral")):
        return 1
    steps = row.number(f"{changer}_pos") - row.number(f"{changer}_neutral")
    share, angle = row.number(f"{changer}_step_percent", 0) / 100, radians(row.number(f"{changer}_step_degree", 0))
    if kind in ("Ratio", "Symmetrical"):
        return 1 + cmath.rect(steps * share, angle)
    if kind != "Ideal" or abs(steps * share) > 2:
        raise row.fault(f"its tap changer of type '{kind:.40}' at step {steps:g} is not understood.")
    return cmath.rect(1, steps * angle if angle else 2 * asin(steps * share / 2))
