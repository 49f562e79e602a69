"""Import and clear public OpenDSS feeders, and compare their voltages with OpenDSS's: python benchmarks/feeders.py

A feeder whose files are not there is passed over. tests/opendss_reference.py says where they are looked for.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import tieline
from tieline.formats.opendss import read_opendss

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from opendss_reference import FEEDERS, ac_error, delta_buses, linear_error, script_of, solved


def timed(action, *arguments):
    started = perf_counter()
    return action(*arguments), perf_counter() - started


def measure(name, folder):
    path = script_of(name, folder)
    case, importing = timed(read_opendss, path)
    # At any price above 0, every generator runs as it does in OpenDSS.
    result, clearing = timed(tieline.clear, case.replace(feeders=case.feeders.assign(price=30)))
    assert result.verified
    truth, delta = solved(path), delta_buses(name, case)
    errors = [f"{error(result, truth, delta):.5f}" for error in (ac_error, linear_error)]
    load = case.loads["p_mw"].sum() * 1000
    return [name, f"{len(case.buses):,}", f"{load:,.1f}", *errors, f"{importing:.1f}", f"{clearing:.1f}"]


if __name__ == "__main__":
    tieline.clear(tieline.Case({"buses": {"bus": ["loads the solver"]}}))
    print("| Feeder | Buses | Load, kW | AC check, pu | Linear model, pu | Import, s | Clear, s |")
    print("| --- " * 7 + "|")
    for name, (master, _) in FEEDERS.items():
        if master.exists():
            with TemporaryDirectory() as folder:
                print(f"| {' | '.join(measure(name, Path(folder)))} |", flush=True)
