"""Write a case's first period as a MATPOWER file, and list what was changed or left out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from tieline.case.areas import bus_areas
from tieline.case.case import Case, own_copy
from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.first_period import with_first_values
from tieline.case.schema.options import is_option
from tieline.case.stacks import has_periods
from tieline.case.validation import require_valid
from tieline.errors import counted, listing
from tieline.formats.files import write_file
from tieline.formats.matpower.branches import MIN_REACTANCE_PU, RADIAL_REACTANCE_PU, branch_matrix
from tieline.formats.matpower.dc_lines import dcline_matrix
from tieline.formats.matpower.generators import Generator, first_period, generators, is_fixed_capacitor
from tieline.formats.matpower.indices import (
    BRANCH,
    BUS,
    DCLINE,
    GEN,
    GENCOST,
    ISOLATED_BUS,
    PQ_BUS,
    PV_BUS,
    SLACK_BUS,
    Matrix,
    columns_up_to,
)
from tieline.formats.matpower.labels import NO_FUEL
from tieline.network import topology

HIGHEST_VOLTAGE_PU = 2  # stands in for no limit, which MATPOWER's solvers cannot start from
_WHOLE_NUMBER = r"[1-9][0-9]{0,6}"  # that can number a bus or an area
_WRITTEN_TABLES = ("buses", "feeders", "lines", "line_phases", "links", "loads", "resources", "offers", "profiles")
_UNWRITTEN_COLUMNS = {
    "lines": ("limit_mvar", "reverse_limit_mw", "penalty_price", "connection", "contingency", "name"),
    "links": ("price",),
    "line_phases": ("tap",),
    "loads": ("connection", "p_exponent", "q_exponent"),
    "resources": ("power_factor", "connection", "owner", "ramp_up_mw", "ramp_down_mw", "initial_p_mw"),
    "buses": ("zone", "x", "y", "latitude", "longitude"),
}


def write_matpower(case: Case, path: Path) -> list[str]:
    """Write the case's first period as a MATPOWER file of version 2, in which feeders are part of the grid.

    Returns notes on what was changed or left out. Raises a CaseError if the case is not valid.
    """
    given = Columns(own_copy(case))
    require_valid(given)
    columns = Columns(with_first_values(given))
    base_mva = columns.case.setting("base_mva")
    bus_numbers = _bus_numbers(columns("buses", "bus").tolist())
    units = generators(columns)
    branch = branch_matrix(columns)
    area_numbers, area_names = _areas(columns)
    bus = _bus_matrix(columns, bus_numbers, branch, units) | {"BUS_AREA": area_numbers}
    gen = _gen_matrix(units, bus, base_mva)

    sections = [
        _heading(columns.case, path),
        f"mpc.version = '2';\nmpc.baseMVA = {as_text(base_mva)};\n",
        _matrix_text("bus", columns_up_to(BUS, "VMIN"), bus),
        _matrix_text("gen", columns_up_to(GEN, "APF"), gen),
        _matrix_text("branch", columns_up_to(BRANCH, "ANGMAX"), _with_bus_numbers(branch, bus_numbers)),
        _rows_text("gencost", list(GENCOST), [unit.cost.gencost_row() for unit in units]),
    ]
    if len(columns.case.links):
        dcline = _with_bus_numbers(dcline_matrix(columns), bus_numbers)
        sections.append(_matrix_text("dcline", list(DCLINE), dcline))
    labels = _bus_labels(columns) | _generator_labels(columns, units)
    if area_names:
        labels["area_name"] = area_names
    sections += [_cell_array_text(field, texts) for field, texts in labels.items()]
    write_file(path, "\n".join(sections).encode())
    return [*_changes(columns, bus_numbers, branch), *_hourly_data(given), *_left_out(columns)]


def _bus_numbers(ids: list[str]) -> np.ndarray:
    """By bus, its number in the file. Ids that are bus numbers already stay, and the others count on from them."""
    numbers = np.zeros(len(ids), dtype=int)
    for row, bus in enumerate(ids):
        if re.fullmatch(_WHOLE_NUMBER, bus):
            numbers[row] = int(bus)
    needs_number = numbers == 0
    numbers[needs_number] = numbers.max() + 1 + np.arange(needs_number.sum())
    return numbers


def _areas(columns: Columns) -> tuple[np.ndarray, list[str]]:
    """By bus, its BUS_AREA. Unless all areas are numbers already, also the names of the areas 1, 2 and so on."""
    areas = bus_areas(columns).tolist()
    if not any(areas):
        return columns.rows("buses", "feeder") + 2, []  # the grid, whose feeder is row -1, is area 1
    if all(re.fullmatch(_WHOLE_NUMBER, area) for area in areas):
        return np.array(areas, dtype=int), []
    names, position = np.unique(areas, return_inverse=True)
    return position + 1, names.tolist()


def _bus_labels(columns: Columns) -> dict[str, list[str]]:
    """The cell array bus_name. Where names take the place of ids in it, bus_id keeps those."""
    ids = columns("buses", "bus")
    names = columns("buses", "name")
    if not any(names):
        return {"bus_name": ids.tolist()}
    return {"bus_name": np.where(names == "", ids, names).tolist(), "bus_id": ids.tolist()}


def _generator_labels(columns: Columns, units: list[Generator]) -> dict[str, list[str]]:
    """The cell arrays gen_name and gen_id, as for buses, and genfuel if any resource has a fuel."""

    def by_unit(column: str) -> list[str]:
        return ["" if unit.resource is None else columns("resources", column)[unit.resource] for unit in units]

    ids = [unit.name for unit in units]
    names = by_unit("name")
    fuels = by_unit("fuel")
    labels = {"gen_name": [name or own_id for name, own_id in zip(names, ids, strict=True)]}
    if any(names):
        labels["gen_id"] = ids
    if any(fuels):
        labels["genfuel"] = [fuel or NO_FUEL for fuel in fuels]
    return labels


def _with_bus_numbers(matrix: Matrix, bus_numbers: np.ndarray) -> Matrix:
    """The branches or DC lines, with their ends as bus numbers instead of rows of the table `buses`."""
    return matrix | {"F_BUS": bus_numbers[matrix["F_BUS"]], "T_BUS": bus_numbers[matrix["T_BUS"]]}


def _bus_matrix(columns: Columns, bus_numbers: np.ndarray, branch: Matrix, units: list[Generator]) -> Matrix:
    count = len(bus_numbers)
    loads_mw = first_period(columns, "loads", "p_mw", "profile")
    loads_mvar = first_period(columns, "loads", "q_mvar", "profile")
    shunts_mvar = np.where(is_fixed_capacitor(columns), columns("resources", "q_max_mvar"), 0)

    v_min = columns("buses", "v_min_pu").copy()
    v_max = np.minimum(columns("buses", "v_max_pu"), HIGHEST_VOLTAGE_PU)
    is_stand_alone = columns.rows("feeders", "grid_bus") < 0
    roots = columns.rows("feeders", "root_bus")[is_stand_alone]
    root_voltages = columns("feeders", "v_root_pu")[is_stand_alone]
    v_min[roots] = root_voltages
    v_max[roots] = root_voltages
    return {
        "BUS_I": bus_numbers,
        "BUS_TYPE": _bus_types(columns, branch, units, roots),
        "PD": _by_bus(columns, "loads", loads_mw),
        "QD": _by_bus(columns, "loads", loads_mvar),
        "BS": _by_bus(columns, "resources", shunts_mvar),
        "VM": np.clip(1, v_min, v_max),
        "BASE_KV": np.nan_to_num(columns("buses", "kv")),
        "ZONE": np.ones(count),
        "VMAX": v_max,
        "VMIN": v_min,
    }


def _by_bus(columns: Columns, table: str, power: np.ndarray) -> np.ndarray:
    """The total at each bus of the loads' or the resources' power. That on a hub is spread by its weights."""
    total = np.zeros(columns.count("buses"))
    for shares, amount in zip(columns.shares(table, "bus"), power.tolist(), strict=True):
        for bus, share in shares.items():
            total[bus] += share * amount
    return total


def _bus_types(columns: Columns, branch: Matrix, units: list[Generator], roots: np.ndarray) -> np.ndarray:
    """By bus, its BUS_TYPE. Each island gets one slack bus, and an island with nothing in it is isolated."""
    in_service = branch["BR_STATUS"] > 0
    island = topology.islands(len(columns.case.buses), branch["F_BUS"][in_service], branch["T_BUS"][in_service])
    generator_buses = [unit.bus for unit in units if unit.in_service]

    # An island's slack is the first of these buses that lies in it.
    preferred = []
    reference = columns.ids("buses").get(columns.case.setting("reference_bus"))
    if reference is not None:
        preferred.append(reference)
    preferred.extend(roots)
    preferred.extend(generator_buses)
    preferred.extend(bus for shares in columns.shares("loads", "bus") for bus in shares)
    preferred.extend(columns.rows("links", "from_bus"))
    preferred.extend(columns.rows("links", "to_bus"))
    candidates = np.array(preferred, dtype=int)
    slacks = candidates[topology.first_members(island[candidates])]

    types = np.where(np.isin(island, island[slacks]), PQ_BUS, ISOLATED_BUS)
    types[generator_buses] = PV_BUS
    types[slacks] = SLACK_BUS
    return types


def _gen_matrix(units: list[Generator], bus: Matrix, base_mva: float) -> Matrix:
    bus_rows = np.array([unit.bus for unit in units], dtype=int)
    return {
        "GEN_BUS": bus["BUS_I"][bus_rows],
        "QMAX": np.array([unit.q_max_mvar for unit in units]),
        "QMIN": np.array([unit.q_min_mvar for unit in units]),
        "VG": bus["VM"][bus_rows],
        "MBASE": np.full(len(units), base_mva),
        "GEN_STATUS": np.array([unit.in_service for unit in units]),
        "PMAX": np.array([unit.p_max_mw for unit in units]),
        "PMIN": np.array([unit.p_min_mw for unit in units]),
    }


def _heading(case: Case, path: Path) -> str:
    """The function's line, with the file's name as a MATLAB identifier, and comments that describe the case."""
    function_name = re.sub(r"\W", "_", path.stem, flags=re.ASCII)
    if not function_name[:1].isalpha():
        function_name = f"case_{function_name}"
    lines = [f"function mpc = {function_name}", f"% {_one_line(case.name)}"]
    for setting in ("description", "credit"):
        if case.setting(setting):
            lines.append(f"% {_one_line(case.setting(setting))}")
    return "\n".join(lines) + "\n"


def _matrix_text(name: str, header: list[str], matrix: Matrix) -> str:
    """The assignment of a matrix with the columns in `header`. Those that `matrix` lacks are 0."""
    zeros = np.zeros(len(matrix[header[0]]))
    rows = np.column_stack([matrix.get(column, zeros) for column in header])
    return _rows_text(name, header, rows.tolist())


def _rows_text(name: str, header: list[str], rows: Sequence[Sequence[float]]) -> str:
    """The assignment of a matrix below a comment with its header. Short rows are filled up with 0."""
    width = max(len(row) for row in (header, *rows))
    lines = ["%\t" + "\t".join(header), f"mpc.{name} = ["]
    for row in rows:
        cells = [_number_text(value) for value in row]
        cells += ["0"] * (width - len(row))
        lines.append("\t" + "\t".join(cells) + ";")
    lines.append("];")
    return "\n".join(lines) + "\n"


def _number_text(value: float) -> str:
    if value == 0:  # never "-0"
        return "0"
    return as_text(float(value)).replace("inf", "Inf")


def _cell_array_text(name: str, texts: Iterable[str]) -> str:
    lines = [f"mpc.{name} = {{"]
    for text in texts:
        escaped = _one_line(text).replace("'", "''")
        lines.append(f"\t'{escaped}';")
    lines.append("};")
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    """MATLAB runs this file, so no name may break out of its quotes or its comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _changes(columns: Columns, bus_numbers: np.ndarray, branch: Matrix) -> Iterator[str]:
    """Notes on how the file's single period and single grid differ from the case."""
    case = columns.case
    periods = int(case.setting("periods"))
    if periods > 1:
        yield f"Left out the {counted(periods - 1, 'period')} after the first."
    if case.setting("period_hours") != 1:
        yield "Left out the period's length: MATPOWER gives the cost of an hour."
    renumbered = int((bus_numbers.astype(str) != columns("buses", "bus")).sum())
    if renumbered:
        field = "bus_id" if any(columns("buses", "name")) else "bus_name"
        yield f"Took new numbers for {counted(renumbered, 'bus')}. The ids are in mpc.{field}."
    feeders = columns("feeders", "feeder").tolist()
    if feeders:
        yield (
            f"Took the feeder {listing(feeders)} as part of the grid, joined by a branch. "
            "A DC model ignores voltage and reactive limits, so prices will differ where those bind."
        )
    reactance = branch["BR_X"][: len(case.lines)]
    is_substitute = np.isin(reactance, (MIN_REACTANCE_PU, RADIAL_REACTANCE_PU))
    if (is_substitute & (reactance != columns("lines", "x_pu"))).any():
        yield (
            f"Assumed a reactance on lines with next to none, as MATPOWER needs one: {MIN_REACTANCE_PU:g} pu on "
            f"the grid, and {RADIAL_REACTANCE_PU:g} pu in feeders."
        )
    if len(case.links):
        yield "Took the links as mpc.dcline, which MATPOWER ignores until you call toggle_dcline(mpc, 'on')."
    if "voll" in case.settings:
        yield "Took the shedding of each load as a generator priced at voll."
    yield from _changes_on_hubs(columns)


def _changes_on_hubs(columns: Columns) -> Iterator[str]:
    """MATPOWER has no hubs, and so cannot hold the parts of an element in proportion."""
    loads = columns("loads", "load")[columns.names_group("loads", "bus")].tolist()
    if loads:
        note = f"Took the load {listing(loads)} as spread over the buses of its hub."
        if "voll" in columns.case.settings:
            note += " Each bus can then shed its share alone."
        yield note
    is_split = columns.names_group("resources", "bus") & (columns("resources", "kind") != "storage")
    resources = columns("resources", "resource")[is_split].tolist()
    if resources:
        yield (
            f"Took the resource {listing(resources)} as one generator at each bus of its hub, with that bus's share. "
            "MATPOWER dispatches them separately, so its result can differ."
        )


def _hourly_data(columns: Columns) -> Iterator[str]:
    """Notes on what the case gives for other periods than the first."""
    if columns.count("overrides"):
        yield "Applied the overrides of period 1, and left out the others."
    if has_periods(columns, "offers"):
        yield "Took the offers of period 1, and left out the others."


def _left_out(columns: Columns) -> Iterator[str]:
    """Notes on the data that MATPOWER's format has no place for."""
    case = columns.case
    is_storage = columns("resources", "kind") == "storage"
    storage = columns("resources", "resource")[is_storage].tolist()
    if storage:
        yield f"Left out the storage {listing(storage)}."
    if (columns("buses", "phases") != "").any():
        yield "Left out the phases: power and limits are totals, and impedances are of the positive sequence."
    filled_columns = []
    for table, names in _UNWRITTEN_COLUMNS.items():
        for name in names:
            if any(as_text(cell) for cell in case.tables[table][name]):
                filled_columns.append(f"{table}.{name}")
    if filled_columns:
        yield f"Left out the column {listing(filled_columns, most=len(filled_columns))}."
    tables = [name for name, rows in case.tables.items() if len(rows) and name not in _WRITTEN_TABLES]
    if tables:
        yield f"Left out the table {listing(tables, most=len(tables))}."
    for setting in ("carbon_price", "line_penalty_price"):
        if case.setting(setting):
            yield f"Left out the setting {setting}."
    for setting in case.settings:
        if setting in ("start", "time_zone", "currency") or is_option(setting):
            yield f"Left out the setting {setting}."
