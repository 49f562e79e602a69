"""The generators, loads, storage, shunts and HVDC lines of a pandapower network, as its OPF treats them."""

from math import inf, sqrt

from tieline.formats.grids.draft import DcLine, Draft, Row
from tieline.formats.grids.records import Record
from tieline.formats.pandapower.buses import Buses
from tieline.formats.pandapower.characteristics import at_present_step
from tieline.formats.pandapower.costs import Costs, with_reversed_sign
from tieline.formats.pandapower.network import Network

_NOT_FUELS = ("wye", "delta", "sync", "async", "current_source")


class Participants:
    """Adds everything that injects or draws power to a draft. Complex powers are in MW + jMvar."""

    def __init__(self, draft: Draft, network: Network, buses: Buses) -> None:
        self._draft = draft
        self._network = network
        self._buses = buses
        self._costs = Costs(draft, network)

    def add(self) -> None:
        """Add them all."""
        adders = {
            "ext_grid": self._add_external_grid,
            "gen": self._add_generator,
            "sgen": self._add_static_generator,
            "asymmetric_sgen": self._add_asymmetric_generator,
            "storage": self._add_storage,
            "load": self._add_load,
            "asymmetric_load": self._add_asymmetric_load,
            "motor": self._add_motor,
            "ward": self._add_ward,
            "xward": self._add_extended_ward,
            "shunt": self._add_shunt,
            "dcline": self._add_dc_line,
        }
        for table, add_element in adders.items():
            for row in self._network[table].values():
                add_element(row, row.flag("in_service", True))
        self._costs.note_unused()

    def _add_external_grid(self, row: Record, in_service: bool) -> None:
        limits = {"p_min_mw": row.number("min_p_mw", -inf), "p_max_mw": row.number("max_p_mw", inf)}
        self._add_dispatched(row, in_service, "generator", limits | _reactive_limits(row))
        if not _has_both_limits(row):
            self._draft.remark(
                "Assumed that the slack supplies or takes any amount where a limit is missing", row.place
            )

    def _add_generator(self, row: Record, in_service: bool) -> None:
        if in_service:
            self._narrow_voltage_limits(row)
        if row.flag("slack", False) and not row.text("max_p_mw"):
            self._add_external_grid(row, in_service)
        elif row.flag("controllable", True):
            self._add_dispatched(row, in_service, "generator", self._dispatch_limits(row))
        else:
            output_mw = row.number("p_mw") * row.number("scaling", 1)
            limits = {"p_min_mw": output_mw, "p_max_mw": output_mw, **_reactive_limits(row)}
            self._add_fixed(row, in_service, "generator", limits)

    def _add_static_generator(self, row: Record, in_service: bool) -> None:
        """It is a renewable, because a generator at a feeder's root would be taken for the grid."""
        if row.flag("controllable", False):
            self._add_dispatched(row, in_service, "renewable", self._dispatch_limits(row))
        else:
            self._add_fixed(row, in_service, "renewable", _limits_fixed_at(_set_point(row)))

    def _add_asymmetric_generator(self, row: Record, in_service: bool) -> None:
        self._add_fixed(row, in_service, "renewable", _limits_fixed_at(self._sum_over_phases(row)))

    def _add_storage(self, row: Record, in_service: bool) -> None:
        """pandapower counts its power as a load's, which is positive while it charges."""
        bus = self._buses.of(row)
        if not (row.flag("controllable", False) and row.text("max_e_mwh")):
            self._draft.add_load(row.place, bus, _set_point(row), in_service=in_service)
            self._draft.remark("Took storage as firm load, where it is not controllable or has no max_e_mwh", row.place)
            return
        set_point_mw = abs(_set_point(row).real)
        charging_limits = {
            "p_min_mw": row.number("min_p_mw", -set_point_mw),
            "p_max_mw": row.number("max_p_mw", set_point_mw),
            **_reactive_limits(row),
        }
        if not _has_both_limits(row):
            self._draft.remark("Assumed that storage can run at p_mw either way where a limit is missing", row.place)
        power = with_reversed_sign(charging_limits, "storage") | _labels(row)
        self._draft.add_storage(row.place, bus, power, self._energy_limits(row), in_service=in_service)

    def _add_load(self, row: Record, in_service: bool) -> None:
        if row.flag("controllable", False):
            self._add_dispatched(row, in_service, "demand", self._dispatch_limits(row))
            self._draft.remark("Took controllable loads as demands that bid", row.place)
            return
        total = _set_point(row)
        constant_current = _zip_part(row, "i", total)
        constant_impedance = _zip_part(row, "z", total)
        constant_power = total - constant_current - constant_impedance
        if abs(constant_power) <= 1e-12 * abs(total):  # what rounding leaves of shares that add up to 100%
            constant_power = 0
        bus = self._buses.of(row)
        self._draft.add_load(
            row.place, bus, constant_power, constant_current, constant_impedance, in_service=in_service
        )

    def _add_asymmetric_load(self, row: Record, in_service: bool) -> None:
        self._draft.add_load(row.place, self._buses.of(row), self._sum_over_phases(row), in_service=in_service)

    def _add_motor(self, row: Record, in_service: bool) -> None:
        input_per_rated_mw = row.number("loading_percent", 100) / row.positive("efficiency_percent", 100)
        input_per_rated_mw *= row.number("scaling", 1)
        input_mw = row.number("pn_mech_mw") * input_per_rated_mw
        tan_phi = sqrt(max(row.positive("cos_phi") ** -2 - 1, 0))
        self._draft.add_load(row.place, self._buses.of(row), input_mw * complex(1, tan_phi), in_service=in_service)

    def _add_ward(self, row: Record, in_service: bool) -> None:
        self._draft.add_load(
            row.place,
            self._buses.of(row),
            constant_power=row.complex_number("ps_mw", "qs_mvar"),
            constant_impedance=row.complex_number("pz_mw", "qz_mvar"),
            in_service=in_service,
        )
        self._draft.remark("Took wards as firm load", row.place)

    def _add_extended_ward(self, row: Record, in_service: bool) -> None:
        self._add_ward(row, in_service)
        self._draft.remark("Left out the voltage source of extended wards", row.place)

    def _add_shunt(self, row: Record, in_service: bool) -> None:
        """Its power is given at its own rated voltage, and rises with the square of the bus's."""
        if row.flag("step_dependency_table", False):
            present_step = at_present_step(self._network, row, "shunt_characteristic_table", "step")
            rated_mva = present_step.complex_number("p_mw", "q_mvar")
        else:
            rated_mva = row.complex_number("p_mw", "q_mvar") * row.number("step", 1)
        bus_kv = self._buses.kv(row)
        drawn_mva = rated_mva * (bus_kv / row.positive("vn_kv", bus_kv)) ** 2
        self._draft.add_shunt(row.place, self._buses.of(row), drawn_mva, in_service=in_service)

    def _add_dc_line(self, row: Record, in_service: bool) -> None:
        """It runs one way only, and a negative p_mw reverses that way."""
        scheduled_mw = row.number("p_mw")
        loss_percent = row.number("loss_percent", 0)
        if not 0 <= loss_percent < 100:
            raise row.fault(f"loss_percent is {loss_percent:g}, but must be 0 or more, and below 100.")
        ends = [self._buses.of(row, "from_bus"), self._buses.of(row, "to_bus")]
        if scheduled_mw < 0:
            ends.reverse()
        has_range = bool(row.text("max_p_mw"))
        line = DcLine(
            from_bus=ends[0],
            to_bus=ends[1],
            p_min_mw=0 if has_range else abs(scheduled_mw),
            p_max_mw=abs(row.number("max_p_mw", scheduled_mw)),
            loss_share=loss_percent / 100,
            loss_mw=row.number("loss_mw", 0),
            in_service=in_service,
        )
        if not has_range:
            self._draft.add_scheduled_dc_line(row.place, line)
            return
        self._draft.add_dc_line(row.place, line)
        self._draft.remark("Took DC lines as links that run one way, without their reactive power", row.place)
        if not scheduled_mw:
            self._draft.remark("Assumed that a DC line with a p_mw of 0 runs from from_bus to to_bus", row.place)

    def _add_dispatched(self, row: Record, in_service: bool, kind: str, limits: Row) -> None:
        """Add an element that the market dispatches, with its cost."""
        for resource in self._costs.priced({"resource": row.place, "kind": kind, **limits}):
            cells = resource | _labels(row)
            self._draft.add_resource(resource["resource"], self._buses.of(row), cells, in_service=in_service)

    def _add_fixed(self, row: Record, in_service: bool, kind: str, limits: Row) -> None:
        """Add an element that is not controllable."""
        resource = {"kind": kind, "price": 0, **limits, **_labels(row)}
        self._draft.add_resource(row.place, self._buses.of(row), resource, in_service=in_service)
        self._draft.remark("Took the output as fixed, at a price of 0, where it is not controllable", row.place)

    def _dispatch_limits(self, row: Record) -> Row:
        """The set point stands in for a missing limit, because an unlimited generator would set every price."""
        set_point_mw = row.number("p_mw", 0) * row.number("scaling", 1)
        if not _has_both_limits(row):
            self._draft.remark("Assumed a range from 0 MW to the set point where a limit is missing", row.place)
        default_min_mw = min(0, set_point_mw, row.number("max_p_mw", 0))
        p_min_mw = row.number("min_p_mw", default_min_mw)
        default_max_mw = max(0, set_point_mw, p_min_mw)
        p_max_mw = row.number("max_p_mw", default_max_mw)
        return {"p_min_mw": p_min_mw, "p_max_mw": p_max_mw, **_reactive_limits(row)}

    def _energy_limits(self, row: Record) -> Row:
        """The cells of the table `storage`, with an initial state of charge that lies within the limits."""
        min_mwh = row.number("min_e_mwh", 0)
        max_mwh = row.number("max_e_mwh")
        stored_mwh = max_mwh * row.number("soc_percent", 0) / 100
        initial_mwh = min(max(stored_mwh, min_mwh), max_mwh)
        if initial_mwh != stored_mwh or not row.text("soc_percent"):
            self._draft.remark("Assumed the nearest energy limit where soc_percent is missing or beyond it", row.place)
        return {"energy_mwh": max_mwh, "min_energy_mwh": min_mwh or None, "initial_mwh": initial_mwh}

    def _narrow_voltage_limits(self, row: Record) -> None:
        """A gen's own voltage limits hold at its bus, where they are the tighter ones."""
        bus = self._draft.buses[self._buses.of(row)]
        v_min_pu = max(bus["v_min_pu"] or 0, row.number("min_vm_pu", 0))
        bus["v_min_pu"] = v_min_pu or None
        upper_limits = [limit for limit in (bus["v_max_pu"], row.number("max_vm_pu", 0)) if limit]
        bus["v_max_pu"] = min(upper_limits, default=None)

    def _sum_over_phases(self, row: Record) -> complex:
        self._draft.remark("Took the sum over the phases as balanced", row.place)
        total = sum(row.complex_number(f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")
        return total * row.number("scaling", 1)


def _labels(row: Record) -> Row:
    """A resource's name and fuel. The column `type` holds a technology, such as PV, or else how it is connected."""
    technology = row.text("type")
    return {"name": row.text("name"), "fuel": "" if technology.lower() in _NOT_FUELS else technology}


def _has_both_limits(row: Record) -> bool:
    return bool(row.text("min_p_mw") and row.text("max_p_mw"))


def _set_point(row: Record) -> complex:
    return complex(row.number("p_mw"), row.number("q_mvar", 0)) * row.number("scaling", 1)


def _limits_fixed_at(power: complex) -> Row:
    return {"p_min_mw": power.real, "p_max_mw": power.real, "q_min_mvar": power.imag, "q_max_mvar": power.imag}


def _reactive_limits(row: Record) -> Row:
    """A missing limit is the reactive set point, in tables that have one. In the others, it is no limit."""
    if "q_mvar" in row.cells:
        default_min_mvar = row.number("q_mvar", 0) * row.number("scaling", 1)
        default_max_mvar = default_min_mvar
    else:
        default_min_mvar = -inf
        default_max_mvar = inf
    # A default never crosses the other limit.
    q_min_mvar = row.number("min_q_mvar", min(default_min_mvar, row.number("max_q_mvar", inf)))
    q_max_mvar = row.number("max_q_mvar", max(default_max_mvar, q_min_mvar))
    return {"q_min_mvar": q_min_mvar, "q_max_mvar": q_max_mvar}


def _zip_part(row: Record, letter: str, total: complex) -> complex:
    """The constant-current ("i") or constant-impedance ("z") part of a load. Older files give one share for P and Q."""
    common_percent = row.number(f"const_{letter}_percent", 0)
    p_share = row.number(f"const_{letter}_p_percent", common_percent) / 100
    q_share = row.number(f"const_{letter}_q_percent", common_percent) / 100
    return complex(total.real * p_share, total.imag * q_share)
