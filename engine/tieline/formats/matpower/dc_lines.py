"""MATPOWER's DC lines as links, and links as DC lines."""

import numpy as np

from tieline.case.cells import as_text
from tieline.case.columns import Columns
from tieline.case.expansion import link_range
from tieline.formats.grids.draft import Draft, Link
from tieline.formats.matpower.statements import ScriptError


def as_links(dcline: dict[str, np.ndarray], isolated: list[str]) -> Draft:
    """A draft of only the links, and the loads of their constant losses."""
    draft = Draft()
    draft.dead.update(isolated)
    for number, values in enumerate(np.column_stack(list(dcline.values())).tolist(), start=1):
        row, name = dict(zip(dcline, values, strict=True)), f"DC{number}"
        if not 0 <= row["LOSS1"] < 1:
            raise ScriptError(f"mpc.dcline has a LOSS1 of {row['LOSS1']:g} in row {number}. Give 0 or more, below 1.")
        ends = as_text(row["F_BUS"]), as_text(row["T_BUS"])
        draft.add_link(name, Link(*ends, row["PMIN"], row["PMAX"], row["LOSS1"], row["LOSS0"], row["BR_STATUS"] > 0))
        draft.remark("Took DC lines as links that the market dispatches, without their reactive power", name)
    return draft


def dc_lines(columns: Columns) -> dict[str, np.ndarray]:
    """By column. The ends are rows among the buses."""
    least, most = link_range(columns)
    return {
        "F_BUS": columns.rows("links", "from_bus"),
        "T_BUS": columns.rows("links", "to_bus"),
        "BR_STATUS": columns("links", "in_service"),
        **dict.fromkeys(("VF", "VT"), np.ones(len(most))),
        "PMIN": least,
        "PMAX": most,
        "LOSS1": (1 - columns("links", "efficiency")).round(15),
    }
