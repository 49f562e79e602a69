"""The same DC dispatch in Egret and PyPSA, on HiGHS, and in pandapower.

Each function prepares the peer's own data from a MATPOWER file, and returns the job to be timed:
build, solve and read prices back. The job returns the total cost.

As a script, it is the whole job that a peer's user would write: python peers.py egret FILE.m, or pypsa FILE.nc
With `pandapower FILE.m`, it prints the cost and the job's seconds.
"""

import logging
import sys
import warnings
from functools import partial
from pathlib import Path
from timeit import repeat

sys.path.append(str(Path(__file__).parent.parent / "tests"))
warnings.simplefilter("ignore")
logging.disable(logging.WARNING)


def egret(path, formulation):
    import pyomo.environ  # noqa: F401  (registers the solvers)
    from egret.models import dcopf
    from egret.parsers.matpower_parser import create_ModelData
    from pyomo.opt import OptSolver, SolverFactory

    data, generator = create_ModelData(str(path)), getattr(dcopf, f"create_{formulation}_dcopf_model")
    quadratic = any(each["p_cost"]["values"].get(2) for _, each in data.elements("generator"))

    class PersistentHighs(OptSolver):
        """Egret takes only an OptSolver. This one keeps its model in HiGHS between Egret's lazy rounds."""

        def __init__(self):
            super().__init__(type="highs")
            self.inner = SolverFactory("highs" if quadratic else "appsi_highs")  # the quicker takes no squares

        def solve(self, model, **options):
            return self.inner.solve(model, **options)

    def job():
        solved = dcopf.solve_dcopf(data, PersistentHighs(), solver_tee=False, dcopf_model_generator=generator)
        return solved.data["system"]["total_cost"]

    return job


def pypsa_cycles(path):
    import tieline
    from pypsa_peer import network_of, solve

    return partial(solve, network_of(tieline.read_case(path)))


def pandapower_opf(path):
    """On its own interior-point solver."""
    import numpy as np
    import pandapower
    from pandapower.converter.pypower import from_ppc

    text = Path(path).read_text()
    blocks = {
        name: text.partition(f"mpc.{name} = [")[2].partition("];")[0] for name in ("bus", "gen", "branch", "gencost")
    }
    matrices = {name: np.loadtxt(block.replace(";", "").splitlines(), comments="%") for name, block in blocks.items()}
    network = from_ppc({"version": "2", "baseMVA": 100, **matrices})

    def job():
        pandapower.rundcopp(network)
        return network.res_cost

    return job


PEERS = {
    "Egret, angles": partial(egret, formulation="btheta"),
    "Egret, lazy shift factors": partial(egret, formulation="ptdf"),
    "PyPSA": pypsa_cycles,
}

if __name__ == "__main__":
    if sys.argv[1] == "egret":
        print(egret(sys.argv[2], "btheta")())
    elif sys.argv[1] == "pandapower":
        job = pandapower_opf(sys.argv[2])
        print(job(), sorted(repeat(job, number=1, repeat=3))[1])
    else:
        import pypsa

        (network := pypsa.Network(sys.argv[2])).optimize(solver_name="highs", io_api="direct", log_to_console=False)
        print(network.objective)
