"""Read a MATPOWER case as a transmission grid, and list what was assumed or left out."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tieline.case.case import Case
from tieline.case.cells import as_text
from tieline.errors import CaseError, counted, listing
from tieline.formats.files import read_text
from tieline.formats.matpower.costs import Row, with_cost
from tieline.formats.matpower.dc_lines import as_links
from tieline.formats.matpower.script import BRANCH, BUS, DCLINE, GEN, interpret
from tieline.formats.matpower.statements import ScriptError

SLACK, ISOLATED = 3, 4
NO_LIMIT_MVA = 1e10
_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost"}
Matrix = dict[str, np.ndarray]


def read_matpower(path: Path) -> Case:
    notes: list[str] = []
    try:
        script = interpret(read_text(path, notes))
        if script.changes:
            notes.append(f"Applied the changes to the data on line {listing([str(each) for each in script.changes])}.")
        tables, settings = _convert(script.fields(), bool(script.result), notes)
    except ScriptError as error:
        raise CaseError(str(error), str(path)) from None
    return Case(tables, {"name": path.stem, **settings}, source=str(path), notes=notes)


def _convert(fields: dict[str, Any], is_struct: bool, notes: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    bus, gen, branch = (
        _matrix(fields, "bus", BUS, 13),
        _matrix(fields, "gen", GEN, 10),
        _matrix(fields, "branch", BRANCH, 11),
    )
    _require_codes(bus, "bus", "BUS_TYPE", (1, 2, 3, 4))
    _require_codes(branch, "branch", "BR_STATUS", (0, 1))
    if _is_version_1(fields):
        _drop_version_2_columns(gen, branch, notes)
    base = fields.get("baseMVA")
    if not isinstance(base, np.ndarray) or base.size != 1:
        raise ScriptError("it gives no baseMVA. Add a line such as 'mpc.baseMVA = 100;'.")
    isolated = bus["BUS_I"][bus["BUS_TYPE"] == ISOLATED]
    slacks = _names(bus["BUS_I"][bus["BUS_TYPE"] == SLACK])
    resources, offers = _resources(gen, fields.get("gencost"), isolated, notes)
    direct = as_links(_matrix({"dcline": np.zeros((0, 0))} | fields, "dcline", DCLINE, 17), _names(isolated))
    loads, losses = _loads(bus), direct.tables["loads"]
    tables = {
        "buses": _buses(bus, gen),
        "lines": _lines(branch, isolated),
        "links": direct.tables["links"],
        "loads": pd.concat([loads, pd.DataFrame(losses)], ignore_index=True) if losses else loads,
        "resources": pd.DataFrame([*resources, *_capacitors(bus)]),
        "offers": offers,
    }
    sizes = (counted(len(bus["PD"]), "bus"), counted(len(branch["TAP"]), "line"), counted(len(gen["PG"]), "generator"))
    notes.insert(0, f"Read {listing(sizes)}, with {loads['p_mw'].sum():,.6g} MW of load.")
    notes += [*direct.remarks(), *_assumptions(fields, bus, branch, slacks), *_unread_columns(bus, gen)]
    others = sorted(fields.keys() - _READ) if is_struct else sorted(fields.keys() & {"areas"})
    if others:
        notes.append(f"Left out {listing([f'mpc.{name}' for name in others], most=30)}.")
    return tables, {"base_mva": base.item(), "reference_bus": slacks[0] if slacks else ""}


def _matrix(fields: dict[str, Any], name: str, columns: dict[str, int], needed: int) -> Matrix:
    values = fields.get(name)
    if not isinstance(values, np.ndarray):
        raise ScriptError(f"this is not a MATPOWER case: it defines no matrix mpc.{name}.")
    if len(values) and values.shape[1] < needed:
        raise ScriptError(f"mpc.{name} has {values.shape[1]} columns, but needs at least {needed}.")
    if np.isnan(values[:, :needed]).any():
        row, column = np.argwhere(np.isnan(values[:, :needed]))[0]
        raise ScriptError(f"mpc.{name} holds NaN in row {row + 1}, column {list(columns)[column]}. Give a number.")
    padded = np.pad(values.astype(float), ((0, 0), (0, len(columns))))
    return {column: padded[:, number - 1] for column, number in columns.items()}


def _require_codes(matrix: Matrix, name: str, column: str, allowed: tuple[int, ...]) -> None:
    wrong = np.flatnonzero(~np.isin(matrix[column], allowed))
    if len(wrong):
        row = wrong[0]
        raise ScriptError(
            f"mpc.{name} has a {column} of {matrix[column][row]:g} in row {row + 1}. "
            f"Give a whole number from {allowed[0]} to {allowed[-1]}."
        )


def _is_version_1(fields: dict[str, Any]) -> bool:
    """As in MATPOWER's loadcase, a file that names no version is of version 1 if its gen matrix is short."""
    if "version" in fields:
        return isinstance(fields["version"], str) and fields["version"] == "1"
    return fields["gen"].shape[1] < GEN["APF"]


def _drop_version_2_columns(gen: Matrix, branch: Matrix, notes: list[str]) -> None:
    """Version 1 keeps solved flows and multipliers where version 2 has angle limits, capability curves and ramps."""
    if branch["ANGMIN"].any() or branch["ANGMAX"].any():
        notes.append(
            "Left out columns 12 and 13 of mpc.branch, as MATPOWER does in version 1. "
            "If they are angle limits, add the line mpc.version = '2'."
        )
    for column in ("ANGMIN", "ANGMAX"):
        branch[column][:] = 0
    for column in list(GEN)[GEN["PMIN"] :]:
        gen[column][:] = 0


def _names(numbers: np.ndarray, prefix: str = "") -> list[str]:
    return [prefix + as_text(number) for number in numbers.tolist()]


def _unless(values: np.ndarray, blank: np.ndarray) -> np.ndarray:
    return np.where(blank, np.nan, values)


def _buses(bus: Matrix, gen: Matrix) -> pd.DataFrame:
    """A slack bus gets its generator's set point as both limits: it is the root voltage if this is a feeder."""
    in_service = gen["GEN_STATUS"] > 0
    set_points = dict(zip(gen["GEN_BUS"][in_service].tolist(), gen["VG"][in_service].tolist(), strict=True))
    held = np.array([set_points.get(number, np.nan) for number in bus["BUS_I"].tolist()])
    fixed = (bus["BUS_TYPE"] == SLACK) & (held > 0)
    return pd.DataFrame(
        {
            "bus": _names(bus["BUS_I"]),
            "v_min_pu": np.where(fixed, held, bus["VMIN"]),
            "v_max_pu": np.where(fixed, held, _unless(bus["VMAX"], bus["VMAX"] <= 0)),
            "kv": _unless(bus["BASE_KV"], bus["BASE_KV"] <= 0),
        }
    )


def _lines(branch: Matrix, isolated: np.ndarray) -> pd.DataFrame:
    start, end = _names(branch["F_BUS"]), _names(branch["T_BUS"])
    least, most = branch["ANGMIN"], branch["ANGMAX"]
    no_angle_limit = (least == 0) & (most == 0)
    stranded = np.isin(branch["F_BUS"], isolated) | np.isin(branch["T_BUS"], isolated)
    return pd.DataFrame(
        {
            "line": list(_line_names(start, end)),
            "from_bus": start,
            "to_bus": end,
            "r_pu": branch["BR_R"],
            "x_pu": branch["BR_X"],
            "b_pu": _unless(branch["BR_B"], branch["BR_B"] == 0),
            "limit_mva": _unless(branch["RATE_A"], (branch["RATE_A"] == 0) | (branch["RATE_A"] >= NO_LIMIT_MVA)),
            "emergency_mw": _emergency(branch),
            "tap": _unless(branch["TAP"], np.isin(branch["TAP"], (0, 1))),
            "shift_deg": _unless(branch["SHIFT"], branch["SHIFT"] == 0),
            "angle_min_deg": _unless(least, no_angle_limit | (least <= -360)),
            "angle_max_deg": _unless(most, no_angle_limit | (most >= 360)),
            "in_service": pd.Series(False, range(len(start)), "boolean").where((branch["BR_STATUS"] == 0) | stranded),
        }
    )


def _emergency(branch: Matrix) -> np.ndarray:
    """Most files leave a later rating at 0 because they have none, so that does not lift the limit."""
    given = np.where(branch["RATE_C"] > 0, branch["RATE_C"], branch["RATE_B"])
    normal, later = (np.where((each == 0) | (each >= NO_LIMIT_MVA), np.inf, each) for each in (branch["RATE_A"], given))
    return _unless(later, (given <= 0) | (later == normal))


def _line_names(start: list[str], end: list[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in map("-".join, zip(start, end, strict=True)):
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def _loads(bus: Matrix) -> pd.DataFrame:
    live = bus["BUS_TYPE"] != ISOLATED
    loaded, shunted = live & ((bus["PD"] != 0) | (bus["QD"] != 0)), live & (bus["GS"] != 0)
    return pd.DataFrame(
        {
            "load": _names(bus["BUS_I"][loaded], "L") + _names(bus["BUS_I"][shunted], "Shunt "),
            "bus": _names(np.r_[bus["BUS_I"][loaded], bus["BUS_I"][shunted]]),
            "p_mw": np.r_[bus["PD"][loaded], bus["GS"][shunted]],
            "q_mvar": np.r_[bus["QD"][loaded], np.full(shunted.sum(), np.nan)],
            "p_exponent": np.repeat([np.nan, 2], [loaded.sum(), shunted.sum()]),
        }
    )


def _capacitors(bus: Matrix) -> Iterator[Row]:
    chosen = (bus["BS"] != 0) & (bus["BUS_TYPE"] != ISOLATED)
    for name, mvar in zip(_names(bus["BUS_I"][chosen]), bus["BS"][chosen].tolist(), strict=True):
        yield {"resource": f"C{name}", "bus": name, "kind": "capacitor", "q_min_mvar": mvar, "q_max_mvar": mvar}


def _resources(gen: Matrix, costs: Any, isolated: np.ndarray, notes: list[str]) -> tuple[list[Row], list[Row]]:
    out = (gen["GEN_STATUS"] <= 0) | np.isin(gen["GEN_BUS"], isolated)
    limits = {"p_min_mw": "PMIN", "p_max_mw": "PMAX", "q_min_mvar": "QMIN", "q_max_mvar": "QMAX"}
    rows = [
        {"resource": f"G{row + 1}", "bus": bus, "kind": "generator", "in_service": False if out[row] else None}
        | {name: float(gen[column][row]) for name, column in limits.items()}
        for row, bus in enumerate(_names(gen["GEN_BUS"]))
    ]
    if not isinstance(costs, np.ndarray) or not costs.size:
        notes.append(
            "Assumed a price of 0 for every generator, as the file has no gencost. Add offers before clearing."
        )
        return rows, []
    if len(costs) < len(rows) or costs.shape[1] < 4:
        raise ScriptError(f"mpc.gencost needs a row of 4 or more columns for each of the {len(rows)} generators.")
    if len(costs) not in (len(rows), 2 * len(rows)):
        raise ScriptError(
            f"mpc.gencost has {len(costs)} rows for {counted(len(rows), 'generator')}. "
            "Give one row for each, or two with the costs of reactive power."
        )
    offers: list[Row] = []
    bent: list[str] = []
    resources = [each for row, cost in zip(rows, costs, strict=False) for each in with_cost(row, cost, offers, bent)]
    if bent:
        notes.append(
            f"Took the highest of the segments' lines, as MATPOWER does, for the non-convex cost of {listing(bent)}."
        )
    if len(costs) > len(rows):
        notes.append("Left out the costs of reactive power.")
    if costs[: len(rows), 1:3].any():
        notes.append("Left out the start-up and shut-down costs.")
    return resources, offers


def _assumptions(fields: dict[str, Any], bus: Matrix, branch: Matrix, slacks: list[str]) -> Iterator[str]:
    if unrated := int((branch["RATE_A"] == 0).sum()):
        yield f"Assumed no limit on {counted(unrated, 'line')} with a rating of 0."
    if shunts := int((bus["GS"] != 0).sum()):
        yield f"Took the shunt conductance at {counted(shunts, 'bus')} as firm load at 1 pu."
    if unknown := int((bus["BASE_KV"] <= 0).sum()):
        yield f"Left kv blank at {counted(unknown, 'bus')} with a base kV of 0."
    if len(slacks) > 1:
        yield f"Took bus {slacks[0]} as the reference, of the slack buses {listing(slacks)}."
    if isolated := _names(bus["BUS_I"][bus["BUS_TYPE"] == ISOLATED]):
        yield f"Left out the load at the isolated bus {listing(isolated)}, and took all else there out of service."
    if "dclinecost" in fields:
        yield "Left out the costs of DC lines, as a link carries power for free. Prices may differ from MATPOWER's."


def _unread_columns(bus: Matrix, gen: Matrix) -> Iterator[str]:
    in_service = gen["GEN_STATUS"] > 0
    unregulated = (bus["BUS_TYPE"] == SLACK) & ~np.isin(bus["BUS_I"], gen["GEN_BUS"][in_service])
    if unregulated.any():
        buses = listing(_names(bus["BUS_I"][unregulated]))
        yield f"Took VMIN and VMAX, and no set point, at the slack bus {buses}, where no generator is in service."
    has_ramp = np.any([gen[column] != 0 for column in ("RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q")], axis=0)
    is_load = (gen["PMIN"] < 0) & (gen["PMAX"] == 0)
    left_out = {
        "ramp rates": has_ramp,
        "PQ capability curve": gen["PC1"] != gen["PC2"],
        "constant power factor of the dispatchable load": is_load & ((gen["QMIN"] != 0) | (gen["QMAX"] != 0)),
    }
    for what, applies in left_out.items():
        rows = np.flatnonzero(applies & in_service) + 1
        if len(rows):
            yield f"Left out the {what}: {listing(_names(rows, 'G'))}."
    if len(set(bus["BUS_AREA"])) > 1 or len(set(bus["ZONE"])) > 1:
        yield "Left out the buses' areas and loss zones."
