"""The matrices that a case file defines, checked and with their columns named."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline.case.cells import as_text
from tieline.formats.matpower.indices import (
    BRANCH,
    BUS,
    DCLINE,
    GEN,
    ISOLATED_BUS,
    PQ_BUS,
    PV_BUS,
    SLACK_BUS,
    Matrix,
    columns_up_to,
)
from tieline.formats.matpower.labels import LABEL_FIELDS, Labels, read_labels
from tieline.formats.matpower.script import Script
from tieline.formats.matpower.statements import ScriptError

_KNOWN_FIELDS = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost"}


@dataclass(frozen=True)
class MatpowerCase:
    """MATPOWER's struct `mpc`, in its units. Optional columns that the file lacks hold 0."""

    base_mva: float
    bus: Matrix
    gen: Matrix
    branch: Matrix
    dcline: Matrix
    gencost: np.ndarray | None  # by row and column, as the meaning of a column differs from row to row
    labels: Labels
    has_dcline_costs: bool
    other_fields: list[str]

    def buses_of_type(self, bus_type: int) -> np.ndarray:
        """The numbers of the buses with this BUS_TYPE."""
        return self.bus["BUS_I"][self.bus["BUS_TYPE"] == bus_type]


def as_ids(numbers: np.ndarray, prefix: str = "") -> list[str]:
    """Bus or row numbers as the ids of a case, such as "7" or "L7"."""
    return [prefix + as_text(number) for number in numbers.tolist()]


def read_matrices(script: Script, notes: list[str]) -> MatpowerCase:
    """The case that a script has defined. Raises a ScriptError if a matrix is missing or holds an invalid value."""
    fields = script.fields()
    bus = _matrix(fields, "bus", BUS, last_required="VMIN")
    gen = _matrix(fields, "gen", GEN, last_required="PMIN")
    branch = _matrix(fields, "branch", BRANCH, last_required="BR_STATUS")
    _require_codes(bus, "bus", "BUS_TYPE", (PQ_BUS, PV_BUS, SLACK_BUS, ISOLATED_BUS))
    _require_codes(branch, "branch", "BR_STATUS", (0, 1))
    if _is_version_1(fields):
        _clear_version_2_columns(gen, branch, notes)
    base_mva = fields.get("baseMVA")
    if not isinstance(base_mva, np.ndarray) or base_mva.size != 1:
        raise ScriptError("it gives no baseMVA. Add a line such as 'mpc.baseMVA = 100;'.")

    fields.setdefault("dcline", np.zeros((0, 0)))
    gencost = fields.get("gencost")
    if not isinstance(gencost, np.ndarray) or not gencost.size:
        gencost = None
    label_fields = {name for name in LABEL_FIELDS if f"{script.struct_name}.{name}" in script.cell_arrays}
    other_fields = fields.keys() - _KNOWN_FIELDS - label_fields
    if not script.struct_name:  # the other variables are then the file's own, apart from one obsolete matrix
        other_fields &= {"areas"}
    return MatpowerCase(
        base_mva=base_mva.item(),
        bus=bus,
        gen=gen,
        branch=branch,
        dcline=_matrix(fields, "dcline", DCLINE, last_required="LOSS1"),
        gencost=gencost,
        labels=read_labels(script, bus["BUS_AREA"], len(gen["GEN_BUS"]), notes),
        has_dcline_costs="dclinecost" in fields,
        other_fields=sorted(other_fields),
    )


def _matrix(fields: dict[str, Any], name: str, columns: dict[str, int], last_required: str) -> Matrix:
    values = fields.get(name)
    if not isinstance(values, np.ndarray):
        raise ScriptError(f"this is not a MATPOWER case: it defines no matrix mpc.{name}.")
    required = columns_up_to(columns, last_required)
    if len(values) and values.shape[1] < len(required):
        raise ScriptError(f"mpc.{name} has {values.shape[1]} columns, but needs at least {len(required)}.")
    not_numbers = np.argwhere(np.isnan(values[:, : len(required)]))
    if len(not_numbers):
        row, column = not_numbers[0]
        raise ScriptError(f"mpc.{name} holds NaN in row {row + 1}, column {required[column]}. Give a number.")
    padded = np.hstack([values, np.zeros((len(values), len(columns)))])
    return {column: padded[:, number - 1] for column, number in columns.items()}


def _require_codes(matrix: Matrix, name: str, column: str, allowed: tuple[int, ...]) -> None:
    wrong_rows = np.flatnonzero(~np.isin(matrix[column], allowed))
    if len(wrong_rows):
        row = wrong_rows[0]
        raise ScriptError(
            f"mpc.{name} has a {column} of {matrix[column][row]:g} in row {row + 1}. "
            f"Give a whole number from {allowed[0]} to {allowed[-1]}."
        )


def _is_version_1(fields: dict[str, Any]) -> bool:
    """As in MATPOWER's loadcase, a file that names no version is of version 1 if its gen matrix is short."""
    if "version" in fields:
        return isinstance(fields["version"], str) and fields["version"] == "1"
    return fields["gen"].shape[1] < GEN["APF"]


def _clear_version_2_columns(gen: Matrix, branch: Matrix, notes: list[str]) -> None:
    """Version 1 keeps solved flows and multipliers where version 2 has angle limits, capability curves and ramps."""
    if branch["ANGMIN"].any() or branch["ANGMAX"].any():
        notes.append(
            "Left out columns 12 and 13 of mpc.branch, as MATPOWER does in version 1. "
            "If they are angle limits, add the line mpc.version = '2'."
        )
    branch["ANGMIN"][:] = 0
    branch["ANGMAX"][:] = 0
    for column, number in GEN.items():
        if number > GEN["PMIN"]:
            gen[column][:] = 0
