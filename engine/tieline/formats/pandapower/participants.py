"""The loads, shunts and generators of a pandapower network, treated as its optimal power flow treats them."""

from math import inf, sqrt

from tieline.formats.grids.draft import Draft, Link, Row
from tieline.formats.grids.records import Record
from tieline.formats.pandapower.branches import at_step
from tieline.formats.pandapower.buses import Buses
from tieline.formats.pandapower.costs import Costs, mirrored
from tieline.formats.pandapower.network import Network


class Participants:
    def __init__(self, draft: Draft, network: Network, buses: Buses) -> None:
        self._draft, self._network, self._buses = draft, network, buses
        self._costs = Costs(draft, network)

    def add(self) -> None:
        readers = {
            "ext_grid": self._external_grid,
            "gen": self._generator,
            "sgen": self._static_generator,
            "asymmetric_sgen": self._asymmetric_generator,
            "storage": self._storage,
            "load": self._load,
            "asymmetric_load": self._asymmetric_load,
            "motor": self._motor,
            "ward": self._ward,
            "xward": self._extended_ward,
            "shunt": self._shunt,
            "dcline": self._dc_line,
        }
        for table, read in readers.items():
            for row in self._network[table].values():
                read(row, row.flag("in_service", True))
        self._costs.note_unused()

    def _dispatched(self, row: Record, live: bool, kind: str, limits: Row) -> None:
        for part in self._costs.priced({"resource": row.place, "kind": kind, **limits}):
            self._draft.add_resource(part["resource"], self._buses.of(row), part, live=live)

    def _fixed(self, row: Record, live: bool, kind: str, power: complex, reactive: Row | None = None) -> None:
        limits = {"p_min_mw": power.real, "p_max_mw": power.real, "q_min_mvar": power.imag, "q_max_mvar": power.imag}
        resource = {"kind": kind, "price": 0, **limits, **(reactive or {})}
        self._draft.add_resource(row.place, self._buses.of(row), resource, live=live)
        self._draft.remark("Took the output as fixed, at a price of 0, where it is not controllable", row.place)

    def _limits(self, row: Record) -> Row:
        """Without a limit, the set point stands in: an endless generator would set every price."""
        mw = row.number("p_mw", 0) * row.number("scaling", 1)
        if not row.text("max_p_mw") or not row.text("min_p_mw"):
            self._draft.remark("Assumed a range from 0 MW to the set point where a limit is missing", row.place)
        least = row.number("min_p_mw", min(0, mw, row.number("max_p_mw", 0)))
        return {"p_min_mw": least, "p_max_mw": row.number("max_p_mw", max(0, mw, least)), **_reactive(row)}

    def _external_grid(self, row: Record, live: bool) -> None:
        limits = {"p_min_mw": row.number("min_p_mw", -inf), "p_max_mw": row.number("max_p_mw", inf)}
        self._dispatched(row, live, "generator", limits | _reactive(row))
        if not row.text("min_p_mw") or not row.text("max_p_mw"):
            self._draft.remark(
                "Assumed that the slack supplies or takes any amount where a limit is missing", row.place
            )

    def _generator(self, row: Record, live: bool) -> None:
        if live:
            self._narrow_voltage_limits(row)
        if row.flag("slack", False) and not row.text("max_p_mw"):
            self._external_grid(row, live)
        elif row.flag("controllable", True):
            self._dispatched(row, live, "generator", self._limits(row))
        else:
            self._fixed(row, live, "generator", row.number("p_mw") * row.number("scaling", 1), _reactive(row))

    def _narrow_voltage_limits(self, row: Record) -> None:
        """A gen's own voltage limits hold at its bus, where they are the tighter ones."""
        bus = self._draft.buses[self._buses.of(row)]
        bus["v_min_pu"] = max(bus["v_min_pu"] or 0, row.number("min_vm_pu", 0)) or None
        highest = [limit for limit in (bus["v_max_pu"], row.number("max_vm_pu", 0)) if limit]
        bus["v_max_pu"] = min(highest, default=None)

    def _static_generator(self, row: Record, live: bool) -> None:
        """Not of the kind generator, which at a feeder's root would be taken for the grid."""
        if row.flag("controllable", False):
            self._dispatched(row, live, "renewable", self._limits(row))
        else:
            self._fixed(row, live, "renewable", _set_point(row))

    def _asymmetric_generator(self, row: Record, live: bool) -> None:
        self._fixed(row, live, "renewable", self._over_phases(row))

    def _storage(self, row: Record, live: bool) -> None:
        """pandapower counts its power as a load's."""
        if not (row.flag("controllable", False) and row.text("max_e_mwh")):
            self._draft.add_load(row.place, self._buses.of(row), _set_point(row), live=live)
            self._draft.remark("Took storage as firm load, where it is not controllable or has no max_e_mwh", row.place)
            return
        mw, least, most = abs(_set_point(row).real), row.number("min_e_mwh", 0), row.number("max_e_mwh")
        limits = {"p_min_mw": row.number("min_p_mw", -mw), "p_max_mw": row.number("max_p_mw", mw), **_reactive(row)}
        if not row.text("max_p_mw") or not row.text("min_p_mw"):
            self._draft.remark("Assumed that storage can run at p_mw either way where a limit is missing", row.place)
        stored = most * row.number("soc_percent", 0) / 100
        initial = min(max(stored, least), most)
        if initial != stored or not row.text("soc_percent"):
            self._draft.remark("Assumed the nearest energy limit where soc_percent is missing or beyond it", row.place)
        energy = {"energy_mwh": most, "min_energy_mwh": least or None, "initial_mwh": initial}
        self._draft.add_storage(row.place, self._buses.of(row), mirrored(limits, "storage"), energy, live=live)

    def _load(self, row: Record, live: bool) -> None:
        if row.flag("controllable", False):
            self._dispatched(row, live, "demand", self._limits(row))
            self._draft.remark("Took controllable loads as demands that bid", row.place)
            return
        power = _set_point(row)
        current, impedance = (_share(row, kind, power) for kind in "iz")
        rest = power - current - impedance
        rest = rest if abs(rest) > 1e-12 * abs(power) else 0
        self._draft.add_load(row.place, self._buses.of(row), rest, current, impedance, live=live)

    def _asymmetric_load(self, row: Record, live: bool) -> None:
        self._draft.add_load(row.place, self._buses.of(row), self._over_phases(row), live=live)

    def _over_phases(self, row: Record) -> complex:
        self._draft.remark("Took the sum over the phases as balanced", row.place)
        return sum(row.pair(f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc") * row.number("scaling", 1)

    def _motor(self, row: Record, live: bool) -> None:
        share = row.number("loading_percent", 100) / row.positive("efficiency_percent", 100) * row.number("scaling", 1)
        power = row.number("pn_mech_mw") * share * complex(1, sqrt(max(row.positive("cos_phi") ** -2 - 1, 0)))
        self._draft.add_load(row.place, self._buses.of(row), power, live=live)

    def _ward(self, row: Record, live: bool) -> None:
        power, impedance = row.pair("ps_mw", "qs_mvar"), row.pair("pz_mw", "qz_mvar")
        self._draft.add_load(row.place, self._buses.of(row), power, impedance=impedance, live=live)
        self._draft.remark("Took wards as firm load", row.place)

    def _extended_ward(self, row: Record, live: bool) -> None:
        self._ward(row, live)
        self._draft.remark("Left out the voltage source of extended wards", row.place)

    def _shunt(self, row: Record, live: bool) -> None:
        tabled, kv = at_step(self._network, row, "shunt", "step"), self._buses.kv(row)
        rated = tabled.pair("p_mw", "q_mvar") if tabled else row.pair("p_mw", "q_mvar") * row.number("step", 1)
        drawn = rated * (kv / row.positive("vn_kv", kv)) ** 2
        self._draft.add_shunt(row.place, self._buses.of(row), drawn, live=live)

    def _dc_line(self, row: Record, live: bool) -> None:
        """It runs one way, which a negative p_mw turns round."""
        mw, percent = row.number("p_mw"), row.number("loss_percent", 0)
        if not 0 <= percent < 100:
            raise row.fault(f"loss_percent is {percent:g}, but must be 0 or more, and below 100.")
        start, end = (self._buses.of(row, key) for key in ("from_bus", "to_bus")[:: -1 if mw < 0 else 1])
        losses = percent / 100, row.number("loss_mw", 0)
        if row.text("max_p_mw"):
            self._draft.add_link(row.place, Link(start, end, 0, abs(row.number("max_p_mw")), *losses, live))
            self._draft.remark("Took DC lines as links that run one way, without their reactive power", row.place)
            if not mw:
                self._draft.remark("Assumed that a DC line with a p_mw of 0 runs from from_bus to to_bus", row.place)
        else:
            self._draft.add_schedule(row.place, Link(start, end, abs(mw), abs(mw), *losses, live))


def _set_point(row: Record) -> complex:
    return complex(row.number("p_mw"), row.number("q_mvar", 0)) * row.number("scaling", 1)


def _reactive(row: Record) -> Row:
    """With no limit, a set point holds if there is one."""
    mvar = row.number("q_mvar", 0) * row.number("scaling", 1)
    least, most = (mvar, mvar) if "q_mvar" in row.cells else (-inf, inf)
    least = row.number("min_q_mvar", min(least, row.number("max_q_mvar", inf)))
    return {"q_min_mvar": least, "q_max_mvar": row.number("max_q_mvar", max(most, least))}


def _share(row: Record, kind: str, power: complex) -> complex:
    """The part of a load that is a constant current or impedance. Older files give one share for P and Q."""
    both = row.number(f"const_{kind}_percent", 0)
    active, reactive = (row.number(f"const_{kind}_{part}_percent", both) / 100 for part in "pq")
    return complex(power.real * active, power.imag * reactive)
