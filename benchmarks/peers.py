"""The same DC dispatch in Egret and PyPSA, on HiGHS.

Each function prepares the peer's own data from a MATPOWER file, and returns the job to be timed:
build, solve and read prices back. The job returns the total cost.
"""

import logging
import warnings

import pyomo.environ  # noqa: F401  (registers the solvers)
import pypsa
from egret.models import dcopf
from egret.parsers.matpower_parser import create_ModelData
from pyomo.opt import OptSolver, SolverFactory

import tieline

warnings.simplefilter("ignore")
logging.disable(logging.WARNING)


class PersistentHighs(OptSolver):
    """Egret takes only an OptSolver. This one keeps its model in HiGHS between Egret's lazy rounds."""

    def __init__(self):
        super().__init__(type="highs")
        self.inner = SolverFactory("appsi_highs")

    def solve(self, model, **options):
        return self.inner.solve(model, **options)


def egret(path, generator):
    data = create_ModelData(str(path))

    def job():
        solved = dcopf.solve_dcopf(data, PersistentHighs(), solver_tee=False, dcopf_model_generator=generator)
        return solved.data["system"]["total_cost"]

    return job


def egret_angles(path):
    return egret(path, dcopf.create_btheta_dcopf_model)


def egret_lazy_shift_factors(path):
    return egret(path, dcopf.create_ptdf_dcopf_model)


def pypsa_cycles(path):
    """PyPSA's own MATPOWER importer drops costs, so its network is filled from the case's tables."""
    case, network = tieline.read_case(path), pypsa.Network()
    base = case.setting("base_mva")
    lines = case.lines[case.lines["in_service"].fillna(True)].set_index("line")
    units = case.resources[case.resources["in_service"].fillna(True) & (case.resources["kind"] == "generator")]
    units, loads = units.set_index("resource"), case.loads.set_index("load")
    network.add("Bus", case.buses["bus"].tolist())
    network.add("Load", loads.index, bus=loads["bus"], p_set=loads["p_mw"])
    limits = {"p_nom": 1.0, "p_min_pu": units["p_min_mw"], "p_max_pu": units["p_max_mw"]}
    network.add("Generator", units.index, bus=units["bus"], marginal_cost=units["price"], **limits)
    x, rating = lines["x_pu"] * lines["tap"].fillna(1) / base, lines["limit_mva"].fillna(1e6)
    branch = lines.assign(bus0=lines["from_bus"], bus1=lines["to_bus"], x=x, s_nom=rating)
    plain, shifting = branch[branch["shift_deg"].isna()], branch[branch["shift_deg"].notna()]
    network.add("Line", plain.index, **plain[["bus0", "bus1", "x", "s_nom"]])
    shifting = shifting.assign(x=shifting["x"] * shifting["s_nom"], phase_shift=shifting["shift_deg"])
    network.add("Transformer", shifting.index, **shifting[["bus0", "bus1", "x", "s_nom", "phase_shift"]])

    def job():
        network.optimize(solver_name="highs", io_api="direct", log_to_console=False)
        return network.objective + units["fixed_cost"].sum()

    return job


PEERS = {"Egret, angles": egret_angles, "Egret, lazy shift factors": egret_lazy_shift_factors, "PyPSA": pypsa_cycles}
