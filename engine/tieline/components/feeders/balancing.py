"""The balanced equivalent of unbalanced feeders, for the markets whose model has no phases."""

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.validation import require_valid
from tieline.errors import counted, listing
from tieline.network.elements import Lines
from tieline.network.expansion import expand
from tieline.network.phases import Terminals, nominal

_LIMITS = ("limit_mw", "limit_mvar", "limit_mva", "limit_a")


def balanced_equivalent(case: Case) -> Case:
    """A new case in which each line has the drop and loss that it has when its own phases share its power evenly.

    Loads and resources keep their totals. Lines that join the same buses on different phases become one.
    """
    case = own_copy(case)
    require_valid(columns := Columns(case))
    names = case.buses["feeder"][case.buses["phases"] != ""].unique().tolist()
    if not names:
        case.notes = ["Took no step, as no feeder has phases."]
        return case
    lines, merged = _lines(case, expand(columns).lines)
    balanced = case.replace(
        buses=case.buses.assign(phases=""),
        feeders=case.feeders.assign(balanced_exchange=None),
        lines=lines,
        line_phases=(),
        **{table: case.tables[table].assign(phase="", connection="") for table in ("loads", "resources")},
    )
    balanced.notes = [
        f"Took the balanced equivalent of feeder {listing(names)}. It has one price and one voltage at each bus, "
        "and cannot show a limit that only one phase reaches.",
        *[f"Joined {counted(merged, 'line')} with others between the same buses."] * bool(merged),
    ]
    return balanced


def _lines(case: Case, conductors: Lines) -> tuple[pd.DataFrame, int]:
    own = conductors.take(conductors.phase != "")
    voltage = nominal(own.phase)
    turned = (voltage[Terminals(own.first, own.impedance).nodes] / voltage).real
    impedance, given = (own.impedance * turned).sum(axis=0), case.lines.iloc[own.row]
    forward = (given["from_bus"] < given["to_bus"]).to_numpy()
    ends = np.where(forward, [given["from_bus"], given["to_bus"]], [given["to_bus"], given["from_bus"]])
    keys = [*ends, np.where(own.in_service, -1, own.row)]
    facing = forward == pd.Series(forward).groupby(keys).transform("first").to_numpy()
    values = {"r": impedance.real, "x": impedance.imag, "b": (own.charging * turned).sum(axis=0), "row": own.row}
    values |= {"tap": np.where(facing, own.tap, 1 / own.tap), **{name: getattr(own, name) for name in _LIMITS}}
    groups = pd.DataFrame(values).groupby(keys)
    count, mean, least, kept = groups.size(), groups.mean(), groups.min(), groups["row"].first().to_numpy()
    cells = {
        "r_pu": mean["r"] * 3 / count,
        "x_pu": mean["x"] * 3 / count,
        "b_pu": (mean["b"] * count / 3).replace(0, np.nan),
        "tap": mean["tap"].round(12).replace(1, np.nan),
        # A balanced line's amperes are those of each of three phases.
        **{name: (least[name] * count / (3 if name == "limit_a" else 1)).replace(np.inf, np.nan) for name in _LIMITS},
    }
    lines = case.lines.assign(phases="", connection="")
    for name, column in cells.items():
        lines.loc[kept, name] = column.to_numpy()
    joined = np.setdiff1d(own.row, kept)
    return lines.drop(index=joined), len(joined)
