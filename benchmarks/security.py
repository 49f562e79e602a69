"""Full N-1 security, beside PyPSA and on large grids: python benchmarks/security.py"""

import sys
from time import perf_counter

import tieline
from measuring import pglib, with_peak_memory

LARGE = ("case2000_goc", "case2383wp_k", "case2869_pegase")


def against_pypsa():
    from pypsa_peer import day_on, network_of, solve

    case = day_on("case118_ieee", 24)
    tieline.clear(case, security="n-1")  # loads the solver
    result, network = tieline.clear(case, security="n-1"), network_of(case)
    outages, started = case.lines["line"][~case.lines["line"].isin(result.islanding["line"])], perf_counter()
    cost, theirs, ours = solve(network, outages), perf_counter() - started, result.summary["seconds"]
    agreement = "same cost" if abs(cost / result.summary["total_cost"] - 1) < 1e-7 else "ANOTHER COST"
    print(f"IEEE 118, 24 periods, {len(outages)} outages: {ours:.2f} s, verified {result.verified}")
    print(f"  PyPSA: {theirs:.1f} s, {theirs / ours:.0f} times as long, {agreement}")


def large(name):
    """Units may fall to 0 MW, or some outages would leave a surplus that shedding cannot mend."""
    case = tieline.read_case(pglib(name))
    case = case.replace(resources=case.resources.assign(p_min_mw=0), settings={"voll": 2000})
    result = tieline.clear(case, security="n-1")
    summary = result.summary
    outages = case.filled("lines")["in_service"].sum() - len(result.islanding)
    print(f"{name}, {outages} outages: {summary['seconds']:.1f} s, verified {result.verified}")
    print(f"  {len(result.limits)} limits bind, {summary['shed_mwh']:,.0f} MWh shed")


if __name__ == "__main__":
    if sys.argv[1:]:
        large(sys.argv[1])
    else:
        for grid in LARGE:
            print("{}  {:.2f} GB".format(*with_peak_memory(__file__, grid)))
        against_pypsa()
