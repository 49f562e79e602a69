"""Write a case's first period as a MATPOWER file, and list what was left out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from tieline.case import topology
from tieline.case.case import Case, own_copy
from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import counted, listing
from tieline.formats.files import write_file
from tieline.formats.matpower.branches import LEAST_REACTANCE_PU, LINK_REACTANCE_PU, branches
from tieline.formats.matpower.dc_lines import dc_lines
from tieline.formats.matpower.generators import Generator, fixed_capacitors, generators, polynomial
from tieline.formats.matpower.importer import ISOLATED, SLACK
from tieline.formats.matpower.script import BRANCH, BUS, DCLINE, GEN

LOAD_BUS, GENERATOR_BUS = 1, 2
HIGHEST_VOLTAGE_PU = 2  # stands in for no limit, which MATPOWER's solvers cannot start from
_WRITTEN = ("buses", "feeders", "lines", "line_phases", "links", "loads", "resources", "offers", "profiles")


def write_matpower(case: Case, path: Path) -> list[str]:
    """Feeders become buses of the grid. Returns notes on what was changed or left out."""
    columns = Columns(own_copy(case))
    require_valid(columns)
    numbers, base_mva = _numbers(columns("buses", "bus").tolist()), columns.case.setting("base_mva")
    load = _load(columns)
    units = [*generators(columns), *_substations(columns), *_shedding(columns)]
    branch = branches(columns)
    bus = _buses(columns, load, branch, units)
    voltage = bus["VM"]
    gen = [[numbers[u.bus], 0, 0, u.q[1], u.q[0], voltage[u.bus], base_mva, u.live, u.p[1], u.p[0]] for u in units]
    for matrix in (branch, dcline := dc_lines(columns)):
        matrix |= {end: numbers[matrix[end]] for end in ("F_BUS", "T_BUS")}
    name = re.sub(r"^(?![a-zA-Z])", "case_", re.sub(r"\W", "_", path.stem, flags=re.ASCII))
    about = [columns.case.name, *filter(None, map(columns.case.setting, ("description", "credit")))]
    parts = [
        f"function mpc = {name}\n" + "".join(f"% {_one_line(text)}\n" for text in about),
        f"mpc.version = '2';\nmpc.baseMVA = {as_text(base_mva)};\n",
        _matrix("bus", list(BUS)[:13], _rows(bus | {"BUS_I": numbers}, list(BUS)[:13])),
        _matrix("gen", list(GEN)[:21], gen),
        _matrix("branch", list(BRANCH)[:13], _rows(branch, list(BRANCH)[:13])),
        _matrix("gencost", ["MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"], [unit.cost for unit in units]),
        *[_matrix("dcline", list(DCLINE), _rows(dcline, list(DCLINE)))] * bool(len(columns.case.links)),
        _names("bus_name", columns("buses", "bus")),
        _names("gen_name", [unit.name for unit in units]),
    ]
    write_file(path, "\n".join(parts).encode())
    return list(_notes(columns, numbers, branch))


def _numbers(ids: list[str]) -> np.ndarray:
    """Ids that are bus numbers already stay. The others count on from the highest."""
    own = np.array([int(bus) if re.fullmatch(r"[1-9][0-9]{0,6}", bus) else 0 for bus in ids])
    return np.where(own > 0, own, own.max() + np.cumsum(own == 0))


def _load(columns: Columns) -> np.ndarray:
    """MW and Mvar of each load."""
    return np.array([columns("loads", "p_mw"), columns("loads", "q_mvar")]) * columns.multipliers("loads", "profile")[0]


def _substations(columns: Columns) -> Iterator[Generator]:
    """A stand-alone feeder trades with a generator at its root."""
    price = columns("feeders", "price") * columns.multipliers("feeders", "price_profile")[0]
    for row in np.flatnonzero(columns.rows("feeders", "grid_bus") < 0):
        p = -columns("feeders", "max_export_mw")[row], columns("feeders", "max_import_mw")[row]
        name, root = f"Grid of {columns('feeders', 'feeder')[row]}", columns.rows("feeders", "root_bus")[row]
        yield Generator(name, root, p, (-np.inf, np.inf), polynomial(price[row]))


def _shedding(columns: Columns) -> Iterator[Generator]:
    if (voll := columns.case.setting("voll")) is not None:
        for name, bus, mw in zip(
            columns("loads", "load"), columns.rows("loads", "bus"), _load(columns)[0], strict=True
        ):
            if mw > 0:
                yield Generator(f"Shed {name}", bus, (0, mw), cost=polynomial(voll))


def _buses(
    columns: Columns, load: np.ndarray, branch: dict[str, np.ndarray], units: list[Generator]
) -> dict[str, np.ndarray]:
    count, at = len(columns.case.buses), columns.rows("loads", "bus")
    mvar = np.where(fixed_capacitors(columns), columns("resources", "q_max_mvar"), 0)
    least, most = columns("buses", "v_min_pu").copy(), np.minimum(columns("buses", "v_max_pu"), HIGHEST_VOLTAGE_PU)
    alone = columns.rows("feeders", "grid_bus") < 0
    roots = columns.rows("feeders", "root_bus")[alone]
    least[roots] = most[roots] = columns("feeders", "v_root_pu")[alone]
    return {
        "BUS_TYPE": _types(columns, branch, units, roots),
        "PD": topology.sum_by(at, load[0], count),
        "QD": topology.sum_by(at, load[1], count),
        "BS": topology.sum_by(columns.rows("resources", "bus"), mvar, count),
        "BUS_AREA": columns.rows("buses", "feeder") + 2,
        "VM": np.clip(1, least, most),
        "BASE_KV": np.nan_to_num(columns("buses", "kv")),
        "ZONE": np.ones(count),
        "VMAX": most,
        "VMIN": least,
    }


def _types(columns: Columns, branch: dict[str, np.ndarray], units: list[Generator], roots: np.ndarray) -> np.ndarray:
    """Each island needs one slack bus: the reference bus, a root, or else a generator's bus."""
    count, live = len(columns.case.buses), branch["BR_STATUS"] > 0
    island = topology.islands(count, branch["F_BUS"][live], branch["T_BUS"][live])
    sources, loaded = [unit.bus for unit in units if unit.live], columns.rows("loads", "bus").tolist()
    linked = [bus for end in ("from_bus", "to_bus") for bus in columns.rows("links", end)]
    reference = columns.ids("buses").get(columns.case.setting("reference_bus"))
    wanted = np.array([*([] if reference is None else [reference]), *roots, *sources, *loaded, *linked], dtype=int)
    slacks = wanted[topology.first_members(island[wanted])]
    types = np.where(np.isin(island, island[slacks]), LOAD_BUS, ISOLATED)
    types[sources] = GENERATOR_BUS
    types[slacks] = SLACK
    return types


def _rows(matrix: dict[str, np.ndarray], header: list[str]) -> list[list[float]]:
    zeros = np.zeros(len(next(iter(matrix.values()))))
    return np.column_stack([matrix.get(name, zeros) for name in header]).tolist()


def _matrix(name: str, header: list[str], rows: Sequence[Sequence[float]]) -> str:
    width = max([len(header), *map(len, rows)])
    cells = (
        [as_text(float(value) + 0).replace("inf", "Inf") for value in row] + ["0"] * (width - len(row)) for row in rows
    )
    body = "".join("\t" + "\t".join(row) + ";\n" for row in cells)
    return "%\t" + "\t".join(header) + f"\nmpc.{name} = [\n{body}];\n"


def _names(name: str, texts: Iterable[str]) -> str:
    quoted = (_one_line(text).replace("'", "''") for text in texts)
    return f"mpc.{name} = {{\n" + "".join(f"\t'{text}';\n" for text in quoted) + "};\n"


def _one_line(text: str) -> str:
    """MATLAB runs this file, so no name may break out of its quotes or its comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _notes(columns: Columns, numbers: np.ndarray, branch: dict[str, np.ndarray]) -> Iterator[str]:
    case = columns.case
    if (periods := int(case.setting("periods"))) > 1:
        yield f"Left out the {counted(periods - 1, 'period')} after the first."
    if case.setting("period_hours") != 1:
        yield "Left out the period's length: MATPOWER gives the cost of an hour."
    if renamed := int((numbers.astype(str) != columns("buses", "bus")).sum()):
        yield f"Took new numbers for {counted(renamed, 'bus')}. The ids are in mpc.bus_name."
    if feeders := listing(columns("feeders", "feeder").tolist()):
        yield (
            f"Took the feeder {feeders} as part of the grid, joined by a branch. "
            "A DC model ignores voltage and reactive limits, so prices will differ where those bind."
        )
    written = branch["BR_X"][: len(case.lines)]
    if (np.isin(written, (LEAST_REACTANCE_PU, LINK_REACTANCE_PU)) & (written != columns("lines", "x_pu"))).any():
        yield (
            f"Assumed a reactance on lines with next to none, as MATPOWER needs one: {LEAST_REACTANCE_PU:g} pu on "
            f"the grid, and {LINK_REACTANCE_PU:g} pu in feeders."
        )
    if len(case.links):
        yield "Took the links as mpc.dcline, which MATPOWER ignores until you call toggle_dcline(mpc, 'on')."
    if "voll" in case.settings:
        yield "Took the shedding of each load as a generator priced at voll."
    if storage := listing(columns("resources", "resource")[columns("resources", "kind") == "storage"].tolist()):
        yield f"Left out the storage {storage}."
    if (columns("buses", "phases") != "").any():
        yield "Left out the phases: power and limits are totals, and impedances are of the positive sequence."
    lost = {
        "lines": ("limit_mvar", "connection", "contingency"),
        "line_phases": ("tap",),
        "loads": ("connection", "p_exponent", "q_exponent"),
        "resources": ("power_factor", "connection"),
        "buses": ("zone", "x", "y"),
    }
    used = [
        f"{table}.{name}"
        for table, names in lost.items()
        for name in names
        if any(map(as_text, case.tables[table][name]))
    ]
    yield from [f"Left out the column {listing(used, most=len(used))}."] * bool(used)
    if tables := [name for name, rows in case.tables.items() if len(rows) and name not in _WRITTEN]:
        yield f"Left out the table {listing(tables, most=len(tables))}."
    if case.setting("carbon_price"):
        yield "Left out the setting carbon_price."
