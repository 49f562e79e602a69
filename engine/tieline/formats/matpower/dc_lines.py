"""MATPOWER's DC lines as links, and links as DC lines."""

import numpy as np

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.formats.grids.draft import DcLine, Draft
from tieline.formats.matpower.indices import Matrix
from tieline.formats.matpower.statements import ScriptError


def import_dc_lines(dcline: Matrix, isolated_buses: list[str]) -> Draft:
    """A draft that holds only the links of mpc.dcline, the loads of their no-load losses, and remarks on them."""
    draft = Draft()
    draft.dead_buses.update(isolated_buses)
    for position in range(len(dcline["F_BUS"])):
        row = {column: float(values[position]) for column, values in dcline.items()}
        number = position + 1
        if not 0 <= row["LOSS1"] < 1:
            raise ScriptError(f"mpc.dcline has a LOSS1 of {row['LOSS1']:g} in row {number}. Give 0 or more, below 1.")
        line = DcLine(
            from_bus=as_text(row["F_BUS"]),
            to_bus=as_text(row["T_BUS"]),
            p_min_mw=row["PMIN"],
            p_max_mw=row["PMAX"],
            loss_share=row["LOSS1"],
            loss_mw=row["LOSS0"],
            in_service=row["BR_STATUS"] > 0,
        )
        name = f"DC{number}"
        draft.add_dc_line(name, line)
        draft.remark("Took DC lines as links that the market dispatches, without their reactive power", name)
    return draft


def dcline_matrix(columns: Columns) -> Matrix:
    """A case's links as mpc.dcline. F_BUS and T_BUS are still rows of the table `buses`, counted from 0."""
    p_min_mw = columns.resolved("links", "p_min_mw")[0]
    p_max_mw = columns("links", "p_max_mw")
    return {
        "F_BUS": columns.rows("links", "from_bus"),
        "T_BUS": columns.rows("links", "to_bus"),
        "BR_STATUS": columns("links", "in_service"),
        "VF": np.ones(len(p_max_mw)),
        "VT": np.ones(len(p_max_mw)),
        "PMIN": p_min_mw,
        "PMAX": p_max_mw,
        "LOSS1": (1 - columns("links", "efficiency")).round(15),
    }
