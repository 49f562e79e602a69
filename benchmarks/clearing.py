"""Time `tieline.clear`, verification included, beside each peer: python benchmarks/clearing.py [GRID ...]"""

import gc
import multiprocessing
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from statistics import median
from timeit import repeat

import tieline
from measuring import in_turns, pglib, timed
from peers import PEERS
from tieline.case.columns import Columns
from tieline.dispatch.dso import Dso
from tieline.network.expansion import expand

GRIDS = ("case1354_pegase", "case2869_pegase", "case9241_pegase", "case2000_goc")
ROUNDS = 5
SLOW_PEER, CAP = 3, 300  # seconds. One that is slower than the first is far behind, and is timed only once


def clearing(case, market="coordinated"):
    def job():
        result = tieline.clear(case, market)
        assert result.verified
        return result.summary["total_cost"]

    return job


def steady_seconds(job):
    """The median of calls made back to back, once the peer's garbage is gone."""
    gc.collect()
    return median(repeat(job, gc.enable, number=1, repeat=9))


def tell(peer, our_cost, our_seconds, cost, seconds):
    agreement = "same cost" if abs(cost / our_cost - 1) < 1e-6 else f"ANOTHER COST, by {cost / our_cost - 1:.1e}"
    ratio = f"{seconds / our_seconds:6.1f} times as long"
    print(f"  {peer:27}{seconds:7.2f} s against {our_seconds:.3f} s: {ratio}, {agreement}", flush=True)


def race(grid, peer, started):
    ours = clearing(tieline.read_case(pglib(grid)))
    try:
        cost, theirs = ours(), PEERS[peer](pglib(grid))
        started.set()
        their_cost, first = timed(theirs)
    except Exception as error:
        print(f"  {peer:27}no answer ({type(error).__name__}: {str(error)[:60]})", flush=True)
        return
    finally:
        started.set()
    rounds = [(steady_seconds(ours), first if first > SLOW_PEER else timed(theirs)[1]) for _ in range(ROUNDS)]
    mine, other = map(median, zip(*rounds, strict=True))
    tell(peer, cost, mine, their_cost, other)


def with_pandapower(folder):
    """It needs pandas 2, and so a Python of its own."""
    venv.create(folder, with_pip=True)
    python = Path(folder, "Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([python, "-m", "pip", "install", "pandapower"], check=True, capture_output=True)
    return python


def against_pandapower(grid, python):
    ours = clearing(tieline.read_case(pglib(grid)))
    command = [python, Path(__file__).with_name("peers.py"), "pandapower", pglib(grid)]
    try:
        output = subprocess.run(command, capture_output=True, text=True, timeout=CAP, check=True).stdout
    except subprocess.TimeoutExpired:
        print(f"  {'pandapower':27}stopped after {CAP} s", flush=True)
    except subprocess.CalledProcessError as error:
        print(f"  {'pandapower':27}no answer ({error.stderr.splitlines()[-1][:80]})", flush=True)
    else:
        tell("pandapower", ours(), steady_seconds(ours), *map(float, output.split()[-2:]))


def against_peers(grid):
    print(grid, flush=True)
    context = multiprocessing.get_context("spawn")
    for peer in PEERS:
        (process := context.Process(target=race, args=(grid, peer, started := context.Event()))).start()
        started.wait(CAP)
        process.join(CAP)
        if process.is_alive():
            process.kill()
            print(f"  {peer:27}stopped after {CAP} s", flush=True)


def example():
    case = tieline.read_case("ieee118-feeders")
    seconds = in_turns(clearing(case), clearing(case, "integrated"), rounds=2 * ROUNDS)
    print("ieee118-feeders: coordinated {:.2f} s, integrated {:.2f} s".format(*seconds))
    system = expand(Columns(case))
    dsos = [Dso(system, number) for number in range(len(system.feeders))]
    sizes = [len(curve.p) for dso in dsos for curve in dso.bid(list(range(system.periods)), 0).values()]
    print(f"{len(sizes)} bid curves: {sum(sizes)} breakpoints in {sum(dso.program.solves for dso in dsos)} solves")


if __name__ == "__main__":
    example()
    with tempfile.TemporaryDirectory() as environment:
        other_python = with_pandapower(environment)
        for name in sys.argv[1:] or GRIDS:
            against_peers(name)
            against_pandapower(name, other_python)
