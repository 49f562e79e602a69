"""Capacitors, shunt reactors, generators, PV and storage as rows of the table resources."""

from collections.abc import Iterator

import numpy as np

from tieline.formats.opendss.circuit import Element
from tieline.formats.opendss.lines import Row, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.sites import sites
from tieline.formats.opendss.tracing import Network

_RESOURCE_KINDS = {"generator": "generator", "pvsystem": "renewable", "storage": "storage"}  # by OpenDSS's class


def as_shunts(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    """A capacitor or a shunt reactor, as a fixed bank of the Mvar that it supplies at 1 pu."""
    volts = np.array([network.nominal_volts(node) for node in element.nodes])
    total_mvar = np.vdot(volts, element.admittance @ volts).imag / 1e6
    if element.kind == "reactor":
        notes.add("Took the shunt {} as a capacitor of negative size, without its resistance.", element)
    if not element.on:
        notes.add("Took {}, switched off in OpenDSS's solution, as out of service.", element)

    live_sites = sites(element, network)
    live_share = sum(site.share for site in live_sites)
    for site in live_sites:
        mvar = tidy(total_mvar * site.share / live_share)
        yield {
            "resource": site.id,
            **site.cells(),
            "kind": "capacitor",
            "q_min_mvar": mvar,
            "q_max_mvar": mvar,
            "in_service": None if element.on else False,
        }


def as_generators(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    """A generator or a PV system, free to run up to its output in OpenDSS's solution."""
    notes.add(
        "Took {} as free to run from 0 up to the output in OpenDSS's solution, at the same power factor. "
        "Prices are blank, which means 0: add offers.",
        element,
    )
    for site in sites(element, network):
        limits = _output_limits(_solved_output(element) * site.share)
        yield {"resource": site.id, "kind": _RESOURCE_KINDS[element.kind], **site.cells(), **limits}


def as_storage(element: Element, network: Network, notes: Notes) -> Iterator[Row]:
    """A storage element. Each row holds, under `energy`, its row of the table storage."""
    notes.add(
        "Took {} as free to charge and discharge, ending with the energy that it began with. Left out its idling "
        "loss, inverter efficiency curve, reactive power and dispatch mode.",
        element,
    )
    allowed_kw = element.number("kwrated") * element.number("%kwrated") / 100
    power_kw = min(allowed_kw, element.number("kva"))
    capacity_kwh = element.number("kwhrated")
    stored_kwh = min(element.number("kwhstored"), capacity_kwh)
    reserve_kwh = min(capacity_kwh * element.number("%reserve") / 100, stored_kwh)
    for site in sites(element, network):
        energy = {
            "resource": site.id,
            "energy_mwh": tidy(capacity_kwh * site.share / 1000),
            "min_energy_mwh": tidy(reserve_kwh * site.share / 1000),
            "initial_mwh": tidy(stored_kwh * site.share / 1000),
            "charge_efficiency": tidy(element.number("%effcharge") / 100),
            "discharge_efficiency": tidy(element.number("%effdischarge") / 100),
        }
        p_max_mw = tidy(power_kw * site.share / 1000)
        yield {"resource": site.id, "kind": "storage", "p_max_mw": p_max_mw, **site.cells(), "energy": energy}


def solved_outputs(network: Network) -> dict[str, complex]:
    """MW + j Mvar of each generator, PV system and storage element in OpenDSS's solution, by its id in the case."""
    outputs = {}
    for element in network.circuit.of(*_RESOURCE_KINDS):
        if element.on:
            for site in sites(element, network):
                outputs[site.id] = _solved_output(element) * site.share
    return outputs


def _solved_output(element: Element) -> complex:
    """MW + j Mvar injected in OpenDSS's solution, to the nearest 10 W."""
    drawn_kw, drawn_kvar = element.details["drawn"]
    return -complex(round(drawn_kw, 2), round(drawn_kvar, 2)) / 1000


def _output_limits(output: complex) -> Row:
    """The cells that let a resource run from 0 to this MW + j Mvar."""
    p_mw = tidy(output.real)
    q_mvar = tidy(output.imag)
    cells: Row = {"p_min_mw": min(p_mw, 0) or None, "p_max_mw": max(p_mw, 0)}
    if abs(p_mw) <= 0.01 * abs(q_mvar):  # so nearly all reactive that a power factor would not hold it
        cells["q_min_mvar"] = q_mvar
        cells["q_max_mvar"] = q_mvar
    elif q_mvar:
        cells["power_factor"] = tidy(np.copysign(p_mw / abs(output), p_mw * q_mvar))
    return cells
