"""A grid case as a PyPSA network. PyPSA's own MATPOWER importer drops costs, so it is filled from the case's tables."""

import logging
import warnings

import numpy as np
import pandas as pd

from cases import PGLIB
from tieline import read_case

with warnings.catch_warnings(action="ignore"):
    import pypsa


def network_of(case):
    pypsa.options.api.legacy_string_dtype = True
    network, periods = pypsa.Network(), int(case.setting("periods"))
    network.set_snapshots(range(periods))
    network.snapshot_weightings = network.snapshot_weightings.astype(float) * case.setting("period_hours")
    buses, loads, links, resources = (case.filled(name) for name in ("buses", "loads", "links", "resources"))
    loads, resources = loads.set_index("load"), resources[resources["in_service"].astype(bool)].set_index("resource")
    units = resources[resources["kind"] == "generator"]
    shapes = case.profiles.reindex(range(periods)).assign(**{"": 1.0})
    demand = pd.DataFrame(shapes[loads["profile"]].to_numpy() * loads["p_mw"].to_numpy(), columns=loads.index)
    network.add("Bus", buses["bus"].tolist())
    network.add("Load", loads.index, bus=loads["bus"], p_set=demand)
    costs = {"marginal_cost": units["price"], "marginal_cost_quadratic": units["quadratic_price"]}
    limits = {"p_nom": 1.0, "p_min_pu": units["p_min_mw"], "p_max_pu": units["p_max_mw"]}
    network.add("Generator", units.index, bus=units["bus"], **costs, **limits)
    if "voll" in case.settings:
        shed = demand.clip(lower=0).add_prefix("shed ")
        network.add(
            "Generator",
            shed.columns,
            bus=loads["bus"].tolist(),
            p_nom=1.0,
            p_max_pu=shed,
            marginal_cost=case.setting("voll"),
        )
    for link in links.itertuples():
        sizes = {"p_nom": link.p_max_mw, "p_min_pu": -1.0 * (link.efficiency == 1), "efficiency": link.efficiency}
        network.add("Link", link.link, bus0=link.from_bus, bus1=link.to_bus, **sizes)
    for store in case.filled("storage").itertuples():
        own = resources.loc[store.resource]
        sizes = {"p_nom": own.p_max_mw, "max_hours": store.energy_mwh / own.p_max_mw, "marginal_cost": own.price}
        losses = {"efficiency_store": store.charge_efficiency, "efficiency_dispatch": store.discharge_efficiency}
        start = {"state_of_charge_initial": np.nan_to_num(store.initial_mwh), "standing_loss": store.self_discharge}
        network.add("StorageUnit", store.resource, bus=own.bus, **sizes, **losses, **start)
    _add_lines(network, case)
    network.meta["fixed_cost"] = units["fixed_cost"].sum() * periods * case.setting("period_hours")
    return network


def _add_lines(network, case):
    lines = case.filled("lines").set_index("line")
    lines = lines[lines["in_service"].astype(bool)]
    x, rating = lines["x_pu"] * lines["tap"] / case.setting("base_mva"), lines["limit_mva"].clip(upper=1e6)
    branch = lines.assign(bus0=lines["from_bus"], bus1=lines["to_bus"], x=x, s_nom=rating)
    plain, shifting = branch[branch["shift_deg"] == 0], branch[branch["shift_deg"] != 0]
    network.add("Line", plain.index, **plain[["bus0", "bus1", "x", "s_nom"]])
    shifting = shifting.assign(x=shifting["x"] * shifting["s_nom"], phase_shift=shifting["shift_deg"])
    network.add("Transformer", shifting.index, **shifting[["bus0", "bus1", "x", "s_nom", "phase_shift"]])


def solve(network, outages=None):
    """The total cost. With `outages`, it is secured against the loss of each of those lines."""
    options = {"solver_name": "highs", "io_api": "direct", "log_to_console": False}
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        if outages is None:
            network.optimize(**options)
        else:
            network.optimize.optimize_security_constrained(branch_outages=list(outages), **options)
    logging.disable(logging.NOTSET)
    assert network.objective is not None, "HiGHS found no optimum"
    return network.objective + network.meta["fixed_cost"]


def day_on(name, periods, voll=2000):
    """A PGLib grid with a load that varies, linear costs, and no angle limits, which PyPSA lacks."""
    case, shape = read_case(PGLIB / f"pglib_opf_{name}.m"), np.sin(np.linspace(-1.5, 4, periods))
    units = case.filled("resources")
    price = units["price"] + units["quadratic_price"] * units["p_max_mw"] + 0.01 * np.sqrt(units.index)
    return case.replace(
        lines=case.lines.assign(angle_min_deg=np.nan, angle_max_deg=np.nan),
        loads=case.loads.assign(profile="day"),
        resources=case.resources.assign(price=price, quadratic_price=0, p_min_mw=0),
        profiles={"period": range(1, periods + 1), "day": 0.8 + 0.2 * shape},
        settings={"periods": periods, "voll": voll},
    )
