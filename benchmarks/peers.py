"""The same DC dispatch in Egret and PyPSA, on HiGHS.

Each function prepares the peer's own data from a MATPOWER file, and returns the job to be timed:
build, solve and read prices back. The job returns the total cost.
"""

import logging
import sys
import warnings
from pathlib import Path

import pyomo.environ  # noqa: F401  (registers the solvers)
from egret.models import dcopf
from egret.parsers.matpower_parser import create_ModelData
from pyomo.opt import OptSolver, SolverFactory

import tieline

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from pypsa_peer import network_of, solve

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
    network = network_of(tieline.read_case(path))
    return lambda: solve(network)


PEERS = {"Egret, angles": egret_angles, "Egret, lazy shift factors": egret_lazy_shift_factors, "PyPSA": pypsa_cycles}
