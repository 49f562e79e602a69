"""The process that runs OpenDSS: python -m tieline.formats.opendss.engine SCRIPT SCRATCH_FOLDER SECONDS

It prints a line of JSON before each step, so that a crash can be placed, and then one with the circuit or a fault.
"""

import faulthandler
import json
import math
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from tieline.errors import CaseError
from tieline.formats.opendss.screen import Screen
from tieline.formats.opendss.script import Script

MOST_MEMORY = 4 << 30  # bytes: a mistyped count of phases or points would otherwise take all there is
_LEAST_ITERATIONS, _TOLERANCE = 100, 1e-7
_SHUNTS = ("capacitor", "reactor")
_DETAILS = {
    "vsource": ("basekv",),
    "line": ("normamps", "linecode", "geometry"),
    "reactor": ("normamps",),
    "load": ("kw", "kvar", "kv", "conn", "model", "status", "cvrwatts", "cvrvars", "zipv", "vminpu", "vmaxpu"),
    "transformer": ("xhl", "xht", "xlt", "%imag", "%noloadloss"),
    "generator": ("conn",),
    "pvsystem": ("conn",),
    "storage": ("conn", "kwrated", "kva", "kwhrated", "kwhstored", "%reserve", "%effcharge", "%effdischarge"),
}


def _say(**news: Any) -> None:
    print(json.dumps(news), flush=True)


def _run(dss: Any, path: Path) -> dict[str, Any]:
    executive = dss.Executive
    script = Script([executive.Command(each + 1).lower() for each in range(executive.NumCommands())])
    options = [executive.Option(each + 1).lower() for each in range(executive.NumOptions())]
    screen = Screen(script, options, _properties(dss))
    for statement in script.statements(path):
        _say(place=statement.place)
        for command in screen.commands(statement):
            try:
                _solve(dss) if command == "solve" else dss.Text.Command(command)
            except dss.DSSException as error:
                raise statement.fault(f"OpenDSS says: {_plain(error)}") from None
    _say(place=str(path))
    if not dss.Basic.NumCircuits():
        raise CaseError("it defines no circuit. Open the master file, which holds 'New Circuit'.", str(path))
    notes = script.notes.sentences(most=20) + _settle(dss, path)
    return _circuit(dss, screen) | {"notes": notes, "coordinates": script.coordinates}


def _properties(dss: Any) -> dict[str, list[str]]:
    """The engine lists a class's properties only for an object of it."""
    dss.Text.Command("new circuit.sample")
    found = {}
    for kind in map(str.lower, dss.Basic.Classes()):
        with suppress(dss.DSSException):  # a control complains that it controls nothing
            dss.Text.Command(f"new {kind}.sample")
        if dss.Element.Name().lower() == f"{kind}.sample":
            found[kind] = [name.lower() for name in dss.Element.AllPropertyNames()]
    dss.Text.Command("clear")
    return found


def _plain(error: Exception) -> str:
    """Without its numbers, the name of its routine and the echo of our own command."""
    text = " ".join(str(error).split()).rpartition("Error Description:")[2]
    return re.sub(r"^\(#\d+\)|Probable Cause: Error in command.*", "", text).strip()[:400]


def _solve(dss: Any) -> bool:
    """Whether the controls came to rest."""
    dss.Solution.MaxIterations(max(dss.Solution.MaxIterations(), _LEAST_ITERATIONS))
    dss.Solution.MaxControlIterations(max(dss.Solution.MaxControlIterations(), _LEAST_ITERATIONS))
    try:
        dss.Solution.Solve()
    except dss.DSSException as error:
        if error.args[0] != 485:  # too many control iterations
            raise
        return False
    return True


def _settle(dss: Any, path: Path) -> list[str]:
    """Solve with the controls on, unless the script turns them off, and then finely with all of them frozen."""
    notes = []
    if dss.Solution.ControlMode() == -1:
        notes.append("Took the taps and capacitor states as they stand, as the controls are off.")
    else:
        dss.Text.Command("set controlmode=static")
    if not _solve(dss):
        notes.append("Took the taps and capacitor states of the last iteration, as the controls never came to rest.")
    for tolerance in (_TOLERANCE, dss.Solution.Convergence()):
        dss.Text.Command(f"set controlmode=off tolerance={tolerance}")
        _solve(dss)
        if dss.Solution.Converged() and math.isfinite(sum(dss.Circuit.AllBusVMag())):
            return notes
    raise CaseError("OpenDSS's power flow does not converge. Check the loads, impedances and units.", str(path))


def _circuit(dss: Any, screen: Screen) -> dict[str, Any]:
    buses = {}
    for name in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(name)
        buses[name] = {"kv": dss.Bus.kVBase() * 3**0.5, "nodes": dss.Bus.Nodes(), "volts": dss.Bus.Voltages()}
    names = dss.Circuit.AllElementNames()
    elements = [_element(dss, name, screen) for name in names]
    _add_admittances(dss, elements)
    return {"name": dss.Circuit.Name(), "buses": buses, "elements": elements, "defined": list(screen.places)}


def _element(dss: Any, name: str, screen: Screen) -> dict[str, Any]:
    dss.Circuit.SetActiveElement(name)
    active, kind = dss.CktElement, name.partition(".")[0].lower()
    details = {each: dss.Properties.Value(each) for each in _DETAILS.get(kind, ())}
    terminals, conductors = range(1, active.NumTerminals() + 1), range(1, active.NumConductors() + 1)
    element = {
        "kind": kind,
        "name": name.partition(".")[2],
        "place": screen.places.get(name.lower(), ""),
        "phases": active.NumPhases(),
        "ends": active.BusNames(),
        "enabled": active.Enabled(),
        "closed": [not any(active.IsOpen(terminal, each) for terminal in terminals) for each in conductors],
        "details": details,
    }
    if kind in ("load", "generator", "pvsystem", "storage") and active.Enabled():
        details["drawn"] = [sum(active.Powers()[part::2]) for part in (0, 1)]
    if kind == "load":
        details["multiplier"] = dss.Solution.LoadMult() if details["status"].lower() == "variable" else 1
    if kind in ("line", "reactor"):
        details["rated"] = not screen.rated.isdisjoint([name.lower(), f"linecode.{details.get('linecode')}"])
        details["currents"] = active.Currents()[: 2 * len(conductors)] if active.Enabled() else []
    if kind == "transformer":
        dss.Transformers.Name(element["name"])
        details["windings"] = [_winding(dss.Transformers, each) for each in terminals]
    return element


def _winding(transformer: Any, number: int) -> dict[str, float]:
    transformer.Wdg(number)
    return {each.lower(): getattr(transformer, each)() for each in ("kV", "kVA", "Tap", "R", "IsDelta", "Rneut")}


def _add_admittances(dss: Any, elements: list[dict[str, Any]]) -> None:
    """What is open or off has no admittance until it is closed. This spoils the solution, so it comes last."""
    chosen = [each for each in elements if each["kind"] in ("line", *_SHUNTS)]
    for element in chosen:
        name = f"{element['kind']}.{element['name']}"
        if element["kind"] == "capacitor":
            dss.Capacitors.Name(element["name"])
            if not any(states := dss.Capacitors.States()):
                element["enabled"] = False
                dss.Capacitors.States([1] * len(states))
        if not element["enabled"] or not all(element["closed"]):
            dss.Circuit.SetActiveElement(name)
            dss.CktElement.Enabled(True)
            for terminal in range(len(element["ends"])):
                for conductor in range(len(element["closed"])):
                    dss.CktElement.Close(terminal + 1, conductor + 1)
    dss.Solution.BuildYMatrix(2, True)
    for element in chosen:
        dss.Circuit.SetActiveElement(f"{element['kind']}.{element['name']}")
        element["details"]["admittance"] = dss.CktElement.YPrim()


def main(script: str, scratch: str, seconds: str) -> None:
    faulthandler.dump_traceback_later(2 * float(seconds), exit=True)  # in case the caller is no longer there to end it
    sys.modules["pandas"] = None  # type: ignore[assignment]  # optional to the engine, and half of its start-up time
    path = Path(script).absolute()
    os.chdir(scratch)
    from opendssdirect import dss

    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    for allow in (dss.Basic.AllowChangeDir, dss.Basic.AllowDOScmd, dss.Basic.AllowEditor, dss.Basic.AllowForms):
        allow(False)
    dss.Basic.DataPath(scratch)
    try:
        _say(circuit=_run(dss, path))
    except CaseError as error:
        _say(place=error.source, fault=error.problems[0].message)
    except dss.DSSException as error:
        _say(place=str(path), fault=f"OpenDSS says: {_plain(error)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
