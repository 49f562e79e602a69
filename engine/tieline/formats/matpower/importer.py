"""Read a MATPOWER case as a transmission grid, and list what was assumed or left out."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from tieline.case.case import Case
from tieline.errors import CaseError, counted, listing
from tieline.formats.files import read_text
from tieline.formats.grids.draft import Row, in_service_cell
from tieline.formats.matpower.costs import priced_generators
from tieline.formats.matpower.dc_lines import import_dc_lines
from tieline.formats.matpower.indices import ISOLATED_BUS, SLACK_BUS, Matrix
from tieline.formats.matpower.labels import Labels
from tieline.formats.matpower.matrices import MatpowerCase, as_ids, read_matrices
from tieline.formats.matpower.script import interpret
from tieline.formats.matpower.statements import ScriptError

NO_LIMIT_MVA = 1e10  # MATPOWER takes a rating this high as no limit, as it does one of 0


def read_matpower(path: Path) -> Case:
    """Read a MATPOWER case file of version 1 or 2, without executing it. The case's notes say what was left out.

    Raises a CaseError that names the line, or the matrix and the row, of any fault.
    """
    notes: list[str] = []
    try:
        script = interpret(read_text(path, notes))
        if script.changed_lines:
            lines = [str(line) for line in script.changed_lines]
            notes.append(f"Applied the changes to the data on line {listing(lines)}.")
        return _as_case(read_matrices(script, notes), path, notes)
    except ScriptError as error:
        raise CaseError(str(error), str(path)) from None


def _as_case(mpc: MatpowerCase, path: Path, notes: list[str]) -> Case:
    resources = []
    offers = []
    for priced in priced_generators(_generators(mpc), mpc.gencost, notes):
        resources.append(priced.resource)
        offers += priced.offers
    resources += _capacitors(mpc.bus)

    dc_lines = import_dc_lines(mpc.dcline, as_ids(mpc.buses_of_type(ISOLATED_BUS)))
    loads = _loads(mpc.bus)
    summary = _summary(mpc, loads["p_mw"].sum())
    if dc_lines.tables["loads"]:
        loads = pd.concat([loads, pd.DataFrame(dc_lines.tables["loads"])], ignore_index=True)

    tables = {
        "buses": _buses(mpc.bus, mpc.gen, mpc.labels),
        "lines": _lines(mpc),
        "links": dc_lines.tables["links"],
        "loads": loads,
        "resources": pd.DataFrame(resources),
        "offers": offers,
    }
    slacks = as_ids(mpc.buses_of_type(SLACK_BUS))
    settings = {"name": path.stem, "base_mva": mpc.base_mva, "reference_bus": slacks[0] if slacks else ""}
    notes = [summary, *notes, *dc_lines.remarks(), *_assumptions(mpc), *_left_out(mpc)]
    return Case(tables, settings, source=str(path), notes=notes)


def _blank_where(is_blank: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.where(is_blank, np.nan, values)


def _unless_id(name: str, own_id: str) -> str:
    """A name that only repeats the id says nothing."""
    return "" if name == own_id else name


def _buses(bus: Matrix, gen: Matrix, labels: Labels) -> pd.DataFrame:
    """A slack bus gets its generator's set point as both voltage limits, which a feeder keeps at its root.

    As in MATPOWER's power flow, the set point is that of the last generator in service at the bus.
    """
    in_service = gen["GEN_STATUS"] > 0
    set_point_by_bus = dict(zip(gen["GEN_BUS"][in_service].tolist(), gen["VG"][in_service].tolist(), strict=True))
    set_point = np.array([set_point_by_bus.get(number, np.nan) for number in bus["BUS_I"].tolist()])
    is_fixed = (bus["BUS_TYPE"] == SLACK_BUS) & (set_point > 0)
    v_max = _blank_where(bus["VMAX"] <= 0, bus["VMAX"])
    ids = as_ids(bus["BUS_I"])
    return pd.DataFrame(
        {
            "bus": ids,
            "v_min_pu": np.where(is_fixed, set_point, bus["VMIN"]),
            "v_max_pu": np.where(is_fixed, set_point, v_max),
            "kv": _blank_where(bus["BASE_KV"] <= 0, bus["BASE_KV"]),
            "name": [_unless_id(name, bus_id) for name, bus_id in zip(labels.bus_names, ids, strict=True)],
            "area": labels.areas,
        }
    )


def _lines(mpc: MatpowerCase) -> pd.DataFrame:
    branch = mpc.branch
    from_buses = as_ids(branch["F_BUS"])
    to_buses = as_ids(branch["T_BUS"])
    isolated = mpc.buses_of_type(ISOLATED_BUS)
    at_isolated_bus = np.isin(branch["F_BUS"], isolated) | np.isin(branch["T_BUS"], isolated)
    out_of_service = (branch["BR_STATUS"] == 0) | at_isolated_bus
    in_service = pd.Series(False, index=range(len(from_buses)), dtype="boolean").where(out_of_service)
    no_angle_limit = (branch["ANGMIN"] == 0) & (branch["ANGMAX"] == 0)
    return pd.DataFrame(
        {
            "line": _line_names(from_buses, to_buses),
            "from_bus": from_buses,
            "to_bus": to_buses,
            "r_pu": branch["BR_R"],
            "x_pu": branch["BR_X"],
            "b_pu": _blank_where(branch["BR_B"] == 0, branch["BR_B"]),
            "limit_mva": _blank_where(_is_unlimited(branch["RATE_A"]), branch["RATE_A"]),
            "emergency_mw": _emergency_ratings(branch),
            "tap": _blank_where(np.isin(branch["TAP"], (0, 1)), branch["TAP"]),
            "shift_deg": _blank_where(branch["SHIFT"] == 0, branch["SHIFT"]),
            "angle_min_deg": _blank_where(no_angle_limit | (branch["ANGMIN"] <= -360), branch["ANGMIN"]),
            "angle_max_deg": _blank_where(no_angle_limit | (branch["ANGMAX"] >= 360), branch["ANGMAX"]),
            "in_service": in_service,
        }
    )


def _is_unlimited(rating_mva: np.ndarray) -> np.ndarray:
    return (rating_mva == 0) | (rating_mva >= NO_LIMIT_MVA)


def _emergency_ratings(branch: Matrix) -> np.ndarray:
    """By branch, RATE_C or else RATE_B in MW. It is blank where the normal rating holds after a contingency too.

    Most files leave these ratings at 0 because they have none, so here 0 does not lift the limit.
    """
    given = np.where(branch["RATE_C"] > 0, branch["RATE_C"], branch["RATE_B"])
    emergency = np.where(_is_unlimited(given), np.inf, given)
    normal = np.where(_is_unlimited(branch["RATE_A"]), np.inf, branch["RATE_A"])
    return _blank_where((given <= 0) | (emergency == normal), emergency)


def _line_names(from_buses: list[str], to_buses: list[str]) -> list[str]:
    """Names such as "4-5", and "4-5 #2" for a second circuit."""
    circuits: Counter[str] = Counter()
    names = []
    for from_bus, to_bus in zip(from_buses, to_buses, strict=True):
        name = f"{from_bus}-{to_bus}"
        circuits[name] += 1
        if circuits[name] > 1:
            name = f"{name} #{circuits[name]}"
        names.append(name)
    return names


def _loads(bus: Matrix) -> pd.DataFrame:
    """The buses' demands, and then their shunt conductances as constant-impedance loads."""
    is_energised = bus["BUS_TYPE"] != ISOLATED_BUS
    has_demand = is_energised & ((bus["PD"] != 0) | (bus["QD"] != 0))
    has_shunt = is_energised & (bus["GS"] != 0)
    demand_buses = bus["BUS_I"][has_demand]
    shunt_buses = bus["BUS_I"][has_shunt]
    return pd.DataFrame(
        {
            "load": as_ids(demand_buses, "L") + as_ids(shunt_buses, "Shunt "),
            "bus": as_ids(demand_buses) + as_ids(shunt_buses),
            "p_mw": np.r_[bus["PD"][has_demand], bus["GS"][has_shunt]],
            "q_mvar": np.r_[bus["QD"][has_demand], np.full(len(shunt_buses), np.nan)],
            "p_exponent": np.r_[np.full(len(demand_buses), np.nan), np.full(len(shunt_buses), 2)],
        }
    )


def _capacitors(bus: Matrix) -> Iterator[Row]:
    """The buses' shunt susceptances, as capacitors that are fixed at their Mvar at 1 pu."""
    has_shunt = (bus["BS"] != 0) & (bus["BUS_TYPE"] != ISOLATED_BUS)
    for bus_id, mvar in zip(as_ids(bus["BUS_I"][has_shunt]), bus["BS"][has_shunt].tolist(), strict=True):
        yield {"resource": f"C{bus_id}", "bus": bus_id, "kind": "capacitor", "q_min_mvar": mvar, "q_max_mvar": mvar}


def _generators(mpc: MatpowerCase) -> list[Row]:
    """The rows of mpc.gen as resources, still without prices."""
    gen = mpc.gen
    at_isolated_bus = np.isin(gen["GEN_BUS"], mpc.buses_of_type(ISOLATED_BUS))
    in_service = (gen["GEN_STATUS"] > 0) & ~at_isolated_bus
    generators = []
    for row, bus in enumerate(as_ids(gen["GEN_BUS"])):
        generator = {
            "resource": f"G{row + 1}",
            "bus": bus,
            "kind": "generator",
            "in_service": in_service_cell(in_service[row]),
            "p_min_mw": float(gen["PMIN"][row]),
            "p_max_mw": float(gen["PMAX"][row]),
            "q_min_mvar": float(gen["QMIN"][row]),
            "q_max_mvar": float(gen["QMAX"][row]),
            "name": _unless_id(mpc.labels.generator_names[row], f"G{row + 1}"),
            "fuel": mpc.labels.fuels[row],
        }
        generators.append(generator)
    return generators


def _summary(mpc: MatpowerCase, load_mw: float) -> str:
    sizes = [
        counted(len(mpc.bus["BUS_I"]), "bus"),
        counted(len(mpc.branch["F_BUS"]), "line"),
        counted(len(mpc.gen["GEN_BUS"]), "generator"),
    ]
    return f"Read {listing(sizes)}, with {load_mw:,.6g} MW of load."


def _assumptions(mpc: MatpowerCase) -> Iterator[str]:
    unrated = int((mpc.branch["RATE_A"] == 0).sum())
    if unrated:
        yield f"Assumed no limit on {counted(unrated, 'line')} with a rating of 0."
    conductances = int((mpc.bus["GS"] != 0).sum())
    if conductances:
        yield f"Took the shunt conductance at {counted(conductances, 'bus')} as firm load at 1 pu."
    without_kv = int((mpc.bus["BASE_KV"] <= 0).sum())
    if without_kv:
        yield f"Left kv blank at {counted(without_kv, 'bus')} with a base kV of 0."
    slacks = as_ids(mpc.buses_of_type(SLACK_BUS))
    if len(slacks) > 1:
        yield f"Took bus {slacks[0]} as the reference, of the slack buses {listing(slacks)}."
    isolated = as_ids(mpc.buses_of_type(ISOLATED_BUS))
    if isolated:
        yield f"Left out the load at the isolated bus {listing(isolated)}, and took all else there out of service."
    if mpc.has_dcline_costs:
        yield "Left out the costs of DC lines, as a link carries power for free. Prices may differ from MATPOWER's."
    regulated = as_ids(mpc.gen["GEN_BUS"][mpc.gen["GEN_STATUS"] > 0])
    unregulated = [bus for bus in slacks if bus not in regulated]
    if unregulated:
        buses = listing(unregulated)
        yield f"Took VMIN and VMAX, and no set point, at the slack bus {buses}, where no generator is in service."


def _left_out(mpc: MatpowerCase) -> Iterator[str]:
    """Notes on the columns and fields that hold data, but have no effect on the case."""
    gen = mpc.gen
    ramp_rates = np.array([gen[column] for column in ("RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q")])
    is_dispatchable_load = (gen["PMIN"] < 0) & (gen["PMAX"] == 0)
    has_reactive_range = (gen["QMIN"] != 0) | (gen["QMAX"] != 0)
    generators_with = {
        "ramp rates": ramp_rates.any(axis=0),
        "PQ capability curve": gen["PC1"] != gen["PC2"],
        "constant power factor of the dispatchable load": is_dispatchable_load & has_reactive_range,
    }
    for feature, has_feature in generators_with.items():
        row_numbers = np.flatnonzero(has_feature & (gen["GEN_STATUS"] > 0)) + 1
        if len(row_numbers):
            yield f"Left out the {feature}: {listing(as_ids(row_numbers, 'G'))}."
    if len(set(mpc.bus["ZONE"])) > 1:
        yield "Left out the buses' loss zones."
    if mpc.other_fields:
        fields = [f"mpc.{name}" for name in mpc.other_fields]
        yield f"Left out {listing(fields, most=30)}."
