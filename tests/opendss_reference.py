"""What OpenDSS itself makes of a script, with none of the importer's code, and how far a result lies from that."""

import json
import subprocess
import sys
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

DISTOPF = Path(find_spec("distopf").origin).parent / "cases" / "dss"
SHARED = Path(__file__).parents[2] / "shared" / "data"
# Each feeder's master file, and what is added to it. This copy of IEEE 123 has its two normally open ties closed.
FEEDERS = {
    "IEEE 13": (DISTOPF / "ieee13_dss/IEEE13Nodeckt.dss", ""),
    "IEEE 34": (DISTOPF / "34Bus/ieee34Mod1.dss", ""),
    "IEEE 37": (SHARED / "ieee-37/37Bus/ieee37.dss", ""),
    "IEEE 123": (DISTOPF / "ieee123_dss/IEEE123Master.dss", "Open Line.Sw7\nOpen Line.Sw8"),
    "Iowa 240": (SHARED / "iowa-240/Master.dss", ""),
    "IEEE 9500": (DISTOPF / "ieee9500_dss/Master-unbal-initial-config.dss", "BatchEdit Storage..* enabled=no"),
}
SOLVE = """
import json, sys
sys.modules["pandas"] = None
from opendssdirect import dss
for allow in (dss.Basic.AllowChangeDir, dss.Basic.AllowForms, dss.Basic.AllowEditor):
    allow(False)
dss.Text.Commands(f'redirect "{sys.argv[1]}"\\nsolve\\nset controlmode=off tolerance=1e-7 maxiterations=100\\nsolve')
if not dss.Solution.Converged():  # a generator that holds its voltage settles only to the usual tolerance
    dss.Text.Commands("set tolerance=1e-4\\nsolve")
assert dss.Solution.Converged()
buses = {}
for name in dss.Circuit.AllBusNames():
    dss.Circuit.SetActiveBus(name)
    buses[name] = dss.Bus.Nodes(), dss.Bus.PuVoltage()
print(json.dumps(buses))
"""


def script_of(name, folder):
    master, more = FEEDERS[name]
    (path := folder / "feeder.dss").write_text(f'Redirect "{master}"\n{more}\n')
    return path


def solved(path):
    """Each bus's complex voltages, per unit, by node."""
    with TemporaryDirectory() as scratch:
        done = subprocess.run([sys.executable, "-c", SOLVE, path], cwd=scratch, capture_output=True, check=True)
    buses = json.loads(done.stdout.splitlines()[-1])
    return {bus: dict(zip(nodes, np.array(parts).view(complex), strict=True)) for bus, (nodes, parts) in buses.items()}


def _by_phase(table, truth):
    """For each bus, its rows and OpenDSS's voltages. One phase against two nodes is a split phase."""
    rows = {}
    for row in table.itertuples():
        rows.setdefault(row.bus, []).append(row)
    assert rows.keys() == truth.keys()
    for bus, own in rows.items():
        live = [voltage for voltage in truth[bus].values() if abs(voltage) > 0.5]
        theirs = [np.mean(np.abs(live))] if len(own) == 1 else [truth[bus]["abc".index(row.phase) + 1] for row in own]
        yield bus, own, np.array(theirs)


def ac_error(result, truth, delta=()):
    """The largest difference in pu. At the buses in `delta`, it is that of the voltages between phases."""
    errors = []
    for bus, own, theirs in _by_phase(result.ac_voltages, truth):
        ours = np.array([row.v_pu * np.exp(1j * np.radians(row.angle_deg)) for row in own])
        if bus in delta:
            ours, theirs = ([(one - other) / 3**0.5 for one, other in combinations(each, 2)] for each in (ours, theirs))
        errors += list(np.abs(np.abs(ours) - np.abs(theirs)))
    return np.max(errors)


def linear_error(result, truth, delta=()):
    """The linear model has no angles, so at the buses in `delta` OpenDSS's zero sequence is taken away instead."""
    errors = []
    for bus, own, theirs in _by_phase(result.voltages, truth):
        errors += list(np.abs([row.v_pu for row in own] - np.abs(theirs - (bus in delta) * theirs.mean())))
    return np.max(errors)


def delta_buses(name, case):
    if name == "IEEE 9500":  # the generators' 480 V buses
        return set(case.buses["bus"][(case.buses["kv"] == 0.48) & (case.buses["phases"] == "abc")])
    return set(case.buses["bus"]) if name == "IEEE 37" else set()
