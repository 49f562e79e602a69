"""OpenDSS's loads as rows of the table loads."""

from collections.abc import Iterator
from statistics import fmean

from tieline.formats.opendss.circuit import Element
from tieline.formats.opendss.lines import Row, tidy
from tieline.formats.opendss.notes import Notes
from tieline.formats.opendss.sites import coils, sites
from tieline.formats.opendss.tracing import SQRT_3, Network

# OpenDSS's load models, by their numbers.
_CONSTANT_IMPEDANCE = 2
_QUADRATIC_Q = 3
_EXPONENTIAL = 4
_CONSTANT_CURRENT = 5
_FIXED_Q = 6
_FIXED_REACTANCE = 7
_ZIP = 8

# The exponents of voltage in P and in Q. The other models have constant power, or state their own.
_EXPONENTS = {_CONSTANT_IMPEDANCE: (2, 2), _QUADRATIC_Q: (0, 2), _CONSTANT_CURRENT: (1, 1), _FIXED_REACTANCE: (0, 2)}
_POWER_TOLERANCE = 0.01  # relative


def as_loads(load: Element, network: Network, notes: Notes) -> Iterator[Row]:
    """A row for each of the load's sites."""
    exponents = _exponents(load, notes)
    p_exponent, q_exponent = exponents
    kva = _nominal_kva(load, notes)
    _note_differences(load, kva, exponents, network, notes)
    for site in sites(load, network):
        yield {
            "load": site.id,
            **site.cells(),
            "p_mw": tidy(kva.real * site.share / 1000),
            "q_mvar": tidy(kva.imag * site.share / 1000),
            "p_exponent": p_exponent or None,
            "q_exponent": q_exponent or None,
        }


def _nominal_kva(load: Element, notes: Notes) -> complex:
    """kW + j kvar at the load's rated voltage, after LoadMult and growth."""
    load_mult = load.number("load_mult")
    growth = load.number("growth_factor")
    if load_mult != 1:
        notes.add(f"Took {load_mult:g} times the stated power of {{}}, as LoadMult says.", load)
    if growth != 1:
        notes.add(f"Took {growth:g} times the stated power of {{}}, for its growth up to the script's Year.", load)

    kw = load.number("kw") * load_mult * growth
    kvar = load.number("kvar")
    if load.number("model") not in (_FIXED_Q, _FIXED_REACTANCE):
        kvar *= load_mult * growth
    return complex(kw, kvar)


def _exponents(load: Element, notes: Notes) -> tuple[float, float]:
    """The exponents of voltage in the load's P and Q."""
    model = int(load.number("model"))
    if model == _EXPONENTIAL:
        return load.number("cvrwatts"), load.number("cvrvars")
    if model != _ZIP:
        return _EXPONENTS.get(model, (0, 0))

    notes.add("Took the ZIP model of {} as the exponents with the same slope at 1 pu.", load)
    stated = load.details["zipv"].strip("[] ").replace(",", " ").split()
    shares = [float(each) for each in stated] + [0] * 5
    p_impedance, p_current, _, q_impedance, q_current = shares[:5]
    return tidy(2 * p_impedance + p_current), tidy(2 * q_impedance + q_current)


def _note_differences(
    load: Element, kva: complex, exponents: tuple[float, float], network: Network, notes: Notes
) -> None:
    """Note each way in which OpenDSS draws other power than the case will."""
    rated_volts = load.number("kv") * 1000  # across one coil
    if load.phases > 1 and load.details["conn"].lower() != "delta":
        rated_volts /= SQRT_3
    solved = network.circuit.volts
    coil_volts = [abs(solved.get(start, 0) - solved.get(end, 0)) for start, end in coils(load)]

    above_minimum = min(coil_volts) >= load.number("vminpu") * rated_volts
    below_maximum = max(coil_volts) <= load.number("vmaxpu") * rated_volts
    if load.number("model") != _CONSTANT_IMPEDANCE and not (above_minimum and below_maximum):
        notes.add("Left out OpenDSS's change to a fixed impedance beyond vminpu or vmaxpu, which affects {}.", load)
    elif rated_volts > 0 and min(coil_volts) > 0:
        _check_drawn_power(load, kva, exponents, [volts / rated_volts for volts in coil_volts], notes)

    start, end = coils(load)[0]
    base_volts = abs(network.nominal_volts(start) - network.nominal_volts(end))
    if any(exponents) and abs(base_volts - rated_volts) > 0.01 * rated_volts:
        notes.add("Took the power of {} as that at the bus's base voltage, though its own kV differs.", load)


def _check_drawn_power(
    load: Element, kva: complex, exponents: tuple[float, float], voltages_pu: list[float], notes: Notes
) -> None:
    """Compare the load as it was read with what it draws in OpenDSS. On a stiff feeder, voltages would not tell."""
    p_exponent, q_exponent = exponents
    kw = kva.real * fmean(voltage**p_exponent for voltage in voltages_pu)
    kvar = kva.imag * fmean(voltage**q_exponent for voltage in voltages_pu)
    drawn = complex(*load.details["drawn"])
    if abs(complex(kw, kvar) - drawn) > _POWER_TOLERANCE * abs(kva) + 1e-3:
        notes.add(
            "Warning: in OpenDSS's solution, these loads draw other power than the case gives them: {}.",
            f"{load} ({drawn.real:,.6g} kW and {drawn.imag:,.6g} kvar, not {kw:,.6g} and {kvar:,.6g})",
        )
