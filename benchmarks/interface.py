"""Benders beside enumeration, at 20 and 200 scenarios: python benchmarks/interface.py [CASE]

Each run is a process of its own. Memory is the peak of that process and its workers together.
"""

import json
import sys

import tieline
from measuring import with_peak_memory
from tieline.case.columns import Columns
from tieline.markets.interface.data import expand_uncertain


def run(path, count, method):
    case = tieline.read_case(path)
    if count != len(case.scenarios):
        system = expand_uncertain(Columns(case)).fresh(count, seed=1)
        drawn = dict(zip(case.scenarios.columns[2:], system.resources.p_max[:, system.uncertain].T, strict=True))
        case = case.replace(scenarios={"scenario": system.names, "probability": system.probability, **drawn})
    result = tieline.clear(case, "interface", method=method, fresh_scenarios=0)
    history = result.convergence
    own = history[history["stage"].str.contains("optimised")]
    figures = {name: result.summary[name] for name in ("seconds", "iterations", "expected_cost_optimised", "verified")}
    print(json.dumps(figures | {"optimised_by": own["seconds"].max(), "optimised_rounds": len(own)}))


def measured(path, count, method):
    output, gigabytes = with_peak_memory(__file__, path, count, method)
    figures = json.loads(output) | {"gigabytes": gigabytes}
    print(count, method, {name: round(value, 2) for name, value in figures.items()}, flush=True)
    return figures


if __name__ == "__main__":
    if len(sys.argv) == 4:
        run(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    else:
        case = sys.argv[1] if sys.argv[1:] else "rts24-interface"
        few, _, many, _ = (
            measured(case, count, method) for count in (20, 200) for method in ("benders", "enumeration")
        )
        print("Benders, 200 over 20:", {name: round(many[name] / few[name], 1) for name in ("seconds", "gigabytes")})
