"""A stand-alone balanced feeder in PYPOWER's AC optimal power flow, as a second opinion on DLMPs."""

import warnings

import numpy as np

with warnings.catch_warnings(action="ignore"):  # about its own old syntax
    from pypower.api import ppoption, runopf

OPTIONS = ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_GRADTOL=1e-8, PDIPM_COMPTOL=1e-9, PDIPM_COSTTOL=1e-10)


def problem(case, period, bids):
    """`bids` are by resource; others offer at their own price."""
    profile = {"": 1, **case.profiles.iloc[period - 1]}
    (feeder,), number = case.filled("feeders").itertuples(), {name: row for row, name in enumerate(case.buses["bus"])}
    bus = np.tile([0.0, 1, 0, 0, 0, 0, 1, 1, 0, 12.66, 1, 0, 0], (len(number), 1))
    bus[:, 0], bus[:, 11], bus[:, 12] = range(len(number)), case.buses["v_max_pu"], case.buses["v_min_pu"]
    bus[number[feeder.root_bus], [1, 11, 12]] = 3, 1, 1
    for load in case.filled("loads").itertuples():
        bus[number[load.bus], 2:4] += np.array([load.p_mw, load.q_mvar]) * profile[load.profile]
    limits = [-feeder.max_export_mw, feeder.max_import_mw, -feeder.max_export_mvar, feeder.max_import_mvar]
    units = [(feeder.root_bus, *np.clip(limits, -50, 50), feeder.price * profile[feeder.price_profile])]
    for each in case.filled("resources").itertuples():
        most = 0 if each.kind == "capacitor" else each.p_max_mw * profile[each.profile]
        units.append((each.bus, 0, most, each.q_min_mvar, each.q_max_mvar, bids.get(each.resource, each.price)))
    gen = [
        [number[at], 0, 0, q_max, q_min, 1, 1, 1, most, least, *[0] * 11] for at, least, most, q_min, q_max, _ in units
    ]
    branch = [  # PYPOWER needs some rating
        [number[line.from_bus], number[line.to_bus], line.r_pu, line.x_pu, 0, 99, 0, 0, 0, 0, 1, -360, 360]
        for line in case.lines.itertuples()
    ]
    costs = [[2, 0, 0, 2, unit[-1], 0] for unit in units]
    matrices = {"gen": gen, "branch": branch, "gencost": costs}
    return {"version": "2", "baseMVA": case.setting("base_mva"), "bus": bus} | {
        name: np.array(rows, dtype=float) for name, rows in matrices.items()
    }


def solve(data):
    """The cost, and the active and reactive price at each bus."""
    with warnings.catch_warnings(action="ignore"):
        solved = runopf(data, OPTIONS)
    assert solved["success"]
    return solved["f"], solved["bus"][:, 13], solved["bus"][:, 14]
