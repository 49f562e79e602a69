"""Read a solved circuit out of the OpenDSS engine, `dss`, as plain values that JSON can carry.

This runs in the engine's process. `circuit.py` turns the values into objects in the caller's.
"""

import math
from typing import Any

from tieline.formats.opendss.screen import Screen

Record = dict[str, Any]

# The properties that the import needs, by class.
_PROPERTIES = {
    "vsource": ("basekv",),
    "line": ("normamps", "linecode", "geometry"),
    "reactor": ("normamps",),
    "load": ("kw", "kvar", "kv", "conn", "model", "status", "cvrwatts", "cvrvars", "zipv", "vminpu", "vmaxpu"),
    "transformer": ("xhl", "xht", "xlt", "%imag", "%noloadloss"),
    "generator": ("conn",),
    "pvsystem": ("conn",),
    "storage": (
        "conn",
        "kwrated",
        "%kwrated",
        "kva",
        "kwhrated",
        "kwhstored",
        "%reserve",
        "%effcharge",
        "%effdischarge",
    ),
}
_WHOLE_MATRIX = 2  # OpenDSS's option to build the shunt admittances as well as the series ones


def read_circuit(dss: Any, screen: Screen) -> Record:
    """The circuit's name, buses and elements. The engine's solution is spoilt afterwards."""
    buses = {name: _bus(dss, name) for name in dss.Circuit.AllBusNames()}
    elements = [_element(dss, name, screen) for name in dss.Circuit.AllElementNames()]
    # These two change the circuit, so they come last.
    _add_admittances(dss, elements)
    _add_load_growth(dss, elements)
    return {"name": dss.Circuit.Name(), "buses": buses, "elements": elements, "defined": list(screen.places)}


def _bus(dss: Any, name: str) -> Record:
    """Its base kV from line to line, its nodes, and each node's volts as a real and an imaginary part."""
    dss.Circuit.SetActiveBus(name)
    return {"kv": dss.Bus.kVBase() * 3**0.5, "nodes": dss.Bus.Nodes(), "volts": dss.Bus.Voltages()}


def _element(dss: Any, full_name: str, screen: Screen) -> Record:
    """The fields of `circuit.Element`."""
    dss.Circuit.SetActiveElement(full_name)
    active = dss.CktElement
    kind, _, name = full_name.partition(".")
    kind = kind.lower()
    details = {each: dss.Properties.Value(each) for each in _PROPERTIES.get(kind, ())}
    element = {
        "kind": kind,
        "name": name,
        "place": screen.places.get(full_name.lower(), ""),
        "phases": active.NumPhases(),
        "ends": active.BusNames(),
        "enabled": active.Enabled(),
        "closed": [_is_closed(active, index + 1) for index in range(active.NumConductors())],
        "details": details,
    }
    if kind in ("load", "generator", "pvsystem", "storage") and active.Enabled():
        powers = active.Powers()  # kW and kvar in turn, for each conductor
        details["drawn"] = [sum(powers[0::2]), sum(powers[1::2])]
    if kind == "load":
        follows_load_mult = details["status"].lower() == "variable"
        details["load_mult"] = dss.Solution.LoadMult() if follows_load_mult else 1
        details["growth_factor"] = 1
    if kind in ("line", "reactor"):
        line_code = f"linecode.{details.get('linecode')}"
        details["rated"] = full_name.lower() in screen.rated or line_code in screen.rated
        details["currents"] = []
        if active.Enabled():  # real and imaginary amperes in turn, for each conductor of the first terminal
            details["currents"] = active.Currents()[: 2 * active.NumConductors()]
    if kind == "transformer":
        winding_count = active.NumTerminals()
        dss.Transformers.Name(name)
        details["windings"] = [_winding(dss.Transformers, index + 1) for index in range(winding_count)]
    return element


def _is_closed(active: Any, conductor: int) -> bool:
    return not any(active.IsOpen(index + 1, conductor) for index in range(active.NumTerminals()))


def _winding(transformer: Any, number: int) -> dict[str, float]:
    transformer.Wdg(number)
    return {
        "kv": transformer.kV(),
        "kva": transformer.kVA(),
        "tap": transformer.Tap(),
        "r": transformer.R(),
        "isdelta": transformer.IsDelta(),
        "rneut": transformer.Rneut(),
    }


def _activate(dss: Any, element: Record) -> None:
    dss.Circuit.SetActiveElement(f"{element['kind']}.{element['name']}")


def _add_admittances(dss: Any, elements: list[Record]) -> None:
    """Give each line, capacitor and reactor its primitive admittance matrix, in siemens.

    What is open or off has no admittance until it is closed, so everything is closed first.
    """
    passive = [each for each in elements if each["kind"] in ("line", "capacitor", "reactor")]
    for element in passive:
        if element["kind"] == "capacitor":
            dss.Capacitors.Name(element["name"])
            steps_on = dss.Capacitors.States()
            if not any(steps_on):
                element["enabled"] = False
                dss.Capacitors.States([1] * len(steps_on))
        if not element["enabled"] or not all(element["closed"]):
            _close(dss, element)
    dss.Solution.BuildYMatrix(_WHOLE_MATRIX, True)
    for element in passive:
        _activate(dss, element)
        element["details"]["admittance"] = dss.CktElement.YPrim()


def _close(dss: Any, element: Record) -> None:
    _activate(dss, element)
    dss.CktElement.Enabled(True)
    for terminal in range(len(element["ends"])):
        for conductor in range(len(element["closed"])):
            dss.CktElement.Close(terminal + 1, conductor + 1)


def _add_load_growth(dss: Any, elements: list[Record]) -> None:
    """Give each load the factor by which it has grown in the script's Year.

    The engine does not tell the factor, which may come from %Growth or from a growth shape. But a load's admittance
    is in proportion to its grown power, and in year 0 nothing has grown.
    """
    if dss.Solution.Year() == 0:
        return
    loads = [each for each in elements if each["kind"] == "load" and each["enabled"]]
    grown = _load_admittances(dss, loads)
    dss.Solution.Year(0)
    stated = _load_admittances(dss, loads)
    for load, grown_siemens, stated_siemens in zip(loads, grown, stated, strict=True):
        if stated_siemens:
            load["details"]["growth_factor"] = round(grown_siemens / stated_siemens, 12)


def _load_admittances(dss: Any, loads: list[Record]) -> list[float]:
    """The size of each load's admittance on its first phase, in siemens."""
    for load in loads:
        _close(dss, load)  # this also has the engine work out its admittance again
    dss.Solution.BuildYMatrix(_WHOLE_MATRIX, True)
    sizes = []
    for load in loads:
        _activate(dss, load)
        conductance, susceptance = dss.CktElement.YPrim()[:2]
        sizes.append(math.hypot(conductance, susceptance))
    return sizes
