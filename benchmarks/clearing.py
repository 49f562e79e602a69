"""Time `tieline.clear`, verification included, beside each peer: python benchmarks/clearing.py [GRID ...]"""

import multiprocessing
import sys
from statistics import median

import tieline
from measuring import in_turns, pglib, timed
from peers import PEERS
from tieline.case.columns import Columns
from tieline.case.expansion import expand
from tieline.markets.coordinated.dso import Dso

GRIDS = ("case1354_pegase", "case2869_pegase", "case9241_pegase", "case2000_goc")
ROUNDS = 5
SLOW_PEER, CAP = 3, 300  # seconds. One that is slower than the first is far behind, and is timed only once


def clearing(case, market="coordinated"):
    def job():
        result = tieline.clear(case, market)
        assert result.verified
        return result.summary["total_cost"]

    return job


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
    rounds = [(in_turns(ours, rounds=5)[0], first if first > SLOW_PEER else timed(theirs)[1]) for _ in range(ROUNDS)]
    mine, other = map(median, zip(*rounds, strict=True))
    agreement = "same cost" if abs(their_cost / cost - 1) < 1e-6 else f"ANOTHER COST, by {their_cost / cost - 1:.1e}"
    print(f"  {peer:27}{other:7.2f} s against {mine:.3f} s: {other / mine:6.1f} times as long, {agreement}", flush=True)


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
    dsos = [Dso(system.feeder(number)) for number in range(len(system.feeders))]
    sizes = [len(curve.p) for dso in dsos for curve in dso.bid(list(range(system.periods)), 0).values()]
    print(f"{len(sizes)} bid curves: {sum(sizes)} breakpoints in {sum(dso.program.solves for dso in dsos)} solves")


if __name__ == "__main__":
    example()
    for name in sys.argv[1:] or GRIDS:
        against_peers(name)
