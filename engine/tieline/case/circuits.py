"""Join identical parallel circuits into one line, as a radial feeder can hold no loop."""

import pandas as pd

from tieline.errors import listing

_IMPEDANCES = ["r_pu", "x_pu"]
_ADDITIVE = ["b_pu", "limit_mw", "reverse_limit_mw", "limit_mvar", "limit_mva", "limit_a", "emergency_mw"]


def join_parallel_circuits(lines: pd.DataFrame, line_phases: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The table `lines`, with each group of lines in service that differ only in id and name as its first line.

    n such circuits share their flow equally, so one line with 1/n of the impedance, and n times the charging and the
    ratings, is exact. Lines with an impedance matrix in `line_phases` stay as they are.
    """
    joinable = lines[lines["in_service"].fillna(True) & ~lines["line"].isin(line_phases["line"])]
    properties = [column for column in lines.columns if column not in ("line", "name")]
    repeats = joinable.duplicated(properties)
    if not repeats.any():
        return lines
    circuits = joinable.groupby(properties, dropna=False)["line"].transform("size")
    circuits = circuits[~repeats & (circuits > 1)]
    joined = lines.drop(joinable.index[repeats])
    joined.loc[circuits.index, _IMPEDANCES] = joined.loc[circuits.index, _IMPEDANCES].div(circuits, axis=0)
    joined.loc[circuits.index, _ADDITIVE] = joined.loc[circuits.index, _ADDITIVE].mul(circuits, axis=0)
    names = joined.loc[circuits.index, "line"].tolist()
    notes.append(f"Took identical parallel circuits as one line: {listing(names)}.")
    return joined
