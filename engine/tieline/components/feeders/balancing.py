"""The balanced equivalent of unbalanced feeders, for the markets whose model has no phases."""

import numpy as np
import pandas as pd

from tieline.case.case import Case, own_copy
from tieline.case.columns import Columns
from tieline.case.import_warnings import import_warnings
from tieline.case.validation import require_valid
from tieline.errors import counted, listing
from tieline.network.elements import Lines
from tieline.network.expansion import expand
from tieline.network.phases import Terminals, nominal

_LIMITS = ("limit_mw", "limit_mvar", "limit_mva", "limit_a")


def balanced_equivalent(case: Case) -> Case:
    """A new case in which each line has the drop and loss that it has when its own phases share its power evenly.

    Loads and resources keep their totals. Lines that join the same buses on different phases become one. The new
    case's `notes` say what was done.

    Args:
        case: A case without faults. It is not changed.

    Example:
        >>> import tieline
        >>> unbalanced = tieline.read_case("ieee118-ieee123")
        >>> balanced = tieline.balanced_equivalent(unbalanced)
        >>> len(unbalanced.line_phases) > 0, len(balanced.line_phases)
        (True, 0)
    """
    case = own_copy(case)
    columns = Columns(case)
    require_valid(columns)
    unbalanced_buses = case.buses[case.buses["phases"] != ""]
    feeders = unbalanced_buses["feeder"].unique().tolist()
    if not feeders:
        case.notes = [*import_warnings(case.notes), "Took no step, as no feeder has phases."]
        return case

    lines = _balanced_lines(case, expand(columns).lines)
    balanced = case.replace(
        buses=case.buses.assign(phases=""),
        feeders=case.feeders.assign(balanced_exchange=None),
        lines=lines,
        line_phases=(),
        loads=case.loads.assign(phase="", connection=""),
        resources=case.resources.assign(phase="", connection=""),
    )
    balanced.notes = [
        *import_warnings(case.notes),
        f"Took the balanced equivalent of feeder {listing(feeders)}. It has one price and one voltage at each bus, "
        "and cannot show a limit that only one phase reaches.",
    ]
    joined_count = len(case.lines) - len(lines)
    if joined_count:
        balanced.notes.append(f"Joined {counted(joined_count, 'line')} with others between the same buses.")
    return balanced


def _balanced_lines(case: Case, all_conductors: Lines) -> pd.DataFrame:
    """The table of lines, with one row for the n conductors between each pair of buses.

    Each conductor carries 1/n of the power on a third of the base, so the line has 3/n times their mean impedance,
    and n times their least limit.
    """
    conductors = all_conductors.take(all_conductors.phase != "")
    groups = _by_pair_of_buses(case, conductors)
    count = groups.size()
    mean = groups.mean()
    least = groups.min()
    cells = {
        "r_pu": mean["r"] * 3 / count,
        "x_pu": mean["x"] * 3 / count,
        "b_pu": (mean["b"] * count / 3).replace(0, np.nan),
        "tap": mean["tap"].round(12).replace(1, np.nan),
    }
    for name in _LIMITS:
        cells[name] = (least[name] * count).replace(np.inf, np.nan)
    cells["limit_a"] /= 3  # a balanced line's amperes are those of each of three phases

    kept_rows = groups["row"].first().to_numpy()
    lines = case.lines.assign(phases="", connection="")
    for name, values in cells.items():
        lines.loc[kept_rows, name] = values.to_numpy()
    return lines.drop(index=np.setdiff1d(conductors.row, kept_rows))


def _by_pair_of_buses(case: Case, conductors: Lines) -> "pd.api.typing.DataFrameGroupBy":
    """Each conductor's values under balanced currents, grouped into the lines that they will become."""
    lines = case.lines.iloc[conductors.row]
    ascending = (lines["from_bus"] < lines["to_bus"]).to_numpy()
    lesser_bus = np.where(ascending, lines["from_bus"], lines["to_bus"])
    greater_bus = np.where(ascending, lines["to_bus"], lines["from_bus"])
    kept_apart = np.where(conductors.in_service, -1, conductors.row)  # a line out of service joins no other
    keys = [lesser_bus, greater_bus, kept_apart]
    first_is_ascending = pd.Series(ascending).groupby(keys).transform("first").to_numpy()

    # The current in another phase counts by the cosine of its angle to this one.
    voltage = nominal(conductors.phase)
    coupled = Terminals(conductors.first, conductors.impedance).nodes
    cosine = (voltage[coupled] / voltage).real
    impedance = (conductors.impedance * cosine).sum(axis=0)
    values = {
        "row": conductors.row,
        "r": impedance.real,
        "x": impedance.imag,
        "b": (conductors.charging * cosine).sum(axis=0),
        "tap": np.where(ascending == first_is_ascending, conductors.tap, 1 / conductors.tap),
    }
    for name in _LIMITS:
        values[name] = getattr(conductors, name)
    return pd.DataFrame(values).groupby(keys)
