"""The process that runs OpenDSS: python -m tieline.formats.opendss.engine SCRIPT SCRATCH_FOLDER SECONDS

It prints a line of JSON before each step, so that a crash can be placed, and then one with the circuit or a fault.
Throughout, `dss` is the engine of OpenDSSDirect.py.
"""

import faulthandler
import json
import math
import os
import re
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from tieline.errors import CaseError
from tieline.formats.opendss.readout import read_circuit
from tieline.formats.opendss.screen import Screen
from tieline.formats.opendss.script import Script

MAX_MEMORY_BYTES = 4 << 30  # a mistyped count of phases or points would otherwise take all there is
_MIN_ITERATIONS = 100
_TOLERANCE_PU = 1e-7
_CONTROLS_OFF = -1  # OpenDSS's number for ControlMode=off
_TOO_MANY_CONTROL_ITERATIONS = 485  # OpenDSS's number for this error


def main(script: str, scratch: str, seconds: str) -> None:
    """Run the script with `scratch` as the working folder, and print the circuit or the fault."""
    # End this process even if the caller is no longer there to do so.
    faulthandler.dump_traceback_later(2 * float(seconds), exit=True)
    path = Path(script).absolute()
    os.chdir(scratch)
    dss = _start_engine(scratch)
    try:
        _report(circuit=_run(dss, path))
    except CaseError as error:
        _report(place=error.source, fault=error.problems[0].message)
    except dss.DSSException as error:
        _report(place=str(path), fault=_engine_message(error))


def _start_engine(scratch: str) -> Any:
    """OpenDSS, with its shell, editor and dialogs turned off, and a limit on its memory."""
    sys.modules["pandas"] = None  # type: ignore[assignment]  # optional to the engine, and half of its start-up time
    from opendssdirect import dss

    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowDOScmd(False)
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowForms(False)
    dss.Basic.DataPath(scratch)
    return dss


def _report(**fields: Any) -> None:
    print(json.dumps(fields), flush=True)


def _run(dss: Any, path: Path) -> dict[str, Any]:
    executive = dss.Executive
    commands = [executive.Command(index + 1).lower() for index in range(executive.NumCommands())]
    options = [executive.Option(index + 1).lower() for index in range(executive.NumOptions())]
    script = Script(commands)
    screen = Screen(script, options, _class_properties(dss), partial(_active_element, dss))

    for statement in script.statements(path):
        _report(place=statement.place)
        try:
            for command in screen.commands(statement):
                if command == "solve":
                    _solve(dss)
                else:
                    dss.Text.Command(command)
        except dss.DSSException as error:
            raise statement.fault(_engine_message(error)) from None

    _report(place=str(path))
    if not dss.Basic.NumCircuits():
        raise CaseError("it defines no circuit. Open the master file, which holds 'New Circuit'.", str(path))
    notes = script.notes.sentences(most=20)
    notes += _settle_controls(dss)
    _solve_finely(dss, path)
    from_script = {"notes": notes, "coordinates": script.coordinates, "has_latitudes": script.has_latitudes}
    return read_circuit(dss, screen) | from_script


def _class_properties(dss: Any) -> dict[str, list[str]]:
    """The properties of each class. The engine lists them only for an object of that class."""
    dss.Text.Command("new circuit.sample")
    properties = {}
    for kind in map(str.lower, dss.Basic.Classes()):
        with suppress(dss.DSSException):  # a control complains that it controls nothing
            dss.Text.Command(f"new {kind}.sample")
        if dss.Element.Name().lower() == f"{kind}.sample":
            properties[kind] = [name.lower() for name in dss.Element.AllPropertyNames()]
    dss.Text.Command("clear")
    return properties


def _active_element(dss: Any) -> str:
    """The element that More edits. The engine names it only once it has been edited, so it gets an empty edit."""
    dss.Text.Command("more")
    return dss.Element.Name().lower()


def _engine_message(error: Exception) -> str:
    """OpenDSS's message, without its number, the name of its routine and the echo of our own command."""
    one_line = " ".join(str(error).split())
    description = one_line.rpartition("Error Description:")[2]
    description = re.sub(r"^\(#\d+\)|Probable Cause: Error in command.*", "", description)
    return f"OpenDSS says: {description.strip()[:400]}"


def _solve(dss: Any) -> bool:
    """Solve one snapshot, and return whether the controls came to rest."""
    solution = dss.Solution
    solution.MaxIterations(max(solution.MaxIterations(), _MIN_ITERATIONS))
    solution.MaxControlIterations(max(solution.MaxControlIterations(), _MIN_ITERATIONS))
    try:
        solution.Solve()
    except dss.DSSException as error:
        if error.args[0] != _TOO_MANY_CONTROL_ITERATIONS:
            raise
        return False
    return True


def _settle_controls(dss: Any) -> list[str]:
    """Solve with the controls on, unless the script turns them off. Returns notes on how they ended."""
    notes = []
    if dss.Solution.ControlMode() == _CONTROLS_OFF:
        notes.append("Took the taps and capacitor states as they stand, as the controls are off.")
    else:
        dss.Text.Command("set controlmode=static")
    if not _solve(dss):
        notes.append("Took the taps and capacitor states of the last iteration, as the controls never came to rest.")
    return notes


def _solve_finely(dss: Any, path: Path) -> None:
    """Solve with every control frozen, to a fine tolerance or, failing that, to OpenDSS's usual one."""
    for tolerance in (_TOLERANCE_PU, dss.Solution.Convergence()):
        dss.Text.Command(f"set controlmode=off tolerance={tolerance}")
        _solve(dss)
        if dss.Solution.Converged() and math.isfinite(sum(dss.Circuit.AllBusVMag())):
            return
    raise CaseError("OpenDSS's power flow does not converge. Check the loads, impedances and units.", str(path))


if __name__ == "__main__":
    main(*sys.argv[1:])
